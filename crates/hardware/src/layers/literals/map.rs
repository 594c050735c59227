//! The registers of the live tables.

use crate::registers::registers;

registers! {
    OF_TABLES:
    POINTER = 0x40, "", "Chooses a word of the live tables. Bit 31 is its copy, which counts only at generation 0.";
    WORD = 0x44, "", "Writes that word, and chooses the next.";
}
