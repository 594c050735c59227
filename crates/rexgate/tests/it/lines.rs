//! `--lines` against `grep -P`, and the starts of matches against PCRE2.

use crate::common::*;
use crate::patterns::random_options;
use crate::random::{self, Level, pick};
use fastrand::Rng;
use rexgate::{Design, Hit, Input, Options, Report, ScanOptions, Simulator, Status};
use std::collections::BTreeSet;

const EDGES: [&str; 12] = [
    r"/^ERROR .*timeout$/",
    r"/password=\S+/",
    r"/^$/",
    r"/^/",
    r"/x\s+y/",
    r"/x[^a]*y/s",
    r"/(?<!x)y(?!x)/",
    r"/(?<=\s)x|y(?=\s)/",
    r"/\Ax|y\z/",
    r"/\b\d{3}(?=ms)/",
    r"/x(?!..)/s",
    r"/\B/",
];

fn by_lines(width: usize, report: Report) -> Options {
    let mut options = options(width, report);
    options.lines = true;
    options
}

fn log(lines: usize, rng: &mut Rng) -> Vec<u8> {
    let words = [
        "",
        "x",
        "y",
        " ",
        "\r",
        "ERROR ",
        "timeout",
        "password=",
        "123",
        "ms",
        "quiet and calm, ",
        &"-".repeat(70),
    ];
    let line = |_| (0..rng.usize(..4)).map(|_| pick(rng, &words)).collect::<String>();
    (0..lines).map(line).collect::<Vec<_>>().join("\n").into()
}

fn with_starts(design: &Design, frames: &[Vec<u8>]) -> Vec<Hit> {
    let mut options = ScanOptions::default();
    options.starts = true;
    hits(design, &Input::Frames(frames.to_vec()), &options)
}

fn ends(hits: &[Hit]) -> BTreeSet<(u64, usize, u64)> {
    hits.iter().map(|hit| (hit.frame, hit.index, hit.end)).collect()
}

#[test]
fn the_lines_are_those_of_grep() {
    let folder = Folder::new();
    let design = compile(&EDGES, &by_lines(1, Report::First));
    let rng = &mut cases(1).next().unwrap();
    for text in
        [log(3000, rng), [log(30, rng), b"y\n".into()].concat(), b"\n".into(), b"x\n\ny".into(), Vec::new()]
    {
        folder.put("log", &text);
        let found = design.scan_frames(&[&text]);
        for (index, pattern) in EDGES.iter().enumerate() {
            let body = pattern[1..].rsplit_once('/').unwrap().0;
            let grep = folder.run("env", &["LC_ALL=C", "grep", "-anP", body, "log"]);
            let expected: Vec<u64> =
                grep.stdout.lines().map(|line| line.split(':').next().unwrap().parse().unwrap()).collect();
            let lines: Vec<u64> =
                found.iter().filter(|hit| hit.index == index).map(|hit| hit.line.unwrap()).collect();
            assert!(grep.code != Some(2) && lines == expected, "{pattern}: {lines:?} {expected:?}");
        }
    }
}

/// What PCRE2 finds in each line by itself, with offsets in the frame.
fn expected(pattern: &str, frames: &[Vec<u8>], report: Report) -> Option<BTreeSet<(u64, u64)>> {
    let (mut places, mut lines) = (Vec::new(), Vec::new());
    for (number, frame) in (0..).zip(frames) {
        let mut offset = 0;
        for line in frame.split_inclusive(|&byte| byte == b'\n') {
            places.push((number, if report == Report::Frame { 0 } else { offset }));
            lines.push(line.strip_suffix(b"\n").unwrap_or(line).to_vec());
            offset += line.len() as u64;
        }
    }
    let in_frame = |(line, end): (u64, u64)| (places[line as usize].0, places[line as usize].1 + end);
    Some(Oracle::new(pattern).reports(&lines, report)?.into_iter().map(in_frame).collect())
}

#[test]
fn each_line_is_a_subject_of_its_own_in_both_models() {
    let mut count = 0;
    for mut rng in cases(90) {
        let level = pick(&mut rng, &[Level::Regular, Level::Full]);
        let patterns: Vec<String> = (0..5).map(|_| random::pattern(&mut rng, level)).collect();
        let frames: Vec<Vec<u8>> =
            random::frames(&mut rng, level, &patterns, 20).chunks(7).map(|some| some.join(&b'\n')).collect();
        let mut options = random_options(&mut rng);
        (options.lines, options.gate) = (true, rng.u8(..4) == 0);
        options.report = pick(&mut rng, &[Report::Frame, Report::First, Report::First, Report::Ends]);
        let design = compile(&patterns, &options);
        let found = design.scan_frames(&frames);
        for ((pattern, signature), got) in
            patterns.iter().zip(design.signatures()).zip(by_signature(&found, patterns.len()))
        {
            let is_judged = signature.status == Status::Exact || options.report != Report::First;
            let Some(expected) = expected(pattern, &frames, options.report).filter(|_| is_judged) else {
                continue;
            };
            judge(pattern, signature.status, &expected, &got, &frames);
            count += expected.len();
        }
        let folder = Folder::new();
        let mut by_clocks = ScanOptions::default();
        by_clocks.stats = Some(folder.path("stats"));
        let clocked = hits(&design, &Input::Frames(frames), &by_clocks);
        assert!(
            clocked.len() == found.len() && BTreeSet::from_iter(clocked) == BTreeSet::from_iter(found),
            "{patterns:?} {options:?}"
        );
    }
    assert!(count > 2000);
}

#[test]
fn the_verilog_takes_lines_at_any_width_and_behind_a_gate() {
    let kinds = [
        (1, Report::First, false),
        (5, Report::Ends, false),
        (64, Report::First, false),
        (8, Report::First, true),
    ];
    for (mut rng, (width, report, has_gate)) in cases(4).zip(kinds.into_iter().cycle()) {
        let mut options = by_lines(width, report);
        options.gate = has_gate;
        let patterns = if has_gate { &EDGES[..2] } else { &EDGES[..] };
        let design = compile(patterns, &options);
        let frames = [0, 1, 2, 3, 200, 1, 40]
            .map(|lines| log(lines, &mut rng))
            .into_iter()
            .chain([vec![b'\n'; 2 * width]]);
        let frames: Vec<Vec<u8>> = frames.chain([b"password=1\nERROR timeout".into()]).collect();
        let found = run_verilog(&design, &frames, Simulator::Icarus, rng.u64(..));
        for (pattern, got) in patterns.iter().zip(by_signature(&found, patterns.len())) {
            judge(pattern, Status::Exact, &expected(pattern, &frames, report).unwrap(), &got, &frames);
        }
    }
}

#[test]
fn a_whole_line_is_reported_without_more_input_and_offsets_wrap_at_4_gib() {
    for (width, options, offset) in [(1, "", 0), (16, " --gate", 0), (8, "", u32::MAX - 39)] {
        let folder = Folder::new();
        let text = format!("password=1\nERROR: a long, long wait\nERROR db timeout\n{}", "-".repeat(18));
        folder.put("set", EDGES[..2].join("\n")).put("log", text);
        folder
            .rexgate(&format!("compile set --lines --report first --bytes-per-cycle {width}{options} -o out"))
            .ok();
        assert_eq!(folder.shell("make -s -C out lint").stderr, "");
        for gap in [0, 50] {
            let parameters = [("WIDTH", width), ("OFFSET", offset), ("GAP", gap)]
                .map(|(name, value)| format!("-P stream_testbench.{name}={value}"));
            let bench = root().join("sim/stream_testbench.v");
            let run = format!(
                "iverilog -s stream_testbench {} out/*.v '{}'; vvp -n a.out",
                parameters.join(" "),
                bench.display()
            );
            assert_eq!(
                folder.shell(&run).ok(),
                format!("1 {}\n0 {}\n", offset.wrapping_add(10), offset.wrapping_add(52))
            );
        }
    }
}

#[test]
fn cuts_cost_next_to_nothing_under_load() {
    let folder = Folder::new();
    folder.put("log", log(20_000, &mut cases(1).next().unwrap()));
    folder
        .rexgate(
            r"scan -e password=\S+ --lines --report first --bytes-per-cycle 16 --input log --stats stats",
        )
        .ok();
    let stats: serde_json::Value = serde_json::from_str(&folder.get("stats")).unwrap();
    assert!(
        stats["reports"].as_u64() > Some(500)
            && stats["beats"].as_f64().unwrap() > 0.99 * stats["clocks"].as_f64().unwrap(),
        "{stats}"
    );
}

#[test]
fn scan_counts_offsets_and_lines_past_4_gib() {
    let line = format!("{}\\n", "-".repeat(1023));
    let run = format!(
        "(perl -e 'print \"{line}\" x 1024 for 1..4097'; echo 'a secret') | $REXGATE scan -e secret --lines --report first --input - --json"
    );
    let found = Folder::new().shell(&run).json();
    assert_eq!(
        [&found["line"], &found["start"], &found["end"]],
        [4097 * 1024 + 1, (4097u64 << 20) + 2, (4097 << 20) + 8]
    );
}

#[test]
fn a_start_is_the_least_that_pcre2_has_for_its_end() {
    let mut count = 0;
    for mut rng in cases(250) {
        let level = pick(&mut rng, &[Level::Regular, Level::Full, Level::Counted]);
        let pattern = random::pattern(&mut rng, level);
        let frames = random::frames(&mut rng, level, std::slice::from_ref(&pattern), 8);
        let design = compile(&[&pattern], &options(1, pick(&mut rng, &[Report::First, Report::Ends])));
        let oracle = Oracle::new(&pattern);
        // That moves the start which PCRE2 tells.
        let is_judged = |hit: &&Hit| !pattern.contains(r"\K") && frames[hit.frame as usize].len() < 200;
        for hit in with_starts(&design, &frames).iter().filter(is_judged).take(30) {
            let frame = &frames[hit.frame as usize];
            let ending = oracle.regex(&format!("(?=\\C{{{}}}\\z)", frame.len() - hit.end as usize)).unwrap();
            let Ok(found) = ending.find(frame) else { continue };
            let (least, start) = (found.map(|found| found.start() as u64), hit.start.unwrap());
            let is_exact = design.signatures()[0].status == Status::Exact;
            assert!(
                if is_exact { least == Some(start) } else { least.is_none_or(|least| start <= least) },
                "{pattern} {frame:?} {hit:?} {least:?}"
            );
            count += 1;
        }
    }
    assert!(count > 1000, "{count}");
}

#[test]
fn a_frame_in_pieces_has_the_starts_and_lines_of_a_whole_one() {
    let folder = Folder::new();
    let gap = |bytes: usize| "-".repeat(bytes);
    // Matches lie across the places where pieces end, and one spans them all.
    let text =
        format!("<{}>\n{}", ["ab123ms".repeat(20), gap((1 << 20) - 140 - 7)].concat().repeat(9), gap(99));
    folder.put("log", &text);
    let patterns = [r"/<.*>/", r"/[ab]+\d{3}(?=ms)/", r"/(?<=s)-{40}/", r"/-{99}$/"];
    for (report, lines) in [(Report::Ends, false), (Report::First, false), (Report::Ends, true)] {
        let mut options = options(1, report);
        options.lines = lines;
        let mut scan = ScanOptions::default();
        scan.starts = true;
        let found = hits(&compile(&patterns, &options), &Input::Path(folder.path("log")), &scan);
        let lengths = [text.len() - 100, 5, 40, 99];
        assert!(found.iter().all(|hit| hit.start == Some(hit.end - lengths[hit.index] as u64)), "{found:?}");
        assert!(found.iter().all(|hit| hit.line == lines.then_some(1 + u64::from(hit.index == 3))));
        assert_eq!(
            (found.len(), ends(&found).len()),
            if report == Report::First { (4, 4) } else { (191, 191) }
        );
    }
}

#[test]
fn lines_are_for_patterns_on_single_frames() {
    let folder = Folder::new();
    folder.put("a.rules", "alert tcp any any -> any any (pcre:\"/^a+$/\"; sid:1;)\n").put("log", "b\naa");
    folder.rexgate("check a.rules --lines").fails(&["a.rules:1", "--pcre-only"]);
    let found = folder.rexgate("scan a.rules --lines --pcre-only --report first --input log").ok();
    assert_eq!(found, "frame 0 line 2 end 4: 1:1\n");
    for options in ["--flows 64", "--live-rules 4"] {
        assert_eq!(folder.rexgate(&format!("compile -e a --lines {options} -o out")).code, Some(2));
    }
}
