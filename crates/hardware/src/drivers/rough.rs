//! Drives the top module as a hard but lawful neighbour would, and records every clock.

use crate::clocks::{Clock, Inputs, keep};
use crate::layer::Port;
use crate::patches::map;
use crate::registers::Write;
use crate::stack::Stack;
use fastrand::Rng;

/// What to send, and how.
#[derive(Clone, Debug, Default)]
pub struct Script {
    pub frames: Vec<Vec<u8>>,
    pub seed: u64,
    /// Adds input gaps, backpressure, garbage in unkept lanes, and empty last beats.
    pub rough: bool,
    /// The frame in whose middle a reset comes. Frames that are not answered by then are sent again.
    pub reset_in: Option<usize>,
    /// Bus writes in order, each with how many frames must be sent before it.
    pub writes: Vec<(usize, Write)>,
}

/// The clocks at the end in which nothing more may come out.
const QUIET_CLOCKS: usize = 40;

// Shares of the clocks, out of 256. A rough run changes now and then between smooth, choppy and nearly stuck.
const MOOD_CHANGES: u8 = 2;
const GAPS: [u8; 4] = [0, 0, 30, 180];
const STALLS: [u8; 4] = [0, 0, 100, 250];
const READS: u8 = 4;
const RESPONSES: u8 = 200;

struct Driver<'a> {
    script: &'a Script,
    width: usize,
    rng: Rng,
    /// The next beat to offer.
    frame: usize,
    offset: usize,
    /// The share of clocks, out of 256, with a gap and with backpressure.
    gaps: u8,
    stalls: u8,
}

impl Driver<'_> {
    /// No frame starts while `held`.
    fn offer(&mut self, inputs: &mut Inputs, held: bool) {
        let rough = self.script.rough;
        inputs.data = (0..self.width).map(|_| if rough { self.rng.u8(..) } else { 0 }).collect();
        inputs.valid = false;
        inputs.last = rough && self.rng.bool();
        inputs.keep = 0;
        let Some(frame) = self
            .script
            .frames
            .get(self.frame)
            .filter(|_| self.rng.u8(..) >= self.gaps && (!held || self.offset > 0))
        else {
            return;
        };
        let rest = &frame[self.offset..];
        let count = rest.len().min(self.width);
        // Unkept lanes repeat the frame, because that is the garbage most likely to complete a match.
        if rough && !frame.is_empty() && self.rng.bool() {
            inputs.data.iter_mut().for_each(|byte| *byte = frame[self.rng.usize(..frame.len())]);
        }
        inputs.data[..count].copy_from_slice(&rest[..count]);
        inputs.valid = true;
        inputs.keep = keep(count);
        inputs.last = rest.len() < self.width || (rest.len() == self.width && !(rough && self.rng.bool()));
        (self.frame, self.offset) =
            if inputs.last { (self.frame + 1, 0) } else { (self.frame, self.offset + count) };
    }
}

/// Runs `script` from power-up, and hands each clock to `sink`.
pub fn run(stack: &Stack, script: &Script, mut sink: impl FnMut(&Clock)) {
    let Port { width, has_registers: live, clearing_clocks, .. } = stack.port();
    let mut top = stack.clock_model(&[]);
    let mut driver =
        Driver { script, width, rng: Rng::with_seed(script.seed), frame: 0, offset: 0, gaps: 0, stalls: 0 };
    let mut inputs = Inputs { reset: true, data: vec![0; width], ..Inputs::default() };
    let mut reset_in = script.reset_in;
    let mut answered = 0;
    let mut written = 0;
    let mut quiet = 0;
    let (mut writing, mut still) = (false, 0usize);
    while quiet < QUIET_CLOCKS {
        let clock = Clock { inputs, outputs: top.outputs(), frame: answered };
        sink(&clock);
        top.clock(&clock.inputs);
        let outputs = clock.outputs;
        inputs = clock.inputs;
        if inputs.reset {
            driver.frame = answered;
            driver.offset = 0;
            inputs.valid = false;
            top.expect(&script.frames[answered..].iter().map(Vec::as_slice).collect::<Vec<_>>(), &[]);
            still = clearing_clocks;
        } else {
            answered += usize::from(outputs.valid && outputs.last && inputs.report_ready);
        }
        // Nothing changes while the table of flows is cleared, so that a testbench can hold those clocks as one row.
        if let Some(rest) = still.checked_sub(1).filter(|_| !writing && inputs.lite.read.is_none()) {
            still = rest;
            inputs.reset = false;
            continue;
        }
        still = still.saturating_sub(1);
        quiet += usize::from(answered == script.frames.len() && written == script.writes.len());

        let rng = &mut driver.rng;
        if script.rough && rng.u8(..) < MOOD_CHANGES {
            driver.gaps = GAPS[rng.usize(..GAPS.len())];
            driver.stalls = STALLS[rng.usize(..STALLS.len())];
        }
        inputs.report_ready = rng.u8(..) >= driver.stalls;
        if live {
            let lite = &mut inputs.lite;
            lite.write.take_if(|_| outputs.lite.write_ready);
            if outputs.lite.response_valid && lite.response_ready {
                written += 1;
                writing = false;
            }
            if let Some(&(_, write)) =
                script.writes.get(written).filter(|write| !writing && write.0 <= driver.frame)
            {
                lite.write = Some(write);
                writing = true;
            }
            if lite.read.is_none() || outputs.lite.read_ready {
                lite.read = (rng.u8(..) < READS).then(|| rng.u32(..=map::RULES / 4 + 1) * 4);
            }
            lite.response_ready = !script.rough || rng.u8(..) < RESPONSES;
            lite.read_ready = rng.bool();
        }
        // A reset would abandon a patch, so it waits for the end of one.
        let between_patches =
            !writing && script.writes.get(written).is_none_or(|write| write.1.0 == map::DESIGN);
        let is_due =
            |frame: &mut usize| driver.frame > *frame || (driver.frame == *frame && driver.offset > 0);
        inputs.reset = between_patches && reset_in.take_if(is_due).is_some();
        if !inputs.valid || outputs.ready {
            // The frames run a little ahead of the writes, and no further, so that the two stay mixed.
            let held = script.writes.get(written).is_some_and(|write| write.0 + 2 < driver.frame);
            driver.offer(&mut inputs, held);
        }
    }
}
