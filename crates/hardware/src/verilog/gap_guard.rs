//! `rtl/common/rexgate_gap_guard.v`, which flags a frame with a gap in `tkeep`.

use super::instance::{Module, Value};
use crate::frames::UNCHECKED;
use rexgate_circuit::{Cost, bits_for};
use rexgate_rules::Obstacle;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GapGuard {
    width: usize,
    /// The most frames behind it.
    frames: usize,
}

impl GapGuard {
    /// A counter, the length of a terminator that is repeated, and a choice for each bit of a report.
    pub const COST: Cost = Cost::logic(75.0, 51.0);

    /// A framer of one lane needs none, since it leaves the gaps out.
    pub fn new(width: usize, frames: usize) -> Option<Self> {
        (width > 1).then_some(Self { width, frames })
    }

    pub(crate) fn module(self) -> Module {
        let count_bits = bits_for(2 * self.frames) as usize;
        let mut module = Module::new("gap_guard", &[("WIDTH", self.width), ("COUNT_BITS", count_bits)]);
        let words = [("UNCHECKED", UNCHECKED), ("CAUSE", Obstacle::Malformed.code())];
        module.parameters.extend(words.map(|(name, value)| (name, Value::Bits(u32::BITS, value))));
        module
    }
}
