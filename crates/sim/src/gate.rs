//! The modules of `rtl/` that stand around the automata of a gated design, register for register.

use crate::core::Core;
use crate::ports::{Inputs, Outputs};
use rexgate_engines::gate::{self, GateModel};
use rexgate_engines::{Beat, Model, TERMINATOR};
use std::collections::VecDeque;

/// `rexgate_fifo`.
struct Fifo<Entry> {
    entries: VecDeque<Entry>,
    committed: usize,
    room: usize,
    used: usize,
    full: bool,
    out: Option<Entry>,
}

impl<Entry> Fifo<Entry> {
    fn new(depth_bits: u32) -> Self {
        let room = (1 << depth_bits) - gate::Gate::QUEUE_MARGIN;
        Self { entries: VecDeque::new(), committed: 0, room, used: 0, full: false, out: None }
    }

    fn clock(&mut self, entry: Option<Entry>, commit: bool, drop: bool, out_ready: bool) {
        (self.full, self.used) = (self.used >= self.room, self.entries.len());
        if self.out.is_none() || out_ready {
            self.out = self.entries.pop_front_if(|_| self.committed > 0);
            self.committed = self.committed.saturating_sub(1);
        }
        let Some(entry) = entry else { return };
        self.entries.push_back(entry);
        if commit {
            self.committed = self.entries.len();
        } else if drop {
            self.entries.truncate(self.committed);
        }
    }
}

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
    position: usize,
    beats: Fifo<Token>,
    tickets: Fifo<Ticket>,
    /// `rexgate_narrow`: its beat, its position, and whether the beat at its output is a last one.
    held: Option<Token>,
    at: usize,
    offered: Option<bool>,
    /// `rexgate_merge`.
    merged: Outputs,
}

impl<'a> Gate<'a> {
    /// Just after a reset.
    pub fn new(gate: &'a gate::Gate) -> Self {
        Self {
            gate,
            core: Core::new(&gate.triggers),
            judged: [None; 2],
            is_passing: false,
            position: 0,
            beats: Fifo::new(gate.queue_bits),
            tickets: Fifo::new(gate.ticket_queue_bits()),
            held: None,
            at: gate.narrow,
            offered: None,
            merged: Outputs::default(),
        }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.gate);
    }

    /// Takes the next frames that will be offered, and gives those that pass.
    pub fn expect<'b>(&mut self, model: &mut GateModel, frames: &'b [impl AsRef<[u8]>]) -> Vec<&'b [u8]> {
        let (mut upcoming, mut passing) = (frames.iter(), Vec::new());
        model.judge(frames, &mut |Beat { last, count, bits }| {
            let passes = !bits.is_empty();
            self.core.upcoming.push_back(Token { last, count, passes });
            if last {
                passing.extend(upcoming.next().filter(|_| passes).map(AsRef::as_ref));
            }
        });
        passing
    }

    pub fn outputs(&self) -> Outputs {
        Outputs { ready: self.core.is_ready(), ..self.merged }
    }

    /// `behind` are the outputs of the automata. Gives their inputs at this clock.
    pub fn clock(&mut self, inputs: &Inputs, behind: Outputs) -> Inputs {
        let (report_ready, ticket_ready) = self.merge(inputs.report_ready, behind);
        let (valid, last) = (self.offered.is_some(), self.offered == Some(true));
        let beat_ready = self.narrow(behind.ready);
        let pause = self.beats.full || self.tickets.full;
        let [newer, beat] = self.judged;
        self.judged = [self.core.clock(inputs, pause), newer];
        let ticket = beat.and_then(|beat| self.verdict(beat));
        let passes = beat.is_some_and(|beat| beat.passes);
        self.beats.clock(beat, passes, beat.is_some_and(|beat| beat.last), beat_ready);
        self.tickets.clock(ticket, true, false, ticket_ready);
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
