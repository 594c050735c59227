//! Suricata as the judge. It only ever reads files.

use super::conversation::{Conversation, capture, client};
use crate::common::*;
use rexgate::{Design, Dialect, Options, Source, Status, UNCHECKED};
use std::collections::{BTreeSet, HashMap};

/// What differs from the stock configuration changes no verdict: it saves time and keeps every alert.
const SETTINGS: [&str; 9] = [
    "outputs.1.eve-log.enabled=no",
    "stats.enabled=no",
    "unix-command.enabled=no",
    // It takes no more, and falls back to 15.
    "packet-alert-max=255",
    "mpm-algo=ac-bs",
    "spm-algo=bm",
    "detect.profile=low",
    "flow.memcap=1gb",
    "stream.memcap=1gb",
];

/// The sid of each alert, and its addresses and ports. Suricata leaves out the rules that it refuses.
pub fn fast_log(rules: &str, capture: &[u8]) -> Vec<(usize, String)> {
    let folder = Folder::new();
    folder.put("test.rules", rules).put("test.pcap", capture);
    let mut arguments =
        vec!["-r", "test.pcap", "-S", "test.rules", "-l", ".", "-k", "none", "--runmode", "single"];
    arguments.extend(SETTINGS.iter().flat_map(|setting| ["--set", setting]));
    folder.run("suricata", &arguments).ok();
    let alert = |line: &str| {
        let sid = line.split_once("[**] [").unwrap().1.split(':').nth(1).unwrap().parse().unwrap();
        (sid, line.rsplit_once('}').unwrap().1.into())
    };
    String::from_utf8_lossy(&std::fs::read(folder.path("fast.log")).unwrap()).lines().map(alert).collect()
}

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
        (options.dialect, options.report_escapes, options.skip_invalid) = (dialect, report_escapes, true);
        let design = rexgate::compile(&[Source::text("trial.rules", text.as_str())], &options).unwrap();
        assert_eq!(design.signatures().len(), self.rules.len());
        let (alerts, reports) = (alerts(&text, &self.conversations), reports(&design, &self.conversations));
        let (mut verdict, mut missed) = (Verdict::default(), Vec::new());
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
