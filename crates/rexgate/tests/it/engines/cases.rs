//! Small conversations on which an engine alerts. They are model-written, and each was run on its engine.

use super::conversation::{Conversation, Transport};
use super::ids::IDS;
use super::suricata::{alerts, reports};
use super::wire::{Cuts, Wire};
use crate::common::*;
use rexgate::{Design, Dialect, Frames, Options, Report, Simulator, Source, Status, UNCHECKED};

pub struct Case {
    pub kind: String,
    pub dialect: Dialect,
    pub rule: String,
    pub conversation: Conversation,
    /// The option that it may rest on: empty, `escapes` or `flows`.
    pub needs: String,
    /// The first release of its engine that alerts.
    since: u32,
}

pub fn all() -> Vec<Case> {
    let case = |line: &str| {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let text = |field: &str| case[field].as_str().unwrap().to_string();
        let latin1 = |turn: &serde_json::Value| {
            (turn[0] == 1, turn[1].as_str().unwrap().chars().map(|letter| letter as u8).collect())
        };
        let transport = if case["protocol"] == "tcp" { Transport::Tcp } else { Transport::Udp };
        let turns = case["turns"].as_array().unwrap().iter().map(latin1);
        Case {
            kind: text("kind"),
            dialect: *Dialect::ALL.iter().find(|dialect| case["dialect"] == dialect.name()).unwrap(),
            rule: text("rule"),
            conversation: Conversation::new(transport, case["port"].as_u64().unwrap() as u16, turns),
            needs: text("needs"),
            since: case["since"].as_u64().unwrap_or(0) as u32,
        }
    };
    std::fs::read_to_string(root().join("testdata/cases/engines.jsonl")).unwrap().lines().map(case).collect()
}

impl Case {
    pub fn is_for_the_ids(&self) -> bool {
        self.dialect == IDS.dialect && self.since <= IDS.release
    }

    fn design(&self, dialect: Option<Dialect>) -> Design {
        let mut options = Options::default();
        options.frames = Frames::Payload;
        options.dialect = dialect;
        options.ignore_escapes = self.needs != "escapes";
        rexgate::compile(&[Source::text("case.rules", self.rule.as_str())], &options)
            .unwrap_or_else(|error| panic!("{error}"))
    }
}

#[test]
fn each_case_is_reported_with_its_dialect_and_without() {
    let (cases, mut missed) = (all(), Vec::new());
    for case in cases.iter().filter(|case| case.needs != "flows") {
        for dialect in [Some(case.dialect), None] {
            let design = case.design(dialect);
            assert!(design.signatures()[0].status <= Status::Raw, "{}", case.rule);
            let is_missed = reports(&design, std::slice::from_ref(&case.conversation))[0].is_empty();
            missed.extend(is_missed.then(|| format!("{} as {dialect:?}: {}", case.kind, case.rule)));
        }
    }
    assert!(cases.len() >= 122 && missed.is_empty(), "{missed:#?}");
}

#[test]
fn with_flows_each_case_is_reported_however_it_is_cut() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut missed = Vec::new();
    for case in all() {
        let mut options = crate::packets::ethernet(1, Some(1024));
        options.dialect = Some(case.dialect);
        options.ignore_escapes = case.needs != "escapes";
        let design = crate::packets::design(&case.rule, &options);
        // These hold of a segment, so a cut changes what the engine does.
        let is_held = ["dsize", "tcp-pkt"].iter().any(|word| case.rule.contains(word));
        for cuts in Cuts::IN_ORDER.into_iter().chain([Cuts::Thirds; 6]).take(if is_held { 1 } else { 9 }) {
            let hits = design
                .scan_frames(&Wire::new(std::slice::from_ref(&case.conversation), &[cuts], &mut rng).packets);
            let is_reported = hits.iter().any(|hit| hit.obstacle().is_none());
            missed.extend(
                (!is_reported)
                    .then(|| format!("{} in {cuts:?}: {} {:?}", case.kind, case.rule, case.conversation)),
            );
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn the_ids_alerts_on_each_of_its_cases() {
    let cases: Vec<Case> = all().into_iter().filter(Case::is_for_the_ids).collect();
    let rules: String = cases
        .iter()
        .zip(1..)
        .map(|(case, sid)| case.rule.replace("sid:1;", &format!("sid:{sid};")) + "\n")
        .collect();
    let found = alerts(&rules, &cases.iter().map(|case| case.conversation.clone()).collect::<Vec<_>>());
    for (at, case) in cases.iter().enumerate() {
        assert!(found.contains(&(at + 1, at)), "{}: {}", case.kind, case.rule);
    }
}

/// One design has all the detectors, so each frame must get `unchecked` from the Verilog as from the simulator.
#[test]
fn the_verilog_reports_the_escapes_at_any_width() {
    let cases: Vec<Case> = all().into_iter().filter(|case| case.needs == "escapes").collect();
    let conversations: Vec<Conversation> = cases.iter().map(|case| case.conversation.clone()).collect();
    let frames: Vec<Vec<u8>> = conversations.iter().flat_map(Conversation::frames).collect();
    let sources: Vec<Source> =
        cases.iter().map(|case| Source::text("case.rules", case.rule.as_str())).collect();
    let mut first = None;
    for (width, report, simulator) in [
        (1, Report::Frame, Simulator::Icarus),
        (5, Report::Frame, Simulator::Verilator),
        (2, Report::Ends, Simulator::Icarus),
    ] {
        let mut options = options(width, report);
        options.ignore_escapes = false;
        options.skip_invalid = true;
        let design = rexgate::compile(&sources, &options).unwrap();
        let mut hits = run_verilog(&design, &frames, simulator, 1);
        let mut expected = design.scan_frames(&frames);
        hits.sort();
        expected.sort();
        assert_eq!(hits, expected);
        let unchecked: Vec<u64> =
            hits.iter().filter(|hit| hit.index == UNCHECKED).map(|hit| hit.frame).collect();
        assert!(unchecked.len() >= cases.len() && unchecked.is_sorted_by(|a, b| a < b), "{unchecked:?}");
        assert!(hits.iter().all(|hit| hit.escape().is_some() == (hit.index == UNCHECKED)));
        if report == Report::Frame {
            assert_eq!(*first.get_or_insert_with(|| hits.clone()), hits);
        }
    }
}
