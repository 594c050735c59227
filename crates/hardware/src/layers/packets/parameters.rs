//! What the parser, the header tests and the flows are made of, and what they cost.

use super::flows::{KEY_BITS, MARKS, Rows, STATE_BITS};
use super::parser::MAX_HEAD_BYTES;
use crate::frames::UNCHECKED;
use crate::layer::Port;
use crate::queues::{Queue, cost as queues};
use crate::verilog::{Module, Value};
use rexgate_circuit::{Cost, Options, Target, bits_for};
use rexgate_diag::SignatureId;
use rexgate_nfa::Report;
use rexgate_packet::numbers::{self, MAX_EXTENSIONS};
use rexgate_packet::{FILL, HISTORY, Test, Tests};
use rexgate_rules::Obstacle;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

const CAUSE_BITS: u32 = 6;
/// The cause, and the offsets of the payload's start and end.
const HEAD_BITS: usize = 33;
/// Whether there is a cause, the cause, and the length.
const TAIL_BITS: usize = 39;
/// The fields that the tables take, but for the addresses.
const FIELD_BITS: usize = 45;
/// Of a report beside its index: the offset, and whether it is the last.
const REPORT_BITS: usize = 33;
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

// Rough; `scripts/benchmark die-area` checks their sum.
const PARSER: Cost = Cost::logic(2370.0, 2700.0);
const PARSER_LANE: Cost = Cost::logic(75.0, 182.0);
const FLOWS: Cost = Cost::logic(3400.0, 4100.0);
const FLOWS_LANE: Cost = Cost::logic(20.0, 25.0);
const LUT4_FACTOR: f64 = 1.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Packets {
    /// In order, and at least one. A test with many readers stands several times.
    pub tests: Tests,
    /// The signatures and causes whose matches wait for one of those.
    pub(super) tested: Vec<SignatureId>,
    pub flows: Option<Rows>,
    pub width: usize,
    /// About the clocks from a packet's end to its answer, if nothing waits.
    pub latency: usize,
    pub(super) inner: Port,
    pub target: Target,
    has_ultra_rams: bool,
    report: Report,
}

fn cause(name: &'static str, obstacle: Obstacle) -> (&'static str, Value) {
    (name, Value::Bits(CAUSE_BITS, obstacle.code()))
}

fn list<T: Copy + Into<u16>>(name: &'static str, members: &[T]) -> (&'static str, Value) {
    (name, Value::Words((0..LIST_LENGTH).map(|at| members[at.min(members.len() - 1)].into()).collect()))
}

impl Packets {
    /// The registers from the input to the parser's beat, and to its head.
    pub const BEAT_LATENCY: usize = Self::HEAD_LATENCY;
    pub const HEAD_LATENCY: usize = 10 + 3 * MAX_EXTENSIONS;
    /// The registers of the modules that follow.
    pub const TESTS_LATENCY: usize = 4;
    pub const FLOWS_LATENCY: usize = 9;
    pub const HISTORY_LATENCY: usize = 7;

    pub(crate) fn new(
        tests: Vec<Test>,
        tested: Vec<SignatureId>,
        flows: Option<Rows>,
        options: &Options,
        inner: Port,
    ) -> Self {
        Self {
            tests: Tests(tests),
            tested,
            flows,
            width: inner.width,
            latency: PIPELINE_CLOCKS + 2 * inner.latency + ENCODER_CLOCKS,
            inner,
            report: options.report,
            target: options.target,
            has_ultra_rams: options.has_ultra_rams,
        }
    }

    pub fn index_bits(&self) -> usize {
        self.inner.index_bits as usize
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
        self.queue_bits().max(self.inner.waiting_bits)
    }

    /// The clocks after a reset in which the table of flows is cleared.
    pub fn clearing_clocks(&self) -> usize {
        self.flows.map_or(0, Rows::count)
    }

    /// What is taken off the end offsets of a frame that has a history.
    pub fn end_shift(&self) -> usize {
        if self.flows.is_some() && self.report.has_ends() { HISTORY } else { 0 }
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

    pub(crate) fn parser(&self) -> Module {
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
    pub(crate) fn flow_modules(&self) -> Option<[Module; 2]> {
        let rows = self.flows?;
        let size = ("ROW_BITS", Value::Number(rows.bits as usize));
        let table = vec![
            size.clone(),
            ("KEYS_IN_ULTRA", Value::Number(self.has_flows_in_ultra().into())),
            ("POLYNOMIAL", Value::Bits(u32::BITS, rows.polynomial)),
            ("MARK_POLYNOMIAL", Value::Bits(u32::BITS, MARKS.polynomial)),
            ("HISTORY", Value::Bits(bits_for(MAX_HEAD_BYTES), HISTORY as u32)),
            cause("SEGMENT", Obstacle::Segment),
            cause("URGENT", Obstacle::Urgent),
        ];
        let place = ("IN_ULTRA", Value::Number(self.has_flows_in_ultra().into()));
        let history = vec![
            ("WIDTH", Value::Number(self.width)),
            size,
            place,
            ("FILL", Value::Bits(u8::BITS, FILL.into())),
        ];
        Some([
            Module { name: "flow_table", parameters: table },
            Module { name: "flow_history", parameters: history },
        ])
    }

    pub(crate) fn cutter(&self) -> Module {
        let mut module = Module::new(
            "payload_cutter",
            &[("WIDTH", self.width), ("COUNT_BITS", self.count_bits()), ("EXTRA", self.flow_bits())],
        );
        module.parameters.push(cause("MALFORMED", Obstacle::Malformed));
        module
    }

    /// Between the matching logic and the reports on packets.
    pub(crate) fn skid(&self) -> Module {
        Module::new("skid_buffer", &[("WIDTH", REPORT_BITS + self.index_bits())])
    }

    pub(crate) fn reports(&self) -> Module {
        let mut module = Module::new(
            "packet_reports",
            &[("HISTORY", self.end_shift()), ("INDEX_BITS", self.index_bits())],
        );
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

    fn queue(&self, number: usize) -> Queue {
        let (width, bits) = self.queues()[number];
        Queue::new(width, bits, self.margin(), self.has_ultra_rams)
    }

    /// Of a packet's own fields, if the tables take those.
    pub(super) fn field_bits(&self) -> Option<usize> {
        self.inner.address_bits.map(|address_bits| FIELD_BITS + 2 * address_bits as usize)
    }

    /// The tables take the fields before the results are taken, so this cannot fill.
    pub(super) fn fields(&self, bits: usize) -> Module {
        Module::new("late_store", &[("WIDTH", bits), ("DEPTH_BITS", self.queue_bits() as usize)])
    }

    /// Its keys, and the histories.
    fn has_flows_in_ultra(&self) -> bool {
        self.has_ultra_rams && self.flows.is_some_and(|rows| queues::suits_ultra_rams(rows.count(), KEY_BITS))
    }

    pub(crate) fn beats(&self) -> Queue {
        self.queue(0)
    }

    pub(crate) fn heads(&self) -> Queue {
        self.queue(1)
    }

    pub(crate) fn results(&self) -> Queue {
        self.queue(2)
    }

    pub(crate) fn frames(&self) -> Queue {
        self.queue(3)
    }

    pub(crate) fn tails(&self) -> Queue {
        self.queue(4)
    }

    /// Whether each frame has a history. It has at most one more entry than there are tails.
    pub(crate) fn kinds(&self) -> Option<Queue> {
        (self.end_shift() > 0).then(|| Queue::new(1, self.tail_queue_bits() + 1, self.margin(), false))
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

    pub(crate) fn cost(&self) -> Cost {
        let (mut fixed, lanes) = (PARSER, self.width as f64);
        fixed += PARSER_LANE.times(lanes);
        if let Some(rows) = self.flows {
            let (directions, byte) = (2 * rows.count(), u8::BITS as usize);
            let large = match self.has_flows_in_ultra() {
                true => [
                    Cost::ultra_ram(rows.count(), KEY_BITS),
                    Cost::ultra_ram(directions, (byte + 1) * HISTORY),
                ],
                false => [
                    Cost::ram(rows.count(), KEY_BITS, 1),
                    Cost::ram(directions, byte, 1).times(HISTORY as f64),
                ],
            };
            fixed += [FLOWS, FLOWS_LANE.times(lanes)].into_iter().chain(large).sum();
            fixed += Cost::ram(rows.count(), STATE_BITS, 1);
            fixed += Cost::ram(2 * rows.count(), u32::BITS as usize, 1);
        }
        fixed.luts *= if self.target.lut_inputs() > 4 { 1.0 } else { LUT4_FACTOR };
        let first = if self.flows.is_some() { 0 } else { FLOW_QUEUES };
        let queues = (first..self.queues().len()).map(|number| self.queue(number).cost(self.target));
        let queues = queues.chain(self.field_bits().map(|bits| queues::late_store(bits, self.queue_bits())));
        // Each result is joined with its test.
        let joins = Cost::logic(self.tested.len() as f64, 0.0).times(if self.report.has_ends() {
            lanes
        } else {
            1.0
        });
        [fixed, joins, self.cost_of_tests()].into_iter().chain(queues).sum()
    }
}
