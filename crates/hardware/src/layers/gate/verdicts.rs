//! Which frames pass the gate, and from which beat on.

use super::parameters::Gate;
use crate::layers::automata::Evaluator;
use rayon::prelude::*;
use rexgate_packet::Fields;

/// One beat of a frame.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub last: bool,
    pub count: usize,
    /// Its frame passes from here on.
    pub passes: bool,
}

pub struct Verdicts<'a> {
    gate: &'a Gate,
    triggers: Evaluator<'a>,
}

impl<'a> Verdicts<'a> {
    pub fn new(gate: &'a Gate) -> Self {
        Self { gate, triggers: Evaluator::new(&gate.triggers.netlist) }
    }

    /// The beat at which a literal or its length passes a frame, if it is that long.
    fn first_passing(gate: &Gate, frame: &[u8]) -> usize {
        let text = frame[..frame.len().min(gate.long_bytes())].to_ascii_lowercase();
        let found = (0..text.len()).find(|&last| gate.tables.iter().any(|table| table.ends(&text[..=last])));
        found.map_or(gate.long_beats(), |last| last / gate.width())
    }

    /// The beats of `frames`, which have these `headers` if they had any.
    pub(super) fn tokens(&mut self, frames: &[&[u8]], headers: &[Fields]) -> Vec<Token> {
        let gate = self.gate;
        let firsts: Vec<usize> = frames.par_iter().map(|frame| Self::first_passing(gate, frame)).collect();
        let mut tokens = Vec::new();
        let (mut frame, mut beat_number) = (0, 0);
        self.triggers.judge(frames, &mut |beat| {
            let fields = headers.get(frame).copied().unwrap_or_default();
            let is_triggered = beat.bits.iter().any(|&trigger| gate.tests[trigger].holds(&fields));
            tokens.push(Token {
                last: beat.last,
                count: beat.count,
                passes: is_triggered || beat_number >= firsts[frame],
            });
            frame += usize::from(beat.last);
            beat_number = if beat.last { 0 } else { beat_number + 1 };
        });
        tokens
    }

    /// For each frame, whether it passes.
    pub fn passes(&mut self, frames: &[&[u8]], headers: &[Fields]) -> Vec<bool> {
        self.tokens(frames, headers)
            .into_iter()
            .filter(|token| token.last)
            .map(|token| token.passes)
            .collect()
    }
}
