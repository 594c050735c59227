//! What a gate is made of, and what that costs.

use super::xor_filter::Table;
use crate::frames::TERMINATOR;
use crate::key::Key;
use crate::layer::Port;
use crate::layers::automata::Core;
use crate::queues::cost as queues;
use crate::verilog::gap_guard::GapGuard;
use crate::verilog::{Module, Value};
use rexgate_circuit::{Classes, Cost, Options, bits_for};
use rexgate_diag::SignatureId;
use rexgate_nfa::{Matcher, Report};
use rexgate_packet::{Test, Tests};
use serde::{Deserialize, Serialize};

/// The share of all offsets at which a table may pass a frame by chance. A lone one lets 1% of full-sized packets pass so.
const LONE_ERRORS: f64 = 7e-6;
/// Several let 0.3% pass each.
const ERRORS: f64 = 2e-6;

/// The states of a stage of triggers, times its lanes. That is about what Yosys maps in a few minutes.
const STAGE_STATE_LANES: usize = 64_000;
/// Up to this width, the RAMs of a gate fit into the rows of an ECP5 that lie nearest to it.
const EASY_WIDTH: usize = 8;
/// The entries of an ECP5's LUT RAM, and how many of those in a row are still smaller than the wires to a block RAM.
const LUT_RAM_DEPTH: usize = 16;
const MOST_LUT_RAMS: usize = 2;
/// No block RAM is shallower.
const LEAST_QUEUE_BITS: u32 = 9;

// Fitted to Yosys; `scripts/benchmark gate-area` checks them.
const CONTROL: Cost = Cost::logic(260.0, 330.0);
/// Folding the case of a byte, and its registers in the windows, the verdict, the delay and the narrower.
const LANE: Cost = Cost::logic(4.0, 64.0);
const TRIGGER: Cost = Cost::logic(0.22, 0.02);

/// What the gate looks for. Every match of a signature holds one of the keys or matches one of the triggers.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    /// Distinct, and in order.
    pub keys: Vec<Key>,
    /// Each with the first signature that needs it, and the test that the packet's headers must pass too.
    pub triggers: Vec<(SignatureId, Matcher, Test)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gate {
    pub triggers: Core,
    /// For each trigger, the first signature that needs it.
    pub owners: Vec<SignatureId>,
    /// For each trigger, the test of the headers.
    pub tests: Tests,
    /// From the shortest keys to the longest.
    pub tables: Vec<Table>,
    /// The bytes a clock of the automata behind it.
    pub narrow: usize,
    /// The queue of beats has `1 << queue_bits` entries.
    pub queue_bits: u32,
    /// For each trigger, the place of its test's result in the side band.
    pub(crate) results: Vec<usize>,
    /// That of the automata, once it is in a stack.
    pub(crate) inner: Option<Port>,
    pub(crate) gap_guard: Option<GapGuard>,
}

impl Gate {
    /// The steps from a beat's symbols to the tables' answer.
    pub const TABLE_LATENCY: usize = 8;
    /// A queue keeps this many entries free: four results follow a pause, and the rest are in registers.
    pub const QUEUE_MARGIN: usize = 13;

    pub fn new(wanted: &Wanted, narrow: usize, options: &Options) -> Self {
        let lengths: Vec<&[Key]> = wanted.keys.chunk_by(|a, b| a.length == b.length).collect();
        let errors = if lengths.len() > 1 { ERRORS } else { LONE_ERRORS };
        let matchers: Vec<_> = wanted.triggers.iter().map(|trigger| Some(&trigger.1)).collect();
        // The tables need the RAMs, and triggers read most classes in only a few lanes.
        let options =
            Options {
                report: Report::Frame,
                classes: Classes::Logic,
                dump: None,
                stage_states: options.stage_states.or((!options.target.family().layout.has_slow_wires)
                    .then(|| STAGE_STATE_LANES / options.width)),
                least_latency: Self::TABLE_LATENCY,
                ..options.clone()
            };
        Self {
            triggers: Core::new(&matchers, &options),
            owners: wanted.triggers.iter().map(|trigger| trigger.0).collect(),
            tests: Tests(wanted.triggers.iter().map(|trigger| trigger.2.clone()).collect()),
            tables: lengths.into_iter().map(|keys| Table::new(keys, errors, options.target)).collect(),
            narrow,
            // As deep as the device's RAMs allow, since frames that pass come in bursts.
            queue_bits: if Self::spares_rams(&options) {
                LEAST_QUEUE_BITS
            } else {
                options.target.family().rams.queue_bits
            },
            results: Vec::new(),
            inner: None,
            gap_guard: None,
        }
    }

    /// Puts it around automata with this port, in which at most `inner_frames` can be.
    pub(crate) fn wrap(&mut self, inner: Port, inner_frames: usize, guards_gaps: bool) {
        self.inner = Some(inner);
        let frames = inner_frames + (2 << self.ticket_queue_bits());
        self.gap_guard = GapGuard::new(self.width(), frames).filter(|_| guards_gaps);
    }

    pub(crate) fn side_band(&self) -> usize {
        self.inner.map_or(0, |port| port.side_band)
    }

    /// Where RAMs lie in rows far apart, and a gate needs more than two rows hold, the wires to them congest it.
    pub fn spares_rams(options: &Options) -> bool {
        options.target.family().rams.lie_in_rows && options.width > EASY_WIDTH
    }

    pub fn width(&self) -> usize {
        self.triggers.options().width
    }

    /// A frame with more beats passes unseen, since it may take only half of the queue while it waits.
    pub fn long_beats(&self) -> usize {
        1 << (self.queue_bits - 1)
    }

    /// A frame of this many bytes or more always passes.
    pub fn long_bytes(&self) -> usize {
        self.long_beats() * self.width()
    }

    /// The bits of the length of a frame that does not pass.
    pub fn length_bits(&self) -> usize {
        bits_for(self.long_bytes()) as usize
    }

    /// An entry of the queue: whether it is the last, its count, and its bytes.
    pub fn beat_bits(&self) -> usize {
        1 + self.triggers.count_bits() as usize + 8 * self.width()
    }

    /// Many frames may not pass while the automata work through the queue of beats, so there are more tickets.
    pub fn ticket_queue_bits(&self) -> u32 {
        self.queue_bits + 1
    }

    /// Both widths are multiples of two to this power.
    fn align_bits(&self) -> u32 {
        (self.width() | self.narrow).trailing_zeros()
    }

    /// If the delay is not in block RAM, the LUT RAMs that each of its bits takes.
    fn delay_lut_rams(&self) -> Option<usize> {
        let count = (self.triggers.netlist.latency - 1).div_ceil(LUT_RAM_DEPTH);
        (Self::spares_rams(self.triggers.options()) && count <= MOST_LUT_RAMS).then_some(count)
    }

    fn delay_cost(&self) -> Cost {
        let bits = 8 * self.width();
        self.delay_lut_rams().map_or(Cost::ram(self.triggers.netlist.latency, bits, 1), |count| {
            queues::cost(bits, queues::LEAST_BITS, self.triggers.options().target).times(count as f64)
        })
    }

    /// The bytes wait in it for the triggers' results.
    pub(crate) fn delay(&self) -> Module {
        let depth = self.triggers.netlist.latency;
        let address_bits = bits_for(depth - 2) as usize;
        let in_luts = self.delay_lut_rams().is_some().into();
        Module::new(
            "ring",
            &[
                ("WIDTH", 8 * self.width()),
                ("DEPTH", depth),
                ("ADDRESS_BITS", address_bits),
                ("IN_LUTS", in_luts),
            ],
        )
    }

    pub(crate) fn verdict(&self) -> Module {
        let numbers = [
            ("WIDTH", self.width()),
            ("COUNT_BITS", self.triggers.count_bits() as usize),
            ("TRIGGERS", self.owners.len().max(1)),
            ("LONG_BITS", self.long_beats().ilog2() as usize),
            ("LENGTH_BITS", self.length_bits()),
        ];
        Module::new("frame_verdict", &numbers)
    }

    fn fifo(width: usize, bits: u32) -> Module {
        Module::fifo(width, bits, Self::QUEUE_MARGIN)
    }

    /// Each frame that passes has several beats, as a rule.
    pub fn test_queue_bits(&self) -> u32 {
        (self.queue_bits - 2).max(LEAST_QUEUE_BITS)
    }

    /// The results of so many header tests wait in it, for the frames that pass.
    pub(crate) fn passed_tests(&self, count: usize) -> Module {
        Self::fifo(count, self.test_queue_bits())
    }

    /// Of that queue, and of the two clocks that the results wait for the verdict.
    pub(crate) fn cost_of_tests(&self, count: usize) -> Cost {
        let queue = queues::in_ram(count, self.test_queue_bits(), self.triggers.options().target);
        [Cost::logic(0.0, 2.0 * count as f64), queue].into_iter().sum()
    }

    pub(crate) fn beats(&self) -> Module {
        Self::fifo(self.beat_bits(), self.queue_bits)
    }

    pub(crate) fn tickets(&self) -> Module {
        Self::fifo(self.length_bits() + 1, self.ticket_queue_bits())
    }

    pub(crate) fn narrower(&self) -> Module {
        let numbers = [
            ("WIDTH", self.width()),
            ("NARROW", self.narrow),
            ("COUNT_BITS", self.triggers.count_bits() as usize),
            ("ALIGN_BITS", self.align_bits() as usize),
        ];
        Module::new("width_adapter", &numbers)
    }

    pub(crate) fn merge(&self) -> Module {
        let mut module = Module::new("report_merge", &[("LENGTH_BITS", self.length_bits())]);
        module.parameters.push(("TERMINATOR", Value::Bits(u32::BITS, TERMINATOR)));
        module
    }

    pub fn cost(&self) -> Cost {
        let width = self.width();
        let target = self.triggers.options().target;
        // A 6-input LUT is a multiplexer of four, and each level of such a tree needs a quarter of the one before.
        let choices = (width + self.narrow) >> self.align_bits();
        let luts_per_choice = if target.lut_inputs() > 4 { 1.0 / 3.0 } else { 2.0 / 3.0 };
        let parts = [
            CONTROL,
            LANE.times(width as f64),
            TRIGGER.times(self.owners.len() as f64),
            Cost::logic(luts_per_choice * choices as f64, 2.0).times(8.0 * self.narrow as f64),
            self.delay_cost(),
            queues::in_ram(self.beat_bits(), self.queue_bits, target),
            queues::in_ram(self.length_bits() + 1, self.ticket_queue_bits(), target),
            self.triggers.cost(),
        ];
        parts.into_iter().chain(self.tables.iter().map(|table| table.cost(width, target))).sum()
    }
}
