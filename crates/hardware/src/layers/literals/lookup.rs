//! What the hardware finds in the rows of its tables, level by level.

use super::hash::Hash;
use super::image::Image;
use super::layout::{
    BUCKETS, CHOICE_BITS, CLASSES, ENDS, ENTRIES, FIRST_TREE, Layout, MASK_BITS, MASKS, PORTS, SIEVE_WIDTH,
    SIEVES, TREES,
};
use super::literal::KeyKind;
use super::rows::{Bucket, Class, Entry, Leaf, Unpacker};
use bitvec::prelude::*;
use rexgate_packet::{Field, Fields, Transport, Version};

/// What the trees and the small fields tell of a packet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Facts {
    /// Its version, its transport, and whether it has a payload.
    kinds: [usize; 3],
    flags: usize,
    /// For a port, the colour is its number.
    ends: [Leaf; ENDS],
}

impl Facts {
    /// The addresses that entries wait for, each with its key.
    pub fn anchors(&self) -> impl Iterator<Item = (KeyKind, u64)> {
        let addresses = KeyKind::OF_ADDRESSES.into_iter().zip(&self.ends[PORTS..]);
        addresses.filter(|(_, leaf)| leaf.is_anchor).map(|(kind, leaf)| (kind, leaf.colour as u64))
    }
}

pub(super) struct Lookup<'a> {
    layout: &'a Layout,
    image: Image,
    sieves: Vec<Hash>,
    buckets: Hash,
}

impl<'a> Lookup<'a> {
    pub fn new(layout: &'a Layout, image: Image) -> Self {
        let sieves = layout.sieves.iter().map(|sieve| Hash::new(&sieve.taps)).collect();
        Self { layout, image, sieves, buckets: Hash::new(&layout.bucket_taps) }
    }

    /// Whether a key passes all sieves of its kind, and there are some.
    #[inline]
    pub fn sifts(&self, kind: KeyKind, key: u64) -> bool {
        let mut own =
            (0..self.sieves.len()).filter(|&number| self.layout.sieves[number].kind == kind).peekable();
        let has_bit = |number: usize| {
            let at = self.sieves[number].of(key);
            self.image.0[SIEVES].row(at >> CHOICE_BITS).view_bits::<Lsb0>()
                [SIEVE_WIDTH as usize * number + at % SIEVE_WIDTH as usize]
        };
        own.peek().is_some() && own.all(has_bit)
    }

    /// It is empty if no key in it has this one's mark.
    pub fn bucket(&self, key: u64) -> Bucket {
        let (number, mark) = Bucket::of_hash(self.buckets.of(key));
        let bucket = Bucket::read(self.image.0[BUCKETS].row(number), self.layout);
        if bucket.marks & mark == 0 { Bucket::default() } else { bucket }
    }

    pub fn entry(&self, row: usize) -> Entry {
        Entry::read(self.image.0[ENTRIES].row(row), self.layout)
    }

    /// Those of all buckets.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        let buckets = &self.image.0[BUCKETS];
        (0..buckets.len())
            .flat_map(|row| Bucket::read(buckets.row(row), self.layout).entries())
            .map(|row| self.entry(row))
    }

    pub fn is_masked(&self, index: usize) -> bool {
        self.image.0[MASKS]
            .row(index / MASK_BITS as usize)
            .first()
            .is_some_and(|word| word >> (index % MASK_BITS as usize) & 1 == 1)
    }

    /// `None` unless frames are packets.
    pub fn facts(&self, fields: &Fields) -> Option<Facts> {
        let headers = self.layout.headers.as_ref()?;
        let search = |tree: usize, key: u128| {
            let rows = &self.image.0[FIRST_TREE + tree];
            let step = |node: usize, _| {
                2 * node + usize::from(key >= Unpacker::new(rows.row(node)).wide(TREES[tree].key_bits))
            };
            Leaf::read(rows.row((0..headers.depths[tree]).fold(1, step)), headers)
        };
        let port = |end: usize, field: Field| {
            let number = if fields.transport == Transport::None { 0 } else { fields.get(field) };
            Leaf { colour: number as usize, is_anchor: false, ..search(end, number) }
        };
        let address = |first_tree: usize, ipv4: Field, ipv6: Field| match fields.version {
            Version::None => Leaf::NONE,
            Version::Ipv4 => search(first_tree, fields.get(ipv4)),
            Version::Ipv6 => search(first_tree + 1, fields.get(ipv6)),
        };
        Some(Facts {
            kinds: [Field::Version, Field::Transport, Field::HasPayload]
                .map(|field| fields.get(field) as usize),
            flags: if fields.transport == Transport::Tcp { fields.get(Field::TcpFlags) as usize } else { 0 },
            ends: [
                port(0, Field::SourcePort),
                port(1, Field::DestinationPort),
                address(PORTS, Field::SourceIpv4, Field::SourceIpv6),
                address(PORTS + 2, Field::DestinationIpv4, Field::DestinationIpv6),
            ],
        })
    }

    /// Whether a frame with these `facts` is of a class.
    pub fn is_of(&self, class: usize, facts: Option<&Facts>) -> bool {
        let Some((headers, facts)) = self.layout.headers.as_ref().zip(facts) else { return true };
        let Class { kinds, ends } = Class::read(self.image.0[CLASSES].row(class), headers);
        kinds.masks.iter().zip(facts.kinds).all(|(mask, value)| mask >> value & 1 == 1)
            && facts.flags & kinds.flag_mask == kinds.flag_values
            && ends.iter().zip(facts.ends).all(|(bounds, leaf)| {
                leaf.sets >> bounds.name & 1 == 1 && (bounds.low..=bounds.high).contains(&leaf.colour)
            })
    }
}
