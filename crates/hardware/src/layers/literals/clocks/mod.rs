//! The modules that stand around the fixed circuit of a design with tables, register for register.

mod feeder;
mod once;
mod parts;
mod prober;
mod sifter;
mod switch;

use super::lookup::Lookup;
use super::memory::Memories;
use super::parameters::{COPY_CLOCKS, Literals, READ_CLOCKS, RELOAD_TAIL};
use crate::clocks::{ClockModel, ClockShell, Inputs, Outputs, keep};
use crate::frames::UNCHECKED;
use crate::patches::{Content, SlaveClocks, Status, map};
use crate::queues::model::{Delay, Fifo};
use crate::registers::Write;
use feeder::{Feeder, Offered};
use once::Once;
use parts::{Beat, Report, report};
use prober::{Matched, Prober};
use rexgate_packet::Fields;
use rexgate_rules::Obstacle;
use sifter::Sifter;
use std::collections::VecDeque;
use std::rc::Rc;
use switch::{Events, Switch};

/// The bank, with its queues.
struct Behind {
    bank: Feeder,
    beats: Fifo<Beat>,
    verdicts: Fifo<bool>,
    confirmed: Fifo<Report>,
}

pub(super) struct LiteralClocks<'a> {
    tables: &'a Literals,
    slave: Option<SlaveClocks<Memories>>,
    /// The set that is in use.
    lookup: Rc<Lookup<'a>>,
    switch: Switch,
    /// The clocks that the tables are still copied for.
    copying: usize,
    /// The frames that are not yet taken in full, and the bytes taken of the first.
    upcoming: VecDeque<(Rc<[u8]>, Fields)>,
    position: usize,
    beat: Option<Beat>,
    sifter: Sifter,
    prober: Prober,
    matches: Fifo<Matched>,
    once: Once,
    found: Fifo<Report>,
    beats: Fifo<Beat>,
    verdicts: Fifo<bool>,
    /// A report, and whether it is the terminator.
    to_fixed: Delay<(u64, bool)>,
    fixed: Fifo<(u64, bool)>,
    behind: Option<Behind>,
    has_told: bool,
    joined: Outputs,
}

impl<'a> LiteralClocks<'a> {
    /// Just after a reset, with these writes behind it.
    pub fn new(tables: &'a Literals, writes: &[Write]) -> Self {
        let content = tables.content(writes);
        let image = content.as_ref().map_or(&tables.contents.image, |content| &content.memory.image);
        let lookup = Rc::new(Lookup::new(tables.layout(), image.clone()));
        let is_blank =
            tables.starts_blank && content.as_ref().is_none_or(|content| !content.memory.has_commit);
        Self::after_reset(tables, content, lookup, false, is_blank)
    }

    fn after_reset(
        tables: &'a Literals,
        content: Option<Content<Memories>>,
        lookup: Rc<Lookup<'a>>,
        is_stale: bool,
        is_blank: bool,
    ) -> Self {
        let behind = tables.bank().map(|size| Behind {
            bank: Feeder::new(size, tables.report.has_ends()),
            beats: tables.bank_beats().model(),
            verdicts: tables.bank_verdicts().model(),
            confirmed: tables.reports().model(),
        });
        Self {
            tables,
            switch: Switch::new(is_stale, is_blank, content.as_ref().and_then(Content::epoch)),
            to_fixed: Delay::new(if content.is_some() { READ_CLOCKS + 1 } else { 0 }),
            slave: content.map(SlaveClocks::new),
            lookup,
            copying: 0,
            upcoming: VecDeque::new(),
            position: 0,
            beat: None,
            sifter: Sifter::new(tables),
            prober: Prober::new(tables),
            matches: tables.matches().model(),
            once: Once::default(),
            found: tables.reports().model(),
            beats: tables.beats().model(),
            verdicts: tables.verdicts().model(),
            fixed: tables.fixed_reports().model(),
            behind,
            has_told: false,
            joined: Outputs::default(),
        }
    }

    fn take(&mut self, last: bool) -> Beat {
        let (frame, fields) = self.upcoming[0].clone();
        let start = self.position;
        let count = if last { frame.len() - start } else { self.tables.width() };
        self.position = if last { 0 } else { start + count };
        self.upcoming.pop_front_if(|_| last);
        Beat { frame, fields, start, count, last }
    }

    /// A clock of the tables, from the beat to the queue of their reports. Gives the verdicts if a frame has ended.
    fn look_up(&mut self, found_ready: bool) -> Option<Matched> {
        let lookup = (!self.switch.is_blank).then_some(&*self.lookup);
        let sifted = self.sifter.clock(self.beat.clone(), self.prober.released, lookup);
        let matched = self.prober.clock(sifted, self.matches.full, &self.lookup);
        let first = self.once.out;
        self.once.clock(&mut self.matches.out, self.found.full, self.tables.report.has_ends());
        self.matches.pass(matched, false);
        self.found.pass(first, found_ready);
        matched.filter(|matched| matched.report.is_none())
    }

    /// A clock of the bank and its queues.
    fn confirm(&mut self, verdict: Option<bool>, confirmed_ready: bool) {
        let model = self.slave.as_ref().and_then(|slave| slave.content.memory.bank.as_ref());
        let Some((behind, model)) = self.behind.as_mut().zip(model) else { return };
        let offered = Offered {
            beat: behind.beats.out.as_ref(),
            verdict: behind.verdicts.out,
            is_long: self.switch.is_alone && behind.beats.full,
            full: behind.confirmed.full,
            epoch: self.switch.epoch,
        };
        behind.confirmed.pass(behind.bank.out, confirmed_ready);
        let (beat_ready, verdict_ready) = behind.bank.clock(offered, model);
        behind.beats.pass(self.beat.clone(), beat_ready);
        behind.verdicts.pass(verdict, verdict_ready);
    }

    /// A clock of the queues around the fixed circuit. Gives its inputs.
    fn offer(&mut self, verdict: Option<bool>, fixed: Outputs, fixed_ready: bool) -> Inputs {
        let (last, count) = self.beats.out.as_ref().map_or((false, 0), |beat| (beat.last, beat.count));
        let valid = self.beats.out.is_some() && (!last || self.verdicts.out.is_some());
        let inputs = Inputs {
            valid,
            last,
            keep: keep(count),
            passes: self.verdicts.out == Some(true),
            report_ready: !self.fixed.full,
            ..Inputs::default()
        };
        self.beats.pass(self.beat.clone(), valid && fixed.ready);
        self.verdicts.pass(verdict, last && fixed.ready);

        let index = fixed.data as u32;
        let is_masked = if self.switch.is_blank {
            !fixed.last
        } else {
            index < UNCHECKED && self.lookup.is_masked(index as usize)
        };
        let is_kept = fixed.valid && inputs.report_ready && !is_masked;
        self.fixed.pass(self.to_fixed.clock(is_kept.then_some((fixed.data, fixed.last))), fixed_ready);
        inputs
    }

    /// `rtl/literals/rexgate_report_join.v`. Gives whether it takes from each of its three queues.
    fn join(&mut self, ready: bool) -> [bool; 3] {
        if self.joined.valid && !ready {
            return [false; 3];
        }
        let confirmed = self.behind.as_ref().map_or(Some(None), |behind| behind.confirmed.out);
        let heads = [self.found.out, self.fixed.out.map(|(data, last)| (!last).then_some(data)), confirmed];
        let may_pass = |head: &Option<Report>| head.is_some() || self.tables.report.has_ends();
        let turn = heads.iter().position(|head| head.flatten().is_some());
        let turn = turn.filter(|&turn| heads[..turn].iter().all(may_pass));
        let has_ended = heads == [Some(None); 3];
        let owes = has_ended && self.switch.is_blank && !self.has_told;
        let offered = match turn {
            Some(turn) => heads[turn].flatten().map(|data| (data, false)),
            None if owes => report(Obstacle::Unloaded.code() as usize, UNCHECKED).map(|data| (data, false)),
            None => self.fixed.out.filter(|_| has_ended),
        };
        self.has_told = if offered.is_some() { owes } else { self.has_told };
        self.joined.valid = offered.is_some();
        (self.joined.data, self.joined.last) = offered.unwrap_or((self.joined.data, self.joined.last));
        [0, 1, 2].map(|queue| (has_ended && !owes) || turn == Some(queue))
    }

    /// A clock of the slave and of `rtl/literals/rexgate_table_writer.v`. Gives whether a patch is committed.
    fn write(&mut self, inputs: &Inputs) -> bool {
        let Some(slave) = &mut self.slave else { return false };
        if self.switch.switches && self.tables.takes_updates() {
            self.lookup = Rc::new(Lookup::new(self.tables.layout(), (*slave.content.memory.image).clone()));
        }
        let status =
            Status { waits: self.switch.is_stale || self.copying > 0, is_blank: self.switch.is_blank };
        let performed = slave.clock(inputs.lite, status);
        self.copying = match performed {
            Some(map::DIGEST) => COPY_CLOCKS * self.tables.kept_rows(),
            _ => self.copying.saturating_sub(1),
        };
        performed == Some(map::COMMIT)
    }
}

impl ClockShell for LiteralClocks<'_> {
    fn expect(&mut self, frames: &[&[u8]], headers: &[Fields], inner: &mut dyn ClockModel) {
        let fields = headers.iter().copied().chain(std::iter::repeat(Fields::default()));
        self.upcoming.extend(frames.iter().map(|&frame| Rc::from(frame)).zip(fields));
        inner.expect(frames, headers);
    }

    fn outputs(&self, fixed: Outputs) -> Outputs {
        let lite = self.slave.as_ref().map(|slave| slave.ports).unwrap_or_default();
        Outputs { ready: self.switch.ready, tests_taken: fixed.tests_taken, lite, ..self.joined }
    }

    fn reset(&mut self) {
        let content = self.slave.take().map(|slave| slave.content);
        *self = Self::after_reset(
            self.tables,
            content,
            self.lookup.clone(),
            self.switch.is_stale,
            self.switch.is_blank,
        );
    }

    fn clock(&mut self, inputs: &Inputs, fixed: Outputs) -> Inputs {
        let next_beat = (inputs.valid && self.switch.ready).then(|| self.take(inputs.last));
        let pause = self.sifter.full
            || self.beats.full
            || self.behind.as_ref().is_some_and(|behind| behind.beats.full);
        let answered = self.joined.valid && self.joined.last && inputs.report_ready;
        let [found_ready, fixed_ready, confirmed_ready] = self.join(inputs.report_ready);
        let verdicts = self.look_up(found_ready);
        self.confirm(verdicts.map(|verdicts| verdicts.to_bank), confirmed_ready);
        let offered = self.offer(verdicts.map(|verdicts| verdicts.to_gate), fixed, fixed_ready);

        let active = self.slave.as_ref().and_then(|slave| slave.content.epoch());
        let commits = self.write(inputs);
        let accepted = next_beat.as_ref().map(|beat| beat.last);
        let reload_clocks = (1 << self.tables.layout().sieve_row_bits()) + RELOAD_TAIL + 1;
        self.switch = self.switch.clock(Events { active, commits, pause, accepted, answered }, reload_clocks);
        self.beat = next_beat;
        offered
    }
}
