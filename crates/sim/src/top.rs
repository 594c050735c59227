//! The top module, clock by clock.

use crate::gate::Gate;
use crate::matcher::Matcher;
use crate::ports::{Inputs, Outputs};
use rexgate_engines::bank::BankModel;
use rexgate_engines::gate::GateModel;
use rexgate_engines::{Engine, Machine};

pub(crate) struct Top<'a> {
    matcher: Matcher<'a>,
    gate: Option<(Gate<'a>, GateModel<'a>)>,
}

impl<'a> Top<'a> {
    /// The design just after a reset, with this content in its bank.
    pub fn new(machine: &'a Machine, content: Option<BankModel>) -> Self {
        let gate = machine.gate.as_ref().map(|gate| (Gate::new(gate), gate.model()));
        Self { matcher: Matcher::new(machine, content), gate }
    }

    /// Tells it the next frames that will be offered. A reset makes it forget them.
    pub fn expect(&mut self, frames: &[impl AsRef<[u8]>]) {
        match &mut self.gate {
            Some((gate, model)) => self.matcher.expect(&gate.expect(model, frames)),
            None => self.matcher.expect(frames),
        }
    }

    pub fn outputs(&self) -> Outputs {
        self.gate.as_ref().map_or_else(|| self.matcher.outputs(), |gate| gate.0.outputs())
    }

    pub fn clock(&mut self, inputs: &Inputs) {
        match &mut self.gate {
            Some((gate, _)) if inputs.reset => {
                gate.reset();
                self.matcher.clock(inputs);
            }
            Some((gate, _)) => self.matcher.clock(&gate.clock(inputs, self.matcher.outputs())),
            None => self.matcher.clock(inputs),
        }
    }
}
