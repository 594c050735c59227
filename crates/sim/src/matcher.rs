//! The automata with their encoder and bank, clock by clock. Without a gate, that is the top module.

use crate::bank::Bank;
use crate::core::Core;
use crate::encoder::Encoder;
use crate::ports::{Inputs, Outputs};
use rexgate_engines::bank;
use rexgate_engines::{AutomataModel, Beat, Content, Engine, Machine, Model};
use rexgate_packet::Fields;

/// The automata's result for a beat and, for the bank, on a frame's first beat the frame.
type Token = (Beat, Option<Vec<u8>>);

pub(crate) struct Matcher<'a> {
    machine: &'a Machine,
    model: AutomataModel<'a>,
    core: Core<'a, Token>,
    encoder: Encoder<'a>,
    bank: Option<Bank<'a>>,
}

impl<'a> Matcher<'a> {
    /// The design just after a reset, with this content in its bank.
    pub fn new(machine: &'a Machine, content: Option<Content>) -> Self {
        Self {
            machine,
            model: machine.automata.model(),
            core: Core::new(&machine.automata),
            encoder: Encoder::new(&machine.encoder),
            bank: machine.bank.as_ref().zip(content).map(|(size, content)| Bank::new(size, content)),
        }
    }

    /// Tells it the next frames that will be offered. A reset makes it forget them.
    pub fn expect(&mut self, frames: &[&[u8]], headers: &[Fields]) {
        let (mut number, mut is_first) = (0, true);
        self.model.judge(frames, &mut |mut beat| {
            headers.get(number).into_iter().for_each(|fields| self.machine.apply_tests(&mut beat, fields));
            let starts = std::mem::replace(&mut is_first, beat.last);
            let frame = (starts && self.bank.is_some()).then(|| frames[number].to_vec());
            number += usize::from(beat.last);
            self.core.upcoming.push_back((beat, frame));
        });
    }

    pub fn takes_tests(&self) -> bool {
        self.core.arrived(0).is_some_and(|token| token.0.last)
    }

    pub fn outputs(&self) -> Outputs {
        let Encoder { valid, last, data, .. } = self.encoder;
        let lite = self.bank.as_ref().map(|bank| bank.slave.ports).unwrap_or_default();
        Outputs { ready: self.core.is_ready(), valid, last, data, lite }
    }

    pub fn clock(&mut self, inputs: &Inputs) {
        let machine = self.machine;
        if inputs.reset {
            (self.core, self.encoder) = (Core::new(&machine.automata), Encoder::new(&machine.encoder));
            self.bank = machine
                .bank
                .as_ref()
                .zip(self.bank.take())
                .map(|(size, old)| Bank::new(size, old.slave.content));
            return;
        }
        let mut beat = self.core.clock(inputs, self.encoder.pause()).map(|token| token.0);
        let Some(bank) = &mut self.bank else {
            return self.encoder.clock(beat, inputs.report_ready, |slot| slot as u32);
        };
        beat.iter_mut().for_each(|beat| bank.add_results(beat));
        let stalled = bank.has_old_frames();
        self.encoder.clock(beat, inputs.report_ready, |slot| bank.report(slot));
        // The bank takes a frame's epoch at the first of its own steps.
        if let Some((_, Some(frame))) = self.core.arrived(bank::Bank::LATENCY - 2) {
            bank.begin(frame);
        }
        bank.slave.clock(inputs.lite, stalled, false);
    }
}
