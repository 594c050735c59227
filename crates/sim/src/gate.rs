//! The modules of `rtl/` that stand around the automata of a gated design, register for register.

use crate::core::Core;
use crate::fifo::Fifo;
use crate::ports::{Inputs, Outputs};
use rexgate_engines::gate::{self, GateModel};
use rexgate_engines::{Beat, Model, TERMINATOR};
use rexgate_packet::Fields;

#[derive(Clone, Copy)]
struct Token {
    last: bool,
    count: usize,
    passes: bool,
}

/// The length of a frame that did not pass, or `None`.
type Ticket = Option<usize>;

pub(crate) struct Gate<'a> {
    gate: &'a gate::Gate,
    core: Core<'a, Token>,
    /// The two clocks of `rexgate_verdict`.
    judged: [Option<Token>; 2],
    is_passing: bool,
    pause: bool,
    position: usize,
    beats: Fifo<Token>,
    tickets: Fifo<Ticket>,
    /// The results of the header tests, for each frame that has passed.
    tests: Option<Fifo<()>>,
    /// `rexgate_narrow`: its beat, its position, and whether the beat at its output is a last one.
    held: Option<Token>,
    at: usize,
    offered: Option<bool>,
    /// `rexgate_merge`.
    merged: Outputs,
}

impl<'a> Gate<'a> {
    /// Just after a reset.
    pub fn new(gate: &'a gate::Gate, has_tests: bool) -> Self {
        Self {
            gate,
            core: Core::new(&gate.triggers),
            judged: [None; 2],
            is_passing: false,
            pause: false,
            position: 0,
            beats: Fifo::new(gate.queue_bits, gate::Gate::QUEUE_MARGIN),
            tickets: Fifo::new(gate.ticket_queue_bits(), gate::Gate::QUEUE_MARGIN),
            tests: has_tests.then(|| Fifo::new(gate.test_queue_bits(), gate::Gate::QUEUE_MARGIN)),
            held: None,
            at: gate.narrow,
            offered: None,
            merged: Outputs::default(),
        }
    }

    pub fn reset(&mut self) {
        let merged = Outputs { data: self.merged.data, ..Outputs::default() };
        *self = Self { merged, ..Self::new(self.gate, self.tests.is_some()) };
    }

    /// Takes the next frames that will be offered, and gives the numbers of those that pass.
    pub fn expect(&mut self, model: &mut GateModel, frames: &[&[u8]], headers: &[Fields]) -> Vec<usize> {
        let (mut number, mut passing) = (0, Vec::new());
        model.expect(headers);
        model.judge(frames, &mut |Beat { last, count, bits }| {
            let passes = !bits.is_empty();
            self.core.upcoming.push_back(Token { last, count, passes });
            passing.extend((last && passes).then_some(number));
            number += usize::from(last);
        });
        passing
    }

    pub fn takes_tests(&self) -> bool {
        self.core.arrived(0).is_some_and(|beat| beat.last)
    }

    pub fn outputs(&self) -> Outputs {
        Outputs { ready: self.core.is_ready(), ..self.merged }
    }

    /// `behind` and `tests_taken` are the outputs of the automata. Gives their inputs at this clock.
    pub fn clock(&mut self, inputs: &Inputs, behind: Outputs, tests_taken: bool) -> Inputs {
        let (report_ready, ticket_ready) = self.merge(inputs.report_ready, behind);
        let (valid, last) = (self.offered.is_some(), self.offered == Some(true));
        let beat_ready = self.narrow(behind.ready);
        let is_full =
            self.beats.full || self.tickets.full || self.tests.as_ref().is_some_and(|tests| tests.full);
        let pause = std::mem::replace(&mut self.pause, is_full);
        let [newer, beat] = self.judged;
        self.judged = [self.core.clock(inputs, pause), newer];
        let ticket = beat.and_then(|beat| self.verdict(beat));
        let passes = beat.is_some_and(|beat| beat.passes);
        self.beats.clock(beat, passes, beat.is_some_and(|beat| beat.last), beat_ready);
        self.tickets.pass(ticket, ticket_ready);
        self.tests.iter_mut().for_each(|tests| tests.pass((ticket == Some(None)).then_some(()), tests_taken));
        // Only whether a beat is full matters to a framer, and no last one is.
        let keep = if last { 0 } else { u64::MAX };
        Inputs { valid, last, report_ready, keep, ..Inputs::default() }
    }

    fn verdict(&mut self, Token { last, count, passes }: Token) -> Option<Ticket> {
        let length = self.position + count;
        self.position = if last { 0 } else { length };
        let was_passing = std::mem::replace(&mut self.is_passing, passes && !last);
        (!was_passing && (passes || last)).then_some((!passes).then_some(length))
    }

    /// Gives whether it takes a beat from the queue.
    fn narrow(&mut self, ready: bool) -> bool {
        let (narrow, limit) = (self.gate.narrow, self.gate.width() - self.gate.narrow);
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
        let offered = match self.tickets.out {
            Some(Some(length)) => Some(((length as u64) << u32::BITS | u64::from(TERMINATOR), true)),
            Some(None) if behind.valid => Some((behind.data, behind.last)),
            _ => None,
        };
        self.merged.valid = offered.is_some();
        if let Some(report) = offered {
            (self.merged.data, self.merged.last) = report;
        }
        (self.tickets.out == Some(None), offered.is_some_and(|report| report.1))
    }
}
