//! Patterns against PCRE2: in the NFA, and in the built-in simulator.

use crate::common::*;
use crate::random::{self, Level, pick};
use rexgate::{Classes, Pass, Report, RuleSet, Source, Status, Target};

/// Pattern, status, and frames. Every engine runs this table; PCRE2 gives the answers.
pub const TABLE: &[(&str, Status, &[&str])] = &[
    (r"/a\x41\x{42}\103\cJ\Q.*\E\h\v\N\R/", Status::Exact, &["aABC\n.*\t\x0bx\r\n", "aABC\n.x\t\x0bx\n"]),
    (r"/[[:alpha:]][^[:digit:]\d][\w-]a{,2}b{x/", Status::Exact, &["a--a{,2}b{x", "a1-a{,2}b{x"]),
    (r"/(?i)a(?-i)b(?i:c) (?#note) d/x", Status::Exact, &["AbCd", "ABCd"]),
    (r"/^$/m", Status::Exact, &["", "\n", "a\n", "a\n\nb"]),
    (r"/a$\n?\z|\Ab\B/", Status::Exact, &["a\n", "a\n\n", "bb", "b"]),
    (r"/x[ab]{20}y/", Status::Exact, &["xabababababababababaxy", "xxababababababababababy"]),
    (r"/a.{3,40}b/s", Status::Exact, &["aab", "a123b", "a1234567890123456789012345678901234567890ab"]),
    (r"/x(?:.*,){14}y/", Status::Exact, &["x,,,a,,,,x,,,,,,,y", "x,,,,,,,,,,,,,y", "x,,,,,,,\n,,,,,,,y"]),
    (r"/(?<![a-c]{2})d(?=e{1,3}f)/", Status::Exact, &["abdef", "axdeef", "dee"]),
    (r"/^(?:(?!--).)*=(?!\n)\s/", Status::Exact, &["a= ", "--= ", "a=\n"]),
    (r#"/(?<q>['"])x\k<q>(a)?(?(2)b|c)/i"#, Status::Exact, &["'X'ab", "\"x'c", "\"x\"c", "'x'b"]),
    (r"/(a)?b\1/", Status::Exact, &["aba", "b", "ba"]),
    (r"/a++a|(?>ab|a)b/", Status::Exact, &["aaa", "ab", "abb"]),
    (r"/(?|(a)|(b))\g{-1}(?1)\K/", Status::Exact, &["bba", "bbb", "aaa"]),
    (r"/(*UTF)^é\p{Greek}.$/i", Status::Exact, &["Éλ€", "éa€", "éλ€€"]),
    (r"/(*CR)a.$/", Status::Exact, &["a\n\r", "a\r"]),
    (r"/(\w+)=\1/", Status::Superset, &["ab=ab", "ab=c"]),
    (r"/^(?!(\w+)=\1).../", Status::Superset, &["ab=ab", "ab=cd"]),
    (r"/(\((?1)*\))/", Status::Superset, &["(())", ")("]),
    (r"/a(*COMMIT)b|ac/", Status::Superset, &["ab", "ac"]),
];

pub fn table() -> (Vec<&'static str>, Vec<Vec<u8>>) {
    (
        TABLE.iter().map(|case| case.0).collect(),
        TABLE.iter().flat_map(|case| case.2).map(|frame| frame.as_bytes().to_vec()).collect(),
    )
}

#[test]
fn the_table_has_its_statuses_and_agrees_with_pcre2() {
    let (patterns, frames) = table();
    for (width, report) in [(1, Report::Frame), (5, Report::Ends), (64, Report::Frame)] {
        let design = compile(&patterns, &options(width, report));
        for (case, signature) in TABLE.iter().zip(design.signatures()) {
            assert_eq!(
                (signature.status, signature.reason.is_some()),
                (case.1, case.1 != Status::Exact),
                "{}",
                case.0
            );
        }
        assert!(
            judge_patterns(&patterns, &design, report, &frames, &design.scan_frames(&frames)) > TABLE.len()
        );
    }
}

#[test]
fn the_construction_makes_one_state_a_position() {
    let expr = rexgate_rules::entry(b"/a(bc|de*)+(f?g)*h{500}/", 0, 0).regex.unwrap().lower(false).unwrap();
    assert_eq!(rexgate_nfa::construct(&expr, false, Report::Ends, 100).unwrap().nfa.states.len(), 8);
}

#[test]
fn the_nfa_agrees_with_pcre2_in_both_directions() {
    for mut rng in cases(1500) {
        let level = pick(&mut rng, &[Level::Regular, Level::Full, Level::Full]);
        let report = pick(&mut rng, &[Report::Frame, Report::Ends]);
        let pattern = random::pattern(&mut rng, level);
        let frames = random::frames(&mut rng, level, std::slice::from_ref(&pattern), 25);
        let Some(expected) = Oracle::new(&pattern).reports(&frames, report) else { continue };
        let expr = rexgate_rules::entry(pattern.as_bytes(), 0, 0).regex.unwrap().lower(false).unwrap();
        for narrow in [false, true] {
            let built = rexgate_nfa::construct(&expr, narrow, report, 100_000).unwrap();
            let ends = (0..).zip(&frames).flat_map(|(number, frame)| {
                built.nfa.ends(frame).into_iter().map(move |end| (number, end as u64))
            });
            let got = ends
                .filter_map(|(frame, end)| {
                    if report == Report::Frame { Some((frame, 0)) } else { (end > 0).then_some((frame, end)) }
                })
                .collect();
            let status = if built.notes.is_empty() { Status::Exact } else { Status::Superset };
            assert!(level != Level::Regular || status == Status::Exact, "{pattern}");
            if narrow {
                judge(&format!("narrowed {pattern}"), status, &got, &expected, &frames)
            } else {
                judge(&pattern, status, &expected, &got, &frames)
            }
        }
    }
}

/// Any width, target and staging, with any passes off.
pub fn random_options(rng: &mut fastrand::Rng) -> rexgate::Options {
    let width = if rng.bool() { rng.usize(1..=5) } else { rng.usize(1..=64) };
    let mut options = options(width, pick(rng, &[Report::Frame, Report::Ends]));
    options.target = pick(rng, Target::ALL);
    options.classes = pick(rng, &[Classes::Bram, Classes::Logic]);
    options.stage_states = rng.bool().then_some(30);
    options.disabled_passes = Pass::ALL.iter().copied().filter(|_| rng.u8(..10) == 0).collect();
    options
}

fn simulate(level: Level, count: u64) {
    let mut reports = 0;
    for mut rng in cases(count) {
        let patterns: Vec<String> = (0..6).map(|_| random::pattern(&mut rng, level)).collect();
        let frames = random::frames(&mut rng, level, &patterns, 20);
        let options = random_options(&mut rng);
        let design = compile(&patterns, &options);
        reports += judge_patterns(&patterns, &design, options.report, &frames, &design.scan_frames(&frames));
    }
    assert!(reports > 20 * count as usize);
}

#[test]
fn the_simulator_agrees_with_pcre2_on_regular_patterns() {
    simulate(Level::Regular, 150);
}

#[test]
fn the_simulator_agrees_with_pcre2_on_counted_repeats() {
    simulate(Level::Counted, 30);
}

#[test]
fn the_simulator_agrees_with_pcre2_on_lookaround_and_references() {
    simulate(Level::Full, 100);
}

#[test]
fn the_simulator_agrees_with_pcre2_on_utf8() {
    simulate(Level::Unicode, 25);
}

#[test]
fn a_repeat_is_right_at_every_width_and_around_each_bound() {
    let patterns =
        ["/ba{70}c/", "/a.{150}c/", "/b[ab]{9,150}c/", "/^a{3,200}c/", "/ba{200,}/", "/(?:ba{40})+c/"];
    let lengths = [0, 2, 3, 8, 9, 40, 69, 70, 71, 149, 150, 151, 152, 199, 200, 201];
    let frames: Vec<Vec<u8>> = ["b", "", "xbb"]
        .iter()
        .flat_map(|lead| lengths.map(|length| format!("{lead}{}c", "a".repeat(length)).into_bytes()))
        .collect();
    let expected = patterns.map(|pattern| Oracle::new(pattern).reports(&frames, Report::Ends).unwrap());
    for width in 1..=64 {
        assert_eq!(
            by_signature(&compile(&patterns, &options(width, Report::Ends)).scan_frames(&frames), 6),
            expected,
            "width {width}"
        );
    }
}

#[test]
fn counted_repeats_inside_loops_agree_with_pcre2() {
    let mut reports = 0;
    for mut rng in cases(60) {
        let mut item = || {
            let count = pick(&mut rng, &["", "?", "*", "{13}", "{7,47}", "{0,40}", "{200,}", "{2,11}"]);
            format!("{}{count}", pick(&mut rng, &["a", "b", "c", "[ab]", ".", "[^c]"]))
        };
        // In the last of these, retiming comes to the input of a counter.
        let patterns = [
            format!("/c(?:{}{})+b/", item(), item()),
            format!("/(?:{}|{}{})+$/", item(), item(), item()),
            "/c(?:.{7,47}[^c]{2,11})+b/".into(),
        ];
        let frames = random::frames(&mut rng, Level::Counted, &patterns, 10);
        let mut options = options(rng.usize(1..=6), pick(&mut rng, &[Report::Frame, Report::Ends]));
        options.target = pick(&mut rng, &[Target::Ecp5, Target::Xilinx]);
        let design = compile(&patterns, &options);
        reports += judge_patterns(&patterns, &design, options.report, &frames, &design.scan_frames(&frames));
    }
    assert!(reports > 300, "{reports}");
}

#[test]
fn chains_of_loops_count_their_delimiters() {
    let (mut reports, mut tallies) = (0, 0);
    for mut rng in cases(60) {
        let pattern = |_| {
            let keep = pick(&mut rng, &[".", "[^c]", "[ab]", "[^a]"]);
            let delimiter = pick(&mut rng, &["a", "a", "[ab]", "ab"]);
            let lead = pick(&mut rng, &["", "^", "b", "c", "a"]);
            let tail = pick(&mut rng, &["", "b", "c", "$"]);
            let unit =
                if rng.bool() { format!("{keep}*?{delimiter}") } else { format!("{delimiter}{keep}*?") };
            format!("/(?:{lead}(?:{unit}){{{}}}{tail}){}/", rng.usize(5..12), pick(&mut rng, &["", "", "+"]))
        };
        let patterns: Vec<String> = (0..5).map(pattern).collect();
        let frames: Vec<Vec<u8>> = (0..40)
            .map(|length| (0..length / 2).map(|_| pick(&mut rng, b"aaaaaaaaaaaabbbc\n")).collect())
            .collect();
        let mut options = random_options(&mut rng);
        options.dump = Some(Pass::Tallies);
        let design = compile(&patterns, &options);
        tallies += design.dump().matches("Toggle").count();
        reports += judge_patterns(&patterns, &design, options.report, &frames, &design.scan_frames(&frames));
    }
    assert!(reports > 500 && tallies > 30, "{reports} {tallies}");
}

#[test]
fn a_reason_names_the_construct_and_its_column() {
    let set = RuleSet::load(&[Source::text("list", "7:/(a+)x\\1/")], &Default::default()).unwrap();
    assert!(set.signatures()[0].reason.as_ref().unwrap().starts_with("backreference at column 9 "));
}

#[test]
fn invalid_utf8_matches_no_character_and_hides_nothing() {
    let hits = compile(&["/(*UTF)a.b/"], &options(1, Report::Frame))
        .scan_frames(&[&b"a\xffb"[..], b"\xffa\xc3\xa9b\x80"]);
    assert_eq!(hits.iter().map(|hit| hit.frame).collect::<Vec<_>>(), [1]);
}

#[test]
fn a_budget_widens_and_misses_nothing() {
    let mut shape = rexgate::Shape::default();
    shape.count = 40;
    shape.states = 60;
    shape.fan_in = 3;
    shape.loop_back = 2;
    let patterns: Vec<String> = rexgate::generate(&shape).unwrap().collect();
    let frames: Vec<Vec<u8>> =
        patterns.iter().flat_map(|pattern| samples(pattern, 2, &mut fastrand::Rng::with_seed(3))).collect();
    for report in [Report::Frame, Report::Ends] {
        let mut options = options(2, report);
        let exact = compile(&patterns, &options);
        assert!(exact.signatures().iter().all(|signature| signature.states == 60));
        options.max_luts = Some(exact.estimate().luts * 6 / 10);
        let design = compile(&patterns, &options);
        assert!(
            Some(design.estimate().luts) <= options.max_luts
                && design.signatures().iter().any(|signature| signature.status == Status::Superset)
        );
        let hits = design.scan_frames(&frames);
        assert!(hits.len() - judge_patterns(&patterns, &design, report, &frames, &hits) < frames.len() / 20);
    }
}

#[test]
fn every_widening_is_a_superset() {
    for mut rng in cases(300) {
        let level = pick(&mut rng, &[Level::Full, Level::Counted]);
        let report = pick(&mut rng, &[Report::Frame, Report::Ends]);
        let pattern = random::pattern(&mut rng, level);
        let expr = rexgate_rules::entry(pattern.as_bytes(), 0, 0).regex.unwrap().lower(false).unwrap();
        let mut nfa = rexgate_nfa::construct(&expr, false, report, 100_000).unwrap().nfa;
        rexgate_nfa::reduce::tidy(&mut nfa);
        let matcher = rexgate_nfa::Matcher {
            waivable: None,
            terms: vec![rexgate_nfa::Term { nfa: nfa.clone(), negated: false }],
            notes: Vec::new(),
        };
        let mut wider = matcher.widenings(report);
        wider.extend(matcher.pieces().into_iter().filter(|_| report == Report::Frame));
        for frame in
            (0..3).map(|_| nfa.sample(&mut rng)).filter(|frame| frame.len() * nfa.states.len() < 20_000)
        {
            let ends = nfa.ends(&frame);
            for theirs in wider.iter().map(|wider| wider.terms[0].nfa.ends(&frame)) {
                assert!(
                    ends.iter()
                        .all(|end| theirs.contains(end) || (report == Report::Frame && !theirs.is_empty())),
                    "{pattern}"
                );
            }
        }
    }
}
