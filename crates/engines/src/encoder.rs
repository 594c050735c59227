//! The dimensions of the report encoder, which turns the engines' match bits into reports.
//!
//! It finds set bits in levels of four, with a small queue in each level:
//!
//! ```text
//! collect -> peel -> peel -> ... -> emit
//!  37 bits    10      3       1
//! ```

use crate::engine::Module;
use crate::queues;
use rexgate_circuit::{Cost, Options, Target, bits_for};
use rexgate_nfa::Report;
use std::ops::Range;

/// The index of the report that ends each frame.
pub const TERMINATOR: u32 = u32::MAX;
/// The index of the report that the circuit could not judge a frame.
pub const UNCHECKED: u32 = TERMINATOR - 1;

const RADIX: usize = 4;
const OFFSET_BITS: usize = 32;

// Fitted to Yosys; `scripts/benchmark area` checks them.
const ENDS: Cost = Cost::logic(60.0, 200.0);
const LEVEL_CONTROL: Cost = Cost::logic(30.0, 0.0);
/// Finding the groups that have a bit set, and choosing one.
const LEVEL_BIT_WITH_LUT6: Cost = Cost::logic(0.5, 3.3);
const LEVEL_BIT_WITH_LUT4: Cost = Cost::logic(1.1, 3.3);
const LEVEL_TAG_BIT: Cost = Cost::logic(0.0, 4.0);

/// One level. It cuts a vector into up to four groups, and passes on those with a bit set.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// The bits that come in.
    pub bits: usize,
    /// The bits that go out.
    pub group_bits: usize,
    /// What each group adds to the number `slot << lane_bits | lane`.
    pub step: usize,
}

#[derive(Clone, Debug)]
pub struct Encoder {
    pub width: usize,
    pub report: Report,
    target: Target,
    /// Each queue has `1 << queue_bits` entries.
    pub queue_bits: u32,
    /// The match bits of one slot.
    pub lanes: usize,
    pub lane_bits: u32,
    /// What it can report: signatures, causes, and the slots of a bank. The terminator has the number after them.
    pub slots: usize,
    /// The slots of the causes of `unchecked`. The first has the cause 1.
    pub causes: Range<usize>,
    pub number_bits: u32,
    pub levels: Vec<Level>,
}

impl Encoder {
    /// A level keeps this many entries free for vectors that are on their way, or still being read.
    pub const PEEL_MARGIN: usize = 11;
    /// The same for the last queue.
    pub const EMIT_MARGIN: usize = 8;

    pub(crate) fn new(slots: usize, causes: Range<usize>, options: &Options) -> Self {
        let Options { width, report, target, .. } = *options;
        let lanes = options.lanes();
        let lane_bits = bits_for(lanes - 1);
        let mut levels = Vec::new();
        // First down to one slot, the terminator among them, and then to one lane of it.
        for (mut units, unit_bits, step) in [(slots + 1, lanes, 1 << lane_bits), (lanes, 1, 1)] {
            while units > 1 {
                let group = units.div_ceil(RADIX);
                levels.push(Level {
                    bits: units * unit_bits,
                    group_bits: group * unit_bits,
                    step: group * step,
                });
                units = group;
            }
        }
        // As deep as one LUT RAM is.
        let queue_bits = queues::LEAST_BITS + u32::from(target.lut_inputs() == 6);
        let number_bits = bits_for(slots) + lane_bits;
        Self { width, report, target, queue_bits, lanes, lane_bits, slots, causes, number_bits, levels }
    }

    /// The cause that a slot stands for, if it is no signature's.
    pub fn cause(&self, slot: usize) -> Option<u32> {
        self.causes.contains(&slot).then(|| (slot - self.causes.start + 1) as u32)
    }

    pub fn collect(&self) -> Module {
        let numbers = [
            ("WIDTH", self.width),
            ("COUNT_BITS", bits_for(self.width) as usize),
            ("ENDS", (self.report == Report::Ends).into()),
            ("LANES", self.lanes),
            ("BITS", self.slots * self.lanes),
        ];
        Module::new("collect", &numbers)
    }

    pub fn peel(&self, level: &Level) -> Module {
        let numbers = [
            ("BITS", level.bits),
            ("GROUP_BITS", level.group_bits),
            ("NUMBER_BITS", self.number_bits as usize),
            ("STEP", level.step),
            ("QUEUE_BITS", self.queue_bits as usize),
            ("MARGIN", Self::PEEL_MARGIN),
        ];
        Module::new("peel", &numbers)
    }

    pub fn emit(&self, index_bits: u32) -> Module {
        let numbers = [
            ("ENDS", (self.report == Report::Ends).into()),
            ("NUMBER_BITS", self.number_bits as usize),
            ("LANE_BITS", self.lane_bits as usize),
            ("INDEX_BITS", index_bits as usize),
            ("SLOTS", self.slots),
            ("CAUSES", self.causes.len()),
            ("FIRST_CAUSE", self.causes.start),
            ("QUEUE_BITS", self.queue_bits as usize),
            ("MARGIN", Self::EMIT_MARGIN),
        ];
        Module::new("emit", &numbers)
    }

    pub fn cost(&self) -> Cost {
        // The offset and the number travel with each vector.
        let tag = OFFSET_BITS + self.number_bits as usize;
        let queue = |bits: usize| queues::cost(bits, self.queue_bits, self.target);
        let per_bit = if self.target.lut_inputs() == 6 { LEVEL_BIT_WITH_LUT6 } else { LEVEL_BIT_WITH_LUT4 };
        let level = |level: &Level| {
            [
                LEVEL_CONTROL,
                queue(level.bits + tag),
                per_bit.times(level.bits as f64),
                LEVEL_TAG_BIT.times(tag as f64),
            ]
        };
        let collected = Cost::logic(0.0, self.levels[0].bits as f64);
        [ENDS, collected, queue(tag)].into_iter().chain(self.levels.iter().flat_map(level)).sum()
    }
}
