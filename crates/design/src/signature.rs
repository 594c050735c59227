//! What is known of each signature. This is also its entry in the manifest.

use rexgate_diag::{Reason, printable};
use rexgate_rules::Escape;
use serde::{Deserialize, Serialize};

/// What the hardware promises for a signature.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::IntoStaticStr,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Reported exactly when it matches.
    Exact,
    /// Never missed, but may be reported without a match.
    Superset,
    /// As `Superset`, on a buffer that the engine parses or decodes. Encoded content escapes it.
    Raw,
    /// Never reported: the host always evaluates it.
    Software,
    /// Not valid, or past a limit.
    Rejected,
    /// Taken out by an update.
    Removed,
}

impl Status {
    /// The name in the manifest.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Whether the circuit reports such a signature.
    pub fn is_in_hardware(self) -> bool {
        self <= Self::Raw
    }
}

/// How the gate finds the frames that a signature may match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Trigger {
    /// By its literals, in the tables.
    Literal,
    /// By an automaton at the full width: a part of the signature, or all of it.
    Automaton,
    /// It has no literal, and the tables find it by an address of the packet.
    Address,
}

impl Trigger {
    /// That of a signature which has so many literals in the tables.
    #[doc(hidden)]
    pub fn of_literals(count: usize) -> Self {
        if count == 0 { Self::Address } else { Self::Literal }
    }
}

/// What a signature does on the sample.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OnSample {
    /// The share of all frames that it is reported on, or would be in hardware.
    pub report_rate: f64,
    /// Its share of the frames that get a report.
    pub share_of_reported: f64,
    /// The share of the passing frames that its trigger passes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share_of_passing: Option<f64>,
    /// It is `software` for its rate.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub noisy: bool,
}

/// The shares of the sample that pass the gate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Passing {
    /// Of its frames.
    pub frames: f64,
    /// Of its bytes.
    pub bytes: f64,
}

impl Passing {
    #[doc(hidden)]
    pub fn new(frames: f64, bytes: f64) -> Self {
        Self { frames, bytes }
    }
}

/// One pattern or one rule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Signature {
    /// The number in its reports.
    pub index: usize,
    /// `gid:sid` for a rule; for a pattern its ID, else its line number.
    pub id: String,
    /// `file:line`.
    pub source: String,
    /// What the hardware promises.
    pub status: Status,
    /// Why it is not exact. Several reasons are joined by `; `.
    pub reason: Option<String>,
    /// A rule's message.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub msg: Option<String>,
    /// A rule's revision.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rev: Option<u32>,
    /// A rule's header, which the host checks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub header: Option<String>,
    /// A rule or pattern as it is written, on one line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// The kinds of content that can hide a match from it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub escapes: Vec<Escape>,
    /// The states of its automata.
    #[serde(default)]
    pub states: usize,
    /// Its estimated share of the LUTs, once it is in a design.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub luts: Option<f64>,
    /// In a gated design or the live tables, what passes its frames.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trigger: Option<Trigger>,
    /// For [`Trigger::Literal`]: each match holds one of these, in any case. Other bytes than text are escaped, and `\?` is any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub literals: Vec<String>,
    /// With a sample.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sample: Option<OnSample>,
    /// An update has put it into the live tables or the live bank.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub live: bool,
}

impl Signature {
    #[doc(hidden)]
    pub fn new(id: String, source: String) -> Self {
        Self {
            index: 0,
            id,
            source,
            status: Status::Exact,
            reason: None,
            msg: None,
            rev: None,
            header: None,
            text: None,
            escapes: Vec::new(),
            states: 0,
            luts: None,
            trigger: None,
            literals: Vec::new(),
            sample: None,
            live: false,
        }
    }

    /// Whether it is a valid rule, and no pattern.
    pub fn is_rule(&self) -> bool {
        self.header.is_some()
    }

    /// Whether it is `software` for its rate of reports on the sample.
    pub fn is_noisy(&self) -> bool {
        self.sample.as_ref().is_some_and(|sample| sample.noisy)
    }

    /// Notes what finds its frames.
    #[doc(hidden)]
    pub fn set_trigger(&mut self, trigger: Trigger, literals: Vec<String>) {
        self.trigger = Some(trigger);
        self.literals = literals;
    }

    /// Adds a reason, and lowers the status to `status` unless it is lower already.
    #[doc(hidden)]
    pub fn demote(&mut self, status: Status, reason: &Reason) {
        self.status = self.status.max(status);
        self.reason =
            Some(self.reason.take().map_or(reason.to_string(), |before| format!("{before}; {reason}")));
    }
}

/// How many signatures have each status, and each reason.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The statuses that occur, best first.
    pub statuses: Vec<(Status, usize)>,
    /// The commonest first, without their columns and rates.
    pub reasons: Vec<(String, usize)>,
    /// The signatures in hardware that have [escapes](Signature::escapes).
    pub escapable: usize,
}

impl Summary {
    /// Counts `signatures`.
    pub fn of(signatures: &[Signature]) -> Self {
        use std::collections::{BTreeMap, BTreeSet};
        let mut statuses = BTreeMap::new();
        let mut reasons = BTreeMap::new();
        let general = |reason: &str| match reason.split_once(" at column ") {
            Some((what, rest)) => {
                format!("{what}{}", rest.trim_start_matches(|letter: char| letter.is_ascii_digit()))
            }
            None => reason.split(": reported on ").next().unwrap_or(reason).to_string(),
        };
        for signature in signatures {
            *statuses.entry(signature.status).or_default() += 1;
            let own: BTreeSet<String> =
                signature.reason.iter().flat_map(|reason| reason.split("; ")).map(general).collect();
            own.into_iter().for_each(|reason| *reasons.entry(reason).or_default() += 1);
        }
        let mut reasons: Vec<(String, usize)> = reasons.into_iter().collect();
        reasons.sort_by_key(|reason| std::cmp::Reverse(reason.1));
        let is_escapable =
            |signature: &&Signature| signature.status.is_in_hardware() && !signature.escapes.is_empty();
        Self {
            statuses: statuses.into_iter().collect(),
            reasons,
            escapable: signatures.iter().filter(is_escapable).count(),
        }
    }
}

const SHOWN_REASONS: usize = 8;

impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let counts: Vec<String> =
            self.statuses.iter().map(|(status, count)| format!("{count} {}", status.name())).collect();
        let total: usize = self.statuses.iter().map(|status| status.1).sum();
        write!(f, "{total} signature{}: {}", if total == 1 { "" } else { "s" }, counts.join(", "))?;
        self.reasons
            .iter()
            .take(SHOWN_REASONS)
            .try_for_each(|(reason, count)| write!(f, "\n{count:>7}  {}", printable(reason)))
    }
}
