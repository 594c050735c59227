//! The size of a `rexgate_fifo`, from which its instance, its cost and its model follow.

use super::cost;
use super::model::Fifo;
use crate::verilog::Module;
use rexgate_circuit::{Cost, Target};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Queue {
    width: usize,
    depth_bits: u32,
    /// The entries that are still free when it is full.
    margin: usize,
    is_in_ultra: bool,
}

impl Queue {
    /// With `has_ultra_rams`, it is in those if it is large.
    pub fn new(width: usize, depth_bits: u32, margin: usize, has_ultra_rams: bool) -> Self {
        Self {
            width,
            depth_bits,
            margin,
            is_in_ultra: has_ultra_rams && cost::suits_ultra_rams(1 << depth_bits, width),
        }
    }

    pub fn cost(&self, target: Target) -> Cost {
        let in_blocks = cost::in_ram(self.width, self.depth_bits, target);
        if self.is_in_ultra {
            cost::moved_to_ultra(in_blocks, 1 << self.depth_bits, self.width)
        } else {
            in_blocks
        }
    }

    pub fn model<Entry>(&self) -> Fifo<Entry> {
        Fifo::new(self.depth_bits, self.margin)
    }
}

/// What follows the design's name in an instance.
impl std::fmt::Display for Queue {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let numbers =
            [("WIDTH", self.width), ("DEPTH_BITS", self.depth_bits as usize), ("MARGIN", self.margin)];
        let place = self.is_in_ultra.then_some(("IN_ULTRA", 1));
        Module::new("fifo", &numbers.into_iter().chain(place).collect::<Vec<_>>()).fmt(f)
    }
}
