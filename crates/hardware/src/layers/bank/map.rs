//! The registers of the bank, and the fields of their words.

use crate::patches::map::FIELD_BITS;
use crate::registers::{ADDRESS_BITS, Write, registers};
use rexgate_nfa::{EOF, FINAL_LF, Symbols};

registers! {
    /// Those of any bank.
    OF_BANK:
    ROW = 0x30, "", "Chooses a row of the bank: its address, and in bit 31 its copy. Clears the staged accept bits.";
    STORE_ACCEPTS = 0x34, "", "Stores the staged accept bits in that row.";
    FILL = 0x1_0000 each "byte", "", "Fills the row from that byte to the one in bits 31:24 with the next state. It takes a clock a byte.";
    ACCEPTS = 0x2_0000 each "word", "", "Stages accept bits: one for each slot, and then one more that also depends on the next symbol.";
    SELECTS = 0x3_0000 each "word", "", "For each state, which copy of its row counts.";
    SLOT = 0x4_0000 each "slot", "", "Bits 23:0 the index; 24 first slot; 25 linked to the next; 26 negated; 31:27 the next symbol may be the end, a final LF, another LF, a word character, or any other.";
}

registers! {
    /// What a bank that stands alone has beside those.
    OF_TAP:
    MASKS = 0x5_0000 each "word", "", "In a bank that stands alone, the masks of the fixed signatures.";
}

/// In a slot's word, above the index.
pub const HEAD: u32 = 1 << FIELD_BITS;
pub const LINK: u32 = HEAD << 1;
pub const NEGATE: u32 = HEAD << 2;
pub const FIRST_KIND: u32 = HEAD << 3;

/// The kinds of next symbol that a guarded accept can ask for.
pub fn kinds() -> [Symbols; 5] {
    let word = Symbols::bytes((0..128u8).filter(|byte| byte.is_ascii_alphanumeric() || *byte == b'_'));
    let lf = Symbols::only(b'\n'.into());
    let final_lf = Symbols::only(FINAL_LF);
    [Symbols::BYTES - word - lf - final_lf, word, lf, final_lf, Symbols::only(EOF)]
}

/// The bytes of a row that a write fills, which takes a clock each; 0 for any other write.
pub fn fill_length((address, data): Write) -> u32 {
    let is_fill = (FILL..ACCEPTS).contains(&(address % (1 << ADDRESS_BITS)));
    if is_fill { (data >> FIELD_BITS).wrapping_sub(address / 4) % 256 + 1 } else { 0 }
}
