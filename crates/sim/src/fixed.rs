//! The fixed circuit, clock by clock: the automata, behind a gate if there is one.

use crate::gate::Gate;
use crate::matcher::Matcher;
use crate::ports::{Inputs, Outputs};
use rexgate_engines::Content;
use rexgate_engines::gate::GateModel;
use rexgate_engines::{Engine, Machine};
use rexgate_packet::Fields;

pub(crate) struct Fixed<'a> {
    matcher: Matcher<'a>,
    gate: Option<(Gate<'a>, GateModel<'a>)>,
}

impl<'a> Fixed<'a> {
    /// The design just after a reset, with this content in its bank.
    pub fn new(machine: &'a Machine, content: Option<Content>) -> Self {
        let gate =
            machine.gate.as_ref().map(|gate| (Gate::new(gate, machine.packets.is_some()), gate.model()));
        Self { matcher: Matcher::new(machine, content), gate }
    }

    /// Tells it the next frames that will be offered, and their headers if they had any. A reset makes it forget them.
    pub fn expect(&mut self, frames: &[&[u8]], headers: &[Fields]) {
        let Some((gate, model)) = &mut self.gate else { return self.matcher.expect(frames, headers) };
        let passing = gate.expect(model, frames, headers);
        let headers: Vec<Fields> = passing.iter().filter_map(|&frame| headers.get(frame)).copied().collect();
        self.matcher.expect(&passing.iter().map(|&frame| frames[frame]).collect::<Vec<_>>(), &headers);
    }

    pub fn outputs(&self) -> Outputs {
        self.gate.as_ref().map_or_else(|| self.matcher.outputs(), |gate| gate.0.outputs())
    }

    /// The port `tests_taken`.
    pub fn takes_tests(&self) -> bool {
        self.gate.as_ref().map_or(self.matcher.takes_tests(), |gate| gate.0.takes_tests())
    }

    pub fn clock(&mut self, inputs: &Inputs) {
        match &mut self.gate {
            Some((gate, _)) if inputs.reset => {
                gate.reset();
                self.matcher.clock(inputs);
            }
            Some((gate, _)) => {
                self.matcher.clock(&gate.clock(inputs, self.matcher.outputs(), self.matcher.takes_tests()))
            }
            None => self.matcher.clock(inputs),
        }
    }
}
