//! The tables of a gated design, in the Verilog: signatures that are only literals, and what that takes of the circuit.

use crate::common::*;
use crate::random::pick;
use fastrand::Rng;
use rexgate::{
    Design, Input, Options, Patch, Report, ScanOptions, Simulator, Source, UNCHECKED, UpdateOptions,
    VerifyOptions,
};

fn gated(width: usize) -> Options {
    let mut options = options(width, Report::Frame);
    options.gate = true;
    options
}

/// Of few different bytes, so that many share their keys and stand in each other's text.
fn literal(rng: &mut Rng) -> String {
    const BYTES: [&str; 9] = ["q", "z", "Z", "[jJ]", "\\.", "\\x03", "\\xf0", "\\x00", "7"];
    const OPEN: [&str; 3] = ["[\\x00-\\xff]", "[\\x01-\\x1f.]", "[xy]"];
    let mut cells: Vec<&str> =
        (0..pick(rng, &[5, 7, 8, 9, 16, 24, 25, 32, 33])).map(|_| pick(rng, &BYTES)).collect();
    let length = cells.len();
    if length > 16 {
        (0..2).for_each(|_| cells[pick(rng, &[0, 1, length / 2, length - 1])] = pick(rng, &OPEN));
    }
    format!("/\\xfe{}/{}", cells[1..].concat(), pick(rng, &["", "", "i"]))
}

/// Each match whole at some offset, cut at both ends, with one byte changed, and cut in two frames.
fn frames_of(patterns: &[String], width: usize, rng: &mut Rng) -> Vec<Vec<u8>> {
    let matches: Vec<Vec<u8>> = patterns.iter().flat_map(|pattern| samples(pattern, 1, rng)).collect();
    let mut frames = Vec::new();
    for whole in &matches {
        let padding = |rng: &mut Rng| vec![b'-'; pick(rng, &[0, 1]) * rng.usize(..2 * width + 20)];
        let mut changed = whole.clone();
        changed[rng.usize(..whole.len())] ^= 1 << rng.u8(..8);
        let cut = pick(rng, &[1, whole.len() / 2, whole.len() - 1]);
        frames.extend([whole, &changed].map(|text| [padding(rng), text.clone(), padding(rng)].concat()));
        frames.extend([[&padding(rng), &whole[..cut]].concat(), [&whole[cut..], &padding(rng)].concat()]);
    }
    // Every signature twice in one frame.
    frames.push(matches.concat().repeat(2));
    frames
}

fn in_tables(design: &Design) -> usize {
    design
        .signatures()
        .iter()
        .filter(|signature| signature.luts == Some(0.0) && !signature.literals.is_empty())
        .count()
}

#[test]
fn literals_take_no_logic_and_agree_with_pcre2_at_any_width() {
    for (mut rng, width) in cases(4).zip([1, 7, 16, 37].into_iter().cycle()) {
        let mut patterns: Vec<String> = (0..40).map(|_| literal(&mut rng)).collect();
        patterns.extend([patterns[0].clone(), "/\\xfe\\xf0zq[0-9]+\\x03$/".into()]);
        let design = compile(&patterns, &gated(width));
        assert!(in_tables(&design) > 30, "{:#?}", design.signatures());
        let frames = frames_of(&patterns, width, &mut rng);
        let hits = run_verilog(&design, &frames, Simulator::Icarus, rng.u64(..));
        assert!(judge_patterns(&patterns, &design, Report::Frame, &frames, &hits) >= 80);
    }
}

#[test]
fn a_hit_at_every_byte_and_a_crowded_bucket_lose_nothing() {
    for mut rng in cases(1) {
        // All have the same key, and the first is that key. The rest of them is far apart, so they have no other.
        let key = "\\xfe\\xf1".repeat(4);
        let tail = |at: u8| format!("/{key}[\\x00-\\xff]\\x{at:02x}[\\x00-\\xff]/");
        let patterns: Vec<String> = [format!("/{key}/")].into_iter().chain((0..40).map(tail)).collect();
        let design = compile(&patterns, &gated(64));
        assert_eq!(in_tables(&design), patterns.len());
        let run = |bytes: usize| b"\xfe\xf1".repeat(bytes / 2);
        let mut frames: Vec<Vec<u8>> =
            (0..40).map(|at| [run(8 + 2 * rng.usize(..80)), vec![0, at, 0]].concat()).collect();
        // The second fills the ring of slots behind the first, and is longer than that without a hit.
        frames.extend([run(1500), [vec![b'-'; 40_000], run(8), vec![0, 7, 0]].concat()]);
        frames.extend((0..1200).map(|at| run(8 * (at % 30 / 29))));
        let hits = run_verilog(&design, &frames, Simulator::Verilator, rng.u64(..));
        assert!(judge_patterns(&patterns, &design, Report::Frame, &frames, &hits) > 120);
    }
}

#[test]
fn the_room_of_a_removed_signature_is_free_again_also_if_it_was_compiled() {
    let folder = Folder::new();
    let names = |numbers: std::ops::Range<usize>| {
        numbers.map(|at| format!("/zq{at}-{at}\\.test/\n")).collect::<String>()
    };
    folder.put("monday", names(0..900)).put("tuesday", names(600..1504)).put("wednesday", names(600..1505));
    folder.put(
        "data.hex",
        ["zq7-7.test", "zq700-700.test", "zq1503-1503.test"].map(|text| hex::encode(text) + "\n").concat(),
    );
    folder.rexgate("compile monday --gate --bytes-per-cycle 4 --live-rules 4 -o out").ok();
    let update = folder.rexgate("update out tuesday -o patch --force --json").json();
    assert_eq!([&update["rules_used"], &update["rules"]], [604, 604]);
    assert!(update["added"].as_array().unwrap().iter().all(|added| added["status"] == "exact"));
    assert_eq!(folder.rexgate("scan out --input data.hex").ok(), "frame 1: 101\nframe 2: 904\n");
    folder.rexgate("update out wednesday -o patch").fails(&["605 signatures", "--live-rules"]);
}

/// Its part has too few block RAMs for the entries.
fn too_large_for_blocks(live_rules: Option<usize>) -> (Design, Vec<String>) {
    let patterns: Vec<String> =
        (0..3200).map(|at| format!("/(?:a|b[cde]|f[ghijk])zq{at}-{at}\\.test/")).collect();
    let mut options = gated(2);
    options.part = Some("xczu7ev".into());
    options.live_rules = live_rules;
    let design = compile(&patterns, &options);
    assert!(design.starts_blank() && design.estimate().urams > 0 && design.estimate().rams < 500);
    (design, patterns)
}

#[test]
fn tables_in_ultra_ram_leave_every_frame_unchecked_until_they_are_loaded() {
    let folder = Folder::new();
    let (design, _) = too_large_for_blocks(None);
    design.write(folder.path("out")).unwrap();
    assert_eq!(folder.shell("make -s -C out lint").stderr, "");
    folder.shell("head -n 3000 out/matcher_tables.patch > cut").ok();
    let frames: Vec<Vec<u8>> = (0..60).map(|at| format!("bdzq{0}-{0}.test", 50 * at).into()).collect();
    let mut options = VerifyOptions::default();
    options.input = Some(Input::Frames(frames.clone()));
    options.patches = folder.trials("cut out/matcher_tables.patch");
    let verified = design.verify(&options).unwrap_or_else(|error| panic!("{error}"));
    let (loading, loaded) = verified.switches[1];
    assert!(verified.hits.len() == frames.len() && loading > 10 && loaded < 55, "{verified:?}");
    for (number, hit) in (0..).zip(&verified.hits) {
        let (is_unchecked, is_found) = (hit.index == UNCHECKED, hit.index as u64 == 50 * number);
        assert!(
            hit.frame == number && (is_unchecked && number < loaded || is_found && number >= loading),
            "{hit:?}"
        );
    }
    assert_eq!(design.scan_frames(&frames).len(), frames.len());
    assert!(design.scan_frames(&frames).iter().all(|hit| hit.index != UNCHECKED));
}

#[test]
fn the_first_update_of_tables_in_ultra_ram_also_loads_them() {
    let folder = Folder::new();
    let (design, mut patterns) = too_large_for_blocks(Some(4));
    design.write(folder.path("out")).unwrap();
    assert_eq!(folder.shell("make -s -C out lint").stderr, "");
    patterns.push("/kiwi-77/".into());
    let sources: Vec<Source> = patterns.into_iter().map(Source::pattern).collect();
    rexgate::update(folder.path("out"), &sources, folder.path("patch"), &UpdateOptions::default()).unwrap();
    let mut options = ScanOptions::default();
    options.patches = vec![Patch::read(folder.path("patch")).unwrap()];
    options.stats = Some(folder.path("stats.json"));
    let found = hits(&design, &Input::Frames(vec![b"azq9-9.test kiwi-77".into()]), &options);
    assert_eq!(found.iter().map(|hit| hit.index).collect::<Vec<_>>(), [9, 3200]);
    assert!(options.patches[0].writes().len() > 100_000);
}
