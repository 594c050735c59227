//! The modules of `rtl/` that stand around the fixed circuit of a design with live tables, register for register.

mod feeder;
mod parts;
mod store;
mod switch;
mod walker;
use super::map::WORD;
use super::memory::{Memories, TableMemory};
use super::parameters::Literals;
use crate::clocks::{ClockModel, ClockShell, Inputs, Outputs};
use crate::frames::UNCHECKED;
use crate::patches::{Content, SlaveClocks, map};
use crate::queues::model::{Delay, Fifo};
use feeder::{Feeder, Offered};
use parts::{Beat, Report};
use rexgate_packet::Fields;
use std::collections::VecDeque;
use std::rc::Rc;
use store::Store;
use switch::{Events, Switch};
use walker::{Sifted, Walker};

const FILTER_CLOCKS: usize = 8;
const MASK_CLOCKS: usize = 3;

/// The bank, with its queues.
struct Behind {
    bank: Feeder,
    to_beats: Delay<Beat>,
    beats: Fifo<Beat>,
    verdicts: Fifo<bool>,
    confirmed: Fifo<Report>,
}

pub(super) struct LiteralClocks<'a> {
    tables: &'a Literals,
    slave: SlaveClocks<Memories>,
    switch: Switch,
    store: Store,
    /// The frames that are not yet taken in full, and the bytes taken of the first.
    upcoming: VecDeque<Rc<[u8]>>,
    position: usize,
    /// A report, and whether it is the terminator.
    to_fixed: Delay<(u64, bool)>,
    fixed: Fifo<(u64, bool)>,
    to_hits: Delay<Sifted>,
    hits: Fifo<Sifted>,
    walker: Walker<'a>,
    found: Fifo<Report>,
    behind: Option<Behind>,
    joined: Outputs,
}

impl<'a> LiteralClocks<'a> {
    /// Just after a reset.
    pub fn new(tables: &'a Literals, content: Content<Memories>) -> Self {
        let [fixed, hits, reports, beats, verdicts] = tables.queues().map(|queue| queue.1);
        let margin = Literals::QUEUE_MARGIN;
        let behind = tables.bank.map(|size| Behind {
            bank: Feeder::new(size, tables.report.has_ends()),
            to_beats: Delay::new(1),
            beats: Fifo::new(beats, margin),
            verdicts: Fifo::new(verdicts, margin),
            confirmed: Fifo::new(reports, margin),
        });
        Self {
            tables,
            switch: Switch::new(content.epoch()),
            slave: SlaveClocks::new(content),
            store: Store::default(),
            upcoming: VecDeque::new(),
            position: 0,
            to_fixed: Delay::new(MASK_CLOCKS),
            fixed: Fifo::new(fixed, margin),
            to_hits: Delay::new(FILTER_CLOCKS),
            hits: Fifo::new(hits, margin),
            walker: Walker::new(tables),
            found: Fifo::new(reports, margin),
            behind,
            joined: Outputs::default(),
        }
    }

    fn model(&self) -> &TableMemory {
        &self.slave.content.memory.tables
    }

    fn take(&mut self, last: bool) -> Beat {
        let frame = self.upcoming[0].clone();
        let start = self.position;
        let count = if last { frame.len() - start } else { self.tables.width };
        self.position = if last { 0 } else { start + count };
        self.upcoming.pop_front_if(|_| last);
        Beat { frame, start, count, last }
    }

    /// A clock of the bank and its queues.
    fn confirm(&mut self, beat: Option<Beat>, verdict: Option<bool>, confirmed_ready: bool) {
        let Some((behind, model)) = self.behind.as_mut().zip(self.slave.content.memory.bank.as_ref()) else {
            return;
        };
        let offered = Offered {
            beat: behind.beats.out.as_ref(),
            verdict: behind.verdicts.out,
            is_long: self.switch.is_alone && behind.beats.full,
            full: behind.confirmed.full,
            epoch: self.switch.epoch,
        };
        behind.confirmed.pass(behind.bank.out, confirmed_ready);
        let (beat_ready, verdict_ready) = behind.bank.clock(offered, model);
        behind.beats.pass(behind.to_beats.clock(beat), beat_ready);
        behind.verdicts.pass(verdict, verdict_ready);
    }

    /// `rtl/literals/rexgate_report_join.v`. Gives whether it takes from each of its three queues.
    fn join(&mut self, ready: bool) -> [bool; 3] {
        if self.joined.valid && !ready {
            return [false; 3];
        }
        let confirmed = self.behind.as_ref().map_or(Some(None), |behind| behind.confirmed.out);
        let heads = [self.fixed.out.map(|(data, last)| (!last).then_some(data)), self.found.out, confirmed];
        let may_pass = |head: &Option<Report>| head.is_some() || self.tables.report.has_ends();
        let turn = heads.iter().position(|head| head.flatten().is_some());
        let turn = turn.filter(|&turn| heads[..turn].iter().all(may_pass));
        let closes = heads == [Some(None); 3];
        let offered = match turn {
            Some(turn) => heads[turn].flatten().map(|data| (data, false)),
            None => self.fixed.out.filter(|_| closes),
        };
        self.joined.valid = offered.is_some();
        (self.joined.data, self.joined.last) = offered.unwrap_or((self.joined.data, self.joined.last));
        [0, 1, 2].map(|queue| closes || turn == Some(queue))
    }
}

impl ClockShell for LiteralClocks<'_> {
    fn expect(&mut self, frames: &[&[u8]], headers: &[Fields], inner: &mut dyn ClockModel) {
        self.upcoming.extend(frames.iter().map(|&frame| Rc::from(frame)));
        inner.expect(frames, headers);
    }

    fn outputs(&self, fixed: Outputs) -> Outputs {
        Outputs {
            ready: self.switch.ready && fixed.ready,
            tests_taken: fixed.tests_taken,
            lite: self.slave.ports,
            ..self.joined
        }
    }

    fn reset(&mut self) {
        *self = Self::new(self.tables, self.slave.content.clone());
    }

    fn clock(&mut self, inputs: &Inputs, fixed: Outputs) -> Inputs {
        let switch = self.switch;
        let report_ready = !self.fixed.full;
        let valid = inputs.valid && switch.ready;
        let beat = (valid && fixed.ready).then(|| self.take(inputs.last));
        let behind = self.behind.as_ref();
        let pause = self.store.write || self.hits.full || behind.is_some_and(|behind| behind.beats.full);
        let full = self.found.full || behind.is_some_and(|behind| behind.verdicts.full);
        let answered = self.joined.valid && self.joined.last && inputs.report_ready;
        let [fixed_ready, found_ready, confirmed_ready] = self.join(inputs.report_ready);

        let index = fixed.data as u32;
        let is_masked = |epoch: bool| index < UNCHECKED && self.model().is_masked(epoch, index as usize);
        let is_kept = fixed.valid && report_ready && !switch.epoch.is_some_and(is_masked);
        self.fixed.pass(self.to_fixed.clock(is_kept.then_some((fixed.data, fixed.last))), fixed_ready);

        let walked = self.walker.out;
        let is_reading = self.walker.is_reading();
        let sifted = beat.as_ref().and_then(|beat| walker::sift(beat, self.model(), switch.epoch));
        self.walker.clock(&mut self.hits.out, self.store.is_copying(), full);
        self.hits.pass(self.to_hits.clock(sifted), false);
        self.found.pass(walked.map(|walked| walked.0), found_ready);
        let accepted = beat.as_ref().map(|beat| beat.last);
        self.confirm(
            beat,
            walked.filter(|walked| walked.0.is_none()).map(|walked| walked.1),
            confirmed_ready,
        );

        let active = self.slave.content.epoch();
        let performed = self.slave.clock(inputs.lite, switch.waits, self.store.is_busy());
        let copies = performed == Some(map::DIGEST) && self.model().is_spoiled;
        self.store.clock(
            performed == Some(WORD),
            usize::from(copies) << self.tables.layout.word_bits,
            is_reading,
        );
        let commits = performed == Some(map::COMMIT);
        self.switch = switch.clock(Events { active, commits, pause, accepted, answered });
        Inputs { valid, last: inputs.last, keep: inputs.keep, report_ready, ..Inputs::default() }
    }
}
