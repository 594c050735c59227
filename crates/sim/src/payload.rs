//! The module that takes payloads, clock by clock: the fixed circuit, and live tables around it if there are any.

use crate::fixed::Fixed;
use crate::live::Live;
use crate::ports::{Inputs, Outputs};
use rexgate_engines::{Content, Machine};
use rexgate_packet::Fields;

pub(crate) struct Payload<'a> {
    fixed: Fixed<'a>,
    live: Option<Live<'a>>,
}

impl<'a> Payload<'a> {
    /// The design just after a reset, with this content behind its slave.
    pub fn new(machine: &'a Machine, mut content: Option<Content>) -> Self {
        let live = machine.tables.as_ref().and_then(|tables| Some(Live::new(tables, content.take()?)));
        Self { fixed: Fixed::new(machine, content), live }
    }

    /// Tells it the next frames that will be offered, and their headers if they had any. A reset makes it forget them.
    pub fn expect(&mut self, frames: &[&[u8]], headers: &[Fields]) {
        self.fixed.expect(frames, headers);
        self.live.iter_mut().for_each(|live| live.expect(frames));
    }

    pub fn outputs(&self) -> Outputs {
        let fixed = self.fixed.outputs();
        self.live.as_ref().map_or(fixed, |live| live.outputs(fixed))
    }

    /// The port `tests_taken`.
    pub fn takes_tests(&self) -> bool {
        self.fixed.takes_tests()
    }

    pub fn clock(&mut self, inputs: &Inputs) {
        match &mut self.live {
            Some(live) if inputs.reset => {
                live.reset();
                self.fixed.clock(inputs);
            }
            Some(live) => self.fixed.clock(&live.clock(inputs, self.fixed.outputs())),
            None => self.fixed.clock(inputs),
        }
    }
}
