//! What the options that a user has left open come to, and how those that were given narrow the promise.

use crate::options::Options;
use crate::signature::{Signature, Summary};
use rexgate_circuit::Classes;
use rexgate_nfa::Report;
use rexgate_packet::Frames;
use serde::{Deserialize, Serialize};

/// With so many directions for each RAM of a die, the table of flows takes about a third of them.
const FLOWS_PER_RAM: u64 = 12;

/// An option by which an alert may go unreported.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Narrowing {
    /// As it is written on the command line.
    pub option: String,
    /// What may be missed.
    pub effect: String,
}

impl std::fmt::Display for Narrowing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.option, self.effect)
    }
}

#[doc(hidden)]
impl Options {
    /// The option that speaks of one frame, and so asks for neither packets nor flows.
    fn about_one_frame(&self) -> Option<&'static str> {
        let options = [
            (self.report == Report::Ends, "--report ends"),
            (self.report == Report::First, "--report first"),
            (self.lines, "--lines"),
            (self.pcre_only, "--pcre-only"),
            (self.exact, "--exact"),
        ];
        options.into_iter().find(|option| option.0).map(|option| option.1)
    }

    /// The option by which frames are bare payloads even for rules.
    fn asking_for_payloads(&self) -> Option<&'static str> {
        let has_lone_bank = self.live_states.is_some() && self.live_rules.is_none();
        match self.frames {
            Frames::Payload => Some("--frames payload"),
            Frames::Auto if self.flows.unwrap_or(0) == 0 => {
                self.about_one_frame().or(has_lone_bank.then_some("--live-states without --live-rules"))
            }
            _ => None,
        }
    }

    /// With nothing left open: `frames` and `classes` are not `Auto`, `flows` is not 0, and `report_escapes` alone tells of escapes.
    /// `has_rules` tells that a rule is among the sources.
    pub fn resolved(&self, has_rules: bool) -> Self {
        let is_implied = self.flows.is_some_and(|flows| flows > 0) || (has_rules && !self.is_for_bare_data);
        let has_packets =
            self.asking_for_payloads().is_none() && (self.frames == Frames::Ethernet || is_implied);
        let wants_flows = has_packets && has_rules && self.about_one_frame().is_none();
        let target = self.device().map_or(self.target, |device| device.target);
        let most_flows = self
            .device()
            .map_or(usize::MAX, |device| 1 << (FLOWS_PER_RAM * device.rams / device.dies).ilog2());
        Self {
            target,
            frames: if has_packets { Frames::Ethernet } else { Frames::Payload },
            flows: self
                .flows
                .or(wants_flows.then(|| target.family().rams.flows.min(most_flows)))
                .filter(|&flows| flows > 0),
            report_escapes: self.report_escapes || (has_rules && !self.ignore_escapes && !self.lines),
            classes: if self.classes == Classes::Auto { Classes::fastest(target) } else { self.classes },
            ..self.clone()
        }
    }

    /// The first of the long options `given` that a design with these options does not have as `asked` does. Paths depend on
    /// where a command runs, so they are not compared.
    pub fn first_difference<'a>(&self, asked: &Self, given: &'a [String]) -> Option<&'a String> {
        let [own, asked] =
            [self, asked].map(|options| serde_json::to_value(options).expect("options are plain data"));
        let is_open = |key: &str| ["sample", "vars"].contains(&key) || asked[key] == "auto";
        let is_no_table = |key: &str| key == "flows" && asked[key] == 0 && self.flows.is_none();
        given.iter().find(|key| own[key] != asked[key] && !is_open(key) && !is_no_table(key))
    }

    /// How these options, as the user gave them, narrow the promise for the rules among `signatures`.
    pub fn narrowings(&self, signatures: &[Signature]) -> Vec<Narrowing> {
        let has_rules = signatures.iter().any(Signature::is_rule);
        let resolved = self.resolved(has_rules);
        let mut narrowings = Vec::new();
        let mut add =
            |option: &str, effect: String| narrowings.push(Narrowing { option: option.into(), effect });
        if let Some(option) = self.asking_for_payloads().filter(|_| has_rules) {
            add(option, "frames are bare payloads, so a match that spans packets, or lies outside a payload, is missed".into());
        } else if has_rules && resolved.has_packets() && resolved.flows.is_none() {
            let option = self.about_one_frame().filter(|_| self.flows.is_none()).unwrap_or("--flows 0");
            add(option, "there is no table of flows, so a match that spans TCP segments is missed".into());
        }
        let escapable = Summary::of(signatures).escapable;
        if self.ignore_escapes && escapable > 0 {
            let rules = if escapable == 1 { "rule" } else { "rules" };
            add("--ignore-escapes", format!("{escapable} {rules} can be escaped by encoded traffic"));
        }
        if self.trust_ports && has_rules && resolved.has_packets() {
            add(
                "--trust-ports",
                "an alert of Snort on a service at another port than its rule's is missed".into(),
            );
        }
        narrowings
    }
}
