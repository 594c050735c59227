//! The DFAs that run on every frame which their tests let through.

use super::classifier::Mask;
use super::dfa::{CHUNK_BYTES, Dfa, Sink, Stop, Text};
use super::lanes::{self, Head};
use super::plan::Plan;

/// A match takes as long as so many bytes without one. When repeated matches have taken that much longer than all bytes,
/// the last of their terms gets a DFA of its own, which can stop at its first match.
const MATCH_BYTES: i64 = 32;
const MOST_EXCESS_BYTES: i64 = 1 << 20;

/// A frame's place among those at hand, a term, and the end of its match.
pub(super) type Accepted = (usize, u32, u64);

/// The matches of one DFA.
#[derive(Default)]
struct Matches {
    wants_all: bool,
    is_alone: bool,
    accepted: Vec<Accepted>,
    /// How often a term has matched again in one frame, and the last that has.
    repeats: i64,
    repeated: u32,
}

impl Matches {
    fn of(dfa: &Dfa) -> Self {
        Self { wants_all: dfa.wants_all, is_alone: dfa.members.len() == 1, ..Self::default() }
    }

    fn sink(&mut self, frame: usize) -> impl FnMut(u32, u64) -> bool {
        let first = self.accepted.len();
        move |term, end| {
            if self.wants_all || self.accepted[first..].iter().all(|found| found.1 != term) {
                self.accepted.push((frame, term, end));
            } else {
                self.repeats += 1;
                self.repeated = term;
            }
            self.wants_all || !self.is_alone
        }
    }

    /// Runs `dfa` to the end of `text`, and tells whether it had room for that.
    fn finish(&mut self, dfa: &mut Dfa, text: &Text, frame: usize) -> bool {
        let sink: &mut Sink = &mut self.sink(frame);
        let result =
            if dfa.is_anchored() { dfa.run_until_idle(text, 1, sink) } else { dfa.run_through(text, sink) };
        result != Err(Stop::Crowded)
    }

    /// Those in the `frames` among `texts`, some of them twice. `None` if the DFA is crowded.
    fn find(dfa: &mut Dfa, texts: &[Text], frames: &[usize]) -> Option<Self> {
        let mut matches = Self::of(dfa);
        // A row holds only until the cache is cleared.
        let clearings = dfa.clearings;
        let take_alone = |dfa: &mut Dfa, at: usize, head: Head| {
            dfa.resume(head.row, head.offset as u64);
            let end = (head.offset + CHUNK_BYTES) as u64;
            let mut sink = matches.sink(frames[at]);
            let mut never_done = |term, end| sink(term, end) | true;
            dfa.run(&texts[frames[at]], end, &mut never_done).ok()?;
            dfa.row().filter(|_| dfa.clearings == clearings)
        };
        let bytes: Vec<&[u8]> = frames.iter().map(|&frame| texts[frame].bytes).collect();
        let heads = if dfa.is_anchored() { None } else { lanes::run(dfa, &bytes, take_alone) };
        for (at, &frame) in frames.iter().enumerate() {
            match heads.as_ref().filter(|_| dfa.clearings == clearings) {
                Some(heads) => {
                    dfa.resume(heads[at].row, heads[at].offset as u64);
                    dfa.served_bytes += heads[at].offset as u64;
                }
                None => dfa.restart(&texts[frame], 0),
            }
            matches.finish(dfa, &texts[frame], frame).then_some(())?;
        }
        Some(matches)
    }
}

struct Group<'a> {
    /// Its place among the plan's. The parts of a split one keep that.
    planned: usize,
    /// Once a frame has needed it.
    dfa: Option<Dfa<'a>>,
    /// See `MATCH_BYTES`.
    excess_bytes: i64,
}

pub(super) struct Groups<'a>(Vec<Group<'a>>);

impl<'a> Groups<'a> {
    pub fn new(plan: &Plan) -> Self {
        Self((0..plan.groups.len()).map(|planned| Group { planned, dfa: None, excess_bytes: 0 }).collect())
    }

    /// The DFA of a group, and the frames that it must see. Each has the clauses that it passes.
    fn wanted(
        &mut self,
        number: usize,
        plan: &Plan<'a>,
        passed: &[Mask],
    ) -> Option<(&mut Dfa<'a>, Vec<usize>)> {
        let Group { planned, dfa, .. } = &mut self.0[number];
        let (terms, clauses) = &plan.groups[*planned];
        let is_wanted =
            |&frame: &usize| clauses.iter().zip(&passed[frame]).any(|(own, passed)| own & passed != 0);
        let frames: Vec<usize> = (0..passed.len()).filter(is_wanted).collect();
        (!frames.is_empty()).then(|| (dfa.get_or_insert_with(|| plan.dfa(terms)), frames))
    }

    /// Makes two groups of one. The second comes last of all.
    fn split(&mut self, number: usize, parts: impl FnOnce(&mut Dfa<'a>) -> [Dfa<'a>; 2]) {
        let Group { planned, dfa: Some(dfa), excess_bytes } = &mut self.0[number] else { return };
        *excess_bytes = 0;
        let [first, second] = parts(dfa);
        *dfa = first;
        let second = Group { planned: *planned, dfa: Some(second), excess_bytes: 0 };
        self.0.push(second);
    }

    /// The matches in whole frames, in the order of those.
    pub fn run(&mut self, plan: &Plan<'a>, texts: &[Text], passed: &[Mask]) -> Vec<Accepted> {
        let mut accepted = Vec::new();
        let mut number = 0;
        while number < self.0.len() {
            let Some((dfa, frames)) = self.wanted(number, plan, passed) else {
                number += 1;
                continue;
            };
            let Some(matches) = Matches::find(dfa, texts, &frames) else {
                self.split(number, Dfa::split);
                continue;
            };
            let bytes: usize = frames.iter().map(|&frame| texts[frame].bytes.len()).sum();
            let excess = &mut self.0[number].excess_bytes;
            *excess = (*excess + MATCH_BYTES * matches.repeats - bytes as i64).max(0);
            if *excess > MOST_EXCESS_BYTES && !matches.is_alone {
                self.split(number, |dfa| {
                    let terms = dfa.members.iter().map(|member| member.0);
                    let others: Vec<u32> = terms.filter(|&term| term != matches.repeated).collect();
                    [plan.dfa(&others), plan.dfa(&[matches.repeated])]
                });
                continue;
            }
            accepted.extend(matches.accepted);
            number += 1;
        }
        accepted.sort_by_key(|found| found.0);
        accepted
    }

    /// The matches in a piece of a frame.
    pub fn run_piece(
        &mut self,
        plan: &Plan<'a>,
        text: &Text,
        passed: &Mask,
        is_first: bool,
    ) -> Vec<Accepted> {
        let passed = std::slice::from_ref(passed);
        for number in (0..self.0.len()).filter(|_| is_first) {
            self.wanted(number, plan, passed).into_iter().for_each(|(dfa, _)| dfa.restart(text, 0));
        }
        // No DFA may stop early, since the next piece goes on where it is.
        let mut matches = Matches { wants_all: plan.wants_all(), ..Matches::default() };
        let mut number = 0;
        while number < self.0.len() {
            match self.wanted(number, plan, passed).is_none_or(|(dfa, _)| matches.finish(dfa, text, 0)) {
                true => number += 1,
                false => self.split(number, Dfa::split),
            }
        }
        matches.accepted
    }
}
