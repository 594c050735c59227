//! The sizes of the filter's queues, and what it costs.

use crate::layer::Port;
use crate::layers::filter::trailer::{MAX_BYTES, MAX_MARKS};
use crate::patches::map::FIELD_BITS;
use crate::queues::cost::{cost, in_ram, late_store, moved_to_ultra, suits_ultra_rams};
use rexgate_circuit::{Cost, Options, Target, bits_for};
use serde::{Deserialize, Serialize};

/// The longest packet that it holds until its reports have come: a jumbo frame, as both NIC shells allow it.
pub const MAX_PACKET_BYTES: usize = 9600;
/// The longest frame of a self-test, and the most reports that are kept of it.
pub const MAX_TEST_BYTES: usize = 448;
pub const MAX_TEST_REPORTS: usize = 32;
/// Its queues keep this many entries free for what is on its way.
pub(super) const MARGIN: usize = 16;
pub(super) const PLAN_BITS: u32 = 9;
pub(super) const OUTPUT_BITS: u32 = 6;
/// Half of their range holds the bytes of the 64 clocks of a sweep.
pub(super) const COUNTER_LOW_BITS: u32 = 14;
const COUNTER_NUMBER_BITS: u32 = 6;
/// Of a plan's part that tells whether its trailer adds beats, and how many.
pub(super) const EXTRA_BITS: usize = 8;
/// The other fields of a plan but for its marks, each with its bits.
pub(super) const PLAN_FIELDS: [(&str, usize); 10] = [
    ("flag", 1),
    ("overload", 1),
    ("is_counted", 1),
    ("is_numbered", 1),
    ("has_trailer", 1),
    ("is_short", 1),
    ("count", 4),
    ("fill", 7),
    ("rotation", 6),
    ("length", 16),
];
/// The clocks that the planner takes to react, and the beats by which the output's queue can hide a stop.
const REACTION: usize = 128;
/// The trailers that may be granted before the first of them shows in the load.
const TRAILERS_IN_FLIGHT: usize = 8;
/// A mark has a cause's code, a bit that tells it from an index, and one between them.
const LEAST_MARK_BITS: u32 = 10;
/// Fitted to Yosys: the counters, the registers and the control, and for each lane the ring, the copy and the self-test.
const BASE: Cost = Cost::logic(2000.0, 2500.0);
const LANE: Cost = Cost::logic(55.0, 115.0);

pub(super) fn plan_field_bits() -> usize {
    PLAN_FIELDS.iter().map(|field| field.1).sum()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Filter {
    pub(super) inner: Port,
    /// What its trailers call the design.
    pub stamp: u32,
    pub(super) has_packets: bool,
    pub(super) target: Target,
    has_ultra_rams: bool,
}

impl Filter {
    /// Only a design for packets has a `stamp`.
    pub(crate) fn new(inner: Port, stamp: Option<u32>, options: &Options) -> Self {
        Self {
            inner,
            stamp: stamp.unwrap_or(0),
            has_packets: stamp.is_some(),
            target: options.target,
            has_ultra_rams: options.has_ultra_rams,
        }
    }

    pub(super) fn has_slow_rams(&self) -> bool {
        self.target.family().rams.are_slow
    }

    pub(super) fn has_buffer_in_ultra(&self) -> bool {
        self.has_ultra_rams && suits_ultra_rams(1 << self.depth_bits(), 9 * self.inner.width)
    }

    pub(super) fn max_beats(&self) -> usize {
        MAX_PACKET_BYTES.div_ceil(self.inner.width)
    }

    pub(super) fn beat_bits(&self) -> u32 {
        bits_for(self.max_beats() + 1)
    }

    pub(super) fn fill_bits(&self) -> u32 {
        bits_for(self.inner.width)
    }

    pub(super) fn mark_bits(&self) -> u32 {
        self.inner.index_bits.clamp(LEAST_MARK_BITS, FIELD_BITS + 1)
    }

    /// The end of the buffer, which only the planner's delay may fill.
    pub(super) fn slack(&self) -> usize {
        REACTION + TRAILERS_IN_FLIGHT * MAX_BYTES.div_ceil(self.inner.width)
    }

    /// A stopped output stops the input at half of the buffer, and by then the longest packet must be whole.
    pub(super) fn least_bits(&self) -> u32 {
        bits_for(2 * (self.max_beats() + MARGIN) + self.slack())
    }

    /// The longest packet comes in, and then goes through the matcher, within the three quarters in which trailers are whole.
    pub fn depth_bits(&self) -> u32 {
        let waiting = 2 * self.max_beats() + self.inner.latency + 2 * MARGIN;
        if self.has_slow_rams() {
            // Each RAM more may set the clock rate, and so would a choice between RAMs. The longest packets then get short trailers.
            return bits_for(waiting + self.slack());
        }
        // Behind a gate, an answer may take much longer.
        bits_for(waiting + waiting.div_ceil(3) + self.slack()).max(self.inner.waiting_bits.saturating_sub(1))
    }

    /// The matcher's queue takes a packet while the one before it leaves, so it needs little more room than for one.
    pub(super) fn matcher_bits(&self) -> u32 {
        bits_for(self.max_beats() + 4 * MARGIN).max(PLAN_BITS)
    }

    pub(super) fn test_row_bits(&self) -> u32 {
        bits_for(MAX_TEST_BYTES.div_ceil(self.inner.width))
    }

    /// With trailers.
    pub(super) fn cost(&self) -> Cost {
        let beat = 9 * self.inner.width + 2;
        let description = 3 + (self.beat_bits() + self.fill_bits()) as usize;
        let plan = plan_field_bits() + MAX_MARKS * self.mark_bits() as usize;
        let queues = [
            (1, self.depth_bits()),
            (description, self.depth_bits()),
            (1, self.depth_bits()),
            (beat, self.matcher_bits()),
            (EXTRA_BITS, PLAN_BITS),
            (beat, OUTPUT_BITS),
        ];
        let counters = cost(u64::BITS as usize, COUNTER_NUMBER_BITS, self.target);
        let logic = [BASE, LANE.times(self.inner.width as f64), counters];
        let mut buffer = late_store(beat - 1, self.depth_bits());
        if self.has_buffer_in_ultra() {
            buffer = moved_to_ultra(buffer, 1 << self.depth_bits(), beat - 1);
        }
        let stores = [buffer, late_store(plan, PLAN_BITS)];
        queues
            .into_iter()
            .map(|(width, bits)| in_ram(width, bits, self.target))
            .chain(logic)
            .chain(stores)
            .sum()
    }
}
