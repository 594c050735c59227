//! The gate: it looks at every byte, and lets only the frames that may match go on to narrower automata.
//!
//! ```text
//! s_axis -> framer -+- triggers -+- verdict -+- beats ---> narrow -> automata -+- merge -> m_axis
//!                   +- tables ---+           +- tickets ------------------------+
//! ```

mod model;
mod table;

use crate::automata::Automata;
use crate::encoder::TERMINATOR;
use crate::engine::{Engine, Hardware, Module, Value};
use crate::queues;
pub use model::GateModel;
use rexgate_circuit::{Classes, Cost, Options, Target, bits_for};
use rexgate_diag::SignatureId;
use rexgate_nfa::{Matcher, Report};
use rexgate_packet::Test;
pub(crate) use table::deal;
pub use table::{Key, Table};

/// The share of all offsets at which a table may pass a frame by chance. A lone one lets 1% of full-sized packets pass so.
const LONE_ERRORS: f64 = 7e-6;
/// Several let 0.3% pass each.
const ERRORS: f64 = 2e-6;

/// The states of a stage of triggers, times its lanes. That is about what Yosys maps in a few minutes.
const STAGE_STATE_LANES: usize = 64_000;
/// Up to this width, the RAMs of a gate fit into the rows of an ECP5 that lie nearest to it.
const ECP5_EASY_WIDTH: usize = 8;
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
pub struct Sieve {
    /// Distinct, and in order.
    pub keys: Vec<Key>,
    /// Each with the first signature that needs it, and the test that the packet's headers must pass too.
    pub triggers: Vec<(SignatureId, Matcher, Test)>,
}

#[derive(Clone, Debug)]
pub struct Gate {
    pub triggers: Automata,
    /// For each trigger, the first signature that needs it.
    pub owners: Vec<SignatureId>,
    /// For each trigger, the test of the headers.
    pub tests: Vec<Test>,
    /// From the shortest keys to the longest.
    pub tables: Vec<Table>,
    /// The bytes a clock of the automata behind it.
    pub narrow: usize,
    /// The queue of beats has `1 << queue_bits` entries.
    pub queue_bits: u32,
}

impl Gate {
    /// The steps from a beat's symbols to the tables' answer.
    pub const TABLE_LATENCY: usize = 8;
    /// A queue keeps this many entries free: four results follow a pause, and the rest are in registers.
    pub const QUEUE_MARGIN: usize = 13;

    pub fn new(sieve: &Sieve, narrow: usize, options: &Options) -> Self {
        let lengths: Vec<&[Key]> = sieve.keys.chunk_by(|a, b| a.length == b.length).collect();
        let errors = if lengths.len() > 1 { ERRORS } else { LONE_ERRORS };
        let matchers: Vec<_> = sieve.triggers.iter().map(|trigger| Some(&trigger.1)).collect();
        // The tables need the RAMs, and triggers read most classes in only a few lanes.
        let options = Options {
            report: Report::Frame,
            classes: Classes::Logic,
            dump: None,
            stage_states: options
                .stage_states
                .or((options.target != Target::Ecp5).then(|| STAGE_STATE_LANES / options.width)),
            least_latency: Self::TABLE_LATENCY,
            ..options.clone()
        };
        Self {
            triggers: Automata::new(&matchers, &options),
            owners: sieve.triggers.iter().map(|trigger| trigger.0).collect(),
            tests: sieve.triggers.iter().map(|trigger| trigger.2.clone()).collect(),
            tables: lengths.into_iter().map(|keys| Table::new(keys, errors, options.target)).collect(),
            narrow,
            // As deep as the device's RAMs allow, since frames that pass come in bursts.
            queue_bits: match options.target {
                Target::Ice40 => 9,
                _ if Self::spares_rams(&options) => LEAST_QUEUE_BITS,
                Target::Ecp5 => 11,
                _ => 12,
            },
        }
    }

    /// The RAMs of an ECP5 lie in rows far apart. If a gate needs more than two rows hold, the wires to them congest it.
    pub fn spares_rams(options: &Options) -> bool {
        options.target == Target::Ecp5 && options.width > ECP5_EASY_WIDTH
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
            queues::cost(bits, queues::LEAST_BITS, Target::Ecp5).times(count as f64)
        })
    }

    /// The bytes wait in it for the triggers' results.
    pub fn delay(&self) -> Module {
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

    pub fn verdict(&self) -> Module {
        let numbers = [
            ("WIDTH", self.width()),
            ("COUNT_BITS", self.triggers.count_bits() as usize),
            ("TRIGGERS", self.owners.len().max(1)),
            ("LONG_BITS", self.long_beats().ilog2() as usize),
            ("LENGTH_BITS", self.length_bits()),
        ];
        Module::new("verdict", &numbers)
    }

    fn fifo(width: usize, bits: u32) -> Module {
        Module::fifo(width, bits, Self::QUEUE_MARGIN)
    }

    /// Each frame that passes has several beats, as a rule.
    pub fn test_queue_bits(&self) -> u32 {
        (self.queue_bits - 2).max(LEAST_QUEUE_BITS)
    }

    /// The results of so many header tests wait in it, for the frames that pass.
    pub fn passed_tests(&self, count: usize) -> Module {
        Self::fifo(count, self.test_queue_bits())
    }

    /// Of that queue, and of the two clocks that the results wait for the verdict.
    pub(crate) fn cost_of_tests(&self, count: usize) -> Cost {
        let queue = queues::in_ram(count, self.test_queue_bits(), self.triggers.options().target);
        [Cost::logic(0.0, 2.0 * count as f64), queue].into_iter().sum()
    }

    pub fn beats(&self) -> Module {
        Self::fifo(self.beat_bits(), self.queue_bits)
    }

    pub fn tickets(&self) -> Module {
        Self::fifo(self.length_bits() + 1, self.ticket_queue_bits())
    }

    pub fn narrower(&self) -> Module {
        let numbers = [
            ("WIDTH", self.width()),
            ("NARROW", self.narrow),
            ("COUNT_BITS", self.triggers.count_bits() as usize),
            ("ALIGN_BITS", self.align_bits() as usize),
        ];
        Module::new("narrow", &numbers)
    }

    pub fn merge(&self) -> Module {
        let mut module = Module::new("merge", &[("LENGTH_BITS", self.length_bits())]);
        module.parameters.push(("TERMINATOR", Value::Bits(u32::BITS, TERMINATOR)));
        module
    }
}

impl Engine for Gate {
    type Model<'a> = GateModel<'a>;

    fn name(&self) -> &'static str {
        "gate"
    }

    /// Those that have a trigger of their own. The others cost it only rows of a table.
    fn signatures(&self) -> Vec<SignatureId> {
        self.owners.clone()
    }

    fn hardware(&self) -> Hardware<'_> {
        let mut hardware = self.triggers.hardware();
        hardware.modules.extend([
            self.delay(),
            self.verdict(),
            self.beats(),
            self.tickets(),
            self.narrower(),
            Module::new("pick", &[]),
            Module::new("slide", &[]),
            self.merge(),
        ]);
        hardware
    }

    fn cost(&self) -> Cost {
        let (width, target) = (self.width(), self.triggers.options().target);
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

    fn model(&self) -> GateModel<'_> {
        GateModel::new(self.triggers.model(), &self.tests, &self.tables, self.width(), self.long_beats())
    }
}
