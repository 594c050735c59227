//! The top module, clock by clock.

use crate::Beat;
use crate::bank::{Bank, LiteInputs, LiteOutputs};
use crate::encoder::Encoder;
use crate::framer::Framer;
use rexgate_circuit::{self as circuit, Design};
use std::collections::VecDeque;

#[derive(Clone, Debug, Default)]
pub struct Inputs {
    pub reset: bool,
    pub valid: bool,
    pub last: bool,
    pub report_ready: bool,
    pub keep: u64,
    pub data: Vec<u8>,
    pub lite: LiteInputs,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    pub ready: bool,
    pub valid: bool,
    pub last: bool,
    pub data: u64,
    pub lite: LiteOutputs,
}

/// A beat in the pipeline: the core's result for it and, on a frame's first beat, the frame.
pub(crate) type Token<'a> = (Beat, Option<&'a [u8]>);

pub(crate) struct Top<'a> {
    design: &'a Design,
    framer: Framer,
    enable: bool,
    stepped: bool,
    /// The beats that have not yet left the framer, those still to be offered included. A frame's results
    /// do not depend on when its beats come, so `Core` computes them beforehand.
    pub upcoming: VecDeque<Token<'a>>,
    pipeline: VecDeque<Option<Token<'a>>>,
    encoder: Encoder<'a>,
    pub bank: Option<Bank>,
}

impl<'a> Top<'a> {
    /// The design just after a reset.
    pub fn new(design: &'a Design, mut bank: Option<Bank>) -> Self {
        bank.iter_mut().for_each(Bank::reset);
        Self {
            design,
            framer: Framer::default(),
            enable: false,
            stepped: false,
            upcoming: VecDeque::new(),
            pipeline: vec![None; design.shell.latency].into(),
            encoder: Encoder::new(design),
            bank,
        }
    }

    pub fn outputs(&self) -> Outputs {
        let Encoder { valid, last, data, .. } = self.encoder;
        Outputs {
            ready: self.framer.ready,
            valid,
            last,
            data,
            lite: self.bank.as_ref().map(Bank::outputs).unwrap_or_default(),
        }
    }

    pub fn clock(&mut self, inputs: &Inputs) {
        if inputs.reset {
            *self = Self::new(self.design, self.bank.take());
            return;
        }
        let Design { shell, options, .. } = self.design;
        let mut beat = self.pipeline[shell.latency - 1].take_if(|_| self.stepped).map(|token| token.0);
        let pause = self.encoder.pause();
        let mut begins = None;
        if self.enable {
            self.pipeline.pop_back();
            self.pipeline.push_front(self.upcoming.pop_front_if(|_| self.framer.in_frame));
            let at_bank = self.pipeline.get((shell.latency + 1).wrapping_sub(circuit::Bank::LATENCY));
            begins = at_bank.and_then(|token| token.as_ref()?.1);
        }
        match &mut self.bank {
            Some(bank) => {
                beat.iter_mut().for_each(|beat| bank.add_results(beat));
                let stalled = bank.has_old_frames();
                self.encoder.clock(beat, inputs.report_ready, |slot| bank.report(slot));
                begins.into_iter().for_each(|frame| bank.begin(frame));
                bank.clock(inputs.lite, stalled);
            }
            None => self.encoder.clock(beat, inputs.report_ready, |slot| slot as u32),
        }
        (self.stepped, self.enable) = (self.enable, self.framer.step);
        let full = inputs.keep >> (options.width - 1) & 1 == 1;
        self.framer = self.framer.clock(shell, inputs.valid, inputs.last, full, pause);
    }
}
