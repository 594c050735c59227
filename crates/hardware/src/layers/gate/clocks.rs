//! The modules of `rtl/` that stand around the automata of a gated design, register for register.

use super::parameters::Gate;
use super::verdicts::{Token, Verdicts};
use crate::clocks::{ClockModel, ClockShell, Inputs, Outputs};
use crate::frames::{TERMINATOR, UNCHECKED};
use crate::layers::automata::clocks::pipeline::Pipeline;
use crate::queues::model::{Delay, Fifo};
use rexgate_packet::Fields;
use rexgate_rules::Escape;
use std::collections::VecDeque;

/// The length of a frame that did not pass, or `None`.
type Ticket = Option<usize>;

struct Registers<'a> {
    gate: &'a Gate,
    core: Pipeline<'a, Token>,
    /// The frames that have no verdict yet, and the one that has just got the verdict to pass.
    upcoming: VecDeque<(Vec<u8>, Fields)>,
    passing: Option<(Vec<u8>, Fields)>,
    /// What the tables have said of the frames in the core.
    marks: VecDeque<bool>,
    to_causes: Delay<Option<Escape>>,
    causes: Option<Fifo<Option<Escape>>>,
    /// The two clocks of `rexgate_frame_verdict`.
    judged: [Option<Token>; 2],
    is_passing: bool,
    pause: bool,
    position: usize,
    beats: Fifo<Token>,
    tickets: Fifo<Ticket>,
    /// The results of the header tests, for each frame that has passed.
    tests: Option<Fifo<()>>,
    /// `rexgate_width_adapter`: its beat, its position, and whether the beat at its output is a last one.
    held: Option<Token>,
    at: usize,
    offered: Option<bool>,
    /// `rexgate_report_merge`.
    merged: Outputs,
    has_told: bool,
}

impl<'a> Registers<'a> {
    /// Just after a reset.
    pub fn new(gate: &'a Gate) -> Self {
        Self {
            gate,
            core: Pipeline::new(&gate.triggers),
            upcoming: VecDeque::new(),
            passing: None,
            marks: VecDeque::new(),
            to_causes: Delay::new(Gate::CAUSE_CLOCKS),
            causes: gate.has_causes().then(|| gate.cause_queue().model()),
            judged: [None; 2],
            is_passing: false,
            pause: false,
            position: 0,
            beats: gate.beats().model(),
            tickets: gate.tickets().model(),
            tests: (gate.side_band() > 0).then(|| gate.passed_tests(gate.side_band()).model()),
            held: None,
            at: gate.narrow,
            offered: None,
            merged: Outputs::default(),
            has_told: false,
        }
    }

    /// `behind` are the outputs of the automata. Gives their inputs at this clock.
    pub fn clock(&mut self, inputs: &Inputs, behind: Outputs) -> Inputs {
        let (report_ready, ticket_ready) = self.merge(inputs.report_ready, behind);
        let valid = self.offered.is_some();
        let last = self.offered == Some(true);
        let beat_ready = self.narrow(behind.ready);
        let is_full =
            self.beats.full || self.tickets.full || self.tests.as_ref().is_some_and(|tests| tests.full);
        let pause = std::mem::replace(&mut self.pause, is_full);
        let [newer, beat] = self.judged;
        self.marks.extend((inputs.valid && inputs.last && self.core.is_ready()).then_some(inputs.passes));
        let mut result = self.core.clock(inputs, pause);
        let ending = result.as_mut().filter(|beat| beat.last).map(|beat| {
            beat.passes |= self.marks.pop_front() == Some(true);
            beat.cause
        });
        let cause = self.to_causes.clock(ending);
        self.causes.iter_mut().for_each(|causes| causes.pass(cause, ticket_ready));
        self.judged = [result, newer];
        let ticket = beat.and_then(|beat| self.verdict(beat));
        self.passing = ticket.and_then(|ticket| self.upcoming.pop_front().filter(|_| ticket.is_none()));
        let passes = beat.is_some_and(|beat| beat.passes);
        self.beats.clock(beat, passes, beat.is_some_and(|beat| beat.last), beat_ready);
        self.tickets.pass(ticket, ticket_ready);
        self.tests
            .iter_mut()
            .for_each(|tests| tests.pass((ticket == Some(None)).then_some(()), behind.tests_taken));
        // Only whether a beat is full matters to a framer, and no last one is.
        let keep = if last { 0 } else { u64::MAX };
        Inputs { valid, last, report_ready, keep, ..Inputs::default() }
    }

    fn verdict(&mut self, Token { last, count, passes, .. }: Token) -> Option<Ticket> {
        let length = self.position + count;
        self.position = if last { 0 } else { length };
        let was_passing = std::mem::replace(&mut self.is_passing, passes && !last);
        (!was_passing && (passes || last)).then_some((!passes).then_some(length))
    }

    /// Gives whether it takes a beat from the queue.
    fn narrow(&mut self, ready: bool) -> bool {
        let narrow = self.gate.narrow;
        let limit = self.gate.width() - self.gate.narrow;
        let is_free = self.offered.is_none() || ready;
        let is_spent = self.held.is_none_or(|beat| self.at > if beat.last { beat.count } else { limit });
        if is_free {
            self.offered = self.held.map(|beat| beat.last && is_spent);
            self.at = match self.held {
                None => self.at,
                Some(_) if !is_spent => self.at + narrow,
                Some(beat) if beat.last => narrow,
                Some(_) => self.at - limit,
            };
        }
        let takes = self.held.is_none() || (is_free && is_spent);
        if takes {
            self.held = self.beats.out;
        }
        takes
    }

    /// Gives whether it takes a report, and a ticket.
    fn merge(&mut self, ready: bool, behind: Outputs) -> (bool, bool) {
        if self.merged.valid && !ready {
            return (false, false);
        }
        let cause = self.causes.as_ref().map_or(Some(None), |causes| causes.out);
        let ticket = self.tickets.out.filter(|_| cause.is_some());
        let offered = match ticket {
            Some(Some(length)) => Some(((length as u64) << u32::BITS | u64::from(TERMINATOR), true)),
            Some(None) if behind.valid => Some((behind.data, behind.last)),
            _ => None,
        };
        self.merged.valid = offered.is_some();
        let Some((data, last)) = offered else { return (ticket == Some(None), false) };
        let own = cause.flatten().map(|cause| u64::from(cause.code()) << u32::BITS | u64::from(UNCHECKED));
        let is_unchecked = data as u32 == UNCHECKED;
        let owes = last && own.is_some() && !self.has_told;
        self.merged.data = own.filter(|&own| owes || (is_unchecked && own < data)).unwrap_or(data);
        self.merged.last = last && !owes;
        self.has_told = owes || is_unchecked || (self.has_told && !last);
        (ticket == Some(None) && !owes, self.merged.last)
    }
}

pub(super) struct GateClocks<'a> {
    verdicts: Verdicts<'a>,
    registers: Registers<'a>,
}

impl<'a> GateClocks<'a> {
    pub fn new(gate: &'a Gate) -> Self {
        Self { verdicts: Verdicts::new(gate), registers: Registers::new(gate) }
    }
}

impl ClockShell for GateClocks<'_> {
    fn expect(&mut self, frames: &[&[u8]], headers: &[Fields], _: &mut dyn ClockModel) {
        self.registers.core.upcoming.extend(self.verdicts.tokens(frames, headers));
        let fields = headers.iter().copied().chain(std::iter::repeat(Fields::default()));
        self.registers.upcoming.extend(frames.iter().map(|frame| frame.to_vec()).zip(fields));
    }

    fn announce(&mut self, inner: &mut dyn ClockModel) {
        if let Some((frame, fields)) = self.registers.passing.take() {
            inner.expect(&[&frame], &[fields]);
        }
    }

    fn outputs(&self, _: Outputs) -> Outputs {
        let Registers { core, merged, .. } = &self.registers;
        Outputs {
            ready: core.is_ready(),
            tests_taken: core.arrived(0).is_some_and(|beat| beat.last),
            ..*merged
        }
    }

    fn reset(&mut self) {
        let merged = Outputs { data: self.registers.merged.data, ..Outputs::default() };
        self.registers = Registers { merged, ..Registers::new(self.registers.gate) };
    }

    fn clock(&mut self, inputs: &Inputs, inner: Outputs) -> Inputs {
        self.registers.clock(inputs, inner)
    }
}
