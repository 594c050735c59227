//! The emitted Verilog, in real simulators.

use crate::common::*;
use crate::patterns::{random_options, table};
use crate::random::{self, Level};
use rexgate::{Report, Simulator};

fn random_designs(level: Level, count: u64, simulator: Simulator) {
    for mut rng in cases(count) {
        let patterns: Vec<String> = (0..5).map(|_| random::pattern(&mut rng, level)).collect();
        let frames = random::frames(&mut rng, level, &patterns, 12);
        let mut options = random_options(&mut rng);
        // Icarus is slow on large designs.
        options.bytes_per_cycle = options.bytes_per_cycle % 20 + 1;
        options.disabled_passes.retain(|&pass| level != Level::Counted || pass != rexgate::Pass::Srl);
        let design = compile(&patterns, &options);
        let folder = Folder::new();
        let hits = run_verilog(&design, &frames, simulator, rng.u64(..));
        judge_patterns(&patterns, &design, options.report, &frames, &hits);
        design.write(folder.path("out")).unwrap();
        let lint = folder.shell("make -s -C out lint");
        assert_eq!((lint.stderr.as_str(), lint.code), ("", Some(0)), "{patterns:?}");
    }
}

#[test]
fn regular_patterns_agree_with_pcre2_under_icarus() {
    random_designs(Level::Regular, 14, Simulator::Icarus);
}

#[test]
fn counted_repeats_agree_with_pcre2_under_icarus() {
    random_designs(Level::Counted, 6, Simulator::Icarus);
}

#[test]
fn lookaround_and_references_agree_with_pcre2_under_icarus() {
    random_designs(Level::Full, 10, Simulator::Icarus);
}

#[test]
fn random_patterns_agree_with_pcre2_under_verilator() {
    random_designs(Level::Counted, 1, Simulator::Verilator);
    random_designs(Level::Full, 1, Simulator::Verilator);
}

#[test]
fn the_table_agrees_with_pcre2_in_both_simulators() {
    let (patterns, frames) = table();
    for (width, report, simulator) in [
        (3, Report::Ends, Simulator::Verilator),
        (64, Report::Ends, Simulator::Icarus),
        (1, Report::Frame, Simulator::Icarus),
    ] {
        let design = compile(&patterns, &options(width, report));
        assert!(
            judge_patterns(&patterns, &design, report, &frames, &run_verilog(&design, &frames, simulator, 1))
                > patterns.len()
        );
    }
}

#[test]
fn a_delay_in_ram_is_right() {
    let patterns = ["/a.{2500}b/s", "/a.{100}b/s", "/a.{30}b/s"];
    let mut options = options(1, Report::Ends);
    options.target = rexgate::Target::Ecp5;
    let frames =
        [99, 100, 101, 2499, 2500, 2501, 29, 30, 31].map(|gap| format!("a{}b", "x".repeat(gap)).into_bytes());
    let hits = run_verilog(&compile(&patterns, &options), &frames, Simulator::Icarus, 0);
    assert_eq!(
        hits.iter().map(|hit| (hit.frame, hit.index, hit.end)).collect::<Vec<_>>(),
        [(1, 1, 102), (4, 0, 2502), (7, 2, 32)]
    );
}

/// An ECP5 compares a counter in pieces of four bits, and joins those in three ways.
#[test]
fn counters_of_each_size_are_right_on_an_ecp5() {
    let counts = [12, 30, 200, 300, 1500, 2100];
    let patterns = counts.map(|count| format!("/^[^;]{{{count}}};/"));
    let lengths = counts.iter().flat_map(|&count| [count - 1, count, count + 1]);
    let frames: Vec<Vec<u8>> = lengths.map(|length| format!("{};", "x".repeat(length)).into()).collect();
    let mut options = options(1, Report::Frame);
    options.target = rexgate::Target::Ecp5;
    let design = compile(&patterns, &options);
    assert!(design.files().iter().any(|file| file.1.contains("_part3_lut")));
    let hits = run_verilog(&design, &frames, Simulator::Icarus, 0);
    assert_eq!(judge_patterns(&patterns, &design, Report::Frame, &frames, &hits), counts.len());
}

#[test]
fn verify_fails_on_broken_verilog_and_keeps_the_evidence() {
    let folder = Folder::new();
    folder.put("list", "good:/abc/\nbroken:/xyz/\n").rexgate("compile list -o out").ok();
    folder.rexgate("verify list --rtl out --simulator icarus").ok();
    let core = folder.get("out/matcher_core.v");
    folder.put("out/matcher_core.v", core.replace("stage_0_out[1 +: 1]", "1'b0"));
    for simulator in ["icarus", "verilator"] {
        let message = folder.rexgate(&format!("verify list --rtl out --simulator {simulator}")).fails(&[
            "signature 1 (broken)",
            "in frame ",
            "at clock ",
        ]);
        let kept = message.split("kept in ").nth(1).unwrap().split(';').next().unwrap();
        assert!(
            ["vectors.hex", "matcher_core.v", "matcher_tb.v"]
                .iter()
                .all(|name| std::path::Path::new(kept).join(name).exists())
        );
    }
    assert_ne!(folder.shell("make -C out test").code, Some(0), "the built-in vectors must notice too");
}

/// The clocks of a trace at which all of `ports` are high.
pub fn clocks_with(trace: &str, ports: &[&str]) -> Vec<usize> {
    let mut parser = vcd::Parser::new(trace.as_bytes());
    let header = parser.parse_header().unwrap();
    let code = |port: &str| header.find_var(&["matcher", port]).unwrap().code;
    let mut high = std::collections::HashMap::new();
    let mut clocks = Vec::new();
    for command in parser {
        match command.unwrap() {
            vcd::Command::ChangeVector(port, value) => {
                high.insert(port, value.get(0) == Some(vcd::Value::V1));
            }
            vcd::Command::ChangeScalar(_, vcd::Value::V1) => {
                clocks.push(ports.iter().all(|port| high[&code(port)]))
            }
            _ => {}
        }
    }
    (0..clocks.len()).filter(|&clock| clocks[clock]).collect()
}

/// The simulator equals the Verilog clock by clock, so its count of clocks is the Verilog's.
#[test]
fn a_frame_of_b_beats_takes_at_most_b_plus_2_clocks() {
    for mut rng in cases(40) {
        let mut options = random_options(&mut rng);
        options.disabled_passes.clear();
        let folder = Folder::new();
        let lengths: Vec<usize> =
            (0..150).map(|_| if rng.bool() { rng.usize(..4) } else { rng.usize(..300) }).collect();
        let frames = lengths
            .iter()
            .map(|&length| b"GET ".iter().copied().chain(std::iter::repeat(b'x')).take(length).collect())
            .collect();
        let mut scan = rexgate::ScanOptions::default();
        scan.vcd = Some(folder.path("trace.vcd"));
        compile(&["/^GET /", "/a[^b]*c.*d$/"], &options)
            .scan(&rexgate::Input::Frames(frames), &scan, |_| Ok(()))
            .unwrap();
        let taken =
            clocks_with(&folder.get("trace.vcd"), &["s_axis_tvalid", "s_axis_tready", "s_axis_tlast"]);
        assert_eq!(taken.len(), lengths.len());
        for (pair, length) in taken.windows(2).zip(&lengths[1..]) {
            assert!(pair[1] - pair[0] <= length.div_ceil(options.bytes_per_cycle).max(1) + 2, "{options:?}");
        }
    }
}

#[test]
fn the_verilog_of_a_small_design() {
    let files = compile(&["7:/^ab+c[^\\n]{20}d/"], &options(1, Report::Frame)).files();
    for name in ["matcher_core.v", "matcher_stage_0.v"] {
        insta::assert_snapshot!(name, files.iter().find(|file| file.0 == name).unwrap().1);
    }
}

#[test]
fn software_rules_take_no_room_in_the_encoder() {
    let rule = |sid: usize| match sid % 500 {
        7 => format!("alert udp any any -> any any (content:\"kiwi{sid}-\"; sid:{sid};)\n"),
        _ => format!("alert udp any any -> any any (flowbits:isset,a; sid:{sid};)\n"),
    };
    let frames = [b"kiwi7-".to_vec(), Vec::new(), b"kiwi4507- kiwi507-".to_vec()];
    for (width, report, live_states) in [(1, Report::Frame, Some(64)), (3, Report::Ends, None)] {
        let mut options = options(width, report);
        options.live_states = live_states;
        let [few, many] = [500, 1].map(|step| {
            crate::packets::design(&(7..5007).step_by(step).map(rule).collect::<String>(), &options)
        });
        // A bank has a mask for each index.
        assert!(live_states.is_some() || many.estimate().luts < few.estimate().luts + 100);
        let mut hits = run_verilog(&many, &frames, rexgate::Simulator::Icarus, 1);
        hits.sort_unstable();
        assert_eq!(
            hits.iter().map(|hit| (hit.frame, hit.index)).collect::<Vec<_>>(),
            [(0, 0), (2, 500), (2, 4500)]
        );
    }
}

#[test]
fn only_tlast_ends_a_frame() {
    let script = root().join("sim/cocotb/test_gaps.py");
    for options in ["1", "4", "8 --gate", "17", "64", "2 --report-escapes --live-rules 16"] {
        let folder = Folder::new();
        folder.rexgate(&format!("compile -e kiwi --bytes-per-cycle {options} -o out")).ok();
        folder.run("python3", &["-B", script.to_str().unwrap(), "out"]).ok();
    }
}

#[test]
fn synth_counts_no_module_as_a_cell() {
    let folder = Folder::new();
    let area = |name: &str| {
        folder.rexgate(&format!("compile -e a.{{40}}b --name {name} --target ecp5 -o {name}")).ok();
        let found = folder.rexgate(&format!("synth {name} --no-route --json")).json();
        found["flip_flops"].as_u64().unwrap()
    };
    let usual = area("plain");
    assert!(usual > 100 && area("FDIR") == usual);
}

#[test]
fn loops_stay_shallow_in_a_wide_design() {
    let loops = [
        "/^(?:[_-][a-z]{2,16})*;/",
        "/x(?:abc|de|fgh+|ij?k|lmnop|qrstu)*y/",
        "/(?:ab|cd|ef|gh|ij|kl|mn|op)[a-z]+;/",
    ];
    let frames = ["_ab-cdefghijklmnopqr;", "_ab-cdefghijklmnopqrs;", "xabcikfghhlmnopy", "xabcfgy", "mnzz;"]
        .map(Vec::from);
    for width in [4, 16] {
        let design = compile(&loops, &options(width, Report::Frame));
        assert!(design.estimate().logic_depth <= 4, "{:?}", design.estimate());
        let hits = run_verilog(&design, &frames, Simulator::Icarus, 1);
        assert!(judge_patterns(&loops, &design, Report::Frame, &frames, &hits) >= loops.len());
    }
}

#[test]
fn yosys_keeps_the_depth_of_a_stage_on_an_ecp5() {
    let folder = Folder::new();
    let list = "/user[^\\n]{300}/i\n/pass[^,]{100};/i\n/[?&]id=[^'\\\\]*?(union|select)/i\n/\\w+[/.]\\d/\n";
    folder.put("list", list).rexgate("compile list --target ecp5 -o out").ok();
    let script = "read_verilog out/matcher_stage_0.v out/matcher_lut_marker.v; read_verilog -lib out/matcher_lut_delay.v; \
                  synth_ecp5 -top matcher_stage_0; setattr -mod -unset keep_hierarchy; flatten; \
                  delete t:TRELLIS_FF t:matcher_lut_delay; tee -o paths ltp";
    folder.run("yosys", &["-q", "-p", script]).ok();
    assert!(folder.get("paths").contains("in matcher_stage_0 (length=2)"), "{}", folder.get("paths"));
}

#[test]
fn the_estimate_of_a_small_design_is_near_yosys() {
    for target in ["ice40", "ecp5"] {
        let folder = Folder::new();
        folder.rexgate(&format!("compile -e abc -e x[0-9]+y --target {target} -o out")).ok();
        let estimate = &folder.manifest("out")["estimate"];
        let found = folder.rexgate("synth out --no-route --json").json();
        let ratio = estimate["luts"].as_f64().unwrap() / found["luts"].as_f64().unwrap();
        assert!((0.85..1.15).contains(&ratio), "{estimate} and {found}");
        let [deepest, largest] =
            ["deepest_logic", "largest_fanout"].map(|key| found[key]["count"].as_u64().unwrap());
        assert!((2..8).contains(&deepest) && (20..400).contains(&largest), "{found}");
        assert_eq!(estimate[if target == "ice40" { "ice40_rams" } else { "rams" }], found["rams"]);
    }
}
