//! The DFAs that run on every frame which their tests let through.

use super::classifier::Mask;
use super::dfa::{CHUNK_BYTES, Dfa, Sink, Stop, Text};
use super::lanes::{self, Head};
use super::plan::Plan;

/// A term that matches again this often in one frame gets a DFA of its own, which can stop at the first match.
const MOST_REPEATS: usize = 64;

/// A frame's place among those at hand, a term, and the end of its match.
pub(super) type Accepted = (usize, u32, u64);

/// The matches of one DFA.
#[derive(Default)]
struct Matches {
    wants_all: bool,
    is_alone: bool,
    accepted: Vec<Accepted>,
    /// A term that has matched too often.
    frequent: Option<u32>,
}

impl Matches {
    fn of(dfa: &Dfa) -> Self {
        Self { wants_all: dfa.wants_all, is_alone: dfa.members.len() == 1, ..Self::default() }
    }

    fn sink(&mut self, frame: usize) -> impl FnMut(u32, u64) -> bool {
        let first = self.accepted.len();
        let mut repeats = 0;
        move |term, end| {
            if self.wants_all || self.accepted[first..].iter().all(|found| found.1 != term) {
                self.accepted.push((frame, term, end));
            } else {
                repeats += 1;
                self.frequent = self.frequent.or((repeats == MOST_REPEATS).then_some(term));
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
}

pub(super) struct Groups<'a>(Vec<Group<'a>>);

impl<'a> Groups<'a> {
    pub fn new(plan: &Plan) -> Self {
        Self((0..plan.groups.len()).map(|planned| Group { planned, dfa: None }).collect())
    }

    /// The DFA of a group, and the frames that it must see. Each has the clauses that it passes.
    fn wanted(
        &mut self,
        number: usize,
        plan: &Plan<'a>,
        passed: &[Mask],
    ) -> Option<(&mut Dfa<'a>, Vec<usize>)> {
        let Group { planned, dfa } = &mut self.0[number];
        let (terms, clauses) = &plan.groups[*planned];
        let is_wanted =
            |&frame: &usize| clauses.iter().zip(&passed[frame]).any(|(own, passed)| own & passed != 0);
        let frames: Vec<usize> = (0..passed.len()).filter(is_wanted).collect();
        (!frames.is_empty()).then(|| (dfa.get_or_insert_with(|| plan.dfa(terms)), frames))
    }

    /// Makes two groups of one. The second comes last of all.
    fn split(&mut self, number: usize, parts: impl FnOnce(&mut Dfa<'a>) -> [Dfa<'a>; 2]) {
        let Group { planned, dfa: Some(dfa) } = &mut self.0[number] else { return };
        let [first, second] = parts(dfa);
        *dfa = first;
        let second = Group { planned: *planned, dfa: Some(second) };
        self.0.push(second);
    }

    /// The matches in whole frames, in the order of those.
    pub fn run(&mut self, plan: &Plan<'a>, texts: &[Text], passed: &[Mask]) -> Vec<Accepted> {
        let mut accepted = Vec::new();
        let mut number = 0;
        while number < self.0.len() {
            let find = |(dfa, frames): (&mut Dfa, Vec<usize>)| Matches::find(dfa, texts, &frames);
            match self.wanted(number, plan, passed).map_or(Some(Matches::default()), find) {
                None => self.split(number, Dfa::split),
                Some(Matches { frequent: Some(frequent), is_alone: false, .. }) => {
                    self.split(number, |dfa| {
                        let others: Vec<u32> = dfa
                            .members
                            .iter()
                            .map(|member| member.0)
                            .filter(|&term| term != frequent)
                            .collect();
                        [plan.dfa(&others), plan.dfa(&[frequent])]
                    })
                }
                Some(matches) => {
                    accepted.extend(matches.accepted);
                    number += 1;
                }
            }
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
