//! The dimensions of the report encoder, which turns the match bits into reports.
//!
//! It finds set bits in levels of four, with a small queue in each level:
//!
//! ```text
//! match collector -> priority encoder -> priority encoder -> ... -> report former
//!     37 bits              10                   3                        1
//! ```
//!
//! Match bits that are too many for one vector travel in parts. A level that takes more than four parts is then
//! several columns, which run in step.

use crate::queues::cost as queues;
use crate::verilog::Module;
use rexgate_circuit::{Cost, MAX_VECTOR_BITS, Options, Target, bits_for};
use rexgate_nfa::Report;
use serde::{Deserialize, Serialize};
use std::ops::Range;

const RADIX: usize = 4;
/// The table of numbers pays if it saves this many match bits, and one more for each so many slots in it.
const LEAST_SAVING: usize = 32;
const SLOTS_PER_SAVING: usize = 4;
const OFFSET_BITS: usize = 32;
/// What a queue holds beside the match bits: an offset and a number.
const MAX_TAG_BITS: usize = 2 * OFFSET_BITS;
const MAX_MATCH_BITS: usize = MAX_VECTOR_BITS - MAX_TAG_BITS;

// Fitted to Yosys; `scripts/benchmark area` checks them.
const ENDS: Cost = Cost::logic(60.0, 200.0);
const LEVEL_CONTROL: Cost = Cost::logic(30.0, 0.0);
/// The queue of the groups that have a bit set is too small for a block RAM.
const GROUPS_IN_LOGIC: Cost = Cost::logic(58.0, 64.0);
/// So is that of the last few bits.
const LAST_BITS_IN_LOGIC: Cost = Cost::logic(25.0, 48.0);
/// Finding the groups that have a bit set, and choosing one.
const LEVEL_BIT_WITH_LUT6: Cost = Cost::logic(0.5, 3.3);
const LEVEL_BIT_WITH_LUT4: Cost = Cost::logic(1.1, 3.3);
const LEVEL_TAG_BIT: Cost = Cost::logic(0.0, 4.0);

/// One level. It cuts a vector into up to four groups, and passes on those with a bit set.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Level {
    /// The bits that come in.
    pub bits: usize,
    /// The bits that go out.
    pub group_bits: usize,
    /// What each group adds to the number `slot << lane_bits | lane`.
    pub step: usize,
    /// The parts in a group, each with a `rexgate_priority_encoder` of its own.
    pub columns: usize,
}

impl Level {
    /// The levels that lead from so many `units` of so many bits to one. Each unit adds `step` to the number.
    pub(crate) fn down_to_one(units: usize, unit_bits: usize, step: usize) -> impl Iterator<Item = Self> {
        let counts = std::iter::successors(Some(units), |units| Some(units.div_ceil(RADIX)));
        counts.take_while(|&units| units > 1).map(move |units| {
            let group = units.div_ceil(RADIX);
            Self { bits: units * unit_bits, group_bits: group * unit_bits, step: group * step, columns: 1 }
        })
    }

    /// One of its columns.
    pub(crate) fn column(&self, number_bits: u32, queue_bits: u32) -> Module {
        let numbers = [
            ("BITS", self.column_bits()),
            ("GROUP_BITS", self.group_bits / self.columns),
            ("NUMBER_BITS", number_bits as usize),
            ("STEP", self.step),
            ("QUEUE_BITS", queue_bits as usize),
            ("MARGIN", Encoder::LEVEL_MARGIN),
        ];
        Module::new("priority_encoder", &numbers)
    }

    /// The bits that come into each column.
    pub fn column_bits(&self) -> usize {
        if self.columns == 1 { self.bits } else { RADIX * self.group_bits / self.columns }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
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
    /// The slots that the levels take, in order. If many are never reported, those are left out, and a table behind the
    /// levels gives each number back.
    pub kept: Vec<usize>,
    /// If the match bits travel in parts: the slots of each. The terminator is in the last.
    pub part_slots: Option<usize>,
    /// The slots of the causes of `unchecked`. The first has the cause 1.
    pub causes: Range<usize>,
    pub number_bits: u32,
    pub levels: Vec<Level>,
}

impl Encoder {
    /// A level keeps this many entries free for vectors that are on their way, or still being read.
    pub const LEVEL_MARGIN: usize = 11;
    /// The same for the last queue.
    const FORMER_MARGIN: usize = 8;

    pub(crate) fn new(is_used: &[bool], causes: Range<usize>, options: &Options, may_split: bool) -> Self {
        let slots = is_used.len();
        // No vector may be empty.
        let mut kept: Vec<usize> = (0..slots).filter(|&slot| is_used[slot] || slot == 0).collect();
        if (slots - kept.len()) * options.lanes() < LEAST_SAVING + kept.len() / SLOTS_PER_SAVING {
            kept = (0..slots).collect();
        }
        let Options { width, target, .. } = *options;
        let report = if options.keeps_firsts_of_lines() { Report::Ends } else { options.report };
        let lanes = options.lanes();
        let lane_bits = bits_for(lanes - 1);
        // The last part must hold more than the terminator.
        let part_slots =
            (1..=MAX_MATCH_BITS / RADIX / lanes).rev().find(|&size| !kept.len().is_multiple_of(size));
        let part_slots = part_slots.filter(|_| may_split && (slots + 1) * lanes > MAX_MATCH_BITS);
        let part = part_slots.unwrap_or(kept.len() + 1);
        let parts = (kept.len() + 1).div_ceil(part);
        // First down to one part, then to one slot, the terminator among them, and then to one lane of it.
        let in_columns = |level: Level| Level { columns: level.group_bits / (part * lanes), ..level };
        let levels = Level::down_to_one(parts, part * lanes, part << lane_bits)
            .map(in_columns)
            .chain(Level::down_to_one(part.min(kept.len() + 1), lanes, 1 << lane_bits))
            .chain(Level::down_to_one(lanes, 1, 1))
            .collect();
        // As deep as one LUT RAM is.
        let queue_bits = queues::LEAST_BITS + u32::from(target.lut_inputs() == 6);
        let number_bits = bits_for(slots) + lane_bits;
        Self {
            width,
            report,
            target,
            queue_bits,
            lanes,
            lane_bits,
            slots,
            kept,
            part_slots,
            causes,
            number_bits,
            levels,
        }
    }

    pub fn has_table(&self) -> bool {
        self.kept.len() < self.slots
    }

    /// Whether the core gets its pause through one more register, which can lie on the way there. Frame reports leave the
    /// margin for that, since they are collected in fewer clocks.
    pub fn relays_pause(&self) -> bool {
        self.report == Report::Frame
    }

    /// The table takes a clock.
    pub fn former_margin(&self) -> usize {
        Self::FORMER_MARGIN + usize::from(self.has_table())
    }

    /// The cause that a slot stands for, if it is no signature's.
    pub fn cause(&self, slot: usize) -> Option<u32> {
        self.causes.contains(&slot).then(|| (slot - self.causes.start + 1) as u32)
    }

    /// The slots of each part.
    pub fn parts(&self) -> Vec<&[usize]> {
        self.kept.chunks(self.part_slots.unwrap_or(self.kept.len())).collect()
    }

    /// For a part of so many slots.
    pub(crate) fn collector(&self, slots: usize) -> Module {
        let numbers = [
            ("WIDTH", self.width),
            ("COUNT_BITS", bits_for(self.width) as usize),
            ("ENDS", self.report.has_ends().into()),
            ("FIRST", (self.report == Report::First).into()),
            ("LANES", self.lanes),
            ("BITS", slots * self.lanes),
        ];
        Module::new("match_collector", &numbers)
    }

    /// One column of a level.
    pub(crate) fn column(&self, level: &Level) -> Module {
        level.column(self.number_bits, self.queue_bits)
    }

    pub(crate) fn former(&self, index_bits: u32) -> Module {
        let numbers = [
            ("ENDS", self.report.has_ends().into()),
            ("NUMBER_BITS", self.number_bits as usize),
            ("FIRST", (self.report == Report::First).into()),
            ("LANE_BITS", self.lane_bits as usize),
            ("INDEX_BITS", index_bits as usize),
            ("SLOTS", self.slots),
            ("CAUSES", self.causes.len()),
            ("FIRST_CAUSE", self.causes.start),
            ("QUEUE_BITS", self.queue_bits as usize),
            ("MARGIN", self.former_margin()),
        ];
        Module::new("report_former", &numbers)
    }

    pub fn cost(&self) -> Cost {
        // The offset and the number travel with each vector.
        let tag = OFFSET_BITS + self.number_bits as usize;
        let queue = |bits: usize| queues::cost(bits, self.queue_bits, self.target);
        let costs = &self.target.family().costs;
        let lacks_lut_ram = costs.queue_bit.is_none();
        let per_bit = if self.target.lut_inputs() == 6 { LEVEL_BIT_WITH_LUT6 } else { LEVEL_BIT_WITH_LUT4 };
        let level = |(number, level): (usize, &Level)| {
            let is_in_logic = lacks_lut_ram && level.bits <= RADIX;
            [
                LEVEL_CONTROL,
                GROUPS_IN_LOGIC.times(lacks_lut_ram.into()),
                // The number is 0 in the first level.
                queue(if number == 0 { OFFSET_BITS } else { tag }),
                if is_in_logic { LAST_BITS_IN_LOGIC } else { queue(level.bits) },
                per_bit.times(level.bits as f64),
                LEVEL_TAG_BIT.times(tag as f64),
            ]
        };
        let collected = Cost::logic(0.0, self.levels[0].bits as f64);
        // A LUT holds one bit for each value of its inputs, and a tree of multiplexers adds a third.
        let table_luts = (self.kept.len() * self.number_bits as usize) as f64
            / f64::from(1 << self.target.lut_inputs())
            * 4.0
            / 3.0;
        let table = Cost::logic(table_luts, tag as f64).times(self.has_table().into());
        let wide = Cost::logic(costs.wide_counters, 0.0).times((self.width > 1).into());
        // For each slot, a register and an OR of its lanes.
        let seen_luts = (self.lanes + 1).div_ceil(self.target.lut_inputs() - 1);
        let seen = Cost::logic(seen_luts as f64, 1.0).times(if self.report == Report::First {
            self.kept.len() as f64
        } else {
            0.0
        });
        [ENDS, Cost::logic(costs.counters, 0.0), seen, wide, collected, table, queue(tag)]
            .into_iter()
            .chain(self.levels.iter().enumerate().flat_map(level))
            .sum()
    }
}
