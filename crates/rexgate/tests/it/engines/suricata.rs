//! Rules and conversations before the IDS, with bare payloads as frames.

use super::conversation::{Conversation, capture, client};
use super::ids::fast_log;
use rexgate::{Design, Dialect, Frames, Options, Source, Status, UNCHECKED};
use std::collections::{BTreeSet, HashMap};

/// The sid and the conversation of each alert.
pub fn alerts(rules: &str, conversations: &[Conversation]) -> BTreeSet<(usize, usize)> {
    let numbers: HashMap<String, usize> = (0..conversations.len())
        .map(|number| (std::net::Ipv4Addr::from(client(number)).to_string(), number))
        .collect();
    let alert = |(sid, ends): (usize, String)| {
        (sid, *ends.split([' ', ':']).find_map(|word| numbers.get(word)).unwrap())
    };
    fast_log(rules, &capture(conversations)).into_iter().map(alert).collect()
}

/// For each conversation, the indexes that are reported on some packet of it.
pub fn reports(design: &Design, conversations: &[Conversation]) -> Vec<BTreeSet<usize>> {
    let numbered = conversations.iter().enumerate();
    let (owners, frames): (Vec<usize>, Vec<Vec<u8>>) = numbered
        .flat_map(|(number, conversation)| {
            conversation.frames().into_iter().map(move |frame| (number, frame))
        })
        .unzip();
    let mut reports = vec![BTreeSet::new(); conversations.len()];
    for hit in design.scan_frames(&frames) {
        reports[owners[hit.frame as usize]].insert(hit.index);
    }
    reports
}

/// Rules whose sids count from 1.
pub struct Trial {
    pub rules: Vec<String>,
    pub conversations: Vec<Conversation>,
}

#[derive(Debug, Default)]
pub struct Verdict {
    /// The rule and the conversation of each alert that rexgate reported by the rule's index.
    pub reported: Vec<(usize, usize)>,
    /// Those for which it reported only `unchecked`.
    pub unchecked: Vec<(usize, usize)>,
    /// The alerts of rules that are `software`.
    pub in_software: usize,
    /// The pairs of a rule and a conversation with a report and no alert.
    pub false_reports: usize,
}

impl Trial {
    /// Fails on an alert that is not reported. `counts` leaves out the pairs of a rule and a conversation in
    /// which a match may span packets.
    pub fn judge(
        &self,
        dialect: Option<Dialect>,
        report_escapes: bool,
        counts: impl Fn(usize, usize) -> bool,
    ) -> Verdict {
        let text = self.rules.concat();
        let mut options = Options::default();
        options.frames = Frames::Payload;
        options.dialect = dialect;
        options.ignore_escapes = !report_escapes;
        options.skip_invalid = true;
        let design = rexgate::compile(&[Source::text("trial.rules", text.as_str())], &options).unwrap();
        assert_eq!(design.signatures().len(), self.rules.len());
        let alerts = alerts(&text, &self.conversations);
        let reports = reports(&design, &self.conversations);
        let mut verdict = Verdict::default();
        let mut missed = Vec::new();
        for pair @ (rule, conversation) in alerts.iter().map(|&(sid, conversation)| (sid - 1, conversation)) {
            let signature = &design.signatures()[rule];
            match &reports[conversation] {
                _ if signature.status == Status::Software => verdict.in_software += 1,
                found if found.contains(&rule) => verdict.reported.push(pair),
                found if found.contains(&UNCHECKED) && !signature.escapes.is_empty() => {
                    verdict.unchecked.push(pair)
                }
                _ => missed.extend(counts(rule, conversation).then_some(pair)),
            }
        }
        let signature_reports = reports.iter().flatten().filter(|&&index| index != UNCHECKED).count();
        verdict.false_reports = signature_reports - verdict.reported.len();
        let count = missed.len();
        missed.dedup_by_key(|pair| pair.0);
        let show = |&(rule, conversation): &(usize, usize)| {
            let signature = &design.signatures()[rule];
            format!(
                "{}{:?}: {:?}\n{:?}\n",
                self.rules[rule], signature.status, signature.reason, self.conversations[conversation]
            )
        };
        let examples: Vec<String> = missed.iter().take(8).map(show).collect();
        assert!(count == 0, "{count} alerts of {} rules are missed:\n{}", missed.len(), examples.join("\n"));
        verdict
    }
}
