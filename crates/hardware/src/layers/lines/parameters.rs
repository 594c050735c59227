//! The sizes of the line cutter, and what it costs.

use crate::layer::Port;
use crate::queues::Queue;
use crate::verilog::Module;
use rexgate_circuit::{Cost, Target, bits_for};
use serde::{Deserialize, Serialize};

/// No block RAM is shallower.
const QUEUE_BITS: u32 = 9;
/// The entries that stay free for what is on its way.
const MARGIN: usize = 16;
/// Before a gate, a piece ends with the next line once it has over two to this power of beats. Each cut takes a clock.
const GATED_BITS: u32 = 5;
/// The reports on a piece's first beat have left when it has over two to this power of beats, and its offsets have not yet wrapped.
pub(super) const OLD_BITS: u32 = 20;
const OFFSET_BITS: usize = u32::BITS as usize;
/// Counted from the Verilog, beside the queues.
const CONTROL: Cost = Cost::logic(260.0, 300.0);
const LANE: Cost = Cost::logic(7.0, 38.0);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lines {
    pub(super) inner: Port,
    /// A piece ends with the next line once it has over two to this power of beats.
    pub(super) long_bits: u32,
    target: Target,
}

impl Lines {
    pub const GATED_BEATS: usize = 1 << GATED_BITS;

    pub(crate) fn new(inner: Port, has_gate: bool, target: Target) -> Self {
        Self { inner, long_bits: if has_gate { GATED_BITS } else { OLD_BITS }, target }
    }

    pub(super) fn count_bits(&self) -> usize {
        bits_for(self.inner.width) as usize
    }

    /// Each lane has its byte, whether it is kept, and whether an LF is in it or after it.
    pub(super) fn beats(&self) -> Queue {
        Queue::new(10 * self.inner.width + 1, QUEUE_BITS, MARGIN, false)
    }

    pub(super) fn tickets(&self) -> Queue {
        Queue::new(OFFSET_BITS + self.count_bits(), QUEUE_BITS, MARGIN, false)
    }

    pub(super) fn cutter(&self) -> Module {
        let numbers = [
            ("WIDTH", self.inner.width),
            ("COUNT_BITS", self.count_bits()),
            ("QUEUE_BITS", QUEUE_BITS as usize),
            ("LONG_BITS", self.long_bits as usize),
            ("OLD_BITS", OLD_BITS as usize),
        ];
        Module::new("line_cutter", &numbers)
    }

    pub(super) fn cost(&self) -> Cost {
        let queues = [self.beats(), self.tickets()].map(|queue| queue.cost(self.target));
        queues.into_iter().chain([CONTROL, LANE.times(self.inner.width as f64)]).sum()
    }
}
