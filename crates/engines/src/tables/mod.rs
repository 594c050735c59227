//! The live tables: literals that patches write, looked up at the full width beside the fixed circuit.
//!
//! ```text
//! s_axis -> switch -+- fixed circuit -> mask --------------------+- join -> m_axis
//!                   +- sieve -+- hits -> walker -+- reports -----+
//!                             |                  +- verdicts -+  |
//!                             +- beats ------------------------ bank
//! ```

mod layout;
mod model;

use crate::bank::{BankSize, map};
use crate::engine::{Engine, Hardware, Module, Value};
use crate::queues;
pub use layout::{ENTRY_WORDS, KEY_BYTES, LINK_BITS, Layout, NO_BYTE, Tail, Window, window};
pub use model::{Found, TablesModel};
use rexgate_circuit::{Cost, Options, SYMBOL_BITS, Target, bits_for};
use rexgate_diag::SignatureId;
use rexgate_nfa::{EOF, Report};

/// No block RAM is shallower.
const QUEUE_BITS: u32 = 9;
/// The queue of beats holds a jumbo frame, so that no packet goes to the bank only for its length.
const WAITING_BYTES: usize = 16_384;
const HISTORY: usize = *KEY_BYTES.end() - 1;

// Fitted to Yosys, with 6-input LUTs and with 4-input ones; `scripts/benchmark live-area` checks them.
const CONTROL: [Cost; 2] = [Cost::logic(700.0, 800.0), Cost::logic(700.0, 1400.0)];
const LANE: [Cost; 2] = [Cost::logic(330.0, 205.0), Cost::logic(330.0, 400.0)];
const SLOT: [Cost; 2] = [Cost::logic(1.5, 1.0), Cost::logic(2.0, 1.0)];
const BANK_CONTROL: [Cost; 2] = [Cost::logic(300.0, 300.0), Cost::logic(900.0, 300.0)];
const BANK_SLOT: [Cost; 2] = [Cost::logic(7.0, 14.0), Cost::logic(9.0, 14.0)];
const BANK_LANE: Cost = Cost::logic(10.0, 28.0);

#[derive(Clone, Debug)]
pub struct Tables {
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

impl Tables {
    /// A queue keeps this many entries free for what is on its way.
    pub const QUEUE_MARGIN: usize = 16;

    /// `options` have the width of the ports. So many frames as `waiting_bits` count may wait in the fixed circuit.
    pub(crate) fn new(layout: Layout, bank: Option<BankSize>, options: &Options, waiting_bits: u32) -> Self {
        // A frame may report every signature before its turn comes.
        let frame_bits = bits_for(layout.rules + Self::QUEUE_MARGIN).max(waiting_bits).max(QUEUE_BITS);
        Self {
            layout,
            bank,
            width: options.width,
            report: options.report,
            target: options.target,
            frame_bits,
        }
    }

    fn ends(&self) -> (&'static str, usize) {
        ("ENDS", (self.report == Report::Ends).into())
    }

    /// No vector may be empty.
    fn offset_bits(&self) -> (&'static str, usize) {
        ("OFFSET_BITS", if self.report == Report::Ends { u32::BITS as usize } else { 1 })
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

    pub fn fixed_reports(&self) -> Module {
        self.queue(0)
    }

    pub fn hits(&self) -> Module {
        self.queue(1)
    }

    pub fn reports(&self) -> Module {
        self.queue(2)
    }

    pub fn beats(&self) -> Module {
        self.queue(3)
    }

    pub fn verdicts(&self) -> Module {
        self.queue(4)
    }

    /// Each frame in flight has an entry among the hits or the live reports.
    pub fn switch(&self) -> Module {
        Module::new("switch", &[("COUNT_BITS", self.frame_bits as usize + 2)])
    }

    pub fn store(&self) -> Module {
        Module::new("store", &[self.word_bits(), ("SECOND_COPY_BIT", map::SECOND_COPY_BIT as usize)])
    }

    pub fn mask(&self) -> Module {
        Module::new("mask", &[self.word_bits(), ("MASK_BITS", self.layout.mask_bits as usize)])
    }

    /// A module that works on the text.
    fn reader(&self, name: &'static str, numbers: &[(&'static str, usize)], masks: &[u64]) -> Module {
        let common = [("WIDTH", self.width), ("HISTORY", HISTORY), self.offset_bits(), self.word_bits()];
        let mut module = Module::new(name, &[&common, numbers].concat());
        module.parameters.extend([("NO_BYTE", Value::Bits(u8::BITS, NO_BYTE.into())), taps(masks)]);
        module
    }

    pub fn sieve(&self) -> Module {
        self.reader("sieve", &[("ROW_BITS", self.layout.row_bits() as usize)], self.layout.split_taps().0)
    }

    pub fn walker(&self) -> Module {
        let numbers = [
            self.ends(),
            ("SLOT_BITS", self.layout.slot_bits() as usize),
            ("HEADS", self.layout.heads().start),
            ("LINK_BITS", LINK_BITS as usize),
            ("FIELD_BITS", map::FIELD_BITS as usize),
        ];
        self.reader("walker", &numbers, self.layout.split_taps().1)
    }

    pub fn paced_bank(&self) -> Option<Module> {
        let size = self.bank?;
        let numbers = [
            ("WIDTH", self.width),
            ("STATES", size.rows()),
            ("STATE_BITS", size.state_bits() as usize),
            ("SLOTS", size.slots),
            ("SLOT_BITS", size.slot_bits() as usize),
            self.ends(),
            self.offset_bits(),
        ];
        let mut module = Module::new("paced_bank", &numbers);
        module.parameters.push(("EOF", Value::Bits(SYMBOL_BITS as u32, EOF.into())));
        module.parameters.extend(map::field_parameters());
        Some(module)
    }

    pub fn join(&self) -> Module {
        Module::new("join", &[self.ends(), self.offset_bits(), ("FIELD_BITS", map::FIELD_BITS as usize)])
    }
}

impl Engine for Tables {
    type Model<'a> = TablesModel;

    fn name(&self) -> &'static str {
        "tables"
    }

    /// They start empty.
    fn signatures(&self) -> Vec<SignatureId> {
        Vec::new()
    }

    fn hardware(&self) -> Hardware<'_> {
        let mut modules = vec![
            self.switch(),
            self.store(),
            self.mask(),
            self.sieve(),
            self.hits(),
            self.walker(),
            self.join(),
        ];
        let inner =
            ["ram", "bloom", "hash"].into_iter().chain(self.bank.iter().flat_map(|_| ["rows", "kind"]));
        modules.extend(inner.map(|name| Module::new(name, &[])).chain(self.paced_bank()));
        Hardware { netlist: None, modules }
    }

    fn cost(&self) -> Cost {
        let (layout, width, small) =
            (&self.layout, self.width as f64, usize::from(self.target.lut_inputs() < 6));
        let [fixed, hits, reports, beats, verdicts] =
            self.queues().map(|(width, bits)| queues::in_ram(width, bits, self.target));
        let blooms = layout::SIEVE_TABLES * self.width.div_ceil(2);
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
            let slots = Cost::ram(2 << size.slot_bits(), 32, 1);
            let logic =
                [BANK_CONTROL[small], BANK_SLOT[small].times(size.slots as f64), BANK_LANE.times(width)];
            logic.into_iter().chain([size.cost_of_rows(), slots, beats, verdicts, reports])
        };
        own.into_iter().chain(self.bank.into_iter().flat_map(bank)).sum()
    }

    fn model(&self) -> TablesModel {
        TablesModel::new(&self.layout)
    }
}
