//! One thread's part in a search: its DFAs, and what it has found in the frame at hand.

use super::classifier::{self, Mask};
use super::dfa::{Dfa, Text};
use super::groups::{Accepted, Groups};
use super::keys;
use super::plan::{KEPT_BYTES, Plan, Target, WAIVER};
use crate::frames::{Found, Frame, UNCHECKED};
use rexgate_nfa::Report;
use rexgate_packet::Fields;
use std::sync::Arc;

/// When the DFAs of single terms take more together, they are dropped. Each takes so much beside its cache.
const MOST_CACHE_BYTES: usize = 256 << 20;
const DFA_BYTES: usize = 8 << 10;
/// The frames between two looks at that.
const FRAMES_PER_LOOK: u64 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    /// The headers rule it out.
    Excluded,
    Running,
    Found,
    Absent,
}

/// What is known of the terms in the frame at hand.
struct Findings {
    /// The number of that frame, from 1.
    frame: u64,
    /// For each term, the frame in which it was last looked at, and the result.
    progress: Vec<(u64, Progress)>,
    /// With `Report::First`: the same with the least end.
    least_ends: Vec<(u64, u64)>,
    /// Each target whose leader is found, with the end of that match.
    candidates: Vec<(u32, u64)>,
}

impl Findings {
    fn of(&self, term: u32) -> Option<Progress> {
        let (frame, progress) = self.progress[term as usize];
        (frame == self.frame).then_some(progress)
    }

    fn set(&mut self, term: u32, progress: Progress) {
        self.progress[term as usize] = (self.frame, progress);
    }

    /// Notes a match, and tells whether later ones of that term count too.
    fn note(&mut self, plan: &Plan, term: u32, end: u64) -> bool {
        let leads = plan.terms[term as usize].leads.iter().copied();
        if plan.report == Report::First {
            // Lookahead can make an earlier end known later.
            let least = &mut self.least_ends[term as usize];
            if least.0 != self.frame || end < least.1 {
                *least = (self.frame, end);
                self.candidates.extend(leads.map(|target| (target, end)));
            }
            return true;
        }
        if plan.wants_all() {
            self.candidates.extend(leads.filter(|_| end > 0).map(|target| (target, end)));
            return true;
        }
        if self.of(term) != Some(Progress::Found) {
            self.set(term, Progress::Found);
            self.candidates.extend(leads.map(|target| (target, 0)));
        }
        false
    }
}

pub(super) struct Worker<'a> {
    plan: Arc<Plan<'a>>,
    groups: Groups<'a>,
    /// For each term, its own DFA once it has needed one; and the terms that have one.
    singles: Vec<Option<Box<Dfa<'a>>>>,
    with_single: Vec<u32>,
    findings: Findings,
    /// For each frame at hand, the clauses that its headers pass.
    passed: Vec<Mask>,
    hits: Vec<(u32, usize)>,
    /// The terms that were in the middle of a match where the last piece ended.
    unfinished: Vec<u32>,
    has_cause: bool,
    /// The frames with their histories, or the end of the piece before and then this one; and the offset of its start.
    window: Vec<u8>,
    base: u64,
}

impl<'a> Worker<'a> {
    pub fn new(plan: Arc<Plan<'a>>) -> Self {
        Self {
            groups: Groups::new(&plan),
            singles: plan.terms.iter().map(|_| None).collect(),
            with_single: Vec::new(),
            findings: Findings {
                frame: 0,
                progress: vec![(0, Progress::Absent); plan.terms.len()],
                least_ends: vec![(0, 0); plan.terms.len()],
                candidates: Vec::new(),
            },
            passed: Vec::new(),
            hits: Vec::new(),
            unfinished: Vec::new(),
            has_cause: false,
            window: Vec::new(),
            base: 0,
            plan,
        }
    }

    /// Adds the reports on whole frames, of which the first has the number `first`.
    pub fn scan(&mut self, frames: &[Frame], first: usize, reports: &mut Vec<Found>) {
        let mut window = std::mem::take(&mut self.window);
        let joined = Frame::joined(frames, &mut window);
        let texts: Vec<Text> = joined.iter().map(|bytes| Text::new(bytes, 0, true)).collect();
        self.classify(frames);
        let accepted = self.groups.run(&self.plan, &texts, &self.passed[..frames.len()]);
        let mut accepted = &accepted[..];
        for (place, (frame, text)) in frames.iter().zip(&texts).enumerate() {
            self.begin(place);
            self.note(
                accepted.split_off(..accepted.partition_point(|found| found.0 == place)).unwrap_or_default(),
            );
            self.run_cued(joined[place], 0, text, &frame.fields);
            self.judge(text, &frame.fields, first + place, reports);
        }
        self.window = window;
    }

    pub fn scan_piece(&mut self, piece: &[u8], is_last: bool, reports: &mut Vec<Found>) {
        let mut window = std::mem::take(&mut self.window);
        let (kept, fields) = (window.len(), Fields::default());
        if kept == 0 {
            self.base = 0;
            self.classify(&[Frame::default()]);
            self.begin(0);
        }
        window.extend(piece);
        let text = Text::new(&window, self.base, is_last);
        let accepted = self.groups.run_piece(&self.plan, &text, &self.passed[0], kept == 0);
        self.note(&accepted);
        self.run_cued(&window, kept.saturating_sub(keys::MAX_BYTES), &text, &fields);
        if is_last || self.plan.report.has_ends() {
            self.judge(&text, &fields, 0, reports);
        }
        let dropped = if is_last { window.len() } else { window.len().saturating_sub(KEPT_BYTES) };
        window.drain(..dropped);
        self.base += dropped as u64;
        self.window = window;
    }

    fn classify(&mut self, frames: &[Frame]) {
        self.passed.resize(self.passed.len().max(frames.len()), Mask::new());
        for (frame, passed) in frames.iter().zip(&mut self.passed) {
            self.plan.classifier.classify(&frame.fields, passed);
        }
    }

    fn note(&mut self, accepted: &[Accepted]) {
        for &(_, term, end) in accepted {
            self.findings.note(&self.plan, term, end);
        }
    }

    /// Starts on the frame at this `place`.
    fn begin(&mut self, place: usize) {
        self.findings.frame += 1;
        self.findings.candidates.clear();
        self.has_cause = false;
        self.unfinished.clear();
        if self.findings.frame.is_multiple_of(FRAMES_PER_LOOK) {
            self.bound_caches();
        }
        let plan = &*self.plan;
        let clauses = classifier::members(
            self.passed[place].iter().zip(&plan.with_unled).map(|(passed, wanted)| passed & wanted),
        );
        self.findings
            .candidates
            .extend(clauses.flat_map(|clause| &plan.unled[clause]).map(|&target| (target, 0)));
    }

    fn bound_caches(&mut self) {
        let dfas = self.with_single.iter().filter_map(|&term| self.singles[term as usize].as_ref());
        if dfas.map(|dfa| DFA_BYTES + dfa.cache_bytes).sum::<usize>() > MOST_CACHE_BYTES {
            self.with_single.drain(..).for_each(|term| self.singles[term as usize] = None);
        }
    }

    fn single(&mut self, term: u32) -> (&mut Dfa<'a>, &mut Findings, &Plan<'a>) {
        let dfa = self.singles[term as usize].get_or_insert_with(|| {
            self.with_single.push(term);
            Box::new(self.plan.dfa(&[term]))
        });
        (dfa, &mut self.findings, &self.plan)
    }

    /// Runs a term past the offset `least`, until no match is under way.
    fn advance(&mut self, term: u32, text: &Text, least: u64) {
        let (dfa, findings, plan) = self.single(term);
        let result = dfa.run_until_idle(text, least, &mut |term, end| findings.note(plan, term, end));
        if result.is_ok() && text.closing.is_empty() && dfa.offset == text.end() {
            self.unfinished.push(term);
        }
    }

    /// Runs the terms around their keys, as far as those lie in `bytes` from `from` on.
    fn run_cued(&mut self, bytes: &[u8], from: usize, text: &Text, fields: &Fields) {
        for term in std::mem::take(&mut self.unfinished) {
            if self.findings.of(term) == Some(Progress::Running) {
                self.advance(term, text, 0);
            }
        }
        let mut hits = std::mem::take(&mut self.hits);
        self.plan.keys.find(&bytes[from..], &mut hits);
        for (term, end) in hits.drain(..) {
            let end = text.base + (from + end) as u64;
            let own = &self.plan.terms[term as usize];
            let start = own.lead.map_or(0, |lead| end.saturating_sub(lead.into()));
            let is_new = match self.findings.of(term) {
                None if !own
                    .leads
                    .iter()
                    .any(|&target| self.plan.targets[target as usize].test.holds(fields)) =>
                {
                    self.findings.set(term, Progress::Excluded);
                    continue;
                }
                None => true,
                Some(Progress::Running) => false,
                Some(_) => continue,
            };
            self.findings.set(term, Progress::Running);
            let dfa = self.single(term).0;
            if is_new || dfa.offset < start {
                dfa.restart(text, start);
            }
            if dfa.offset < end {
                self.advance(term, text, end);
            }
        }
        self.hits = hits;
    }

    /// Whether a term is in the frame. One that has not run yet runs now.
    fn is_found(&mut self, term: u32, text: &Text) -> bool {
        if self.findings.of(term).is_none() && !self.plan.is_eager {
            let dfa = self.single(term).0;
            dfa.restart(text, 0);
            let result = match dfa.is_anchored() {
                true => dfa.run_until_idle(text, 1, &mut |_, _| false),
                false => dfa.run_through(text, &mut |_, _| false),
            };
            self.findings.set(term, if result.is_err() { Progress::Found } else { Progress::Absent });
        }
        self.findings.of(term) == Some(Progress::Found)
    }

    fn holds(&mut self, plan: &Plan, target: &Target, text: &Text) -> bool {
        let mut all_hold = |mut terms: std::ops::Range<u32>| {
            terms.all(|term| self.is_found(term, text) != plan.terms[term as usize].is_negated)
        };
        all_hold(target.required.clone())
            && (all_hold(target.waivable.clone()) || self.is_found(WAIVER, text))
    }

    /// Turns the candidates into reports.
    fn judge(&mut self, text: &Text, fields: &Fields, frame: usize, reports: &mut Vec<Found>) {
        if self.findings.candidates.is_empty() {
            return;
        }
        let plan = self.plan.clone();
        let mut candidates = std::mem::take(&mut self.findings.candidates);
        let mut waiting = Vec::new();
        if plan.report == Report::First {
            candidates.sort_unstable();
            candidates.dedup_by_key(|candidate| candidate.0);
            // The next piece may yet show that a match has ended before these.
            let is_open = |end: u64| text.closing.is_empty() && end + plan.most_lag >= text.end();
            waiting.extend(candidates.extract_if(.., |candidate| is_open(candidate.1)));
        }
        candidates.sort_unstable_by_key(|&(target, end)| (end, target));
        candidates.dedup();
        let mut first_cause = None;
        for (target, end) in candidates.drain(..) {
            let target = &plan.targets[target as usize];
            if !target.test.holds(fields)
                || (plan.report == Report::Frame && !self.holds(&plan, target, text))
            {
                continue;
            }
            match (target.cause, plan.width) {
                // The encoder gives the lowest code of the first beat that has any.
                (Some(code), Some(width)) => {
                    first_cause = first_cause.into_iter().chain([(end / width, code)]).min()
                }
                (Some(code), None) => reports.push(Found { frame, index: UNCHECKED, end: code.into() }),
                (None, _) => reports.push(Found { frame, index: target.index, end }),
            }
        }
        let cause = first_cause.filter(|_| !std::mem::replace(&mut self.has_cause, true));
        reports.extend(cause.map(|(_, code)| Found { frame, index: UNCHECKED, end: code.into() }));
        candidates.append(&mut waiting);
        self.findings.candidates = candidates;
    }
}
