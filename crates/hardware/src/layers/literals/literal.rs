//! What the tables look for: rows of bytes, some of which may be folded or left open.

use rexgate_nfa::Symbols;
use rexgate_packet::HISTORY;
use serde::{Deserialize, Serialize};

/// The most bytes of a literal. No factor of a stream is longer.
pub const LONGEST: usize = HISTORY + 1;
/// The most bytes of a literal that may follow its key.
pub(super) const AHEAD: usize = 16;
pub(super) const CELL_BITS: u32 = 9;
/// Of a text's last bytes, as a key has them.
pub(super) const KEY_BYTES: usize = 8;
const SHORT_KEY_BYTES: usize = 4;
/// They fold to a dot.
const CONTROLS: std::ops::Range<u8> = 1..0x20;
const LOOSE: u16 = 1 << u8::BITS;

/// As `rtl/literals/rexgate_fold.v` does.
#[inline]
pub(super) const fn fold(byte: u8) -> u8 {
    if byte >= CONTROLS.start && byte < CONTROLS.end { b'.' } else { byte.to_ascii_lowercase() }
}

/// What one byte of a literal takes, in the code of `rtl/literals/rexgate_literal_comparator.v`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Cell(pub(super) u16);

impl Cell {
    pub(super) const UNUSED: Self = Self(LOOSE);
    pub const ANY: Self = Self(LOOSE | 1);

    pub fn exact(byte: u8) -> Self {
        Self(byte.into())
    }

    /// Every byte that folds as this one does.
    pub fn folded(byte: u8) -> Self {
        let folded = fold(byte);
        if folded == b'.' || folded.is_ascii_lowercase() {
            Self(LOOSE | u16::from(folded))
        } else {
            Self::exact(byte)
        }
    }

    pub fn caseless(byte: u8) -> Self {
        if byte.is_ascii_alphabetic() { Self::folded(byte) } else { Self::exact(byte) }
    }

    /// The narrowest that takes all of `class`.
    pub fn around(class: Symbols) -> Self {
        let first = class.iter_bytes().next().unwrap_or(0);
        let takes_all = |cell: &Self| class.iter_bytes().all(|byte| cell.takes(byte));
        [Self::exact(first), Self::folded(first)].into_iter().find(takes_all).unwrap_or(Self::ANY)
    }

    #[inline]
    pub fn takes(self, byte: u8) -> bool {
        self == Self::exact(byte) || self.0 == LOOSE | u16::from(fold(byte)) || self == Self::ANY
    }

    pub fn symbols(self) -> Symbols {
        let byte = self.0 as u8;
        match byte {
            _ if self.0 < LOOSE => Symbols::bytes([byte]),
            b'a'..=b'z' => Symbols::bytes([byte]).caseless(),
            b'.' => Symbols::bytes(CONTROLS.chain([byte])),
            _ => Symbols::BYTES,
        }
    }

    /// What all its bytes fold to.
    pub fn key_byte(self) -> Option<u8> {
        (self != Self::ANY).then(|| fold(self.0 as u8))
    }
}

/// What leads to an entry. The hardware numbers them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum KeyKind {
    Short,
    Long,
    /// The colour of a packet's address.
    Source,
    Destination,
}

impl KeyKind {
    pub(super) const ALL: [Self; 4] = [Self::Short, Self::Long, Self::Source, Self::Destination];
    pub(super) const OF_TEXT: [Self; 2] = [Self::Short, Self::Long];
    pub(super) const OF_ADDRESSES: [Self; 2] = [Self::Source, Self::Destination];

    pub fn bytes(self) -> usize {
        if self == Self::Long { KEY_BYTES } else { SHORT_KEY_BYTES }
    }

    /// The bits that such a key has of a text's last bytes. The very last one is the highest.
    #[inline]
    pub(super) fn mask(self) -> u64 {
        u64::MAX << (8 * (KEY_BYTES - self.bytes()))
    }
}

/// Where in a literal its key lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Spot {
    pub kind: KeyKind,
    /// The bytes after it.
    pub after: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Literal(pub Vec<Cell>);

impl Literal {
    /// These bytes in any case.
    pub fn caseless(bytes: &[u8]) -> Self {
        Self(bytes.iter().copied().map(Cell::caseless).collect())
    }

    /// Those that `caseless` was given, in lower case.
    pub fn lower_bytes(&self) -> Vec<u8> {
        self.0.iter().map(|cell| cell.0 as u8).collect()
    }

    /// The folded bytes at `spot`, if it has a key there.
    pub fn key(&self, spot: Spot) -> Option<u64> {
        let end = self.0.len().checked_sub(spot.after)?;
        let cells = &self.0[end.checked_sub(spot.kind.bytes())?..end];
        cells.iter().try_fold(0, |key: u64, cell| Some(roll(key, cell.key_byte()?)))
    }

    /// Each place where its key may lie, with that key. With `at_end`, no byte follows it.
    pub fn keys(&self, at_end: bool) -> impl Iterator<Item = (Spot, u64)> {
        let ahead = if at_end { 0 } else { AHEAD };
        let spots = KeyKind::OF_TEXT
            .into_iter()
            .flat_map(move |kind| (0..=ahead).map(move |after| Spot { kind, after }));
        spots.filter_map(|spot| Some((spot, self.key(spot)?)))
    }

    /// Whether it stands in `text` just before the offset `end`.
    pub fn ends_at(&self, text: &[u8], end: usize) -> bool {
        let bytes = end.checked_sub(self.0.len()).and_then(|start| text.get(start..end));
        bytes.is_some_and(|bytes| self.0.iter().zip(bytes).all(|(cell, &byte)| cell.takes(byte)))
    }
}

/// Each key in a text.
pub fn keys_of(text: &[u8]) -> impl Iterator<Item = (KeyKind, u64)> {
    let recents = text.iter().scan(0, |recent, &byte| {
        *recent = roll(*recent, fold(byte));
        Some(*recent)
    });
    let whole = |(end, recent): (usize, u64)| {
        KeyKind::OF_TEXT
            .into_iter()
            .filter(move |kind| end >= kind.bytes())
            .map(move |kind| (kind, recent & kind.mask()))
    };
    (1..).zip(recents).flat_map(whole)
}

/// A key with one more folded byte.
#[inline]
pub(super) fn roll(key: u64, folded: u8) -> u64 {
    key >> u8::BITS | u64::from(folded) << (u64::BITS - u8::BITS)
}

/// In ASCII with escapes. Any byte is `\?`.
impl std::fmt::Display for Literal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|&cell| match cell {
            Cell::ANY => f.write_str("\\?"),
            _ => write!(f, "{}", (cell.0 as u8).escape_ascii()),
        })
    }
}
