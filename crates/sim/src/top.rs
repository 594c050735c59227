//! The top module, clock by clock.

use crate::packets::Packets;
use crate::payload::Payload;
use crate::ports::{Inputs, Outputs};
use rexgate_engines::Content;
use rexgate_engines::Machine;

pub(crate) struct Top<'a> {
    payload: Payload<'a>,
    packets: Option<Packets<'a>>,
}

impl<'a> Top<'a> {
    /// The design just after a reset, with this content in its bank.
    pub fn new(machine: &'a Machine, content: Option<Content>) -> Self {
        Self { payload: Payload::new(machine, content), packets: machine.packets.as_ref().map(Packets::new) }
    }

    /// Tells it the next frames that will be offered. A reset makes it forget them.
    pub fn expect(&mut self, frames: &[Vec<u8>]) {
        let Some(packets) = &mut self.packets else {
            return self.payload.expect(&frames.iter().map(Vec::as_slice).collect::<Vec<_>>(), &[]);
        };
        let unpacked = packets.expect(frames);
        let (frames, headers): (Vec<_>, Vec<_>) =
            unpacked.iter().map(|one| (&one.frame[..], one.fields)).unzip();
        self.payload.expect(&frames, &headers);
    }

    pub fn outputs(&self) -> Outputs {
        let behind = self.payload.outputs();
        self.packets.as_ref().map_or(behind, |packets| packets.outputs(behind))
    }

    pub fn clock(&mut self, inputs: &Inputs) {
        match &mut self.packets {
            Some(packets) if inputs.reset => {
                packets.reset();
                self.payload.clock(inputs);
            }
            Some(packets) => {
                self.payload.clock(&packets.clock(inputs, self.payload.outputs(), self.payload.takes_tests()))
            }
            None => self.payload.clock(inputs),
        }
    }
}
