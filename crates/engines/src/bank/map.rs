//! The register map of the live bank and tables. It is written here alone: `rtl/rexgate_slave.v` gets it as parameters.

use crate::engine::Value;
use rexgate_nfa::{EOF, FINAL_LF, Symbols};

/// A bus write: address and data.
pub type Write = (u32, u32);

/// The slave decodes this many bits of an address.
pub const ADDRESS_BITS: u32 = 20;
/// The bits above this choose a table.
pub const TABLE_SHIFT: u32 = 16;
/// In a slot's word the index lies below this bit, and in a fill the next state.
pub const FIELD_BITS: u32 = 24;
pub const FIELD_MASK: u32 = (1 << FIELD_BITS) - 1;
/// In the data of `ROW` and `POINTER`.
pub const SECOND_COPY_BIT: u32 = 31;
pub const CHECKSUM_ROTATION: u32 = 5;

macro_rules! addresses {
    ($($(#[$doc:meta])* $name:ident = $address:literal;)*) => {
        $($(#[$doc])* pub const $name: u32 = $address;)*
        pub const ADDRESSES: &[(&str, u32)] = &[$((concat!("AT_", stringify!($name)), $address)),*];
    };
}

addresses! {
    DESIGN = 0x00;
    GENERATION = 0x04;
    DIGEST = 0x08;
    STATES = 0x0c;
    SLOTS = 0x10;
    /// Bit 0: a write would wait, because frames of the set before are not yet reported.
    STATUS = 0x14;
    RULES = 0x18;
    NEXT_GENERATION = 0x20;
    NEXT_DIGEST = 0x24;
    COMMIT = 0x28;
    ROW = 0x30;
    STORE_ACCEPTS = 0x34;
    /// Chooses a word of the live tables.
    POINTER = 0x40;
    /// Writes that word, and chooses the next.
    WORD = 0x44;
    FILL = 0x1_0000;
    ACCEPTS = 0x2_0000;
    SELECTS = 0x3_0000;
    SLOT = 0x4_0000;
    MASKS = 0x5_0000;
    /// Added to the last three for epoch 1.
    EPOCH = 0x8000;
}

/// Just past the last table.
pub const END: u32 = MASKS + (1 << TABLE_SHIFT);

/// In a slot's word, above the index.
pub const HEAD: u32 = 1 << FIELD_BITS;
pub const LINK: u32 = HEAD << 1;
pub const NEGATE: u32 = HEAD << 2;
pub const FIRST_KIND: u32 = HEAD << 3;

/// The kinds of next symbol that a guarded accept can ask for.
pub fn kinds() -> [Symbols; 5] {
    let word = Symbols::bytes((0..128u8).filter(|byte| byte.is_ascii_alphanumeric() || *byte == b'_'));
    let (lf, final_lf) = (Symbols::only(b'\n'.into()), Symbols::only(FINAL_LF));
    [Symbols::BYTES - word - lf - final_lf, word, lf, final_lf, Symbols::only(EOF)]
}

/// Adds a write to the checksum that a patch's last write must carry.
pub fn checksum(sum: u32, (address, data): Write) -> u32 {
    sum.rotate_left(CHECKSUM_ROTATION).wrapping_add(data ^ address << (u32::BITS - ADDRESS_BITS))
}

/// The bytes of a row that a write fills, which takes a clock each; 0 for any other write.
pub fn fill_length((address, data): Write) -> u32 {
    let is_fill = (FILL..ACCEPTS).contains(&(address % (1 << ADDRESS_BITS)));
    if is_fill { (data >> FIELD_BITS).wrapping_sub(address / 4) % 256 + 1 } else { 0 }
}

/// Those of the slave.
pub(crate) fn parameters() -> impl Iterator<Item = (&'static str, Value)> {
    let layout = [
        ("ADDRESS_BITS", ADDRESS_BITS),
        ("TABLE_SHIFT", TABLE_SHIFT),
        ("CHECKSUM_ROTATION", CHECKSUM_ROTATION),
    ];
    let addresses = ADDRESSES.iter().map(|&(name, address)| (name, Value::Bits(ADDRESS_BITS, address)));
    layout.into_iter().map(|(name, value)| (name, Value::Number(value as usize))).chain(addresses)
}

/// Those of a bank.
pub(crate) fn field_parameters() -> [(&'static str, Value); 2] {
    [("FIELD_BITS", FIELD_BITS), ("SECOND_COPY_BIT", SECOND_COPY_BIT)]
        .map(|(name, value)| (name, Value::Number(value as usize)))
}
