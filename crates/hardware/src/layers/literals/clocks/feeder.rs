//! The timing of `rtl/bank/rexgate_bank_feeder.v`.

use super::parts::{Beat, Report, report};
use crate::layers::bank::BankSize;
use crate::layers::bank::memory::BankMemory;
use std::collections::VecDeque;

const TURN_CLOCKS: usize = 4;
/// The bank gives the result for a symbol so many steps after it.
const LAG: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    Step,
    Judge,
    Close,
}

/// A frame that the bank is running.
#[derive(Default)]
struct Run {
    /// The offset and the slot of each report that is still to come.
    results: VecDeque<(usize, usize)>,
    length: usize,
    steps: usize,
    /// What is left of its beat, and whether that is the last.
    bytes: usize,
    last: bool,
    /// The slot that is judged next, while they are.
    slot: Option<usize>,
}

/// The values at its inputs.
pub(super) struct Offered<'a> {
    pub beat: Option<&'a Beat>,
    pub verdict: Option<bool>,
    pub is_long: bool,
    pub full: bool,
    pub epoch: Option<bool>,
}

pub(super) struct Feeder {
    size: BankSize,
    has_ends: bool,
    phase: usize,
    run: Option<Run>,
    turn: Option<Turn>,
    pub out: Option<Report>,
}

impl Feeder {
    pub fn new(size: BankSize, has_ends: bool) -> Self {
        Self { size, has_ends, phase: 0, run: None, turn: None, out: None }
    }

    /// Gives whether it takes the beat, and the verdict.
    pub fn clock(&mut self, offered: Offered, memory: &BankMemory) -> (bool, bool) {
        let Offered { beat, verdict, is_long, full, epoch } = offered;
        let has_turn = self.phase == TURN_CLOCKS - 1 && !full;
        self.phase = (self.phase + 1) % TURN_CLOCKS;
        self.out = None;
        let Some(run) = &mut self.run else {
            let Some(beat) = beat else { return (false, false) };
            let skips = verdict == Some(false) && !full;
            let start = || Run {
                results: memory.judge(&beat.frame, epoch).into(),
                length: beat.frame.len(),
                ..Run::default()
            };
            self.run = verdict.unwrap_or(is_long).then(start);
            self.out = (skips && beat.last).then_some(None);
            return (skips, skips && beat.last);
        };
        let loads = run.bytes == 0 && !run.last;
        let next = match () {
            () if run.slot.is_some() => Some(Turn::Judge),
            () if run.steps > run.length + LAG => verdict.map(|_| Turn::Close),
            () => (!loads).then_some(Turn::Step),
        };
        if let Some(beat) = beat.filter(|_| loads) {
            run.bytes = beat.count;
            run.last = beat.last;
        }
        match std::mem::replace(&mut self.turn, next.filter(|_| has_turn)) {
            Some(Turn::Step) => {
                run.slot = run.results.front().filter(|result| result.0 + LAG == run.steps).map(|_| 0);
                run.steps += 1;
                run.bytes = run.bytes.saturating_sub(1);
            }
            Some(Turn::Judge) => {
                let slot = run.slot.unwrap_or(0);
                let offset = run.steps - 1 - LAG;
                let end = if self.has_ends { offset } else { 0 };
                let result = run.results.pop_front_if(|result| *result == (offset, slot));
                self.out = result.map(|_| report(end, memory.index(epoch == Some(true), slot)));
                run.slot = Some(slot + 1).filter(|&next| next < self.size.slots);
            }
            Some(Turn::Close) => {
                self.run = None;
                self.out = Some(None);
                return (false, true);
            }
            None => {}
        }
        (loads, false)
    }
}
