//! Registers on AXI4-Lite. Each layer declares its own. The decoder, the loader's constants, the model and the table in the
//! manual all come from those lists.

/// A bus write: address and data.
pub type Write = (u32, u32);

/// So many bits of an address are decoded.
pub const ADDRESS_BITS: u32 = 20;
/// The bits from this one on choose a table.
pub const TABLE_SHIFT: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register {
    /// In capitals.
    pub name: &'static str,
    /// The name of its address in Verilog and C.
    pub parameter: &'static str,
    pub address: u32,
    /// For a table, what its words count.
    pub each: Option<&'static str>,
    /// What a read gives, and what a write does; empty if there is none.
    pub read: &'static str,
    pub write: &'static str,
}

impl Register {
    /// The low bits of an address that the decoder does not look at.
    pub(crate) fn ignored_bits(&self) -> u32 {
        if self.each.is_some() { TABLE_SHIFT } else { 0 }
    }

    pub(crate) fn has(&self, address: u32) -> bool {
        let ignored = self.ignored_bits();
        (address % (1 << ADDRESS_BITS)) >> ignored == self.address >> ignored
    }

    /// Its row in the manual.
    pub fn row(&self) -> String {
        let Self { address, read, write, .. } = self;
        let each = self.each.map_or(String::new(), |each| format!(" + 4 * {each}"));
        format!("| `0x{address:02X}{each}` | {read} | {write} |")
    }
}

/// Declares a list of registers, and a constant with the address of each.
macro_rules! registers {
    ($(#[$about:meta])* $list:ident: $($name:ident = $address:literal $(each $each:literal)?, $read:literal, $write:literal;)*) => {
        $(pub const $name: u32 = $address;)*

        $(#[$about])*
        pub const $list: &[$crate::registers::Register] = &[$($crate::registers::Register {
            name: stringify!($name),
            parameter: concat!("AT_", stringify!($name)),
            address: $address,
            each: [$(Some($each),)? None][0],
            read: $read,
            write: $write,
        }),*];
    };
}
pub(crate) use registers;
