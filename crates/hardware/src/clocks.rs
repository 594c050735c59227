//! Clock models: the modules of `rtl/` register for register, so that the ports can be compared with the Verilog's on every
//! clock.
//!
//! A frame's results do not depend on when its beats come. So a model is told the frames beforehand, and its registers hold
//! only tokens for the beats.

use crate::registers::Write;
use rexgate_packet::Fields;

#[derive(Clone, Copy, Debug, Default)]
pub struct LiteInputs {
    pub write: Option<Write>,
    pub response_ready: bool,
    pub read: Option<u32>,
    pub read_ready: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LiteOutputs {
    pub write_ready: bool,
    pub write_error: bool,
    pub response_valid: bool,
    pub read_ready: bool,
    pub read_data: u32,
    pub read_error: bool,
    pub read_valid: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Inputs {
    pub reset: bool,
    pub valid: bool,
    pub last: bool,
    pub report_ready: bool,
    pub keep: u64,
    pub data: Vec<u8>,
    pub lite: LiteInputs,
    /// The verdict of the tables on a frame, with its last beat. The top module does not have it.
    pub passes: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    pub ready: bool,
    pub valid: bool,
    pub last: bool,
    pub data: u64,
    /// Of the side band, which the top module does not have.
    pub tests_taken: bool,
    pub lite: LiteOutputs,
}

/// The ports around one clock edge.
#[derive(Clone, Debug)]
pub struct Clock {
    pub inputs: Inputs,
    /// Just before the edge.
    pub outputs: Outputs,
    /// The frame that is being answered.
    pub frame: usize,
}

/// `tkeep` for so many bytes.
pub(crate) fn keep(count: usize) -> u64 {
    ((1u128 << count) - 1) as u64
}

pub(crate) trait ClockModel {
    /// Tells it the next frames that will be offered, and their headers if they had any. A reset makes it forget them.
    fn expect(&mut self, frames: &[&[u8]], headers: &[Fields]);

    fn outputs(&self) -> Outputs;

    fn clock(&mut self, inputs: &Inputs);
}

/// The clock model of a layer around another.
pub(crate) trait ClockShell {
    /// As for a `ClockModel`. It tells `inner` what that will get of them.
    fn expect(&mut self, frames: &[&[u8]], headers: &[Fields], inner: &mut dyn ClockModel);

    fn outputs(&self, inner: Outputs) -> Outputs;

    fn reset(&mut self);

    /// Gives the inputs of the layer inside at this clock.
    fn clock(&mut self, inputs: &Inputs, inner: Outputs) -> Inputs;

    /// Tells `inner` of the frames that it has only now decided to offer.
    fn announce(&mut self, _inner: &mut dyn ClockModel) {}
}

impl ClockModel for (Box<dyn ClockShell + '_>, Box<dyn ClockModel + '_>) {
    fn expect(&mut self, frames: &[&[u8]], headers: &[Fields]) {
        self.0.expect(frames, headers, &mut *self.1);
    }

    fn outputs(&self) -> Outputs {
        self.0.outputs(self.1.outputs())
    }

    fn clock(&mut self, inputs: &Inputs) {
        let (shell, inner) = self;
        if inputs.reset {
            shell.reset();
            inner.clock(inputs);
        } else {
            let offered = shell.clock(inputs, inner.outputs());
            shell.announce(&mut **inner);
            inner.clock(&offered);
        }
    }
}
