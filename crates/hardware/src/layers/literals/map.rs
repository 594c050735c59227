//! The registers of the tables.

use crate::registers::registers;

/// In a pointer, the table's number starts at this bit.
pub(super) const TABLE_AT: u32 = 24;

registers! {
    OF_TABLES:
    POINTER = 0x40, "", "Chooses a row in bits 23:0, and its table in bits 31:24.";
    WORD = 0x44, "", "A word of that row, from the highest that is not 0 on.";
    LAST_WORD = 0x48, "", "Its lowest word. Stores the row, and chooses the next.";
}
