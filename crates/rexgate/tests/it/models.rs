//! The frame model and the clock model give the same reports, for every kind of design.

use crate::common::*;
use crate::patterns::random_options;
use crate::random::{self, Level, pick};
use fastrand::Rng;
use rexgate::{Design, Frames, Hit, Input, Options, Report, ScanOptions, Source, UNCHECKED, UpdateOptions};
use rexgate_packet::{Test, craft};

/// The reports of both.
fn agreed(design: &Design, input: &Input, what: &dyn std::fmt::Debug) -> Vec<Hit> {
    let folder = Folder::new();
    let mut with_clocks = ScanOptions::default();
    with_clocks.stats = Some(folder.path("stats"));
    let [by_frames, by_clocks] = [ScanOptions::default(), with_clocks].map(|options| {
        let mut hits = hits(design, input, &options);
        assert!(hits.is_sorted_by_key(|hit| hit.frame));
        hits.sort_unstable();
        hits
    });
    let first = (0..=by_frames.len()).find(|&at| by_frames.get(at) != by_clocks.get(at));
    assert_eq!(
        first.map(|at| (by_frames.get(at), by_clocks.get(at))),
        None,
        "{what:?} {:?}",
        design.options()
    );
    by_frames
}

fn random_layers(rng: &mut Rng) -> Options {
    let mut options = random_options(rng);
    options.gate = rng.bool();
    options.frames = pick(rng, &[Frames::Payload, Frames::Ethernet]);
    options.flows = Some(if options.frames == Frames::Ethernet { pick(rng, &[0, 2, 64]) } else { 0 });
    match rng.u8(..5) {
        0 => options.live_rules = Some(16),
        1 => {
            options.live_rules = Some(16);
            options.live_states = Some(200);
        }
        2 => {
            options.live_states = Some(400);
            options.bytes_per_cycle = 1;
            options.gate = false;
        }
        _ => {}
    }
    options
}

/// As connections, of whose packets a few are lost or damaged.
fn in_packets(payloads: &[Vec<u8>], rng: &mut Rng) -> Vec<Vec<u8>> {
    let connection =
        |payload: &Vec<u8>| craft::connection(&craft::fields(&Test::always(), rng), payload, rng);
    let packets: Vec<Vec<u8>> = payloads.iter().flat_map(connection).collect();
    let spoil = |packet| match rng.u8(..30) {
        0 => None,
        1 => Some(craft::damaged(packet, rng)),
        _ => Some(packet),
    };
    packets.into_iter().filter_map(spoil).collect()
}

#[test]
fn on_patterns_in_any_layers_before_and_after_updates() {
    let mut reports = [0; 2];
    for mut rng in cases(120) {
        let options = random_layers(&mut rng);
        let level = pick(&mut rng, &[Level::Regular, Level::Full]);
        let pattern = |at: usize| {
            let pattern = random::pattern(&mut rng, level);
            // The tables need a literal, and the search has a way of its own for those that hold one.
            let (body, flags) = pattern[1..].rsplit_once('/').unwrap();
            if at.is_multiple_of(2) || body.starts_with("(*") {
                pattern.clone()
            } else {
                format!("/(?:{body}\\E)kiwi{at}/{flags}")
            }
        };
        let patterns: Vec<String> = (0..8).map(pattern).collect();
        let mut frames = random::frames(&mut rng, level, &patterns, 30);
        if options.frames == Frames::Ethernet {
            frames = in_packets(&frames, &mut rng);
        }
        let input = Input::Frames(frames);
        let design = compile(&patterns[..5], &options);
        reports[0] += agreed(&design, &input, &patterns).len();
        if options.is_live() {
            let folder = Folder::new();
            design.write(folder.path("out")).unwrap();
            let sources: Vec<Source> =
                patterns[2..].iter().map(|pattern| Source::pattern(&**pattern)).collect();
            if rexgate::update(folder.path("out"), &sources, folder.path("patch"), &UpdateOptions::default())
                .is_ok()
            {
                let hits = agreed(&Design::open(folder.path("out")).unwrap(), &input, &patterns);
                reports[1] += hits.iter().filter(|hit| (5..UNCHECKED).contains(&hit.index)).count();
            }
        }
    }
    assert!(reports[0] > 5000 && reports[1] > 300, "{reports:?}");
}

#[test]
fn on_long_frames_of_which_several_run_at_once() {
    for mut rng in cases(12) {
        // One of these matches nearly everywhere, and one has more states than a cache holds.
        let mut patterns = vec!["/[a-m]/".to_string(), "/[a-m].{24}[0-1]{2}/".into(), "/\\d[A-C]{2}/".into()];
        patterns.extend((0..3).map(|_| random::pattern(&mut rng, Level::Regular)));
        let frame = |_| (0..rng.usize(..3000)).map(|_| rng.alphanumeric() as u8).collect();
        let frames = (0..40).map(frame).collect();
        let design = compile(&patterns, &options(8, pick(&mut rng, &[Report::Frame, Report::Ends])));
        assert!(agreed(&design, &Input::Frames(frames), &patterns).len() > 80);
    }
}

#[test]
fn on_a_frame_that_comes_in_pieces() {
    const BYTES: usize = 9 << 20;
    let patterns = ["/kiwi\\d+plum/", "/^start[^#]*end$/", "/\\bfig(?!s)/", "/[01]{12}x$/m", "/never/"];
    let mut rng = cases(1).next().unwrap();
    let mut data = b"start".to_vec();
    while data.len() < BYTES {
        // Most places lie within a match, so the ends of the pieces do too.
        let digits = "0".repeat(rng.usize(1..9000));
        data.extend(format!("kiwi{digits}{}", pick(&mut rng, &["plum", " fig ", " figs", "x\n"])).bytes());
    }
    let folder = Folder::new();
    folder.put("data", [&data[..], b"end\n"].concat());
    for (report, least) in [(Report::Frame, 4), (Report::Ends, 1000)] {
        let design = compile(&patterns, &options(64, report));
        assert!(agreed(&design, &Input::Path(folder.path("data")), &report).len() >= least);
    }
}

#[test]
#[ignore = "needs the corpora"]
fn on_real_rules_and_traffic() {
    let mut options = Options::default();
    options.bytes_per_cycle = 32;
    options.gate = true;
    options.skip_invalid = true;
    options.variable_files = vec![root().join("testdata/suricata.yaml")];
    let design = rexgate::compile(&[Source::path(corpus("rules/snort3"))], &options).unwrap();
    let hits = agreed(&design, &Input::Path(corpus("captures")), &"captures");
    assert!(hits.iter().filter(|hit| hit.index != UNCHECKED).count() > 20);
    assert!(hits.iter().filter(|hit| hit.escape().is_some()).count() > 20);
}
