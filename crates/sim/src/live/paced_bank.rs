//! The timing of `rtl/rexgate_paced_bank.v`.

use super::parts::{Beat, Report, report};
use rexgate_engines::bank::{BankModel, BankSize, Judged};

const TURN_CLOCKS: usize = 4;
/// A step takes in the accept bits of so many steps before.
const LAG: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    Step,
    Judge,
    Close,
}

/// A frame that the bank is running.
#[derive(Default)]
struct Run {
    results: Vec<Judged>,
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

pub(super) struct PacedBank {
    size: BankSize,
    has_ends: bool,
    phase: usize,
    run: Option<Run>,
    turn: Option<Turn>,
    pub out: Option<Report>,
}

impl PacedBank {
    pub fn new(size: BankSize, has_ends: bool) -> Self {
        Self { size, has_ends, phase: 0, run: None, turn: None, out: None }
    }

    /// Gives whether it takes the beat, and the verdict.
    pub fn clock(&mut self, offered: Offered, model: &BankModel) -> (bool, bool) {
        let Offered { beat, verdict, is_long, full, epoch } = offered;
        let has_turn = self.phase == TURN_CLOCKS - 1 && !full;
        (self.phase, self.out) = ((self.phase + 1) % TURN_CLOCKS, None);
        let Some(run) = &mut self.run else {
            let Some(beat) = beat else { return (false, false) };
            let skips = verdict == Some(false) && !full;
            let start = || Run { results: model.judge(&beat.frame, epoch), ..Run::default() };
            self.run = verdict.unwrap_or(is_long).then(start);
            self.out = (skips && beat.last).then_some(None);
            return (skips, skips && beat.last);
        };
        let (loads, has_ended) = (run.bytes == 0 && !run.last, run.steps == run.results.len() + LAG);
        let next = match () {
            () if run.slot.is_some() => Some(Turn::Judge),
            () if has_ended => verdict.map(|_| Turn::Close),
            () => (!loads).then_some(Turn::Step),
        };
        if let Some(beat) = beat.filter(|_| loads) {
            (run.bytes, run.last) = (beat.count, beat.last);
        }
        match std::mem::replace(&mut self.turn, next.filter(|_| has_turn)) {
            Some(Turn::Step) => {
                let is_due = |offset: usize| match self.has_ends {
                    true => offset > 0 && run.results[offset].accepts,
                    false => offset + 1 == run.results.len(),
                };
                run.slot =
                    run.steps.checked_sub(LAG).filter(|&offset| epoch.is_some() && is_due(offset)).map(|_| 0);
                (run.steps, run.bytes) = (run.steps + 1, run.bytes.saturating_sub(1));
            }
            Some(Turn::Judge) => {
                let (slot, offset, epoch) = (run.slot.unwrap_or(0), run.steps - 1 - LAG, epoch == Some(true));
                let holds =
                    run.results[offset].slots.iter().any(|&head| model.last_slot(epoch, head) == slot);
                self.out =
                    holds.then(|| report(if self.has_ends { offset } else { 0 }, model.index(epoch, slot)));
                run.slot = Some(slot + 1).filter(|&next| next < self.size.slots);
            }
            Some(Turn::Close) => {
                (self.run, self.out) = (None, Some(None));
                return (false, true);
            }
            None => {}
        }
        (loads, false)
    }
}
