//! Short literals in lower case.

use serde::{Deserialize, Serialize};

/// Up to 16 bytes in lower case, the first one lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key {
    pub length: usize,
    pub bits: u128,
}

impl Key {
    pub const EMPTY: Self = Self { length: 0, bits: 0 };

    /// The key of these bytes, in any case.
    pub fn of(bytes: &[u8]) -> Self {
        bytes.iter().rfold(Self::EMPTY, |key, byte| key.after(byte.to_ascii_lowercase()))
    }

    /// With one more byte at its start.
    pub fn after(self, byte: u8) -> Self {
        Self { length: self.length + 1, bits: self.bits << 8 | u128::from(byte) }
    }

    /// Its last `length` bytes.
    pub fn last(self, length: usize) -> Self {
        Self { length, bits: self.bits >> (8 * (self.length - length)) }
    }

    pub fn bytes(self) -> Vec<u8> {
        self.bits.to_le_bytes()[..self.length].to_vec()
    }
}
