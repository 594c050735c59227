//! The modules of `rtl/` that stand around the automata of a gated design, register for register.

use super::parameters::Gate;
use super::verdicts::{Token, Verdicts};
use crate::clocks::{ClockModel, ClockShell, Inputs, Outputs};
use crate::frames::TERMINATOR;
use crate::layers::automata::clocks::pipeline::Pipeline;
use crate::queues::model::Fifo;
use rexgate_packet::Fields;

/// The length of a frame that did not pass, or `None`.
type Ticket = Option<usize>;

struct Registers<'a> {
    gate: &'a Gate,
    core: Pipeline<'a, Token>,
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
}

impl<'a> Registers<'a> {
    /// Just after a reset.
    pub fn new(gate: &'a Gate) -> Self {
        Self {
            gate,
            core: Pipeline::new(&gate.triggers),
            judged: [None; 2],
            is_passing: false,
            pause: false,
            position: 0,
            beats: Fifo::new(gate.queue_bits, Gate::QUEUE_MARGIN),
            tickets: Fifo::new(gate.ticket_queue_bits(), Gate::QUEUE_MARGIN),
            tests: (gate.side_band() > 0).then(|| Fifo::new(gate.test_queue_bits(), Gate::QUEUE_MARGIN)),
            held: None,
            at: gate.narrow,
            offered: None,
            merged: Outputs::default(),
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
        self.judged = [self.core.clock(inputs, pause), newer];
        let ticket = beat.and_then(|beat| self.verdict(beat));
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

    fn verdict(&mut self, Token { last, count, passes }: Token) -> Option<Ticket> {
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
    fn expect(&mut self, frames: &[&[u8]], headers: &[Fields], inner: &mut dyn ClockModel) {
        let tokens = self.verdicts.tokens(frames, headers);
        let lasts = tokens.iter().filter(|token| token.last).enumerate();
        let passing: Vec<usize> = lasts.filter(|(_, token)| token.passes).map(|(frame, _)| frame).collect();
        self.registers.core.upcoming.extend(tokens);
        let headers: Vec<Fields> = passing.iter().filter_map(|&frame| headers.get(frame)).copied().collect();
        inner.expect(&passing.iter().map(|&frame| frames[frame]).collect::<Vec<_>>(), &headers);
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
