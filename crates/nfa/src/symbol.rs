//! The alphabet: bytes, and three symbols that make every anchor a test of the two symbols around it.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::{BitAnd, BitOr, Not, Sub};

pub type Symbol = u16;

/// Fills the time between frames.
pub const VOID: Symbol = 256;
/// Follows the last byte of each frame.
pub const EOF: Symbol = 257;
/// Stands for an LF that is the last byte of its frame.
pub const FINAL_LF: Symbol = 258;

/// A set of symbols.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Symbols([u64; 5]);

impl Symbols {
    pub const NONE: Self = Self([0; 5]);
    pub const ALL: Self = Self([!0, !0, !0, !0, 7]);
    /// What a frame holds.
    pub const BYTES: Self = Self([!0, !0, !0, !0, 4]);
    /// What can precede the first byte of a frame.
    pub const OUTSIDE: Self = Self([0, 0, 0, 0, 3]);
    /// What can follow an offset in a frame.
    pub const IN_FRAME: Self = Self([!0, !0, !0, !0, 6]);

    pub fn only(symbol: Symbol) -> Self {
        Self::NONE.with(symbol, true)
    }

    /// These bytes, wherever in a frame they stand.
    pub fn bytes(bytes: impl IntoIterator<Item = u8>) -> Self {
        let set = bytes.into_iter().fold(Self::NONE, |set, byte| set.with(byte.into(), true));
        set.with(FINAL_LF, set.contains(10))
    }

    pub fn with(mut self, symbol: Symbol, member: bool) -> Self {
        let word = &mut self.0[usize::from(symbol / 64)];
        *word = *word & !(1 << (symbol % 64)) | u64::from(member) << (symbol % 64);
        self
    }

    pub fn contains(self, symbol: Symbol) -> bool {
        self.0[usize::from(symbol / 64)] >> (symbol % 64) & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn is_subset(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    pub fn meets(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    pub fn byte_count(self) -> u32 {
        self.0[..4].iter().map(|word| word.count_ones()).sum()
    }

    pub fn first(self) -> Option<Symbol> {
        let index = self.0.iter().position(|&word| word != 0)?;
        Some(index as Symbol * 64 + self.0[index].trailing_zeros() as Symbol)
    }

    pub fn iter(mut self) -> impl Iterator<Item = Symbol> {
        std::iter::from_fn(move || self.first().inspect(|&symbol| self = self.with(symbol, false)))
    }

    pub fn iter_bytes(self) -> impl Iterator<Item = u8> {
        self.iter().filter_map(|symbol| u8::try_from(symbol).ok())
    }

    /// Adds the other case of each ASCII letter.
    pub fn caseless(mut self) -> Self {
        const UPPER: u64 = 0x07ff_fffe;
        let letters = (self.0[1] | self.0[1] >> 32) & UPPER;
        self.0[1] |= letters | letters << 32;
        self
    }

    /// Splits the blocks of a partition so that this set is a union of blocks.
    pub fn refine(self, blocks: &mut Vec<Self>) {
        for index in 0..blocks.len() {
            let block = blocks[index];
            if block.meets(self) && !block.is_subset(self) {
                blocks[index] = block & self;
                blocks.push(block - self);
            }
        }
    }
}

impl BitAnd for Symbols {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] & other.0[index]))
    }
}

impl BitOr for Symbols {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }
}

impl Sub for Symbols {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] & !other.0[index]))
    }
}

impl Not for Symbols {
    type Output = Self;
    fn not(self) -> Self {
        Self::ALL - self
    }
}

/// Shows the set like a PCRE class, with letters, digits and `\xHH` only, so that it is safe in any comment.
impl fmt::Display for Symbols {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |byte: u8| {
            if byte.is_ascii_alphanumeric() { char::from(byte).to_string() } else { format!("\\x{byte:02x}") }
        };
        let negate = self.byte_count() > 128;
        let members: Vec<u8> = if negate { !*self } else { *self }.iter_bytes().collect();
        write!(f, "[{}", if negate { "^" } else { "" })?;
        for run in members.chunk_by(|a, b| a + 1 == *b) {
            match run {
                [first, _, .., last] => write!(f, "{}-{}", show(*first), show(*last))?,
                _ => run.iter().try_for_each(|&byte| f.write_str(&show(byte)))?,
            }
        }
        f.write_str("]")?;
        let specials = [
            (self.contains(VOID), "+void"),
            (self.contains(EOF), "+eof"),
            (self.contains(FINAL_LF) && !self.contains(10), "+final_lf"),
            (!self.contains(FINAL_LF) && self.contains(10), "-final_lf"),
        ];
        specials.iter().filter(|special| special.0).try_for_each(|special| f.write_str(special.1))
    }
}

impl fmt::Debug for Symbols {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
