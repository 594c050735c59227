//! The automata with their encoder and bank, clock by clock.

mod framer;
pub(crate) mod level;
mod levels;
pub(crate) mod pipeline;

use super::evaluator::{Beat, Evaluator};
use super::parameters::Automata;
use crate::clocks::{ClockModel, Inputs, Outputs};
use crate::layers::bank::Tap;
use crate::layers::bank::tap_clocks::TapClocks;
use crate::patches::Status;
use crate::registers::Write;
use levels::EncoderClocks;
use pipeline::Pipeline;
use rexgate_packet::Fields;

/// The core's result for a beat and, for the bank, on a frame's first beat the frame.
type Token = (Beat, Option<Vec<u8>>);

pub(crate) struct AutomataClocks<'a> {
    automata: &'a Automata,
    evaluator: Evaluator<'a>,
    core: Pipeline<'a, Token>,
    encoder: EncoderClocks<'a>,
    bank: Option<TapClocks<'a>>,
}

impl<'a> AutomataClocks<'a> {
    /// Just after a reset.
    pub fn new(automata: &'a Automata, writes: &[Write]) -> Self {
        Self {
            automata,
            evaluator: Evaluator::new(&automata.core.netlist),
            core: Pipeline::new(&automata.core),
            encoder: EncoderClocks::new(&automata.encoder),
            bank: automata.tap.as_ref().map(|tap| TapClocks::new(tap, tap.content(writes))),
        }
    }

    fn reset(&mut self) {
        self.core = Pipeline::new(&self.automata.core);
        self.encoder = EncoderClocks::new(&self.automata.encoder);
        let before = self.automata.tap.as_ref().zip(self.bank.take());
        self.bank = before.map(|(tap, old)| TapClocks::new(tap, old.slave.content));
    }
}

impl ClockModel for AutomataClocks<'_> {
    fn expect(&mut self, frames: &[&[u8]], headers: &[Fields]) {
        let Automata { slots, encoder, .. } = self.automata;
        let mut number = 0;
        let mut is_first = true;
        self.evaluator.judge(frames, &mut |mut beat| {
            if let Some(fields) = headers.get(number) {
                beat.bits.retain(|bit| slots.tests[bit / encoder.lanes].holds(fields));
            }
            let starts = std::mem::replace(&mut is_first, beat.last);
            let frame = (starts && self.bank.is_some()).then(|| frames[number].to_vec());
            number += usize::from(beat.last);
            self.core.upcoming.push_back((beat, frame));
        });
    }

    fn outputs(&self) -> Outputs {
        let EncoderClocks { valid, last, data, .. } = self.encoder;
        let lite = self.bank.as_ref().map(|bank| bank.slave.ports).unwrap_or_default();
        let tests_taken = self.core.arrived(0).is_some_and(|token| token.0.last);
        Outputs { ready: self.core.is_ready(), valid, last, data, tests_taken, lite }
    }

    fn clock(&mut self, inputs: &Inputs) {
        if inputs.reset {
            return self.reset();
        }
        let mut beat = self.core.clock(inputs, self.encoder.pause()).map(|token| token.0);
        let Some(bank) = &mut self.bank else {
            return self.encoder.clock(beat, inputs.report_ready, |slot| slot as u32);
        };
        beat.iter_mut().for_each(|beat| bank.add_results(&mut beat.bits));
        let stalled = bank.has_old_frames();
        self.encoder.clock(beat, inputs.report_ready, |slot| bank.report(slot));
        // The bank takes a frame's epoch at the first of its own steps.
        if let Some((_, Some(frame))) = self.core.arrived(Tap::LATENCY - 2) {
            bank.begin(frame);
        }
        bank.slave.clock(inputs.lite, Status { waits: stalled, is_blank: false });
    }
}
