//! One level of an encoder: `rtl/automata/rexgate_priority_encoder.v`.

use crate::layers::automata::encoder::{Encoder, Level};
use std::collections::VecDeque;

/// A bit vector on its way, as its set bits in order.
#[derive(Clone)]
pub(crate) struct Vector<Tag> {
    pub bits: Vec<usize>,
    pub number: usize,
    pub tag: Tag,
}

/// Registers in a row.
pub(super) fn shift<T>(registers: &mut [Option<T>], input: Option<T>) -> Option<T> {
    registers.rotate_right(1);
    std::mem::replace(&mut registers[0], input)
}

pub(crate) struct LevelClocks<Tag> {
    /// Written, but not yet visible to the reader.
    arriving: [Option<Vector<Tag>>; 2],
    queue: VecDeque<Vector<Tag>>,
    pending: VecDeque<Vector<Tag>>,
    leaving: [Option<Vector<Tag>>; 3],
    used: usize,
    pub full: bool,
}

impl<Tag> Default for LevelClocks<Tag> {
    fn default() -> Self {
        Self {
            arriving: Default::default(),
            queue: VecDeque::new(),
            pending: VecDeque::new(),
            leaving: Default::default(),
            used: 0,
            full: false,
        }
    }
}

impl<Tag: Clone> LevelClocks<Tag> {
    /// Gives what was at the output before the clock.
    pub fn clock(
        &mut self,
        level: &Level,
        depth: usize,
        input: Option<Vector<Tag>>,
        pause: bool,
    ) -> Option<Vector<Tag>> {
        self.full = self.used >= depth - Encoder::LEVEL_MARGIN;
        self.used = self.queue.len() + self.arriving.iter().flatten().count();
        let taken = if pause { None } else { self.pending.pop_front() };
        if let Some(entry) = self.queue.pop_front_if(|_| !pause && self.pending.is_empty()) {
            let size = level.group_bits;
            self.pending.extend(entry.bits.chunk_by(|a, b| a / size == b / size).map(|group| Vector {
                bits: group.iter().map(|bit| bit % size).collect(),
                number: entry.number + group[0] / size * level.step,
                tag: entry.tag.clone(),
            }));
        }
        self.queue.extend(shift(&mut self.arriving, input));
        shift(&mut self.leaving, taken)
    }
}
