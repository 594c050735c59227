//! `--gate`, `--sample`, `--max-report-rate` and `scan --stats`.

use crate::common::*;
use crate::hardware::clocks_with;
use crate::patterns::random_options;
use crate::random::{self, Level, pick};
use fastrand::Rng;
use rexgate::{Design, Hit, Input, Options, Report, Simulator, Source, Status, Target, Trigger};

fn gated(options: &Options, confirm_bytes: usize) -> Options {
    let mut options = options.clone();
    options.gate = true;
    options.confirm_bytes = Some(confirm_bytes.min(options.bytes_per_cycle));
    options
}

/// At the ports, the order of the ends within a frame depends on the width.
fn assert_same(mut got: Vec<Hit>, mut expected: Vec<Hit>) {
    assert!(got.is_sorted_by_key(|hit| hit.frame));
    got.sort_unstable();
    expected.sort_unstable();
    assert_eq!(got, expected);
}

/// A random pattern with words in it, so that it has literals of all kinds.
fn wordy_pattern(rng: &mut Rng, level: Level) -> String {
    const GLUE: [&str; 14] =
        ["", "", "", "", "", "?", "+", "{2}", "{2,4}", "[ab]", "\\d", ".*", "\\n$|", "(?<!a)"];
    let word = |rng: &mut Rng| -> String {
        (0..rng.usize(1..6))
            .map(|_| pick(rng, &["ab", "C", "q7", "\\xfe", "z\\n", "@\\["]).to_string() + pick(rng, &GLUE))
            .collect()
    };
    let words = format!("{}(?:{}|{})", word(rng), word(rng), word(rng));
    let pattern = random::pattern(rng, level);
    let (body, flags) = pattern[1..].rsplit_once('/').unwrap();
    match rng.u8(..4) {
        _ if body.starts_with("(*") => pattern.clone(),
        0 => pattern.clone(),
        1 => format!("/{words}/{flags}"),
        2 => format!("/(?:{body}\\E)(?:{words})/{flags}"),
        _ => format!("/(?:{words})+(?:{body}\\E)/{flags}"),
    }
}

/// A gated design, with the frames and the reports of the ungated one. PCRE2 judges those.
fn random_case(rng: &mut Rng, count: usize, most_width: usize) -> (Design, Vec<Vec<u8>>, Vec<Hit>) {
    let level = pick(rng, &[Level::Regular, Level::Full]);
    let patterns: Vec<String> = (0..count).map(|_| wordy_pattern(rng, level)).collect();
    let frames = random::frames(rng, level, &patterns, 12);
    let mut options = random_options(rng);
    options.bytes_per_cycle = rng.usize(1..=most_width);
    let expected = compile(&patterns, &options).scan_frames(&frames);
    let mut options = gated(&options, rng.usize(1..9));
    // A sample of the very matches steers the choice as badly as any can.
    options.samples.extend((rng.u8(..8) == 0).then(|| Input::Frames([&frames[..], &[b"x".into()]].concat())));
    let design = compile(&patterns, &options);
    judge_patterns(&patterns, &design, options.report, &frames, &expected);
    (design, frames, expected)
}

#[test]
fn a_gate_changes_no_report() {
    let mut by_literal = 0;
    for mut rng in cases(300) {
        // With few patterns, no other's trigger hides a wrong one.
        let count = rng.usize(1..3);
        let (design, frames, expected) = random_case(&mut rng, count, 24);
        assert_eq!(design.scan_frames(&frames), expected, "{:#?}", design.signatures());
        by_literal += design.signatures().iter().filter(|one| one.trigger == Some(Trigger::Literal)).count();
    }
    assert!(by_literal > 30, "only {by_literal} patterns had literals");
}

#[test]
fn random_gated_verilog_gives_the_ungated_reports_and_is_clean() {
    for mut rng in cases(8) {
        let ((design, frames, expected), folder) = (random_case(&mut rng, 4, 12), Folder::new());
        assert_same(run_verilog(&design, &frames, Simulator::Icarus, rng.u64(..)), expected);
        design.write(folder.path("out")).unwrap();
        let lint = folder.shell("make -s -C out lint");
        assert_eq!((lint.stderr.as_str(), lint.code), ("", Some(0)));
    }
}

#[test]
fn the_verilog_finds_literals_in_every_lane_and_takes_any_traffic() {
    let mut rng = Rng::with_seed(1);
    let words: Vec<String> =
        (0..360).map(|at| (0..[4, 6, 10][at % 3]).map(|_| rng.alphanumeric()).collect()).collect();
    // Some are only literals, and the others automata behind theirs.
    let pattern = |(at, word): (usize, &String)| format!("/{word}{}/i", if at % 4 == 0 { "" } else { "$" });
    let mut patterns: Vec<String> = words.iter().enumerate().map(pattern).collect();
    patterns.extend(["/^\\x01\\x02/".into(), "/^$/".into()]);
    for (width, narrow, report) in [(18, 5, Report::Frame), (9, 3, Report::Ends)] {
        let mut options = options(width, report);
        // At these widths it has the shortest queues.
        options.target = Target::Ecp5;
        let design = compile(&patterns, &gated(&options, narrow));
        let gate = design.gate().unwrap();
        let mut frames = Vec::new();
        assert!(gate.literals.values().sum::<usize>() > words.len() / 2, "{gate}");
        let padded = |before: usize, word: &str| [vec![b'-'; before], word.to_uppercase().into()].concat();
        for (lane, word) in (0..=width).flat_map(|lane| (0..3).map(move |length| (lane, 3 * lane + length))) {
            let (word, cut) = (&words[word], words[word].len() / 2);
            frames.extend([padded(lane, word), padded(lane, &word[..cut]), word[cut..].into()]);
        }
        // More tiny frames than there are tickets, behind a frame that keeps the automata busy.
        let long = gate.long_frame_bytes;
        frames.extend([long - 1, long, 5 * long].map(|length| padded(length, "")));
        frames.extend((0..2500).map(|at| vec![b'\x01'; at % 3]));
        frames.extend([padded(long - 5, &words[0]), padded(3 * long, &words[1]), b"\x01\x02".into()]);
        frames.extend((0..400).map(|at| padded(2 * width, &words[at % words.len()])));
        let expected = compile(&patterns, &options).scan_frames(&frames);
        assert!(expected.len() > 400);
        assert_eq!(design.scan_frames(&frames), expected);
        assert_same(run_verilog(&design, &frames, Simulator::Verilator, width as u64), expected);
    }
}

fn hex(frames: impl IntoIterator<Item = String>) -> String {
    frames.into_iter().map(|frame| hex::encode(frame) + "\n").collect()
}

#[test]
fn stats_count_the_clocks_at_the_ports_and_only_passing_frames_cost_time() {
    let folder = Folder::new();
    folder.put("quiet.hex", hex((0..300).map(|at| "quiet ".repeat(at % 90))));
    folder.put("loud.hex", hex((0..300).map(|_| "kiwi77".repeat(90))));
    let rate = |options: &str, data: &str, reports: u64| {
        let scan = format!("scan -e kiwi77 --bytes-per-cycle 16 --target ice40{options} --input {data}");
        let plain = folder.rexgate(&scan).ok();
        assert_eq!(folder.rexgate(&format!("{scan} --stats stats.json --vcd trace.vcd")).ok(), plain);
        let stats: serde_json::Value = serde_json::from_str(&folder.get("stats.json")).unwrap();
        let taken = clocks_with(&folder.get("trace.vcd"), &["s_axis_tvalid", "s_axis_tready"]);
        let clocks = taken[taken.len() - 1] + 1 - taken[0];
        let counts = ["frames", "beats", "clocks", "reports", "reported_frames"]
            .map(|key| stats[key].as_u64().unwrap());
        assert_eq!(counts, [300, taken.len() as u64, clocks as u64, reports, reports]);
        taken.len() as f64 / clocks as f64
    };
    assert!(rate("", "loud.hex", 300) > 0.99);
    assert!(rate(" --gate --confirm-bytes 2", "quiet.hex", 0) > 0.98);
    assert!((0.12..0.14).contains(&rate(" --gate --confirm-bytes 2", "loud.hex", 300)));
}

#[test]
fn noisy_rules_go_to_software_and_are_listed() {
    let folder = Folder::new();
    let rule = |(sid, content)| format!("alert tcp any any -> any any (content:\"{content}\"; sid:{sid};)\n");
    folder.put("a.rules", [(1, "common"), (2, "seldom"), (3, "absent"), (4, "sel")].map(rule).concat());
    let frame =
        |at: usize| ["seldom", "common"].get(at.div_ceil(2) % 500).map_or("other", |word| word).to_string();
    folder
        .put("traffic/a.hex", hex((0..1000).map(|at| if at % 2 == 0 { frame(at) } else { "common".into() })));
    for gate in ["", " --gate --bytes-per-cycle 8"] {
        let options = format!(
            "a.rules --frames payload --ignore-escapes --sample traffic --max-report-rate 0.01{gate}"
        );
        let compiled = folder.rexgate(&format!("compile {options} -o out"));
        assert!(!compiled.stderr.contains("warning"), "{}", compiled.stderr);
        assert_eq!(compiled.ok().contains("1:4: 100.0% of the passing frames"), !gate.is_empty());
        let manifest = folder.manifest("out");
        let statuses: Vec<_> =
            (0..4).map(|at| manifest["signatures"][at]["status"].as_str().unwrap()).collect();
        assert_eq!(statuses, ["software", "exact", "exact", "exact"]);
        assert!(manifest["signatures"][0]["reason"].as_str().unwrap().contains("50.100%"));
        assert_eq!(manifest["signatures"][1]["sample"]["share_of_reported"], 1.0);
        assert!(folder.get("out/noisy.rules").contains("# 1:1: rate 0.501"));
        assert_eq!(folder.rexgate("check out/noisy.rules --json").json()["signatures"][0]["id"], "1:1");
        assert_eq!(folder.rexgate(&format!("scan {options} --input traffic")).ok().lines().count(), 2);
    }
    let manifest = folder.manifest("out");
    assert_eq!(manifest["gate"]["sample_passing"]["frames"], 0.001);
    assert_eq!(manifest["gate"]["worst_case_bytes_per_cycle"], 1);
    assert_eq!(
        manifest["signatures"][2]["literals"][0].as_str().map(|key| "absent".contains(key)),
        Some(true)
    );
}

#[test]
fn bad_samples_and_options_are_told() {
    let folder = Folder::new();
    folder.put("empty.hex", "").put("few.hex", "6162\n").put("bad.pcap", "no capture");
    for (options, words) in [
        ("--sample empty.hex", "empty.hex is empty"),
        ("--sample few.hex --sample missing.pcap", "missing.pcap"),
        ("--gate --sample bad.pcap", "no pcap"),
        ("--max-report-rate 0.1", "--sample"),
        ("--max-report-rate 2 --sample few.hex", "from 0 to 1"),
        ("--max-report-rate nan --sample few.hex", "from 0 to 1"),
        ("--confirm-bytes 1", "add --gate"),
        ("--gate --confirm-bytes 2", "use 1 to 1"),
        ("--gate --live-states 64", "live bank"),
    ] {
        let run = folder.rexgate(&format!("compile -e abc -o out {options}"));
        assert!(run.code != Some(0) && run.stderr.contains(words), "{options}: {}", run.stderr);
    }
    let run = folder.rexgate("compile -e abc -o out --sample few.hex --max-report-rate 0.01");
    assert!(run.code == Some(0) && run.stderr.contains("too small"), "{}", run.stderr);
}

#[test]
fn a_budget_behind_a_gate_spares_what_the_sample_would_make_noisy() {
    let mut shape = rexgate::Shape::default();
    shape.count = 60;
    shape.states = 60;
    let patterns: Vec<String> = rexgate::generate(&shape).unwrap().collect();
    let mut rng = Rng::with_seed(3);
    let matches: Vec<Vec<u8>> = patterns.iter().flat_map(|pattern| samples(pattern, 2, &mut rng)).collect();
    // The first ten patterns nearly match: each lacks a byte in its middle.
    let near: Vec<Vec<u8>> = matches[..20]
        .iter()
        .map(|frame| [&frame[..frame.len() / 2], b"\0", &frame[frame.len() / 2..]].concat())
        .collect();
    let mut options = gated(&options(8, Report::Frame), 4);
    options.samples = vec![Input::Frames(near.clone())];
    let exact = compile(&patterns, &options);
    options.max_luts = Some(exact.estimate().luts * 3 / 4);
    let design = compile(&patterns, &options);
    assert!(Some(design.estimate().luts) <= options.max_luts);
    assert!(design.signatures().iter().any(|signature| signature.status == Status::Superset));
    judge_patterns(&patterns, &design, Report::Frame, &matches, &design.scan_frames(&matches));
    assert!(design.scan_frames(&near).len() <= exact.scan_frames(&near).len() + 2);
}

#[test]
fn the_estimate_of_a_gated_design_is_near_yosys() {
    let folder = Folder::new();
    let compile = format!(
        "compile {} --gate --bytes-per-cycle 8 --target xilinx -o out",
        root().join("testdata/sample.rules").display()
    );
    folder.rexgate(&compile).ok();
    let estimate = &folder.manifest("out")["estimate"];
    let found = folder.rexgate("synth out --json").json();
    for key in ["luts", "flip_flops", "rams"] {
        let ratio = estimate[key].as_f64().unwrap() / found[key].as_f64().unwrap();
        assert!((0.85..1.15).contains(&ratio), "{key}: {estimate} and {found}");
    }
}

#[test]
#[ignore = "needs the corpora"]
fn a_gate_changes_no_report_of_the_published_rules() {
    for set in ["rules/snort2", "rules/snort3"] {
        let sources = [Source::path(corpus(set))];
        let mut options = options(1, Report::Frame);
        options.ignore_escapes = false;
        let plain = rexgate::compile(&sources, &options).unwrap();
        let loaded = rexgate_plan::Set::load(&sources, &options).unwrap();
        let mut rng = Rng::with_seed(1);
        let frames: Vec<Vec<u8>> =
            loaded.matchers.iter().flatten().map(|matcher| matcher.sample(&mut rng)).collect();
        // Rules that fire on nearly anything would pass every frame, and so hide a wrong literal.
        options.samples = vec![Input::Path(corpus("captures"))];
        options.bytes_per_cycle = 16;
        options.max_report_rate = Some(0.0);
        let design = rexgate::compile(&sources, &gated(&options, 1)).unwrap();
        let mut expected = plain.scan_frames(&frames);
        expected.retain(|hit| !design.signatures().get(hit.index).is_some_and(rexgate::Signature::is_noisy));
        assert!(expected.len() > frames.len() / 2);
        assert!(design.scan_frames(&frames) == expected, "{set}");
    }
}
