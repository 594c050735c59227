//! Drives the top module as a hard but lawful neighbour would, and records every clock.

use crate::bank::{Bank, Write};
use crate::top::{Token, Top};
use crate::{Core, Inputs, Outputs};
use fastrand::Rng;
use rexgate_circuit::Design;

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

/// The ports around one clock edge.
#[derive(Clone, Debug)]
pub struct Clock {
    pub inputs: Inputs,
    /// Just before the edge.
    pub outputs: Outputs,
    /// The frame that is being answered.
    pub frame: usize,
}

/// The clocks at the end in which nothing more may come out.
const QUIET_CLOCKS: usize = 40;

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
        (inputs.valid, inputs.last, inputs.keep) = (false, rough && self.rng.bool(), 0);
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
        (inputs.valid, inputs.keep) = (true, ((1u128 << count) - 1) as u64);
        inputs.last = rest.len() < self.width || (rest.len() == self.width && !(rough && self.rng.bool()));
        (self.frame, self.offset) =
            if inputs.last { (self.frame + 1, 0) } else { (self.frame, self.offset + count) };
    }
}

/// Runs `script` from power-up, and hands each clock to `sink`.
pub fn run(design: &Design, bank: Option<Bank>, script: &Script, mut sink: impl FnMut(&Clock)) {
    let (mut core, mut beats) = (Core::new(design), Vec::new());
    for frame in &script.frames {
        core.bytes(frame, &mut |beat| beats.push(beat));
        core.end_frame(&mut |beat| beats.push(beat));
    }
    core.flush(&mut |beat| beats.push(beat));
    let tokens = |from: usize| {
        let frames = beats.split_inclusive(|beat| beat.last).zip(&script.frames).skip(from);
        let token =
            |at: usize, beat, frame| -> Token<'_> { (Clone::clone(beat), (at == 0).then_some(frame)) };
        frames
            .flat_map(move |(beats, frame)| {
                beats.iter().enumerate().map(move |(at, beat)| token(at, beat, &frame[..]))
            })
            .collect()
    };

    let (width, live) = (design.options.width, bank.is_some());
    let mut top = Top::new(design, bank);
    let mut driver =
        Driver { script, width, rng: Rng::with_seed(script.seed), frame: 0, offset: 0, gaps: 0, stalls: 0 };
    let mut inputs = Inputs { reset: true, data: vec![0; width], ..Inputs::default() };
    let (mut reset_in, mut answered, mut written, mut quiet) = (script.reset_in, 0, 0, 0);
    let mut writing = false;
    while quiet < QUIET_CLOCKS {
        let clock = Clock { inputs, outputs: top.outputs(), frame: answered };
        sink(&clock);
        top.clock(&clock.inputs);
        let outputs = clock.outputs;
        inputs = clock.inputs;
        if inputs.reset {
            (driver.frame, driver.offset, inputs.valid, top.upcoming) =
                (answered, 0, false, tokens(answered));
        } else {
            answered += usize::from(outputs.valid && outputs.last && inputs.report_ready);
        }
        quiet += usize::from(answered == script.frames.len() && written == script.writes.len());

        let rng = &mut driver.rng;
        if script.rough && rng.u8(..) < 2 {
            (driver.gaps, driver.stalls) =
                ([0, 0, 30, 180][rng.usize(..4)], [0, 0, 100, 250][rng.usize(..4)]);
        }
        inputs.report_ready = rng.u8(..) >= driver.stalls;
        if live {
            let lite = &mut inputs.lite;
            lite.write.take_if(|_| outputs.lite.write_ready);
            if outputs.lite.response_valid && lite.response_ready {
                (written, writing) = (written + 1, false);
            }
            if let Some(&(_, write)) =
                script.writes.get(written).filter(|write| !writing && write.0 <= driver.frame)
            {
                (lite.write, writing) = (Some(write), true);
            }
            if lite.read.is_none() || !outputs.lite.read_valid {
                lite.read = (rng.u8(..) < 4).then(|| 4 * rng.u32(..6));
            }
            (lite.response_ready, lite.read_ready) = (!script.rough || rng.u8(..) < 200, rng.bool());
        }
        // A reset would abandon a patch, so it waits for the end of one.
        let between_patches =
            !writing && script.writes.get(written).is_none_or(|write| write.1.0 == crate::bank::map::DESIGN);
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
