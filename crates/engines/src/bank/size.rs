//! The dimensions of a live bank.

use rexgate_circuit::{Cost, bits_for};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

    /// The RAMs of the next states, the accept bits and the select bits. Each exists twice.
    pub(crate) fn cost_of_rows(self) -> Cost {
        let both = 2 << self.state_bits();
        let next = Cost::ram(256 * self.rows(), self.state_bits() as usize, 1).times(2.0);
        [next, Cost::ram(both, 2 * self.slots, 1), Cost::ram(both / Self::WORD, Self::WORD, 1)]
            .into_iter()
            .sum()
    }

    pub fn slot_bits(self) -> u32 {
        bits_for(self.slots - 1)
    }
}
