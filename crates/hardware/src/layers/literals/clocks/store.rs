//! The timing of `rtl/literals/rexgate_table_store.v`.

/// From a read to its word.
const READ_CLOCKS: u32 = 4;

#[derive(Default)]
pub(super) struct Store {
    pub write: bool,
    /// The words that a copy has still to read.
    to_copy: usize,
    /// A bit for each clock of the words on their way through the RAM.
    copied: u8,
}

impl Store {
    pub fn is_copying(&self) -> bool {
        self.to_copy > 0
    }

    pub fn is_busy(&self) -> bool {
        self.is_copying() || self.copied != 0
    }

    /// A copy of `to_copy` words starts, if that is not 0.
    pub fn clock(&mut self, to_word: bool, to_copy: usize, is_reading: bool) {
        let copies = self.is_copying() && !is_reading;
        self.write = to_word || self.copied >> (READ_CLOCKS - 1) == 1;
        self.copied = (self.copied << 1 | u8::from(copies)) % (1 << READ_CLOCKS);
        self.to_copy = self.to_copy + to_copy - usize::from(copies);
    }
}
