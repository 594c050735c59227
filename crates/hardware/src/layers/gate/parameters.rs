//! What a gate is made of, and what that costs.

use crate::frames::{TERMINATOR, UNCHECKED};
use crate::layer::Port;
use crate::layers::automata::Core;
use crate::queues::{Queue, cost as queues};
use crate::verilog::gap_guard::GapGuard;
use crate::verilog::{Module, Value};
use rexgate_circuit::{Classes, Cost, Options, bits_for};
use rexgate_diag::SignatureId;
use rexgate_nfa::{Matcher, Report};
use rexgate_packet::{Test, Tests};
use rexgate_rules::{Escape, header_names};
use serde::{Deserialize, Serialize};

/// The states of a stage of triggers, times its lanes. That is about what Yosys maps in a few minutes.
const STAGE_STATE_LANES: usize = 64_000;
/// Up to this width, the RAMs of a gate fit into the rows of an ECP5 that lie nearest to it.
const EASY_WIDTH: usize = 8;
/// The entries of an ECP5's LUT RAM, and how many of those in a row are still smaller than the wires to a block RAM.
const LUT_RAM_DEPTH: usize = 16;
const MOST_LUT_RAMS: usize = 2;
/// No block RAM is shallower.
const LEAST_QUEUE_BITS: u32 = 9;

// Fitted to Yosys; `scripts/benchmark die-area` checks them.
const CONTROL: Cost = Cost::logic(260.0, 330.0);
/// The registers of a byte in the verdict, the delay and the narrower.
const LANE: Cost = Cost::logic(0.0, 32.0);
const TRIGGER: Cost = Cost::logic(0.22, 0.02);
/// The circuit that finds repeated headers.
const REPEATS: Cost = Cost::logic(250.0, 550.0);
const REPEATS_LANE: Cost = Cost::logic(95.0, 65.0);
const LUT4_FACTOR: f64 = 1.6;
/// The queue of the tables' verdicts, and the ring of the bytes, need so many clocks of the triggers.
const LEAST_LATENCY: usize = 8;
/// The bits of a cause's code, and one that tells that there is a cause.
const CAUSE_BITS: usize = 6;
/// The codes that differ in the five lowest bits of a letter.
const LETTER_CODES: std::ops::Range<u8> = 0x60..0x80;

/// An automaton at the full width.
#[derive(Clone, Debug)]
pub struct Trigger {
    /// The first slot that needs it.
    pub owner: SignatureId,
    pub matcher: Matcher,
    /// What the packet's headers must pass too.
    pub test: Test,
    /// If it is the detector of this cause itself. Then it is reported at once, and no frame passes for it.
    pub cause: Option<Escape>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gate {
    pub triggers: Core,
    /// For each trigger, the first signature that needs it.
    pub owners: Vec<SignatureId>,
    /// For each trigger, the test of the headers.
    pub tests: Tests,
    /// For each trigger, the cause that it reports.
    pub causes: Vec<Option<Escape>>,
    /// The bytes a clock of the automata behind it.
    pub narrow: usize,
    /// The queue of beats has `1 << queue_bits` entries.
    pub queue_bits: u32,
    /// For each trigger, the place of its test's result in the side band.
    pub(crate) results: Vec<usize>,
    /// That of the automata, once it is in a stack.
    pub(crate) inner: Option<Port>,
    pub(crate) gap_guard: Option<GapGuard>,
    /// Tables stand before it.
    pub(crate) takes_verdicts: bool,
}

impl Gate {
    /// From a frame's last results to its cause.
    pub(super) const CAUSE_CLOCKS: usize = 14;
    /// A queue keeps this many entries free: four results follow a pause, and the rest are in registers.
    pub const QUEUE_MARGIN: usize = 13;

    pub fn new(triggers: &[Trigger], narrow: usize, options: &Options) -> Self {
        let is_automaton = |trigger: &&Trigger| trigger.cause != Some(Escape::RepeatedHeader);
        let matchers: Vec<_> =
            triggers.iter().map(|trigger| Some(&Some(trigger).filter(is_automaton)?.matcher)).collect();
        // The tables need the RAMs, and triggers read most classes in only a few lanes.
        let options =
            Options {
                report: Report::Frame,
                classes: Classes::Logic,
                dump: None,
                stage_states: options.stage_states.or((!options.target.family().layout.has_slow_wires)
                    .then(|| STAGE_STATE_LANES / options.width)),
                least_latency: LEAST_LATENCY,
                ..options.clone()
            };
        Self {
            triggers: Core::new(&matchers, &options),
            owners: triggers.iter().map(|trigger| trigger.owner).collect(),
            tests: Tests(triggers.iter().map(|trigger| trigger.test.clone()).collect()),
            causes: triggers.iter().map(|trigger| trigger.cause).collect(),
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
            takes_verdicts: false,
        }
    }

    /// Puts it around automata with this port, in which at most `inner_frames` can be.
    pub(crate) fn wrap(&mut self, inner: Port, inner_frames: usize, guards_gaps: bool, has_tables: bool) {
        self.takes_verdicts = has_tables;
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

    fn fifo(&self, width: usize, bits: u32) -> Queue {
        Queue::new(width, bits, Self::QUEUE_MARGIN, self.triggers.options().has_ultra_rams)
    }

    /// The verdicts of the tables wait in it while their frames are in the framer and in the triggers.
    pub(crate) fn marks(&self) -> Queue {
        let frames = (1 << self.triggers.fifo_bits) + self.triggers.netlist.latency;
        self.fifo(1, bits_for(frames + Self::QUEUE_MARGIN).max(LEAST_QUEUE_BITS))
    }

    pub(crate) fn has_causes(&self) -> bool {
        self.causes.iter().any(Option::is_some)
    }

    /// It has no more entries than there are tickets.
    pub(crate) fn cause_queue(&self) -> Queue {
        self.fifo(CAUSE_BITS, self.ticket_queue_bits())
    }

    fn finds_repeats(&self) -> bool {
        self.causes.contains(&Some(Escape::RepeatedHeader))
    }

    pub(crate) fn wide_causes(&self) -> Module {
        let numbers = [
            ("WIDTH", self.width()),
            ("COUNT_BITS", self.triggers.count_bits() as usize),
            ("CAUSES", Escape::ALL.len()),
            ("REPEATED", if self.finds_repeats() { Escape::RepeatedHeader as usize } else { 0 }),
            ("LONGEST", header_names::LONGEST),
            ("K_LENGTH", header_names::K_LENGTH),
        ];
        let mut module = Module::new("wide_causes", &numbers);
        let classes = LETTER_CODES.map(|letter| header_names::class_of(letter) as u16);
        module.parameters.push(("CLASSES", Value::Words(classes.collect())));
        module
    }

    fn cost_of_causes(&self) -> Cost {
        let target = self.triggers.options().target;
        let mut repeats: Cost = [REPEATS, REPEATS_LANE.times(self.width() as f64)].into_iter().sum();
        repeats.luts *= if target.lut_inputs() > 4 { 1.0 } else { LUT4_FACTOR };
        [self.cause_queue().cost(target), repeats.times(self.finds_repeats().into())].into_iter().sum()
    }

    /// Each frame that passes has several beats, as a rule.
    pub fn test_queue_bits(&self) -> u32 {
        (self.queue_bits - 2).max(LEAST_QUEUE_BITS)
    }

    /// The results of so many header tests wait in it, for the frames that pass.
    pub(crate) fn passed_tests(&self, count: usize) -> Queue {
        self.fifo(count, self.test_queue_bits())
    }

    /// Of that queue, and of the two clocks that the results wait for the verdict.
    pub(crate) fn cost_of_tests(&self, count: usize) -> Cost {
        let queue = self.passed_tests(count).cost(self.triggers.options().target);
        [Cost::logic(0.0, 2.0 * count as f64), queue].into_iter().sum()
    }

    pub(crate) fn beats(&self) -> Queue {
        self.fifo(self.beat_bits(), self.queue_bits)
    }

    pub(crate) fn tickets(&self) -> Queue {
        self.fifo(self.length_bits() + 1, self.ticket_queue_bits())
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
        let indexes = [("TERMINATOR", TERMINATOR), ("UNCHECKED", UNCHECKED)];
        module.parameters.extend(indexes.map(|(name, index)| (name, Value::Bits(u32::BITS, index))));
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
            self.beats().cost(target),
            self.tickets().cost(target),
            self.marks().cost(target).times(self.takes_verdicts.into()),
            self.cost_of_causes().times(self.has_causes().into()),
            self.triggers.cost(),
        ];
        parts.into_iter().sum()
    }
}
