//! What the triggers of a gate make of frames.

use super::causes::has_repeated_header;
use super::parameters::Gate;
use crate::layers::automata::Evaluator;
use rexgate_packet::Fields;
use rexgate_rules::Escape;

/// One beat of a frame.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub last: bool,
    pub count: usize,
    /// Its frame passes from here on.
    pub passes: bool,
    /// On a last beat, the least cause that the gate has found.
    pub cause: Option<Escape>,
}

pub(super) struct Verdicts<'a> {
    gate: &'a Gate,
    triggers: Evaluator<'a>,
}

impl<'a> Verdicts<'a> {
    pub fn new(gate: &'a Gate) -> Self {
        Self { gate, triggers: Evaluator::new(&gate.triggers.netlist) }
    }

    /// The beats of `frames`, which have these `headers` if they had any.
    pub(super) fn tokens(&mut self, frames: &[&[u8]], headers: &[Fields]) -> Vec<Token> {
        let gate = self.gate;
        let repeats = gate.causes.iter().position(|&cause| cause == Some(Escape::RepeatedHeader));
        let mut tokens = Vec::new();
        let (mut frame, mut beat_number) = (0, 0);
        self.triggers.judge(frames, &mut |mut beat| {
            let fields = headers.get(frame).copied().unwrap_or_default();
            beat.bits.extend(repeats.filter(|_| beat.last && has_repeated_header(frames[frame])));
            beat.bits.retain(|&trigger| gate.tests[trigger].holds(&fields));
            let causes = || beat.bits.iter().map(|&trigger| gate.causes[trigger]);
            tokens.push(Token {
                last: beat.last,
                count: beat.count,
                passes: beat_number >= gate.long_beats() || causes().any(|cause| cause.is_none()),
                cause: causes().flatten().min(),
            });
            frame += usize::from(beat.last);
            beat_number = if beat.last { 0 } else { beat_number + 1 };
        });
        tokens
    }
}
