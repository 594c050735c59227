//! `verify --prove`: what is right is proven, and each planted fault is found.

use crate::common::*;
use crate::patterns::random_options;
use crate::random::{self, Level, pick};
use rexgate::{Error, ProveOptions, Report};
use std::time::Duration;

const SET: &str = r"root:/user=root\b/
late:/^ERROR .*timeout$/
code:/\d{3}(?=ms)/
long:/x[a-f]{20}y/
";

#[test]
fn random_designs_are_proven() {
    let (mut proven, mut all) = (0, 0);
    let mut limit = ProveOptions::default();
    limit.time_limit = Duration::from_secs(4);
    for mut rng in cases(6) {
        let patterns: Vec<String> = (0..4).map(|_| random::pattern(&mut rng, Level::Full)).collect();
        let mut options = random_options(&mut rng);
        options.bytes_per_cycle = rng.usize(1..=3);
        options.report = pick(&mut rng, &[Report::Frame, Report::First, Report::Ends]);
        options.lines = rng.bool();
        let proof = compile(&patterns, &options)
            .prove(&limit, |_, _| {})
            .unwrap_or_else(|error| panic!("{patterns:?} {options:?} {error}"));
        proven += proof.proven.len();
        all += proof.proven.len() + proof.unproven.len();
    }
    assert!(all >= 30 && 4 * proven >= 3 * all, "{proven} of {all}");
}

#[test]
fn each_planted_fault_gives_a_frame_that_a_simulation_reproduces() {
    let folder = Folder::new();
    folder.put("set", SET).rexgate("compile set --bytes-per-cycle 2 --classes logic -o out").ok();
    let passed = folder.rexgate("verify out --prove").ok();
    let outside = passed.lines().next().unwrap();
    assert!(
        passed.contains("PASS: 5 of 5") && outside.contains(" matcher_framer ") && !outside.contains("stage"),
        "{passed}"
    );

    let faults = [
        // A gate, a dropped term, a register that is left out, and a class.
        ("stage_0", r"0,/^\(wire pattern_root_s[0-9]* = [^;]*\) & /s//\1 | /"),
        ("stage_0", r"/^wire pattern_code_s/s/(is_s_lane0 & /(/"),
        ("stage_0", r"0,/^\( *pattern_late_s[0-9]*_reg <= \).*;/s//\11'b0;/"),
        ("stage_0", r"0,/lane1_bit5/!s/lane1_bit5\b/lane1_bit6/"),
        // Wires that are swapped in the core, and the framing.
        ("core", r"s/^    pattern_root_match/    pattern_code_match/"),
        ("core", r"s/enable_reg && flushed && next_in_frame/flushed \&\& next_in_frame/"),
        // A register that moves during a stall.
        ("stage_0", r"s/if (enable_0_reg) begin/begin/"),
    ];
    for (module, edit) in faults {
        folder.shell("rm -rf bad; cp -r out bad").ok();
        let file = format!("matcher_{module}.v");
        folder.run("sed", &["-i", edit, &format!("bad/{file}")]).ok();
        assert!(
            folder.get(&format!("bad/{file}")) != folder.get(&format!("out/{file}")),
            "{edit} changes nothing"
        );
        let told = folder.rexgate("verify bad --prove").fails(&["counterexample"]);
        let frames = told.trim_end().rsplit(' ').next().unwrap();
        folder.rexgate(&format!("verify bad --simulator icarus --input {frames}")).fails(&["mismatch"]);
    }
}

#[test]
fn a_fault_that_only_one_frame_shows_is_found_in_the_table_of_classes() {
    let folder = Folder::new();
    compile(&[r"/key=\d\d;/"], &options(1, Report::Ends)).write(folder.path("out")).unwrap();
    folder.shell(r#"cd out; slash=$(sed -n 's/.*rom.47. = //p' matcher_classes_1.v); sed -i "s/rom.55. = .*/rom[55] = $slash/" matcher_classes_1.v"#).ok();
    let proof = rexgate::Design::open(folder.path("out")).unwrap().prove(&ProveOptions::default(), |_, _| {});
    let Err(Error::Counterexample(found)) = proof else { panic!("{proof:?}") };
    std::fs::remove_dir_all(found.file.parent().unwrap()).unwrap();
    let with_a_seven = Oracle::new(r"/key=(?:7\d|\d7);/").regex("").unwrap();
    assert!(with_a_seven.is_match(found.frames.last().unwrap()).unwrap(), "{found}");
}

#[test]
fn what_is_not_proven_is_listed() {
    let folder = Folder::new();
    folder.put("set", SET.to_string() + "word:/kiwi-77/\n");
    let told = folder.rexgate("verify set --gate --bytes-per-cycle 4 --prove --time-limit 0").ok();
    for words in [
        "unproven: long: the time limit",
        "unproven: word: it is not in the automata",
        " matcher_gate_core ",
        "INCOMPLETE: 0 of 6",
    ] {
        assert!(told.contains(words), "{told}");
    }
}
