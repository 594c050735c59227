//! The live tables, and the bank behind them.

use crate::common::*;
use crate::live::chain;
use crate::random::{self, Level};
use fastrand::Rng;
use rexgate::{Input, Options, Patch, Report, Simulator, Source, Status, UpdateOptions, VerifyOptions};

fn with_tables(width: usize, report: Report, rules: usize, states: Option<usize>) -> Options {
    let mut options = options(width, report);
    options.live_rules = Some(rules);
    options.live_states = states;
    options
}

/// Patterns around a few words of few letters, so that many share a literal or its end.
fn pool(rng: &mut Rng) -> Vec<String> {
    let word = |rng: &mut Rng| {
        (0..rng.usize(4..15)).map(|_| rng.choice(['a', 'b', 'C']).unwrap()).collect::<String>()
    };
    let words: Vec<String> = (0..12).map(|_| word(rng)).collect();
    let pattern = |at: usize| {
        let other = random::pattern(rng, Level::Regular);
        let (body, flags) = other[1..].rsplit_once('/').unwrap();
        let [one, two] = [(); 2].map(|()| rng.choice(&words).unwrap());
        match at % 6 {
            0 => format!("/{one}/i\n"),
            1 => format!("/(?:{one}|a{one}|{two})/\n"),
            2 => format!("/^{one}.*{two}$/\n"),
            3 => format!("/{one}[0-2]\\b/\n"),
            4 => format!("/{one}(?:{body})/{flags}\n"),
            _ => format!("/(?:{body}){one}/{}\n", flags.replace('A', "")),
        }
    };
    (0..60).map(pattern).collect()
}

#[test]
fn updates_of_the_tables_agree_with_pcre2() {
    let kinds = [
        (1, Report::Frame, None),
        (3, Report::Ends, Some(40)),
        (9, Report::Ends, None),
        (2, Report::Frame, Some(40)),
    ];
    for (mut rng, (width, report, states)) in cases(4).zip(kinds.into_iter().cycle()) {
        chain(&pool(&mut rng), with_tables(width, report, 12, states), 2, Simulator::Icarus, &mut rng);
    }
}

#[test]
fn a_year_of_daily_updates_uses_the_same_room_again() {
    for mut rng in cases(1) {
        let mut options = with_tables(20, Report::Frame, 9, None);
        options.gate = true;
        chain(&pool(&mut rng), options, 365, Simulator::Verilator, &mut rng);
    }
}

fn update(folder: &Folder, patterns: &[String]) -> Result<(rexgate::Update, Patch), rexgate::Error> {
    let source = Source::text("set", patterns.join("\n"));
    let update =
        rexgate::update(folder.path("out"), &[source], folder.path("patch"), &UpdateOptions::default())?;
    Ok((update, Patch::read(folder.path("patch"))?))
}

#[test]
fn full_tables_report_every_signature_under_backpressure_and_in_long_frames() {
    let folder = Folder::new();
    let mut rng = cases(1).next().unwrap();
    let design = compile(&["/fixed/"], &with_tables(33, Report::Frame, 600, Some(64)));
    design.write(folder.path("out")).unwrap();
    // Half share one literal. The others share their last eight bytes, or only by chance a chain.
    let words: Vec<String> = (0..600)
        .map(|at| match at % 4 {
            0 | 1 => "same".into(),
            2 => format!("{at:04}.example"),
            _ => (0..rng.usize(4..13)).map(|_| rng.alphanumeric()).collect(),
        })
        .collect();
    let patterns: Vec<String> =
        words.iter().enumerate().map(|(at, word)| format!("{at}:/{}/", word.replace('.', "\\."))).collect();
    let (done, patch) = update(&folder, &patterns).unwrap();
    assert!(done.rules_used == 600 && done.in_bank == 0, "{done:?}");

    // The patch is sent among the first frames, which are empty.
    let mut frames = vec![Vec::new(); 200];
    let long = [" ".repeat(17_500), "same".into()].concat();
    frames.extend([words.iter().step_by(7).cloned().collect(), long, "fixed".into()].map(String::into_bytes));
    frames.extend(words.iter().skip(2).step_by(13).map(|word| word.clone().into_bytes()));
    let mut verify = VerifyOptions::default();
    verify.input = Some(Input::Frames(frames.clone()));
    verify.patches = vec![patch];
    let verified = design.verify(&verify).unwrap_or_else(|error| panic!("{error}"));
    assert!(verified.switches[0].1 <= 200, "{:?}", verified.switches);
    let got = by_signature(&verified.hits, 601);
    assert!(got[0].is_empty());
    for (word, got) in words.iter().zip(&got[1..]) {
        let holds = |frame: &[u8]| frame.windows(word.len()).any(|text| text == word.as_bytes());
        let expected = (0..).zip(&frames).filter(|frame| holds(frame.1)).map(|frame| (frame.0, 0)).collect();
        judge(word, Status::Exact, &expected, got, &frames);
    }
}

#[test]
fn a_set_that_does_not_fit_is_refused_with_the_room_that_it_needs() {
    let folder = Folder::new();
    compile(&["/fixed/"], &with_tables(1, Report::Frame, 8, None)).write(folder.path("out")).unwrap();
    let before = folder.snapshot("out");
    let many: Vec<String> = (0..9).map(|at| format!("/word{at}/")).collect();
    let wide: Vec<String> = (0..8).map(|at| format!("/{at}..(?:[a-z]abc|[a-z]xyz)/")).collect();
    for (patterns, words) in
        [(many, ["9 signatures", "--live-rules 9"]), (wide, ["416 literals", "--live-rules"])]
    {
        let refusal = update(&folder, &patterns).unwrap_err().to_string();
        assert!(words.iter().all(|word| refusal.contains(word)), "{refusal}");
    }
    assert!(folder.snapshot("out") == before && !folder.path("patch").exists());
    for options in ["--live-rules 0", "--live-rules 16385", "--live-states 64 --gate"] {
        assert_eq!(folder.rexgate(&format!("compile -e a {options} -o other")).code, Some(2));
    }
}

#[test]
fn the_sample_steers_the_literal_and_a_signature_without_one_is_software() {
    let folder = Folder::new();
    folder.put("set", "/qzxjv.*the end/\n/ab.cd/\n/common/\n").put("rare", "the end common");
    folder.shell("for n in $(seq 40); do xxd -p rare; done > sample.hex; $REXGATE compile -e a --live-rules 4 -o out; cp -r out plain").ok();
    let added =
        |job: &str| folder.rexgate(&format!("update {job} set -o patch --json")).json()["added"].take();
    let plain = added("plain");
    let steered = added("out --sample sample.hex");
    let literals = [&plain, &steered].map(|added| added[0]["literals"][0].as_str().unwrap());
    assert!("the end".contains(literals[0]) && "qzxjv".contains(literals[1]), "{literals:?}");
    assert_eq!([0, 1, 2].map(|at| plain[at]["status"].clone()), ["superset", "software", "exact"]);
    for at in [1, 2] {
        assert!(
            steered[at]["status"] == "software"
                && steered[at]["reason"].to_string().contains("no usable literal")
        );
    }
    assert_eq!(folder.manifest("out")["live"]["rules_used"], 1);
}

/// Generation 1 has `first`, and two copies of its folder have gone on in different ways.
fn forked() -> Folder {
    let folder = Folder::new();
    let text = "old1\nfirst\nleft\nright\nthird\n";
    folder.put("data.hex", text.lines().map(|line| hex::encode(line) + "\n").collect::<String>());
    folder
        .shell(
            "$REXGATE compile -e old1 --live-rules 8 --live-states 16 --bytes-per-cycle 2 -o out
            $REXGATE update out -e old1 -e first -o p1; cp -r out fork
            $REXGATE update fork -e left -o left; head -n -1 left > cut
            $REXGATE update out -e old1 -e first -e right -o p2
            $REXGATE update out -e first -e right -e third -o p3
            $REXGATE update out -e first -e right -e third --full -o full
            $REXGATE compile -e other --live-rules 8 -o other; $REXGATE update other -e first -o foreign",
        )
        .ok();
    folder
}

const FORKED: &str = "-e old1 --live-rules 8 --live-states 16 --bytes-per-cycle 2";

fn patches(names: &str) -> String {
    names.split(' ').map(|name| format!(" --patch {name}")).collect()
}

#[test]
fn a_patch_that_is_cut_off_or_foreign_changes_nothing_even_for_the_next() {
    let folder = forked();
    let scan =
        |names: &str| folder.rexgate(&format!("scan {FORKED} --input data.hex --json{}", patches(names)));
    let mut options = options(2, Report::Frame);
    options.live_rules = Some(8);
    options.live_states = Some(16);
    let design = compile(&["old1"], &options);
    let frames = |names: &str| -> String {
        folder.scan_after(&design, names, "data.hex").iter().map(|hit| hit.frame.to_string()).collect()
    };
    for (names, expected) in [
        ("p1 cut", "01"),
        ("p1 cut left", "2"),
        ("p1 cut p2", "013"),
        ("p1 cut p2 p3", "134"),
        ("full", "134"),
        ("p1 foreign cut p2 p3", "134"),
    ] {
        assert_eq!(frames(names), expected, "{names}");
    }
    for names in ["foreign", "p2", "p1 cut", "p1 left p3"] {
        scan(names).fails(&["refuses patch"]);
    }
    folder.shell("for n in $(seq 30); do cat data.hex; done > long.hex").ok();
    folder
        .rexgate(&format!("verify {FORKED} --input long.hex --simulator icarus{}", patches("p1 p2 p3")))
        .ok();
}

#[test]
fn one_more_signature_takes_few_writes_also_in_a_run_of_updates() {
    let folder = Folder::new();
    compile(&["/fixed/"], &with_tables(4, Report::Frame, 1024, None)).write(folder.path("out")).unwrap();
    let patterns: Vec<String> = (0..1010).map(|at| format!("/host{at}\\.test/")).collect();
    let full = update(&folder, &patterns[..1000]).unwrap().0.writes;
    for count in 1001..=1010 {
        assert!(100 * update(&folder, &patterns[..count]).unwrap().0.writes < full);
    }
}

#[test]
fn the_tables_work_on_packets_with_flows_escapes_and_a_gate() {
    let folder = Folder::new();
    let data = root().join("testdata");
    let job = "--bytes-per-cycle 8 --gate --frames ethernet --flows 16 --report-escapes --live-rules 16 --live-states 64";
    folder.shell(&format!("cp '{}'/{{sample.rules,today.pcap}} .", data.display())).ok();
    folder.rexgate(&format!("compile -e fixed {job} -o out")).ok();
    assert_eq!(folder.shell("make -s -C out lint").stderr, "");
    let update = folder.rexgate("update out sample.rules -o patch --json").json();
    let found = |job: &str| -> std::collections::BTreeSet<(u64, u64)> {
        let lines = folder.rexgate(&format!("scan {job} --input today.pcap --json")).ok();
        let hits = lines.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        hits.map(|hit| (hit["frame"].as_u64().unwrap(), hit["index"].as_u64().unwrap())).collect()
    };
    let live = found(&format!("-e fixed {job} --patch patch"));
    let is_live = |index: u64| update["added"][index as usize]["live"] == true;
    let expected: Vec<_> =
        found("sample.rules --frames ethernet").into_iter().filter(|hit| is_live(hit.1)).collect();
    assert!(
        !expected.is_empty() && expected.iter().all(|&(frame, index)| live.contains(&(frame, index + 1))),
        "{expected:?} {live:?}"
    );
    folder.rexgate(&format!("verify -e fixed {job} --patch patch --input today.pcap")).ok();
}

/// `testdata/format-2` was written by the first release with tables, and must open in every later one.
#[test]
fn a_stored_folder_of_format_2_takes_an_update() {
    let folder = Folder::new();
    folder.shell(&format!("cp -r '{}' stored", root().join("testdata/format-2").display())).ok();
    let update = folder.rexgate("update stored -e first -e third -o next --json").json();
    assert_eq!([&update["unchanged"], &update["rules_used"], &update["in_bank"]], [1, 2, 2]);
    // Its Verilog would refuse the register that only today's tables have.
    assert!(folder.get("next").contains("\n00000044 ") && !folder.get("next").contains("\n00000048 "));
}

#[test]
fn without_a_sample_an_update_of_a_quiet_design_leaves_ordinary_literals_to_software() {
    let folder = Folder::new();
    folder.put("sample.hex", "6869\n".repeat(1000));
    let statuses = |compiled: &str, updated: &str| {
        folder.rexgate(&format!("compile -e seed-one --live-rules 8 --force -o out{compiled}")).ok();
        let update = folder
            .rexgate(&format!("update out -e select -e Mozilla/5.0 -e k1w1-Zq -o p --json{updated}"))
            .json();
        [0, 1, 2].map(|at| update["added"][at]["status"] == "software")
    };
    let quiet = " --sample sample.hex --max-report-rate 0.01";
    assert_eq!(statuses(quiet, ""), [true, true, false]);
    assert_eq!(statuses(quiet, " --sample sample.hex"), [false; 3]);
    assert_eq!(statuses("", ""), [false; 3]);
}
