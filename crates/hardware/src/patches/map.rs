//! The registers of the slave itself, and the fields that the memories behind it share.

use crate::registers::{ADDRESS_BITS, Write, registers};

/// A signature's index lies below this bit of a word, and so does the next state in a fill.
pub const FIELD_BITS: u32 = 24;
pub const FIELD_MASK: u32 = (1 << FIELD_BITS) - 1;
/// In a write that chooses a row or a word.
pub const SECOND_COPY_BIT: u32 = 31;
/// Odd generations add this to the address of a table that exists twice.
pub const EPOCH: u32 = 0x8000;
pub const CHECKSUM_ROTATION: u32 = 5;

registers! {
    /// Those of every design that takes patches.
    OF_SLAVE:
    DESIGN = 0x00, "The design's ID", "Opens a patch; must equal the ID.";
    GENERATION = 0x04, "The generation", "Must equal it.";
    DIGEST = 0x08, "The digest of the set", "Must equal it.";
    STATES = 0x0c, "The bank's states, or 0", "";
    SLOTS = 0x10, "The bank's slots, or 0", "";
    STATUS = 0x14, "Bit 0: a write would wait. Bit 1: the tables are not loaded", "";
    RULES = 0x18, "The room of the live tables, or 0", "";
    NEXT_GENERATION = 0x20, "", "The next generation.";
    NEXT_DIGEST = 0x24, "", "Its digest.";
    COMMIT = 0x28, "", "Commits; must equal the checksum.";
}

/// Adds a write to the checksum that a patch's last write must carry.
pub fn checksum(sum: u32, (address, data): Write) -> u32 {
    sum.rotate_left(CHECKSUM_ROTATION).wrapping_add(data ^ address << (u32::BITS - ADDRESS_BITS))
}
