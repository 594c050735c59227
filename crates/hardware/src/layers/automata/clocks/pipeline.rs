//! A core module, clock by clock: its framer, and its beats on their way through the stages.

use super::framer::Framer;
use crate::clocks::Inputs;
use crate::layers::automata::core::Core;
use std::collections::VecDeque;

/// A token stands for one beat, and carries what the stages will make of it. A frame's results do not depend on
/// when its beats come, so a model computes them beforehand.
pub(crate) struct Pipeline<'a, Token> {
    core: &'a Core,
    framer: Framer,
    enable: bool,
    stepped: bool,
    /// The beats that have not yet left the framer, those still to be offered included.
    pub upcoming: VecDeque<Token>,
    pipeline: VecDeque<Option<Token>>,
}

impl<'a, Token> Pipeline<'a, Token> {
    /// Just after a reset.
    pub fn new(core: &'a Core) -> Self {
        let pipeline = (0..core.netlist.latency).map(|_| None).collect();
        Self {
            core,
            framer: Framer::default(),
            enable: false,
            stepped: false,
            upcoming: VecDeque::new(),
            pipeline,
        }
    }

    pub fn is_ready(&self) -> bool {
        self.framer.ready
    }

    /// The token that the last clock has brought to `steps` before the outputs.
    pub fn arrived(&self, steps: usize) -> Option<&Token> {
        self.pipeline[self.pipeline.len() - 1 - steps].as_ref().filter(|_| self.stepped)
    }

    /// Gives what was at the outputs before the clock.
    pub fn clock(&mut self, inputs: &Inputs, pause: bool) -> Option<Token> {
        let leaving = self.pipeline.back_mut().and_then(|last| last.take_if(|_| self.stepped));
        if self.enable {
            self.pipeline.pop_back();
            self.pipeline.push_front(self.upcoming.pop_front_if(|_| self.framer.in_frame));
        }
        self.stepped = self.enable;
        self.enable = self.framer.step;
        let is_full = inputs.keep >> (self.core.options().width - 1) & 1 == 1;
        self.framer = self.framer.clock(self.core, inputs.valid, inputs.last, is_full, pause);
        leaving
    }
}
