//! What the live tables are made of, and what that costs.

use super::layout::{self, KEY_BYTES, LINK_BITS, Layout, NO_BYTE};
use super::map::OF_TABLES;
use super::memory::{Memories, TableMemory};
use crate::layer::Port;
use crate::layers::bank::BankSize;
use crate::layers::bank::map::OF_BANK;
use crate::layers::bank::memory::BankMemory;
use crate::patches::{Content, Slave, map};
use crate::queues::cost as queues;
use crate::registers::{Register, Write};
use crate::verilog::{Module, Value};
use rexgate_circuit::{Cost, Options, SYMBOL_BITS, Target, bits_for};
use rexgate_nfa::{EOF, Report, VOID};
use serde::{Deserialize, Serialize};

/// No block RAM is shallower.
const QUEUE_BITS: u32 = 9;
/// The queue of beats holds a jumbo frame, so that no packet goes to the bank only for its length.
const WAITING_BYTES: usize = 16_384;
const HISTORY: usize = *KEY_BYTES.end() - 1;

// Fitted to Yosys, with 6-input LUTs and with 4-input ones; `scripts/benchmark live-area` checks them.
const CONTROL: [Cost; 2] = [Cost::logic(700.0, 800.0), Cost::logic(700.0, 1400.0)];
const LANE: [Cost; 2] = [Cost::logic(330.0, 205.0), Cost::logic(330.0, 400.0)];
const SLOT: [Cost; 2] = [Cost::logic(1.5, 1.0), Cost::logic(2.0, 1.0)];
const FEEDER: Cost = Cost::logic(100.0, 100.0);
const FEEDER_LANE: Cost = Cost::logic(10.0, 28.0);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Literals {
    pub slave: Slave,
    pub(crate) inner: Port,
    pub layout: Layout,
    /// The bank behind it.
    pub bank: Option<BankSize>,
    pub width: usize,
    pub report: Report,
    target: Target,
    /// Each queue with an entry for a frame has `1 << frame_bits`.
    pub frame_bits: u32,
}

fn taps(masks: &[u64]) -> (&'static str, Value) {
    let words = masks.iter().rev().flat_map(|mask| [48, 32, 16, 0].map(|shift| (mask >> shift) as u16));
    ("TAPS", Value::Words(words.collect()))
}

impl Literals {
    /// A queue keeps this many entries free for what is on its way.
    pub const QUEUE_MARGIN: usize = 16;

    /// With room for so many `rules`, around a circuit of so many `signatures`.
    pub(crate) fn new(
        mut slave: Slave,
        rules: usize,
        signatures: usize,
        options: &Options,
        inner: Port,
    ) -> Self {
        let layout = Layout::new(rules, signatures);
        // A patch serves only a design that hashes as it does.
        slave.design_id ^= layout.taps.iter().fold(0u64, |sum, taps| sum.rotate_left(1) ^ taps) as u32;
        // A frame may report every signature before its turn comes.
        let frame_bits = bits_for(rules + Self::QUEUE_MARGIN).max(inner.waiting_bits).max(QUEUE_BITS);
        Self {
            slave,
            inner,
            layout,
            bank: slave.bank,
            width: inner.width,
            report: options.report,
            target: options.target,
            frame_bits,
        }
    }

    /// The registers of its memories.
    pub(crate) fn targets(&self) -> Vec<Register> {
        [OF_TABLES, if self.bank.is_some() { OF_BANK } else { &[] }].concat()
    }

    pub(super) fn content(&self, writes: &[Write]) -> Content<Memories> {
        let bank = self.bank.map(|size| BankMemory::new(size, self.report));
        Content::new(
            self.slave,
            self.targets(),
            Memories { tables: TableMemory::new(&self.layout), bank },
            writes,
        )
    }

    fn ends(&self) -> (&'static str, usize) {
        ("ENDS", self.report.has_ends().into())
    }

    /// No vector may be empty.
    fn offset_bits(&self) -> (&'static str, usize) {
        ("OFFSET_BITS", if self.report.has_ends() { u32::BITS as usize } else { 1 })
    }

    fn word_bits(&self) -> (&'static str, usize) {
        ("WORD_BITS", self.layout.word_bits as usize)
    }

    /// Two flags, an offset, two hits for each lane, and the text.
    pub fn hit_bits(&self) -> usize {
        2 + self.offset_bits().1 + 2 * self.width + 8 * (self.width + HISTORY)
    }

    /// An offset, whether it ends the frame, and an index.
    pub fn report_bits(&self) -> usize {
        self.offset_bits().1 + 1 + map::FIELD_BITS as usize
    }

    /// The width and the address bits of each queue: fixed reports, hits, live reports, beats and verdicts.
    pub fn queues(&self) -> [(usize, u32); 5] {
        let beat_bits = bits_for(WAITING_BYTES / self.width - 1).max(QUEUE_BITS);
        let report = 1 + u64::BITS as usize;
        [
            (report, QUEUE_BITS),
            (self.hit_bits(), QUEUE_BITS),
            (self.report_bits(), self.frame_bits),
            (9 * self.width + 1, beat_bits),
            (1, self.frame_bits),
        ]
    }

    fn queue(&self, number: usize) -> Module {
        let (width, depth_bits) = self.queues()[number];
        Module::fifo(width, depth_bits, Self::QUEUE_MARGIN)
    }

    pub(crate) fn fixed_reports(&self) -> Module {
        self.queue(0)
    }

    pub(crate) fn hits(&self) -> Module {
        self.queue(1)
    }

    pub(crate) fn reports(&self) -> Module {
        self.queue(2)
    }

    pub(crate) fn beats(&self) -> Module {
        self.queue(3)
    }

    pub(crate) fn verdicts(&self) -> Module {
        self.queue(4)
    }

    /// Each frame in flight has an entry among the hits or the live reports.
    pub(crate) fn switch(&self) -> Module {
        Module::new("epoch_switch", &[("COUNT_BITS", self.frame_bits as usize + 2)])
    }

    pub(crate) fn store(&self) -> Module {
        Module::new("table_store", &[self.word_bits(), ("SECOND_COPY_BIT", map::SECOND_COPY_BIT as usize)])
    }

    pub(crate) fn mask(&self) -> Module {
        Module::new("report_mask", &[self.word_bits(), ("MASK_BITS", self.layout.mask_bits as usize)])
    }

    /// A module that works on the text.
    fn reader(&self, name: &'static str, numbers: &[(&'static str, usize)], masks: &[u64]) -> Module {
        let common = [("WIDTH", self.width), ("HISTORY", HISTORY), self.offset_bits(), self.word_bits()];
        let mut module = Module::new(name, &[&common, numbers].concat());
        module.parameters.extend([("NO_BYTE", Value::Bits(u8::BITS, NO_BYTE.into())), taps(masks)]);
        module
    }

    pub(crate) fn filter(&self) -> Module {
        self.reader(
            "literal_filter",
            &[("ROW_BITS", self.layout.row_bits() as usize)],
            self.layout.split_taps().0,
        )
    }

    pub(crate) fn walker(&self) -> Module {
        let numbers = [
            self.ends(),
            ("SLOT_BITS", self.layout.slot_bits() as usize),
            ("HEADS", self.layout.heads().start),
            ("LINK_BITS", LINK_BITS as usize),
            ("FIELD_BITS", map::FIELD_BITS as usize),
        ];
        self.reader("chain_walker", &numbers, self.layout.split_taps().1)
    }

    pub(crate) fn feeder(&self, size: &BankSize) -> Module {
        let numbers = [
            ("WIDTH", self.width),
            ("SLOTS", size.slots),
            ("SLOT_BITS", size.slot_bits() as usize),
            self.ends(),
            self.offset_bits(),
            ("FIELD_BITS", map::FIELD_BITS as usize),
        ];
        let mut module = Module::new("bank_feeder", &numbers);
        let symbols = [("VOID", VOID), ("EOF", EOF)];
        module
            .parameters
            .extend(symbols.map(|(name, symbol)| (name, Value::Bits(SYMBOL_BITS as u32, symbol.into()))));
        module
    }

    pub(crate) fn join(&self) -> Module {
        Module::new(
            "report_join",
            &[self.ends(), self.offset_bits(), ("FIELD_BITS", map::FIELD_BITS as usize)],
        )
    }

    pub(crate) fn cost(&self) -> Cost {
        let layout = &self.layout;
        let width = self.width as f64;
        let small = usize::from(self.target.lut_inputs() < 6);
        let [fixed, hits, reports, beats, verdicts] =
            self.queues().map(|(width, bits)| queues::in_ram(width, bits, self.target));
        let blooms = layout::FILTER_TABLES * self.width.div_ceil(2);
        let own = [
            CONTROL[small],
            LANE[small].times(width),
            SLOT[small].times(f64::from(1 << layout.slot_bits())),
            Cost::ram(2 << layout.row_bits(), 16, 2).times(blooms as f64),
            Cost::ram(2 << layout.word_bits, 32, 1),
            Cost::ram(2 << layout.mask_bits, 32, 1),
            fixed,
            hits,
            reports,
        ];
        let bank = |size: BankSize| {
            [size.cost(self.target), FEEDER, FEEDER_LANE.times(width), beats, verdicts, reports]
        };
        own.into_iter().chain(self.bank.into_iter().flat_map(bank)).sum()
    }
}
