//! The live tables of a design that was stored in format 2, and the writes that its Verilog takes. No design is built so any more.
//!
//! ```text
//! | rows of a Bloom filter | heads of the chains | entries | masks of the fixed signatures |
//! ```

use rexgate_circuit::bits_for;
use rexgate_hardware::patches::map;
use rexgate_hardware::registers::Write;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::{Range, RangeInclusive};

/// The lengths of a literal.
pub const KEY_BYTES: RangeInclusive<usize> = SHORT_TAIL..=WINDOW_BYTES;
/// The filter knows a literal by so many of its last bytes.
const SHORT_TAIL: usize = 4;
const LONG_TAIL: usize = 8;
const WINDOW_BYTES: usize = 12;
/// In an entry it stands for any byte.
const NO_BYTE: u8 = b'A';
/// In an entry's first word, the address of the next entry lies below this bit, and the slot from it on.
const LINK_BITS: u32 = 18;
/// The link, three words of the literal, and the index.
const ENTRY_WORDS: usize = 5;
/// The filter's tables for short literals, and for long ones. A word has a row of each of two.
const TABLES: [Range<usize>; 2] = [0..2, 2..6];
const FILTER_TABLES: usize = 6;
/// A row has 16 bits, of which a literal sets two.
const ROW_WIDTH: u32 = 16;
const CHOICE_BITS: u32 = 4;
const LEAST_SLOTS: usize = 64;
/// The words for each slot, without the masks.
const WORDS_PER_SLOT: usize = 14;
/// The registers that choose a word, and that write it.
const POINTER: u32 = 0x40;
const WORD: u32 = 0x44;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    /// The signatures that it has room for.
    pub rules: usize,
    word_bits: u32,
    mask_bits: u32,
    /// For each bit of each hash, which of the last 64 bits of the text it is the XOR of: first for the filter's tables, then for the heads.
    taps: Vec<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub index: usize,
    pub slot: usize,
    /// Each literal, with the place of its entry.
    pub literals: Vec<(usize, Vec<u8>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tables {
    pub layout: Layout,
    pub listed: Vec<Listed>,
    /// The words that the last patch changed, and that the other epoch therefore still lacks.
    pub(super) stale: BTreeSet<usize>,
}

impl Layout {
    fn slot_bits(&self) -> u32 {
        bits_for(self.rules.max(LEAST_SLOTS) - 1)
    }

    fn row_bits(&self) -> u32 {
        self.slot_bits() - 1
    }

    fn table_bits(&self) -> usize {
        (self.row_bits() + 2 * CHOICE_BITS) as usize
    }

    fn rows(&self) -> Range<usize> {
        0..(FILTER_TABLES / 2) << self.row_bits()
    }

    fn heads(&self) -> Range<usize> {
        2 << self.slot_bits()..4 << self.slot_bits()
    }

    fn masks(&self) -> Range<usize> {
        (1 << self.word_bits) - (1 << self.mask_bits)..1 << self.word_bits
    }

    /// How many literals it has room for.
    pub fn entries(&self) -> usize {
        (self.masks().start - self.heads().end) / ENTRY_WORDS
    }

    /// `fixed` counts the signatures that it can mask.
    fn is_sound(&self, fixed: usize) -> bool {
        let mask_bits = bits_for(fixed / u32::BITS as usize).max(1);
        (1..=1 << (u32::BITS - LINK_BITS)).contains(&self.rules)
            && self.mask_bits == mask_bits
            && self.word_bits == bits_for((WORDS_PER_SLOT << self.slot_bits()) + (1 << mask_bits) - 1)
            && self.taps.len() == FILTER_TABLES * self.table_bits() + TABLES.len() * self.slot_bits() as usize
    }

    /// The one of so many `bits` whose taps start at `first`.
    fn hash(&self, first: usize, bits: usize, window: &[u8; WINDOW_BYTES]) -> usize {
        let tail = u64::from_le_bytes(*window.last_chunk().expect("a window is longer"));
        self.taps[first..][..bits]
            .iter()
            .rfold(0, |hash, taps| hash << 1 | (tail & taps).count_ones() as usize & 1)
    }

    /// A word of the filter, and the bits in it that a literal sets in that `table`.
    fn mark(&self, table: usize, window: &[u8; WINDOW_BYTES]) -> (usize, u32) {
        let hash = self.hash(table * self.table_bits(), self.table_bits(), window);
        let bit = |choice: u32| 1 << ((hash >> (choice * CHOICE_BITS)) as u32 % ROW_WIDTH);
        let word = (table / 2) << self.row_bits() | hash >> (2 * CHOICE_BITS);
        (word, (bit(0) | bit(1)) << (ROW_WIDTH * (table % 2) as u32))
    }

    /// The word with the first entry of a literal's chain. The long ones have the second `half`.
    fn head(&self, half: usize, window: &[u8; WINDOW_BYTES]) -> usize {
        let bits = self.slot_bits() as usize;
        self.heads().start
            + (half << bits)
            + self.hash(FILTER_TABLES * self.table_bits() + half * bits, bits, window)
    }
}

impl Tables {
    pub(super) fn is_sound(&self, fixed: usize) -> bool {
        let mut slots = BTreeSet::new();
        let mut places = BTreeSet::new();
        let layout = &self.layout;
        let mut fits = |(place, literal): &(usize, Vec<u8>)| {
            *place < layout.entries() && places.insert(*place) && KEY_BYTES.contains(&literal.len())
        };
        let mut is_sound = |one: &Listed| {
            one.slot < layout.rules && slots.insert(one.slot) && one.literals.iter().all(&mut fits)
        };
        layout.is_sound(fixed) && self.listed.iter().all(&mut is_sound)
    }

    /// Every word that is ever read, by its address. Entries that are free are not among them.
    pub(super) fn words(&self, masked: &BTreeSet<usize>, in_bank: &HashSet<usize>) -> BTreeMap<usize, u32> {
        let layout = &self.layout;
        let blank = layout.rows().chain(layout.heads()).chain(layout.masks());
        let mut words: BTreeMap<usize, u32> = blank.map(|address| (address, 0)).collect();
        for index in masked {
            *words.entry(layout.masks().start + index / 32).or_default() |= 1 << (index % 32);
        }
        let mut entries: Vec<_> = self
            .listed
            .iter()
            .flat_map(|one| one.literals.iter().map(move |literal| (literal, one)))
            .collect();
        // A chain is in the order of its places, so that an entry that comes or goes changes one link.
        entries.sort_unstable_by_key(|entry| entry.0.0);
        for ((place, literal), one) in entries {
            let address = layout.heads().end + ENTRY_WORDS * place;
            let half = usize::from(literal.len() >= LONG_TAIL);
            let mut window = [NO_BYTE; WINDOW_BYTES];
            window[WINDOW_BYTES - literal.len()..].copy_from_slice(literal);
            let marks = TABLES[half].clone().map(|table| layout.mark(table, &window));
            marks.for_each(|(row, bits)| *words.entry(row).or_default() |= bits);
            let next = words.insert(layout.head(half, &window), address as u32).unwrap_or(0);
            let link = (one.slot as u32) << LINK_BITS | next;
            let index = u32::from(in_bank.contains(&one.index)) << map::FIELD_BITS | one.index as u32;
            let literal = window.as_chunks().0.iter().copied().map(u32::from_le_bytes);
            words.extend((address..).zip([link].into_iter().chain(literal).chain([index])));
        }
        words
    }
}

/// `words` are in the order of their addresses. Only at generation 0 does `second_copy` count.
pub(super) fn writes<'a>(words: impl Iterator<Item = (&'a usize, &'a u32)>, second_copy: bool) -> Vec<Write> {
    let (mut writes, mut pointer) = (Vec::new(), None);
    for (&address, &data) in words {
        if pointer.replace(address + 1) != Some(address) {
            writes.push((POINTER, u32::from(second_copy) << map::SECOND_COPY_BIT | address as u32));
        }
        writes.push((WORD, data));
    }
    writes
}
