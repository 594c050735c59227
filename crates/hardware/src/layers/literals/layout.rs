//! The sizes of the tables, and how keys are hashed. It is stored with a design, so that later releases do as its Verilog does.

use super::literal::KeyKind;
use rexgate_circuit::bits_for;
use serde::{Deserialize, Serialize};

/// The most that `--live-rules` may be.
pub const MAX_RULES: usize = 1 << 14;
/// A hash chooses one bit of a sieve's row by its lowest so many bits.
pub(super) const CHOICE_BITS: u32 = 4;
pub(super) const SIEVE_WIDTH: u32 = 1 << CHOICE_BITS;
/// A bucket has a bit for each of two to this power of marks, which tells that one of its keys has that mark.
pub(super) const MARK_BITS: u32 = 3;
pub(super) const MARKS: u32 = 1 << MARK_BITS;
/// A port or an address is in some of two to this power of named sets.
pub(super) const NAME_BITS: u32 = 3;
pub(super) const SETS: u32 = 1 << NAME_BITS;
pub(super) const PORT_BITS: u32 = u16::BITS;
/// Of a word of the masks.
pub(super) const MASK_BITS: u32 = u32::BITS;

/// The tables, by their numbers in a patch. The trees follow.
pub(super) const SIEVES: usize = 0;
pub(super) const BUCKETS: usize = 1;
pub(super) const ENTRIES: usize = 2;
pub(super) const CLASSES: usize = 3;
pub(super) const MASKS: usize = 4;
pub(super) const FIRST_TREE: usize = 5;

/// What a class can ask of a packet: its source port, its destination port, its source and its destination.
pub(super) const ENDS: usize = 4;
pub(super) const PORTS: usize = 2;

/// A sorted list of the numbers at which the sets of one end change.
pub(super) struct Tree {
    pub name: &'static str,
    pub end: usize,
    pub key_bits: u32,
}

pub(super) const TREES: [Tree; 6] = [
    Tree { name: "source_port", end: 0, key_bits: PORT_BITS },
    Tree { name: "destination_port", end: 1, key_bits: PORT_BITS },
    Tree { name: "source_ipv4", end: 2, key_bits: u32::BITS },
    Tree { name: "source_ipv6", end: 2, key_bits: u128::BITS },
    Tree { name: "destination_ipv4", end: 3, key_bits: u32::BITS },
    Tree { name: "destination_ipv6", end: 3, key_bits: u128::BITS },
];

/// One part of a Bloom filter: each key of its kind sets one bit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Sieve {
    pub kind: KeyKind,
    /// For each bit of the hash, the bits of the key that it is the XOR of.
    pub taps: Vec<u64>,
}

impl Sieve {
    pub fn row_bits(&self) -> u32 {
        self.taps.len() as u32 - CHOICE_BITS
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Headers {
    pub classes: usize,
    pub colour_bits: u32,
    /// The levels of each tree.
    pub depths: [u32; TREES.len()],
}

impl Headers {
    pub fn value_bits(&self, end: usize) -> u32 {
        if end < PORTS { PORT_BITS } else { self.colour_bits }
    }

    /// The named sets, and for an address its colour and whether entries wait for that.
    pub fn leaf_bits(&self, end: usize) -> u32 {
        SETS + if end < PORTS { 0 } else { self.colour_bits + 1 }
    }

    /// The bits of an address that some tree looks at.
    pub fn address_bits(&self) -> u32 {
        let searched = TREES.iter().zip(self.depths).filter(|(tree, depth)| tree.end >= PORTS && *depth > 0);
        searched.map(|(tree, _)| tree.key_bits).max().unwrap_or(0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Size {
    pub rows: usize,
    pub bits: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Layout {
    /// The signatures and the entries that there is room for.
    pub slots: usize,
    pub entries: usize,
    /// The signatures that were compiled, and the bits of an index.
    pub fixed: usize,
    pub index_bits: u32,
    pub sieves: Vec<Sieve>,
    /// For each bit of a key's mark, and then of its bucket's number.
    pub bucket_taps: Vec<u64>,
    /// Of a bucket's count of entries.
    pub count_bits: u32,
    /// If frames are packets.
    pub headers: Option<Headers>,
}

/// The bits that tell so many things apart, and at least one.
pub(super) fn bits_among(count: usize) -> u32 {
    bits_for(count.saturating_sub(1)).max(1)
}

impl Layout {
    /// A slot is told as a word and a bit in it.
    pub fn slot_bits(&self) -> u32 {
        bits_among(self.slots).max(2)
    }

    pub fn entry_bits(&self) -> u32 {
        bits_among(self.entries)
    }

    pub fn buckets(&self) -> usize {
        1 << (self.bucket_taps.len() as u32 - MARK_BITS)
    }

    pub fn class_bits(&self) -> u32 {
        self.headers.map_or(1, |headers| bits_among(headers.classes))
    }

    /// Of the deepest sieve.
    pub fn sieve_row_bits(&self) -> u32 {
        self.sieves.iter().map(Sieve::row_bits).max().unwrap_or(1)
    }
}
