//! Short literals in lower case, and the sparse hashes that hardware takes of them.

use fastrand::Rng;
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

/// `count` masks of `taps` bits each, which use all of `bits` bits evenly.
pub(crate) fn deal(count: usize, taps: usize, bits: usize, rng: &mut Rng) -> Vec<u128> {
    let mut deck = Vec::new();
    let mut draw = |mask: u128, _| {
        if deck.is_empty() {
            deck = (0..bits).collect();
            rng.shuffle(&mut deck);
        }
        mask | 1 << deck.pop().unwrap_or(0)
    };
    (0..count).map(|_| (0..taps).fold(0, &mut draw)).collect()
}
