//! Each limit at its value and one past it, and inputs that are made to be hard.

use crate::common::*;
use rexgate::{Options, RuleSet, Source, Status};

/// The status, and all diagnostics.
fn load(text: &str) -> (Status, String) {
    let set =
        RuleSet::load(&[Source::text("test.patterns", text)], &options(1, rexgate::Report::Frame)).unwrap();
    let status = set.signatures()[0].status;
    let told = set.diagnostics().iter().map(ToString::to_string).collect::<String>();
    assert!(told.len() < 1000, "{told}");
    assert_eq!(set.compile().map(|design| design.files()).is_ok(), status != Status::Rejected);
    (status, told)
}

#[track_caller]
fn limit(make: impl Fn(usize) -> String, value: usize, words: &[&str]) {
    assert_eq!(load(&make(value)).0, Status::Exact);
    let (status, told) = load(&make(value + 1));
    assert!(status == Status::Rejected && words.iter().all(|word| told.contains(word)), "{told}");
}

#[test]
fn limits_of_a_pattern() {
    limit(|depth| format!("{}a{}", "(?:b".repeat(depth), ")+".repeat(depth)), 250, &["limit of 250"]);
    limit(|length| "a".repeat(length), 65_536, &["65537 bytes", "65536"]);
    limit(|count| format!("a{{{count}}}"), 65_535, &["65535"]);
    limit(
        |states| format!("(?:ab){{49999}}{}", "c".repeat(states - 99_998)),
        100_000,
        &["100001 states", "100000", "--max-states"],
    );
}

#[test]
fn limits_of_a_rule() {
    let rule = |options: String| format!("alert udp (dsize:1;{options}sid:1;)");
    limit(|count| rule("flow:a;".repeat(count - 2)), 1024, &["limit of 1024"]);
    limit(|length| rule(" ".repeat(length - rule(String::new()).len())), 1 << 20, &["1048577 bytes"]);
    let offset = |offset: u32| load(&rule(format!("content:\"a\",offset {offset};"))).0;
    assert_eq!([offset(1 << 20), offset((1 << 20) + 1)], [Status::Exact, Status::Superset]);
    let choices: String = (0..40).map(|at| format!("(?:(?=a{at})|(?=.b{at}))")).collect();
    assert_ne!(load(&rule(format!("content:\"a\"; pcre:\"/{choices}/R\";"))).0, Status::Rejected);
}

#[test]
fn limits_of_files() {
    let folder = Folder::new();
    let padded = |size: u64| {
        folder.shell(&format!(
            "(echo /a/; head -c {} /dev/zero | tr '\\0' '#') | gzip -1 > set.gz; $REXGATE check set.gz",
            size - 4
        ))
    };
    padded(rexgate::MAX_FILE_BYTES).ok();
    padded(rexgate::MAX_FILE_BYTES + 1).fails(&["limit of 256 MiB"]);

    (0..65).for_each(|depth| {
        _ = folder.put(&format!("{depth}.rules"), format!("include {}.rules\n", depth + 1))
    });
    folder.put("65.rules", crate::rules::rule(1, "dsize:1;")).rexgate("check 1.rules").ok();
    folder.rexgate("check 0.rules").fails(&["limit of 64"]);

    folder
        .put("many.patterns", "a\n".repeat(rexgate::MAX_SIGNATURES + 1))
        .rexgate("check many.patterns")
        .fails(&["limit is 1000000"]);
    folder.shell(&format!("truncate -s {} huge", rexgate::MAX_FRAME_BYTES + 1)).ok();
    folder.rexgate("scan -e a --input huge").fails(&["limit of 4294967295"]);
}

#[test]
fn hard_inputs_are_refused_or_widened() {
    let lookaheads: String = (0..40).map(|at| format!("(?=.*k{at}x)")).collect();
    let doubling: String = (1..40).map(|group| format!("((?{group})(?{group}))")).collect();
    let cases = [
        ("(".repeat(100_000) + &")".repeat(100_000), Status::Rejected),
        ("((a{60000}b){60000}c){60000}".into(), Status::Rejected),
        ("a".repeat(10 << 20), Status::Rejected),
        ("(((){999}){999}){999}".into(), Status::Exact),
        ("(?:a?b?){3000}".into(), Status::Exact),
        (format!("x{}y", "a?b?".repeat(3000)), Status::Rejected),
        (lookaheads, Status::Superset),
        ("(.{40})\\1".into(), Status::Superset),
        ("a(?=.{60000}b)".into(), Status::Superset),
        (format!("(a){doubling}"), Status::Superset),
        (
            "([a-z])".repeat(30) + &(1..=30).map(|group| format!("\\g{{{group}}}")).collect::<String>(),
            Status::Superset,
        ),
        (format!("{}a{}", "(?>b|".repeat(100), "c*)+".repeat(100)), Status::Superset),
    ];
    for (pattern, status) in cases {
        assert_eq!(load(&format!("/{pattern}/")).0, status, "{}", &pattern[..pattern.len().min(60)]);
    }
}

/// A small, seeded stand-in for the fuzzers, so that CI notices a panic.
#[test]
fn damaged_files_never_panic() {
    let sample = std::fs::read(root().join("testdata/sample.rules")).unwrap();
    let mut rejected = 0;
    for mut rng in cases(1500) {
        let mut text = sample.clone();
        for _ in 0..rng.usize(1..12) {
            let at = rng.usize(..text.len() - 8);
            let piece: &[u8] = crate::random::pick(
                &mut rng,
                &[
                    b"",
                    b"\"",
                    b";",
                    b"\\",
                    b"\\\n",
                    b"(",
                    b")",
                    b"/*",
                    b"|",
                    b"-",
                    b"!",
                    b",",
                    b":",
                    b"\xff",
                    b"99999999999",
                ],
            );
            text.splice(at..at + rng.usize(..8), piece.iter().copied());
        }
        let set = RuleSet::load(&[Source::text("test", text.clone())], &Options::default()).unwrap();
        rejected += set.diagnostics().iter().map(ToString::to_string).count();
        assert!(rexgate::automaton::Names::read(&text, false).is_err());
    }
    assert!(rejected > 1000);
}

#[test]
fn no_vector_for_quartus_is_wider_than_verilog_promises() {
    let patterns: Vec<String> =
        (0..1040).map(|at| format!("/{}/", if at % 130 == 9 { "b" } else { "z" })).collect();
    let design = compile(&patterns, &options(64, rexgate::Report::Ends));
    let folder = Folder::new();
    design.write(folder.path("out")).unwrap();
    let widest = |files: &str| -> usize {
        let highest = format!(r"cd out; grep -ohP '\[\K\d+(?=:0\])|BITS\(\K\d+' {files} | sort -n | tail -1");
        folder.shell(&highest).ok().trim().parse().unwrap()
    };
    assert!(widest(r"$(grep -o '\w*\.v$' quartus.tcl)") < 1 << 16);
    assert_eq!(widest("matcher_core.v"), 1040 * 64 - 1);
    folder.shell("cd out; iverilog -Wall -s matcher_core -f matcher.f").ok();
    let frames = [b"ab".to_vec(), Vec::new(), [&[b'a'; 70][..], b"b"].concat()];
    let hits = run_verilog(&design, &frames, rexgate::Simulator::Icarus, 1);
    assert_eq!(judge_patterns(&patterns, &design, rexgate::Report::Ends, &frames, &hits), 16);
}
