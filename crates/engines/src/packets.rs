//! What stands around the matching logic when frames are whole packets: the parser, the header tests and the flows.
//!
//! ```text
//!                  +- headers -> results -------------------------+
//! s_axis -> parser +- flows ---> heads -+                         v
//!                  +- beats ------------+- cutter -+- history -> frames -> payload -> answer -> m_axis
//!                                                  +- tails ---------------------------^
//! ```
//!
//! Without flows there is no history, and the parser feeds the cutter with no queue between.

use crate::encoder::UNCHECKED;
use crate::engine::{Engine, Hardware, Module, Value};
use crate::queues;
use rexgate_circuit::{Cost, Options, Target, bits_for};
use rexgate_diag::SignatureId;
use rexgate_nfa::Report;
use rexgate_packet::flows::{FILL, HISTORY, KEY_BITS, MARKS, Rows, STATE_BITS};
use rexgate_packet::parse::{MAX_EXTENSIONS, MAX_HEAD_BYTES};
use rexgate_packet::{Obstacle, Test, Unpacker, numbers};
use std::collections::{BTreeMap, BTreeSet, HashSet};

const CAUSE_BITS: u32 = 6;
/// The cause, and the offsets of the payload's start and end.
const HEAD_BITS: usize = 33;
/// Whether there is a cause, the cause, and the length.
const TAIL_BITS: usize = 39;
/// Of a report beside its index: the offset, and whether it is the last.
const REPORT_BITS: usize = 33;
/// The result of a test is queued once for each so many match bits that wait for it.
const READERS_PER_RESULT: usize = 256;
/// The parser's lists have this many members.
const LIST_LENGTH: usize = 20;
/// More than the clocks from the input to the last queue, beside those that a packet's headers take to come.
const PIPELINE_CLOCKS: usize = 64;
/// More than the clocks that a report takes through the encoder.
const ENCODER_CLOCKS: usize = 96;
/// No block RAM is shallower.
const LEAST_QUEUE_BITS: u32 = 9;
/// The first so many queues stand only in a design with flows.
const FLOW_QUEUES: usize = 2;
/// A field is compared in digits of so many bits.
const DIGIT_BITS: u32 = 4;

// Rough; `scripts/benchmark packet-area` checks their sum.
const PARSER: Cost = Cost::logic(2370.0, 2700.0);
const PARSER_LANE: Cost = Cost::logic(75.0, 182.0);
const FLOWS: Cost = Cost::logic(3400.0, 4100.0);
const FLOWS_LANE: Cost = Cost::logic(20.0, 25.0);
const LUT4_FACTOR: f64 = 1.5;

/// The queues behind the parser, by what the rest of the design needs of them.
pub(crate) struct Behind {
    /// The clocks from a beat to its results, in the core that takes it first.
    pub latency: usize,
    /// So many frames may wait for their answers.
    pub waiting_bits: u32,
    /// The match bits of each signature.
    pub lanes: usize,
    pub index_bits: usize,
}

#[derive(Clone, Debug)]
pub struct Packets {
    /// In order, and at least one. A test with many readers stands several times.
    pub tests: Vec<Test>,
    /// For each of `slots`, and for each of the gate's triggers, the place of its result.
    pub slot_results: Vec<Option<usize>>,
    pub trigger_results: Vec<usize>,
    /// For each signature and each cause of `unchecked` that can be reported, its test.
    pub slots: Vec<Option<Test>>,
    pub flows: Option<Rows>,
    pub width: usize,
    /// About the clocks from a packet's end to its answer, if nothing waits.
    pub latency: usize,
    /// The low bits of a report's index that tell it. The highest of them is set only if it is no signature's.
    pub index_bits: usize,
    pub target: Target,
    report: Report,
    waiting_bits: u32,
}

fn cause(name: &'static str, obstacle: Obstacle) -> (&'static str, Value) {
    (name, Value::Bits(CAUSE_BITS, obstacle.code()))
}

fn list<T: Copy + Into<u16>>(name: &'static str, members: &[T]) -> (&'static str, Value) {
    (name, Value::Words((0..LIST_LENGTH).map(|at| members[at.min(members.len() - 1)].into()).collect()))
}

/// For each reader of a test, the test and which copy of its result it reads.
fn copies<'a>(readers: impl Iterator<Item = &'a Test>, readers_per_copy: usize) -> Vec<(&'a Test, usize)> {
    let mut counts: BTreeMap<&Test, usize> = BTreeMap::new();
    let copy = |test| {
        let before = counts.entry(test).and_modify(|count| *count += 1).or_default();
        (test, *before / readers_per_copy)
    };
    readers.map(copy).collect()
}

impl Packets {
    /// The registers from the input to the parser's beat, and to its head.
    pub const BEAT_LATENCY: usize = Self::HEAD_LATENCY;
    pub const HEAD_LATENCY: usize = 10 + 3 * MAX_EXTENSIONS;
    /// The registers of the modules that follow.
    pub const TESTS_LATENCY: usize = 4;
    pub const FLOWS_LATENCY: usize = 9;
    pub const HISTORY_LATENCY: usize = 7;

    /// `others` are the tests of the gate's triggers. `options` have the width of the ports.
    pub(crate) fn new(
        slots: Vec<Option<Test>>,
        others: &[Test],
        flows: Option<Rows>,
        options: &Options,
        behind: Behind,
    ) -> Self {
        let own = copies(slots.iter().flatten(), READERS_PER_RESULT / behind.lanes);
        let others = copies(others.iter(), READERS_PER_RESULT);
        let results = Vec::from_iter(own.iter().chain(&others).copied().collect::<BTreeSet<_>>());
        let place = |copy| results.partition_point(|result| *result < copy);
        let mut own = own.into_iter().map(place);
        let tests: Vec<Test> = results.iter().map(|result| result.0.clone()).collect();
        Self {
            tests: if tests.is_empty() { vec![Test::always()] } else { tests },
            slot_results: slots.iter().map(|slot| slot.as_ref().and_then(|_| own.next())).collect(),
            trigger_results: others.into_iter().map(place).collect(),
            slots,
            flows,
            width: options.width,
            latency: PIPELINE_CLOCKS + 2 * behind.latency + ENCODER_CLOCKS,
            index_bits: behind.index_bits,
            report: options.report,
            target: options.target,
            waiting_bits: behind.waiting_bits,
        }
    }

    fn count_bits(&self) -> usize {
        bits_for(self.width) as usize
    }

    /// The beats that may still come to a queue once the input has stopped.
    pub fn margin(&self) -> usize {
        MAX_HEAD_BYTES.div_ceil(self.width) + PIPELINE_CLOCKS
    }

    /// Of the queues in which beats and heads wait for each other if there are flows. They never fill.
    pub fn wait_bits(&self) -> u32 {
        bits_for(self.margin())
    }

    /// Of the queues of frames and of test results.
    pub fn queue_bits(&self) -> u32 {
        bits_for(self.margin() + self.margin().max(self.latency)).max(LEAST_QUEUE_BITS)
    }

    pub fn tail_queue_bits(&self) -> u32 {
        self.queue_bits().max(self.waiting_bits)
    }

    /// The clocks after a reset in which the table of flows is cleared.
    pub fn clearing_clocks(&self) -> usize {
        self.flows.map_or(0, Rows::count)
    }

    /// What is taken off the end offsets of a frame that has a history.
    pub fn end_shift(&self) -> usize {
        if self.flows.is_some() && self.report == Report::Ends { HISTORY } else { 0 }
    }

    /// Whether it has a gap, whether it is the last, its count, and its bytes.
    pub fn beat_bits(&self) -> usize {
        2 + self.count_bits() + 8 * self.width
    }

    /// Three flags, the row, the direction, and the place in the ring. No vector may be empty.
    pub fn flow_bits(&self) -> usize {
        self.flows.map_or(1, |rows| 3 + rows.bits as usize + 1 + HISTORY.ilog2() as usize)
    }

    pub fn head_bits(&self) -> usize {
        self.flow_bits() + HEAD_BITS
    }

    pub fn parser(&self) -> Module {
        let mut module = Module::new(
            "parser",
            &[("WIDTH", self.width), ("COUNT_BITS", self.count_bits()), ("HOPS", MAX_EXTENSIONS)],
        );
        module.parameters.extend([
            ("FROM_BEAT", Value::Number(self.flows.is_none().into())),
            ("MAX_HEAD", Value::Bits(bits_for(MAX_HEAD_BYTES), MAX_HEAD_BYTES as u32)),
            cause("FRAGMENT", Obstacle::Fragment),
            cause("TUNNEL", Obstacle::Tunnel),
            cause("PROTOCOL", Obstacle::Protocol),
            cause("MALFORMED", Obstacle::Malformed),
            list("TAGS", &numbers::TAGS),
            list("WITHOUT_IP", &numbers::WITHOUT_IP),
            list("LLC_WITHOUT_IP", &numbers::LLC_WITHOUT_IP),
            list("SNAP_WITHOUT_IP", &numbers::SNAP_WITHOUT_IP),
            list("EXTENSIONS", &numbers::EXTENSIONS),
            list("TUNNEL_PROTOCOLS", &numbers::TUNNEL_PROTOCOLS),
            list("TUNNEL_PORTS", &numbers::TUNNEL_PORTS),
        ]);
        module
    }

    /// The table of connections, and their history.
    pub fn flow_modules(&self) -> Option<[Module; 2]> {
        let rows = self.flows?;
        let size = ("ROW_BITS", Value::Number(rows.bits as usize));
        let table = vec![
            size.clone(),
            ("POLYNOMIAL", Value::Bits(u32::BITS, rows.polynomial)),
            ("MARK_POLYNOMIAL", Value::Bits(u32::BITS, MARKS.polynomial)),
            ("HISTORY", Value::Bits(bits_for(MAX_HEAD_BYTES), HISTORY as u32)),
            cause("SEGMENT", Obstacle::Segment),
            cause("URGENT", Obstacle::Urgent),
        ];
        let history =
            vec![("WIDTH", Value::Number(self.width)), size, ("FILL", Value::Bits(u8::BITS, FILL.into()))];
        Some([Module { name: "flows", parameters: table }, Module { name: "history", parameters: history }])
    }

    pub fn cutter(&self) -> Module {
        let mut module = Module::new(
            "cutter",
            &[("WIDTH", self.width), ("COUNT_BITS", self.count_bits()), ("EXTRA", self.flow_bits())],
        );
        module.parameters.push(cause("MALFORMED", Obstacle::Malformed));
        module
    }

    /// Between the matching logic and the answer.
    pub fn skid(&self) -> Module {
        Module::new("skid", &[("WIDTH", REPORT_BITS + self.index_bits)])
    }

    pub fn answer(&self) -> Module {
        let mut module =
            Module::new("answer", &[("HISTORY", self.end_shift()), ("INDEX_BITS", self.index_bits)]);
        module.parameters.push(("UNCHECKED", Value::Bits(u32::BITS, UNCHECKED)));
        module
    }

    /// The width and the depth of each queue, in the order of the functions below.
    fn queues(&self) -> [(usize, u32); 5] {
        [
            (self.beat_bits(), self.wait_bits()),
            (self.head_bits(), self.wait_bits()),
            (self.tests.len(), self.queue_bits()),
            (9 * self.width + 1, self.queue_bits()),
            (TAIL_BITS, self.tail_queue_bits()),
        ]
    }

    fn queue(&self, number: usize) -> Module {
        let (width, bits) = self.queues()[number];
        Module::fifo(width, bits, self.margin())
    }

    pub fn beats(&self) -> Module {
        self.queue(0)
    }

    pub fn heads(&self) -> Module {
        self.queue(1)
    }

    pub fn results(&self) -> Module {
        self.queue(2)
    }

    pub fn frames(&self) -> Module {
        self.queue(3)
    }

    pub fn tails(&self) -> Module {
        self.queue(4)
    }

    /// Whether each frame has a history. It has at most one more entry than there are tails.
    pub fn kinds(&self) -> Option<Module> {
        (self.end_shift() > 0).then(|| Module::fifo(1, self.tail_queue_bits() + 1, self.margin()))
    }

    fn cost_of_tests(&self) -> Cost {
        let gate = |inputs: usize| inputs.saturating_sub(1).div_ceil(self.target.lut_inputs() - 1) as f64;
        let sets: HashSet<_> = self.tests.iter().flat_map(Test::clauses).flatten().collect();
        let ranges: HashSet<_> = sets
            .iter()
            .flat_map(|(field, values)| values.runs().iter().map(move |run| (field, run)))
            .collect();
        // Ranges of one field share the tests of its digits. Those take about as much again.
        let of_ranges =
            ranges.iter().map(|(field, _)| 2.0 * gate(field.bits().div_ceil(DIGIT_BITS) as usize));
        let of_sets = sets.iter().map(|(_, values)| gate(values.runs().len()));
        let of_tests =
            self.tests.iter().map(|test| gate(test.clauses().iter().map(|clause| clause.len()).sum()));
        Cost::logic(
            of_ranges.chain(of_sets).chain(of_tests).sum(),
            (2 * ranges.len() + sets.len() + self.tests.len()) as f64,
        )
    }
}

impl Engine for Packets {
    type Model<'a> = Unpacker;

    fn name(&self) -> &'static str {
        "packets"
    }

    fn signatures(&self) -> Vec<SignatureId> {
        (0..self.slots.len()).filter(|&slot| self.slots[slot].is_some()).map(SignatureId::new).collect()
    }

    fn hardware(&self) -> Hardware<'_> {
        let mut modules = vec![self.parser(), self.cutter(), self.skid(), self.answer(), self.frames()];
        modules.extend(self.flow_modules().into_iter().flatten());
        let inner = ["grab", "pick", "slide", "member"].into_iter().chain(self.flows.map(|_| "parity"));
        modules.extend(inner.map(|name| Module::new(name, &[])));
        Hardware { netlist: None, modules }
    }

    fn cost(&self) -> Cost {
        let (mut fixed, lanes) = (PARSER, self.width as f64);
        fixed += PARSER_LANE.times(lanes);
        if let Some(rows) = self.flows {
            fixed += [FLOWS, FLOWS_LANE.times(lanes), Cost::ram(rows.count(), KEY_BITS, 1)].into_iter().sum();
            fixed += Cost::ram(rows.count(), STATE_BITS, 1);
            fixed += Cost::ram(2 * rows.count(), u32::BITS as usize, 1);
            fixed += Cost::ram(2 * rows.count(), u8::BITS as usize, 1).times(HISTORY as f64);
        }
        fixed.luts *= if self.target.lut_inputs() > 4 { 1.0 } else { LUT4_FACTOR };
        let queues = self.queues().into_iter().skip(if self.flows.is_some() { 0 } else { FLOW_QUEUES });
        let queues = queues.map(|(width, bits)| queues::in_ram(width, bits, self.target));
        // Each result is joined with its test.
        let joins = Cost::logic(self.slots.iter().flatten().count() as f64, 0.0)
            .times(if self.report == Report::Ends { lanes } else { 1.0 });
        [fixed, joins, self.cost_of_tests()].into_iter().chain(queues).sum()
    }

    fn model(&self) -> Unpacker {
        Unpacker::new(self.flows)
    }
}
