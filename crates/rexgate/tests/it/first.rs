//! `--report first`, and the constants of the indexes.

use crate::common::*;
use crate::patterns::random_options;
use crate::random::{self, Level, pick};
use rexgate::{Input, Report, Simulator};

/// `run` gives the reports.
fn judge_random(count: u64, run: impl Fn(&rexgate::Design, &[Vec<u8>]) -> Vec<rexgate::Hit>) {
    let mut reports = 0;
    for mut rng in cases(count) {
        let level = pick(&mut rng, &[Level::Regular, Level::Counted, Level::Full, Level::Unicode]);
        let patterns: Vec<String> = (0..6).map(|_| random::pattern(&mut rng, level)).collect();
        let frames = random::frames(&mut rng, level, &patterns, 20);
        let mut options = random_options(&mut rng);
        (options.report, options.gate) = (Report::First, rng.u8(..3) == 0);
        let design = compile(&patterns, &options);
        reports += judge_patterns(&patterns, &design, Report::First, &frames, &run(&design, &frames));
    }
    assert!(reports > 10 * count as usize);
}

#[test]
fn the_first_end_is_that_of_pcre2() {
    judge_random(50, |design, frames| design.scan_frames(frames));
}

#[test]
fn so_it_is_in_the_verilog() {
    judge_random(5, |design, frames| run_verilog(design, frames, Simulator::Icarus, 1));
}

#[test]
fn a_long_match_costs_one_report_and_few_clocks() {
    let folder = Folder::new();
    let line = hex::encode(format!("login password={} ok", "x".repeat(200)));
    folder.put("log.hex", format!("{line}\n").repeat(100));
    let hits = folder
        .rexgate(r"scan -e password=\S+ --report first --bytes-per-cycle 8 --input log.hex --stats s --json")
        .ok();
    let stats: serde_json::Value = serde_json::from_str(&folder.get("s")).unwrap();
    assert_eq!(
        (hits.matches("\"end\":16").count(), &stats["reports"], &stats["clocks"]),
        (100, &100.into(), &stats["beats"])
    );
    let output = folder.rexgate("check -e a --report first --live-rules 8");
    assert!(output.code == Some(2) && output.stderr.contains("--report ends"));

    // This frame is read in pieces.
    folder.put("large", "-ab".repeat(4 << 20) + "c");
    let design = compile(&["/ab/", "/bc/", "/^/"], &options(1, Report::First));
    let found = crate::common::hits(&design, &Input::Path(folder.path("large")), &Default::default());
    assert_eq!(
        found.iter().map(|hit| (hit.index, hit.end)).collect::<Vec<_>>(),
        [(2, 0), (0, 3), (1, (12 << 20) + 1)]
    );
}

#[test]
fn the_constants_compile_in_each_language_and_follow_updates() {
    let folder = Folder::new();
    folder.put("a.pcre", "aws-key:/AKIA1/\nAWS_KEY:/AKIA2/\n*/`x$:/kiwi/\n");
    folder.rexgate("compile a.pcre --live-rules 8 --name logs -o out").ok();
    folder
        .put("a.pcre", "aws-key:/AKIA3/\nAWS_KEY:/AKIA2/\n*/`x$:/kiwi/\n")
        .rexgate("update out a.pcre -o patch")
        .ok();
    let names = "LOGS_PATTERN_AWS_KEY, LOGS_PATTERN_AWS_KEY_NO3, LOGS_UNCHECKED";
    folder.put("a.c", format!("#include <stdio.h>\n#include \"out/logs_indexes.h\"\nint main() {{ printf(\"%u %u %u\\n\", {names}); }}"));
    folder.put("a.v", format!("module a;\n`include \"out/logs_indexes.vh\"\ninitial $display(\"%0d %0d %0d\", {names});\nendmodule"));
    folder.put(
        "a.rs",
        format!("include!(\"out/logs_indexes.rs\"); fn main() {{ println!(\"{{}} {{}} {{}}\", {names}); }}"),
    );
    let printed = folder.shell("cc a.c -o c; ./c; iverilog a.v -o v; vvp v; rustc a.rs -o r; ./r").ok();
    assert_eq!(printed, "1 3 4294967294\n".repeat(3));
}
