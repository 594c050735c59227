//! `explain`: why a packet was reported, or was not.

use crate::feed::{Blame, FeedOptions, Rulebook, Sieve, Taker};
use crate::spans::spans;
use crate::wording;
use rexgate_design::{Design, Signature, Status};
use rexgate_diag::{Error, printable};
use rexgate_hardware::UNCHECKED;
use rexgate_hardware::frames::{Found, Frame, by_frame};
use rexgate_hardware::layers::literals::{Listed, Literal, Spot};
use rexgate_hardware::layers::packets::Unpacker;
use rexgate_nfa::{Matcher, Term};
use rexgate_packet::Test;
use rexgate_packet::traffic::{Batching, Input, Record, Splits};
use rexgate_rules::{Escape, Obstacle};
use serde::Serialize;
use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

const BATCHING: Batching = Batching { bytes: 1 << 20, patience: None, splits: Splits::None };
/// A condition shows so many matches, and of each so many of its last bytes.
const SHOWN_MATCHES: usize = 4;
const SHOWN_BYTES: usize = 200;

/// What to explain.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExplainOptions {
    /// From 1, as Wireshark counts. In data that is no capture, the frames count so.
    pub packet: u64,
    /// Tells of this signature alone, also if it was not reported. A rule's `1:` may be left out.
    pub id: Option<String>,
}

/// Bytes that a condition has matched.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Match {
    /// From the payload's start. It is negative if the match began in the segment before.
    pub start: i64,
    /// Just after its last byte.
    pub end: i64,
    /// With `\xHH` for what is no text.
    pub text: String,
    /// The same in hex.
    pub hex: String,
}

/// One thing that the circuit looks for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Condition {
    /// A pattern, or else the size of the automaton.
    pub looks_for: String,
    /// It must not be in the frame.
    pub negated: bool,
    /// The first few.
    pub matches: Vec<Match>,
}

/// A signature or a cause of `unchecked`, and what it makes of a packet.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// A signature's ID, or `unchecked`.
    pub id: String,
    /// As in a report.
    pub index: usize,
    /// Whether the packet has had its report.
    pub reported: bool,
    /// The name of the cause.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<&'static str>,
    /// A rule's message, or what the cause means.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub msg: Option<String>,
    /// A signature's status.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<Status>,
    /// The signature as it is written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// Why it was not reported; or else, if it is not exact, why the IDS may still not alert.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What is looked for.
    pub conditions: Vec<Condition>,
}

/// Why one packet was reported. It displays as text.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// Its number.
    pub packet: u64,
    /// The number of its frame, from 0.
    pub frame: u64,
    /// Its file, if that lies in a folder or an archive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// One for each report, or for the signature that was asked for.
    pub findings: Vec<Finding>,
    /// With whole packets: what `feed` does with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub feed: Option<Fate>,
}

/// What `feed` does with a packet.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fate {
    /// Whether the IDS gets it.
    pub passed: bool,
    /// The ID of the signature, or the name of the cause, that releases it. That may lie in another packet of its flow.
    pub released_by: Option<String>,
}

/// Notes why the packets of one number have passed.
struct Releases {
    number: u64,
    blames: Vec<(Option<Arc<Path>>, Blame)>,
}

impl Taker for Releases {
    fn take(&mut self, _: &[u8], record: &Record, blame: Blame) {
        self.blames.extend((record.number == Some(self.number)).then(|| (record.file.clone(), blame)));
    }
}

impl Releases {
    fn fate(&self, file: Option<&str>, design: &Design) -> Fate {
        let own = self
            .blames
            .iter()
            .find(|(own, _)| own.as_ref().map(|own| own.display().to_string()).as_deref() == file);
        Fate { passed: own.is_some(), released_by: own.map(|(_, blame)| blame.name(design).into()) }
    }
}

/// A packet as the matching logic gets it.
struct Subject<'a> {
    design: &'a Design,
    frame: Frame<'a>,
    bytes: Vec<u8>,
}

impl Subject<'_> {
    fn matched(&self, span: Range<usize>) -> Match {
        let bytes = &self.bytes[span.start.max(span.end.saturating_sub(SHOWN_BYTES))..span.end];
        let in_payload = |offset: usize| offset as i64 - self.frame.history_bytes as i64;
        Match {
            start: in_payload(span.start),
            end: in_payload(span.end),
            text: bytes.escape_ascii().to_string(),
            hex: hex::encode(bytes),
        }
    }

    fn condition(&self, Term { nfa, negated }: &Term) -> Condition {
        let mut spans = spans(nfa, &self.bytes);
        // Of those with one start, the longest tells most.
        spans.reverse();
        spans.dedup_by_key(|span| span.start);
        Condition {
            looks_for: wording::automaton(nfa)
                .unwrap_or_else(|| format!("what an automaton of {} states finds", nfa.states.len())),
            negated: *negated,
            matches: spans.into_iter().rev().take(SHOWN_MATCHES).map(|span| self.matched(span)).collect(),
        }
    }

    fn conditions(&self, matcher: &Matcher) -> Vec<Condition> {
        matcher.all_terms().filter(|term| !term.nfa.is_of_headers).map(|term| self.condition(term)).collect()
    }

    /// The literals and the test of a signature that an update has put into the tables.
    fn listed(&self, index: usize) -> Option<(&Listed, &Test)> {
        let contents = &self.design.live.as_ref()?.tables.as_ref()?.contents;
        contents.listed.iter().zip(contents.tests.iter()).find(|one| one.0.index == Some(index))
    }

    fn live_conditions(&self, index: usize) -> Vec<Condition> {
        let condition = |(literal, _): &(Literal, Spot)| {
            let ends = (0..=self.bytes.len()).filter(|&end| literal.ends_at(&self.bytes, end));
            Condition {
                looks_for: format!("\"{literal}\", as one of its literals"),
                negated: false,
                matches: ends
                    .take(SHOWN_MATCHES)
                    .map(|end| self.matched(end - literal.0.len()..end))
                    .collect(),
            }
        };
        self.listed(index).iter().flat_map(|listed| &listed.0.literals).map(condition).collect()
    }

    fn why_not(&self, signature: &Signature, conditions: &[Condition]) -> String {
        if !signature.status.is_in_hardware() {
            return format!(
                "it is {}, so it is never reported: {}",
                signature.status.name(),
                signature.reason.as_deref().unwrap_or_default()
            );
        }
        let test = self.design.stack.automata.slots.tests.get(signature.index).filter(|_| !signature.live);
        let test = test.or_else(|| Some(self.listed(signature.index)?.1));
        if let Some(failure) = test.and_then(|test| wording::failure(test, &self.frame.fields)) {
            return format!("the headers fail its test: {failure}");
        }
        match conditions.iter().find(|condition| condition.matches.is_empty() != condition.negated) {
            Some(Condition { negated: true, looks_for, .. }) => {
                format!("the payload has {looks_for}, which it must not")
            }
            Some(Condition { looks_for, .. }) => format!("the payload lacks {looks_for}"),
            None => "no match of it ends in this payload".into(),
        }
    }

    fn of_signature(&self, signature: &Signature, reported: bool) -> Finding {
        let conditions = match self.design.stack.automata.slots.matchers.get(signature.index) {
            Some(Some(matcher)) if !signature.live => self.conditions(matcher),
            _ => self.live_conditions(signature.index),
        };
        Finding {
            id: signature.id.clone(),
            index: signature.index,
            reported,
            cause: None,
            msg: signature.msg.clone(),
            status: Some(signature.status),
            text: signature.text.clone(),
            reason: if reported {
                signature.reason.clone()
            } else {
                Some(self.why_not(signature, &conditions))
            },
            conditions,
        }
    }

    fn of_cause(&self, code: u64) -> Finding {
        let escape = Escape::with_code(code);
        let words = escape.map(|escape| (escape.name(), escape.text()));
        let words = words.or(Obstacle::with_code(code).map(|obstacle| (obstacle.name(), obstacle.text())));
        let slots = &self.design.stack.automata.slots;
        let detector = escape.and_then(|_| slots.matchers[slots.signatures() + code as usize - 1].as_ref());
        Finding {
            id: "unchecked".into(),
            index: UNCHECKED as usize,
            reported: true,
            cause: words.map(|words| words.0),
            msg: words.map(|words| words.1.into()),
            conditions: detector.map_or(Vec::new(), |matcher| self.conditions(matcher)),
            ..Finding::default()
        }
    }

    /// `asked` are the signatures with the ID that was asked for.
    fn findings(&self, mut reports: Vec<Found>, asked: &[&Signature]) -> Vec<Finding> {
        reports.sort_by_key(|found| found.index);
        reports.dedup_by_key(|found| found.index);
        let is_reported =
            |signature: &Signature| reports.iter().any(|found| found.index as usize == signature.index);
        let of_report = |found: &Found| match self.design.signatures.get(found.index as usize) {
            Some(signature) => asked.is_empty().then(|| self.of_signature(signature, true)),
            // It tells the host to look at the packet, whatever the signature has made of it.
            None => Some(self.of_cause(found.end)),
        };
        let of_asked = asked.iter().map(|signature| self.of_signature(signature, is_reported(signature)));
        of_asked.chain(reports.iter().filter_map(of_report)).collect()
    }
}

fn asked<'a>(design: &'a Design, id: &str) -> Result<Vec<&'a Signature>, Error> {
    let has_id = |signature: &&Signature| signature.id == id || signature.id.strip_prefix("1:") == Some(id);
    let mut asked: Vec<&Signature> = design.signatures.iter().filter(has_id).collect();
    // An update that changes a rule removes its old form.
    if asked.iter().any(|signature| signature.status != Status::Removed) {
        asked.retain(|signature| signature.status != Status::Removed);
    }
    if asked.is_empty() {
        return Err(Error::new(
            format!("the design has no signature {}", printable(id)),
            "its manifest.json lists the IDs",
        ));
    }
    Ok(asked)
}

/// One explanation, or with a folder or an archive one for each capture in it that has the packet.
pub fn explain(design: &Design, input: &Input, options: &ExplainOptions) -> Result<Vec<Explanation>, Error> {
    let asked = options.id.as_deref().map_or(Ok(Vec::new()), |id| asked(design, id))?;
    let writes = design.stack.take(&design.patches(&[]))?;
    let mut model = design.stack.frame_model(&writes);
    // The model keeps its histories to itself.
    let mut unpacker = design.stack.packets.as_ref().map(|packets| Unpacker::new(packets.flows));
    let book = design.options.has_packets().then(|| Rulebook::new(design, &[])).transpose()?;
    let releases = Releases { number: options.packet, blames: Vec::new() };
    let mut sieve =
        book.as_ref().map(|book| Sieve::new(design, book, &writes, FeedOptions::default().memory, releases));
    let mut explanations = Vec::new();
    let mut first = 0;
    let mut is_found = false;
    let traffic = input.batches(design.options.frames, BATCHING, |batch| {
        let frames: Vec<Frame> = batch.frames().map(Frame::bare).collect();
        let reports = model.scan(&frames);
        for ((packet, record), (own, frame_number)) in
            frames.iter().zip(&batch.records).zip(by_frame(&reports, frames.len()).zip(first..))
        {
            let frame = unpacker.as_mut().map_or(*packet, |unpacker| unpacker.unpack(packet.bytes).frame);
            let record = Record { number: record.number.or(Some(frame_number + 1)), ..record.clone() };
            sieve.iter_mut().for_each(|sieve| sieve.take_found(packet.bytes, &record, own));
            if record.number == Some(options.packet) {
                let findings = Subject { design, frame, bytes: frame.to_vec() }.findings(own.into(), &asked);
                let file = record.file.map(|file| file.display().to_string());
                is_found = file.is_none();
                explanations.push(Explanation {
                    packet: options.packet,
                    frame: frame_number,
                    file,
                    findings,
                    feed: None,
                });
            }
        }
        first += frames.len() as u64;
        // A packet that is held may pass at any later time.
        let is_held = sieve.as_mut().is_some_and(|sieve| sieve.taker().blames.is_empty());
        if is_found && !is_held { Err(Error::Failed(Vec::new())) } else { Ok(()) }
    });
    if let Some((_, releases)) = sieve.map(Sieve::finish) {
        explanations.iter_mut().for_each(|one| one.feed = Some(releases.fate(one.file.as_deref(), design)));
    }
    if is_found {
        return Ok(explanations);
    }
    let traffic = traffic?;
    if explanations.is_empty() {
        let cause = format!("packet {} gives no frame: the input has {traffic}", options.packet);
        return Err(Error::new(cause, "packets count from 1, as `scan` names them"));
    }
    Ok(explanations)
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = self.cause.or(self.status.map(Status::name)).unwrap_or_default();
        let verdict = if self.reported { "reported" } else { "not reported" };
        write!(f, "{} ({kind}) is {verdict}", printable(&self.id))?;
        self.msg.iter().try_for_each(|msg| write!(f, ": {}", printable(msg)))?;
        self.text.iter().try_for_each(|text| write!(f, "\n  written as: {}", printable(text)))?;
        let lead = if self.reported { "not exact, since" } else { "because" };
        self.reason.iter().try_for_each(|reason| write!(f, "\n  {lead}: {}", printable(reason)))?;
        for Condition { looks_for, negated, matches } in &self.conditions {
            write!(f, "\n  {}: {looks_for}", if *negated { "must not find" } else { "looks for" })?;
            matches.iter().try_for_each(|Match { start, end, text, .. }| {
                write!(f, "\n    bytes {start} to {end}: \"{text}\"")
            })?;
        }
        Ok(())
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{}, ", printable(file)))?;
        write!(f, "packet {}{}", self.packet, if self.findings.is_empty() { " has no report" } else { ":" })?;
        self.findings.iter().try_for_each(|finding| write!(f, "\n{finding}"))?;
        self.feed.iter().try_for_each(|fate| match &fate.released_by {
            Some(reason) => write!(f, "\nfeed passes it to the IDS, for {}", printable(reason)),
            None => write!(f, "\nfeed keeps it from the IDS"),
        })
    }
}
