//! The dimensions of a live bank.

use crate::patches::map::{FIELD_BITS, SECOND_COPY_BIT};
use crate::verilog::library::{Source, sources};
use crate::verilog::{Module, Value};
use rexgate_circuit::{Cost, SYMBOL_BITS, Target, bits_for};
use rexgate_nfa::{EOF, Report};
use serde::{Deserialize, Serialize};

pub(crate) const LIBRARY: &[Source] =
    sources!("bank": "bank", "bank_feeder", "bank_tap", "row_writer", "symbol_classifier");

// Fitted to Yosys; `scripts/benchmark bank-area` checks them.
const CONTROL: Cost = Cost::logic(200.0, 150.0);
const SLOT_WITH_LUT6: Cost = Cost::logic(12.0, 21.0);
const SLOT_WITH_LUT4: Cost = Cost::logic(26.4, 21.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BankSize {
    pub states: usize,
    /// One slot holds one condition of a signature.
    pub slots: usize,
}

impl BankSize {
    pub const MAX_STATES: usize = 1 << 16;
    /// The bank links at most this many slots to one signature.
    pub const MAX_CONDITIONS: usize = 4;
    /// A short piece of a signature, which is what a full bank holds, has about this many states.
    const STATES_PER_SLOT: usize = 8;
    /// Slots are written a bus word at a time.
    const WORD: usize = 32;
    /// Each slot is logic, and no RAM.
    const MAX_SLOTS: usize = 1024;
    /// The select bits must fill two words, so that their table has an address.
    const LEAST_ROWS: usize = 2 * Self::WORD;

    pub fn new(states: usize) -> Self {
        let slots = (states / Self::STATES_PER_SLOT).clamp(Self::WORD, Self::MAX_SLOTS);
        Self { states, slots: slots.next_multiple_of(Self::WORD) }
    }

    pub fn rows(self) -> usize {
        self.states.max(Self::LEAST_ROWS)
    }

    pub fn state_bits(self) -> u32 {
        bits_for(self.rows() - 1)
    }

    /// Each RAM holds its table twice.
    pub(crate) fn cost(self, target: Target) -> Cost {
        let slot = if target.lut_inputs() == 6 { SLOT_WITH_LUT6 } else { SLOT_WITH_LUT4 };
        let both = 2 << self.state_bits();
        let parts = [
            CONTROL,
            slot.times(self.slots as f64),
            Cost::ram(256 * self.rows(), self.state_bits() as usize, 1).times(2.0),
            Cost::ram(both, 2 * self.slots, 1),
            Cost::ram(both / Self::WORD, Self::WORD, 1),
            Cost::ram(2 << self.slot_bits(), FIELD_BITS as usize, 1),
        ];
        parts.into_iter().sum()
    }

    /// `is_paced` tells that its steps are at least four clocks apart.
    pub(crate) fn module(self, report: Report, is_paced: bool) -> Module {
        let numbers = [
            ("STATES", self.rows()),
            ("STATE_BITS", self.state_bits() as usize),
            ("SLOTS", self.slots),
            ("SLOT_BITS", self.slot_bits() as usize),
            ("ENDS", report.has_ends().into()),
            ("IS_PACED", is_paced.into()),
            ("FIELD_BITS", FIELD_BITS as usize),
            ("SECOND_COPY_BIT", SECOND_COPY_BIT as usize),
        ];
        let mut module = Module::new("bank", &numbers);
        module.parameters.push(("EOF", Value::Bits(SYMBOL_BITS as u32, EOF.into())));
        module
    }

    pub fn slot_bits(self) -> u32 {
        bits_for(self.slots - 1)
    }
}
