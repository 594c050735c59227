//! What `rtl/literals/rexgate_literal_filter.v` finds in a beat, and the timing of `rtl/literals/rexgate_chain_walker.v`.

use super::parts::{Beat, Report, report};
use crate::layers::literals::layout::{ENTRY_WORDS, NO_BYTE, Tail, Window};
use crate::layers::literals::memory::{Entry, TableMemory};
use crate::layers::literals::parameters::Literals;
use std::collections::{HashSet, VecDeque};

/// The lanes of a long step. A narrower walker has none.
const STRIDE: usize = 8;
/// From the first word's address to the link being known, and to an entry being judged.
const HEAD_CLOCKS: usize = 6;
const ENTRY_CLOCKS: usize = 10;

struct Hit {
    lane: usize,
    /// What each entry of its chain gives.
    chain: Vec<Option<Entry>>,
}

/// A beat with a hit, or a last one.
pub(super) struct Sifted {
    start: usize,
    last: bool,
    hits: VecDeque<Hit>,
}

/// The tables of an epoch do not change while one of its frames is in flight, so the chains can be followed at once.
pub(super) fn sift(beat: &Beat, model: &TableMemory, epoch: Option<bool>) -> Option<Sifted> {
    let mut hits = VecDeque::new();
    for (epoch, lane) in epoch.into_iter().flat_map(|epoch| (0..beat.count).map(move |lane| (epoch, lane))) {
        let byte = |at: usize| (beat.start + lane + 1 + at).checked_sub(size_of::<Window>());
        let text: Window =
            std::array::from_fn(|at| byte(at).map_or(NO_BYTE, |at| beat.frame[at].to_ascii_lowercase()));
        let tails = Tail::ALL.into_iter().filter(|&tail| model.sifts(epoch, tail, &text));
        hits.extend(tails.map(|tail| Hit { lane, chain: model.chain(epoch, tail, &text) }));
    }
    (beat.last || !hits.is_empty()).then_some(Sifted { start: beat.start, last: beat.last, hits })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Look,
    Move,
    Follow,
    /// So many clocks into the read of a head, or of an entry.
    Head(usize),
    Entry(usize),
}

pub(super) struct Walker<'a> {
    tables: &'a Literals,
    state: State,
    beat: Sifted,
    lane: usize,
    chain: VecDeque<Option<Entry>>,
    seen: HashSet<usize>,
    passes: bool,
    /// With the end of a frame comes whether the bank must see it.
    pub out: Option<(Report, bool)>,
}

impl<'a> Walker<'a> {
    pub fn new(tables: &'a Literals) -> Self {
        let beat = Sifted { start: 0, last: false, hits: VecDeque::new() };
        let (chain, seen) = Default::default();
        Self { tables, state: State::Idle, beat, lane: 0, chain, seen, passes: false, out: None }
    }

    pub fn is_reading(&self) -> bool {
        matches!(self.state, State::Head(clock) | State::Entry(clock) if clock < ENTRY_WORDS)
    }

    fn leave(&mut self) -> State {
        if self.beat.last {
            self.out = Some((None, std::mem::take(&mut self.passes)));
            self.seen.clear();
        }
        State::Idle
    }

    fn judge(&mut self) {
        let Some(Entry { slot, index, to_bank }) = self.chain.pop_front().flatten() else { return };
        let has_ends = self.tables.report.has_ends();
        self.passes |= to_bank;
        if !to_bank && (has_ends || self.seen.insert(slot)) {
            self.out =
                Some((report(if has_ends { self.beat.start + self.lane + 1 } else { 0 }, index), false));
        }
    }

    fn step(&mut self, copying: bool) -> State {
        let Some(ahead) = self.beat.hits.front().map(|hit| hit.lane - self.lane) else { return self.leave() };
        match ahead {
            0 if copying => return State::Move,
            0 => {
                self.chain.extend(self.beat.hits.pop_front().into_iter().flat_map(|hit| hit.chain));
                return State::Head(0);
            }
            STRIDE.. if self.tables.width > STRIDE => self.lane += STRIDE,
            _ => self.lane += 1,
        }
        State::Look
    }

    /// Takes the beat out of `offered` if it is ready for it.
    pub fn clock(&mut self, offered: &mut Option<Sifted>, copying: bool, full: bool) {
        self.out = None;
        self.state = match self.state {
            State::Idle => match offered.take_if(|_| !full) {
                Some(beat) => {
                    self.beat = beat;
                    self.lane = 0;
                    if self.beat.hits.is_empty() { self.leave() } else { State::Look }
                }
                None => State::Idle,
            },
            State::Look => State::Move,
            State::Move => self.step(copying),
            State::Follow if self.chain.is_empty() => State::Look,
            State::Follow if copying || full => State::Follow,
            State::Follow => State::Entry(0),
            State::Head(clock) if clock + 1 < HEAD_CLOCKS => State::Head(clock + 1),
            State::Entry(clock) if clock + 1 < ENTRY_CLOCKS => State::Entry(clock + 1),
            State::Head(_) => State::Follow,
            State::Entry(_) => {
                self.judge();
                State::Follow
            }
        };
    }
}
