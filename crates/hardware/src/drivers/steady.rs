//! Drives the top module as fast as it goes: with no gaps and no backpressure, for any number of frames.

use crate::clocks::{Clock, ClockModel, Inputs, Outputs, keep};
use crate::registers::Write;
use crate::stack::Stack;

pub struct Steady<'a> {
    top: Box<dyn ClockModel + 'a>,
    clock: Clock,
    sent: usize,
    /// The beats that were taken.
    pub beats: u64,
    /// The clocks from the first of them to the last.
    pub clocks: u64,
}

impl<'a> Steady<'a> {
    /// Starts with a reset, after these writes.
    pub fn new(stack: &'a Stack, writes: &[Write], sink: &mut impl FnMut(&Clock)) -> Self {
        let inputs = Inputs { reset: true, data: vec![0; stack.port().width], ..Inputs::default() };
        let clock = Clock { inputs, outputs: Outputs::default(), frame: 0 };
        let mut steady = Self { top: stack.clock_model(writes), clock, sent: 0, beats: 0, clocks: 0 };
        steady.tick(sink);
        steady.clock.inputs.reset = false;
        steady.clock.inputs.report_ready = true;
        steady
    }

    /// The frames whose terminator has come.
    pub fn answered(&self) -> usize {
        self.clock.frame
    }

    /// Gives whether the input was ready.
    fn tick(&mut self, sink: &mut impl FnMut(&Clock)) -> bool {
        let outputs = self.top.outputs();
        self.clock.outputs = outputs;
        sink(&self.clock);
        self.top.clock(&self.clock.inputs);
        self.clock.frame += usize::from(outputs.valid && outputs.last);
        outputs.ready
    }

    fn offer(&mut self, bytes: &[u8], last: bool, sink: &mut impl FnMut(&Clock)) {
        let inputs = &mut self.clock.inputs;
        inputs.data.fill(0);
        inputs.data[..bytes.len()].copy_from_slice(bytes);
        inputs.valid = true;
        inputs.last = last;
        inputs.keep = keep(bytes.len());
        while !self.tick(sink) {
            self.clocks += u64::from(self.beats > 0);
        }
        self.beats += 1;
        self.clocks += 1;
    }

    /// Runs until the last beat of `frames` is taken.
    pub fn send(&mut self, frames: &[&[u8]], sink: &mut impl FnMut(&Clock)) {
        let width = self.clock.inputs.data.len();
        self.top.expect(frames, &[]);
        self.sent += frames.len();
        for frame in frames {
            let (full, last) = frame.split_at(frame.len().saturating_sub(1) / width * width);
            full.chunks(width).for_each(|bytes| self.offer(bytes, false, sink));
            self.offer(last, true, sink);
        }
    }

    /// Runs until every frame is answered, and one clock more.
    pub fn finish(&mut self, sink: &mut impl FnMut(&Clock)) {
        self.clock.inputs.valid = false;
        self.clock.inputs.last = false;
        while self.answered() < self.sent {
            self.tick(sink);
        }
        self.tick(sink);
    }
}
