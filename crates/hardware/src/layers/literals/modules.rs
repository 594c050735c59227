//! The instances of the modules of `rtl/` in the tables, with their parameters.

use super::layout::{ENDS, FIRST_TREE, Headers, NAME_BITS, PORT_BITS, SETS};
use super::literal::{AHEAD, KEY_BYTES, LONGEST};
use super::map::TABLE_AT;
use super::parameters::{Literals, MARGIN, QUEUE_BITS, RELOAD_TAIL};
use super::rows::{ACTION_BITS, Action, KIND_BITS, after_bits};
use crate::frames::UNCHECKED;
use crate::layers::automata::Level;
use crate::layers::bank::BankSize;
use crate::queues::Queue;
use crate::verilog::{Module, Value};
use rexgate_circuit::{SYMBOL_BITS, bits_for};
use rexgate_nfa::{EOF, VOID};
use rexgate_rules::Obstacle;

/// Of a packet's version, transport, whether it has a payload, and TCP flags.
const SMALL_FIELD_BITS: usize = 13;
/// A byte, and whether it is one of the frame.
pub(super) const TEXT_BITS: usize = 9;

impl Literals {
    fn ends(&self) -> (&'static str, usize) {
        ("ENDS", self.report.has_ends().into())
    }

    fn queue(&self, width: usize, depth_bits: u32) -> Queue {
        Queue::new(width, depth_bits, MARGIN, self.has_ultra_rams)
    }

    /// The beats that wait for the fixed circuit, and then for the bank.
    pub(super) fn beats(&self) -> Queue {
        self.queue(9 * self.width() + 1, QUEUE_BITS)
    }

    pub(super) fn bank_beats(&self) -> Queue {
        self.queue(9 * self.width() + 1, self.bank_queue_bits())
    }

    /// Each has fewer entries than those.
    pub(super) fn verdicts(&self) -> Queue {
        self.queue(1, QUEUE_BITS)
    }

    pub(super) fn bank_verdicts(&self) -> Queue {
        self.queue(1, self.bank_queue_bits())
    }

    /// A slot of the ring, and whether its beat is a last one.
    pub(super) fn tag_bits(&self) -> usize {
        QUEUE_BITS as usize + 1
    }

    /// It has fewer entries than the ring has slots.
    pub(super) fn hits(&self) -> Queue {
        self.queue(self.tag_bits() + self.hit_bits(), QUEUE_BITS)
    }

    pub(super) fn number_bits(&self) -> u32 {
        bits_for(self.hit_bits() - 1)
    }

    /// Whether it ends its frame, its kind, its lane and its slot.
    pub(super) fn probe_bits(&self) -> usize {
        (1 + KIND_BITS + self.lane_bits() + QUEUE_BITS) as usize
    }

    /// With their buckets, and two flags that tell the counts of those.
    pub(super) fn probes(&self) -> Queue {
        self.queue(
            self.probe_bits() + (self.layout().entry_bits() + self.layout().count_bits) as usize + 2,
            QUEUE_BITS,
        )
    }

    pub(super) fn matches(&self) -> Queue {
        self.queue(self.layout().slot_bits() as usize + self.report_bits(), QUEUE_BITS)
    }

    /// Of the tables, and of the bank.
    pub(super) fn reports(&self) -> Queue {
        self.queue(self.report_bits(), self.frame_bits())
    }

    pub(super) fn fixed_reports(&self) -> Queue {
        self.queue(1 + u64::BITS as usize, QUEUE_BITS)
    }

    pub(super) fn switch(&self) -> Module {
        let numbers = [
            ("COUNT_BITS", self.frame_bits().max(self.bank_queue_bits()) as usize + 3),
            ("ROW_BITS", self.layout().sieve_row_bits() as usize),
            ("TAIL", RELOAD_TAIL),
            ("STARTS_BLANK", self.starts_blank.into()),
        ];
        Module::new("epoch_switch", &numbers)
    }

    /// Of the widest table. The entries are far wider than a word.
    pub(super) fn written_bits(&self) -> u32 {
        self.layout().sizes().iter().map(|size| size.bits).max().unwrap_or(0)
    }

    pub(super) fn row_bits(&self) -> u32 {
        bits_for(
            self.layout()
                .sizes()
                .iter()
                .map(|size| size.rows - usize::from(size.rows > 0))
                .max()
                .unwrap_or(0),
        )
    }

    pub(super) fn writer(&self) -> Module {
        let numbers = [
            ("TABLES", self.layout().sizes().len()),
            ("KEPT", FIRST_TREE),
            ("WIDTH", self.written_bits() as usize),
            ("ROW_BITS", self.row_bits() as usize),
            ("TABLE_AT", TABLE_AT as usize),
        ];
        let mut module = Module::new("table_writer", &numbers);
        module.parameters.push(("LAST_KEPT_ROW", Value::Bits(self.row_bits(), self.kept_rows() as u32 - 1)));
        module
    }

    /// The bytes of a beat with those around it.
    pub(super) fn text_bytes(&self) -> usize {
        LONGEST - 1 + self.width() + AHEAD
    }

    pub(super) fn key_text_bytes(&self) -> usize {
        KEY_BYTES - 1 + self.width()
    }

    pub(super) fn window(&self) -> Module {
        Module::new("text_window", &[("WIDTH", self.width()), ("BEHIND", LONGEST - 1), ("AHEAD", AHEAD)])
    }

    pub(super) fn slot_ram(&self, width: usize) -> Module {
        Module::new("slot_ram", &[("WIDTH", width), ("SLOT_BITS", QUEUE_BITS as usize)])
    }

    fn barrel(&self, from: usize, count: usize, unit: usize) -> Module {
        Module::new(
            "lane_barrel",
            &[("FROM", from), ("COUNT", count), ("UNIT", unit), ("START_BITS", self.lane_bits() as usize)],
        )
    }

    pub(super) fn key_barrel(&self) -> Module {
        self.barrel(self.key_text_bytes(), KEY_BYTES, u8::BITS as usize)
    }

    pub(super) fn text_barrel(&self) -> Module {
        self.barrel(self.text_bytes(), LONGEST + AHEAD, TEXT_BITS)
    }

    pub(super) fn level(&self, level: &Level) -> Module {
        level.column(self.number_bits(), self.level_queue_bits())
    }

    pub(super) fn walker(&self) -> Module {
        let layout = self.layout();
        let numbers = [
            ("PROBE_BITS", self.probe_bits()),
            ("ENTRY_BITS", layout.entry_bits() as usize),
            ("COUNT_BITS", layout.count_bits as usize),
        ];
        Module::new("bucket_walker", &numbers)
    }

    pub(super) fn literal_comparator(&self) -> Module {
        Module::new(
            "literal_comparator",
            &[("CELLS", LONGEST), ("AHEAD", AHEAD), ("AFTER_BITS", after_bits() as usize)],
        )
    }

    /// Of the packet's fields that come beside a frame; 0 if none do.
    pub(super) fn field_bits(&self) -> usize {
        self.headers()
            .map_or(0, |headers| SMALL_FIELD_BITS + 2 * (PORT_BITS + headers.address_bits()) as usize)
    }

    /// Of what the trees make of those.
    pub(super) fn fact_bits(&self) -> usize {
        let of_ends = |headers: Headers| (0..ENDS).map(|end| SETS + headers.value_bits(end)).sum::<u32>();
        self.headers().map_or(0, |headers| SMALL_FIELD_BITS + of_ends(headers) as usize)
    }

    pub(super) fn class_comparator(&self) -> Module {
        let colour_bits = self.headers().map_or(1, |headers| headers.colour_bits);
        let numbers = [("PORT_BITS", PORT_BITS), ("COLOUR_BITS", colour_bits), ("NAME_BITS", NAME_BITS)];
        Module::new("class_comparator", &numbers.map(|(name, bits)| (name, bits as usize)))
    }

    pub(super) fn sorter(&self) -> Module {
        let mut module =
            Module::new("match_sorter", &[self.ends(), ("SLOT_BITS", self.layout().slot_bits() as usize)]);
        let actions = [("TO_GATE", Action::ToGate), ("TO_BANK", Action::ToBank)];
        module
            .parameters
            .extend(actions.map(|(name, action)| (name, Value::Bits(ACTION_BITS, action as u32))));
        module
    }

    pub(super) fn once(&self) -> Module {
        let numbers = [
            self.ends(),
            ("SLOT_BITS", self.layout().slot_bits() as usize),
            ("REPORT_BITS", self.report_bits() - 1),
        ];
        Module::new("report_once", &numbers)
    }

    fn report_numbers(&self) -> [(&'static str, usize); 3] {
        [self.ends(), ("OFFSET_BITS", self.offset_bits()), ("FIELD_BITS", self.layout().index_bits as usize)]
    }

    pub(super) fn feeder(&self, size: &BankSize) -> Module {
        let numbers =
            [("WIDTH", self.width()), ("SLOTS", size.slots), ("SLOT_BITS", size.slot_bits() as usize)];
        let mut module = Module::new("bank_feeder", &[numbers, self.report_numbers()].concat());
        let symbols = [("VOID", VOID), ("EOF", EOF)];
        module
            .parameters
            .extend(symbols.map(|(name, symbol)| (name, Value::Bits(SYMBOL_BITS as u32, symbol.into()))));
        module
    }

    pub(super) fn join(&self) -> Module {
        let mut module = Module::new("report_join", &self.report_numbers());
        let words = [("UNCHECKED", UNCHECKED), ("UNLOADED", Obstacle::Unloaded.code())];
        module.parameters.extend(words.map(|(name, word)| (name, Value::Bits(u32::BITS, word))));
        module
    }
}
