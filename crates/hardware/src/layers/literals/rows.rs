//! The fields of the tables' rows, from the lowest bit on. The Verilog takes them apart in the same order.

use super::layout::{
    self, ENDS, Headers, Layout, MARK_BITS, MARKS, NAME_BITS, PORTS, SETS, SIEVE_WIDTH, Size, TREES, Tree,
    bits_among,
};
use super::literal::{AHEAD, CELL_BITS, Cell, KeyKind, LONGEST, Literal, Spot};
use bitvec::prelude::*;
use rexgate_circuit::bits_for;
use serde::{Deserialize, Serialize};

pub(super) const KIND_BITS: u32 = 2;
pub(super) const ACTION_BITS: u32 = 2;
/// Of a class's masks for the version, the transport and whether there is a payload.
const MASK_BITS: [u32; 3] = [3, 4, 2];

pub(super) fn after_bits() -> u32 {
    bits_for(AHEAD)
}

/// Writes numbers into a row, each with its bits.
pub(super) fn pack(row: &mut [u32], fields: impl IntoIterator<Item = (u128, u32)>) {
    let mut rest = row.view_bits_mut::<Lsb0>();
    for (value, bits) in fields {
        rest[..bits as usize].store_le(value);
        rest = &mut rest[bits as usize..];
    }
}

/// Reads them again. Beyond the row's end they are 0.
pub(super) struct Unpacker<'a>(&'a BitSlice<u32>);

impl<'a> Unpacker<'a> {
    pub fn new(row: &'a [u32]) -> Self {
        Self(row.view_bits())
    }

    pub fn wide(&mut self, bits: u32) -> u128 {
        let Some(own) = self.0.get(..bits as usize) else { return 0 };
        self.0 = &self.0[own.len()..];
        own.load_le()
    }

    pub fn take(&mut self, bits: u32) -> usize {
        self.wide(bits) as usize
    }
}

/// What follows when an entry matches. The hardware numbers them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    Report,
    /// The frame passes the gate, since an automaton must look at it.
    ToGate,
    /// The same for the bank.
    ToBank,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    /// Empty if an address leads to it.
    pub literal: Literal,
    pub spot: Spot,
    pub action: Action,
    pub class: usize,
    pub slot: usize,
    pub index: usize,
}

impl Entry {
    fn field_bits(layout: &Layout) -> [u32; 6] {
        [after_bits(), KIND_BITS, ACTION_BITS, layout.class_bits(), layout.slot_bits(), layout.index_bits]
    }

    pub fn bits(layout: &Layout) -> u32 {
        LONGEST as u32 * CELL_BITS + Self::field_bits(layout).iter().sum::<u32>()
    }

    pub fn write(&self, row: &mut [u32], layout: &Layout) {
        let mut ring = [Cell::UNUSED; LONGEST];
        ring[LONGEST - self.literal.0.len()..].copy_from_slice(&self.literal.0);
        ring.rotate_right(self.spot.after);
        let Self { spot, action, class, slot, index, .. } = *self;
        let fields =
            [spot.after, spot.kind as usize, action as usize, class, slot, index].map(|value| value as u128);
        let cells = ring.into_iter().map(|cell| (cell.0.into(), CELL_BITS));
        pack(row, cells.chain(fields.into_iter().zip(Self::field_bits(layout))));
    }

    pub fn read(row: &[u32], layout: &Layout) -> Self {
        let mut row = Unpacker::new(row);
        let mut ring = [(); LONGEST].map(|()| Cell(row.take(CELL_BITS) as u16));
        let [after, kind, action, class, slot, index] = Self::field_bits(layout).map(|bits| row.take(bits));
        ring.rotate_left(after);
        let action = [Action::ToGate, Action::ToBank].into_iter().find(|&other| other as usize == action);
        Self {
            literal: Literal(ring.into_iter().skip_while(|&cell| cell == Cell::UNUSED).collect()),
            spot: Spot { kind: KeyKind::ALL[kind], after },
            action: action.unwrap_or(Action::Report),
            class,
            slot,
            index,
        }
    }
}

/// The entries whose keys hash alike lie one after the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Bucket {
    pub first: usize,
    pub count: usize,
    /// A bit for each mark that its keys have.
    pub marks: usize,
}

impl Bucket {
    /// The number of the bucket that a key with this hash is in, and the bit of its mark.
    pub fn of_hash(hash: usize) -> (usize, usize) {
        (hash >> MARK_BITS, 1 << (hash % MARKS as usize))
    }

    pub fn write(self, row: &mut [u32], layout: &Layout) {
        pack(
            row,
            [
                (self.first as u128, layout.entry_bits()),
                (self.count as u128, layout.count_bits),
                (self.marks as u128, MARKS),
            ],
        );
    }

    pub fn read(row: &[u32], layout: &Layout) -> Self {
        let mut row = Unpacker::new(row);
        Self {
            first: row.take(layout.entry_bits()),
            count: row.take(layout.count_bits),
            marks: row.take(MARKS),
        }
    }

    pub fn entries(self) -> std::ops::Range<usize> {
        self.first..self.first + self.count
    }
}

/// What a class asks of a port, or of the colour of an address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Bounds {
    /// Of a named set. Set 0 has all.
    pub name: usize,
    pub low: usize,
    pub high: usize,
}

/// What a class asks of the small fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Kinds {
    /// A bit for each version, for each transport, and for the lack of a payload and for one.
    pub masks: [usize; 3],
    pub flag_values: usize,
    pub flag_mask: usize,
}

/// A condition on a packet's headers, as `rtl/literals/rexgate_class_comparator.v` takes it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Class {
    pub kinds: Kinds,
    pub ends: [Bounds; ENDS],
}

impl Class {
    fn field_bits(headers: &Headers) -> impl Iterator<Item = u32> {
        let ends = (0..ENDS).flat_map(|end| [NAME_BITS, headers.value_bits(end), headers.value_bits(end)]);
        MASK_BITS.into_iter().chain([u8::BITS; 2]).chain(ends)
    }

    pub fn bits(headers: &Headers) -> u32 {
        Self::field_bits(headers).sum()
    }

    pub fn write(&self, row: &mut [u32], headers: &Headers) {
        let Kinds { masks, flag_values, flag_mask } = self.kinds;
        let ends = self.ends.iter().flat_map(|bounds| [bounds.name, bounds.low, bounds.high]);
        let values = masks.into_iter().chain([flag_values, flag_mask]).chain(ends);
        pack(row, values.map(|value| value as u128).zip(Self::field_bits(headers)));
    }

    pub fn read(row: &[u32], headers: &Headers) -> Self {
        let mut row = Unpacker::new(row);
        let mut values = Self::field_bits(headers).map(|bits| row.take(bits));
        let mut next = || values.next().unwrap_or(0);
        Self {
            kinds: Kinds { masks: [(); 3].map(|()| next()), flag_values: next(), flag_mask: next() },
            ends: [(); ENDS].map(|()| Bounds { name: next(), low: next(), high: next() }),
        }
    }
}

/// What a tree tells of the numbers between two of its boundaries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Leaf {
    /// A bit for each named set that has them.
    pub sets: usize,
    /// Addresses of one colour are in the same sets without a name.
    pub colour: usize,
    /// Some entry waits for that colour.
    pub is_anchor: bool,
}

impl Leaf {
    /// Of a packet that has no address.
    pub const NONE: Self = Self { sets: 1, colour: 0, is_anchor: false };

    pub fn write(self, row: &mut [u32], headers: &Headers, end: usize) {
        let fields = [
            (self.sets as u128, SETS),
            (self.colour as u128, headers.colour_bits),
            (self.is_anchor.into(), 1),
        ];
        pack(row, fields.into_iter().take(if end < PORTS { 1 } else { fields.len() }));
    }

    pub fn read(row: &[u32], headers: &Headers) -> Self {
        let mut row = Unpacker::new(row);
        Self { sets: row.take(SETS), colour: row.take(headers.colour_bits), is_anchor: row.take(1) == 1 }
    }
}

impl Layout {
    /// Of each table. A tree's nodes are numbered from its root, which is 1, and its leaves follow them.
    pub(super) fn sizes(&self) -> Vec<Size> {
        let classes = self.headers.map_or(Size { rows: 0, bits: 1 }, |headers| Size {
            rows: headers.classes,
            bits: Class::bits(&headers),
        });
        let mut sizes = vec![
            Size { rows: 1 << self.sieve_row_bits(), bits: SIEVE_WIDTH * self.sieves.len() as u32 },
            Size { rows: self.buckets(), bits: self.entry_bits() + self.count_bits + MARKS },
            Size { rows: self.entries, bits: Entry::bits(self) },
            classes,
            Size {
                rows: 1 << bits_among(self.fixed.div_ceil(layout::MASK_BITS as usize)),
                bits: layout::MASK_BITS,
            },
        ];
        if let Some(headers) = self.headers {
            let size = |(tree, depth): (&Tree, u32)| Size {
                rows: 2 << depth,
                bits: tree.key_bits.max(headers.leaf_bits(tree.end)),
            };
            sizes.extend(TREES.iter().zip(headers.depths).map(size));
        }
        sizes
    }
}
