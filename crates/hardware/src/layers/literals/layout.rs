//! Where everything lies among the words of the live tables, and how a literal is hashed.
//!
//! ```text
//! | rows of the filter | heads of the chains | entries | masks of the fixed signatures |
//! ```

use crate::key::{Key, deal};
use rexgate_circuit::bits_for;
use serde::{Deserialize, Serialize};

/// The lengths of a literal.
pub const KEY_BYTES: std::ops::RangeInclusive<usize> = SHORT_TAIL..=WINDOW_BYTES;
/// A capital letter, which no text in lower case has. In an entry it stands for any byte, and in the text for none.
pub const NO_BYTE: u8 = b'A';
/// In an entry's first word, the address of the next entry lies below this bit, and the slot from it on.
pub const LINK_BITS: u32 = 18;
/// The link, three words of the literal, and the index.
pub const ENTRY_WORDS: usize = 5;

/// The filter knows a literal by so many of its last bytes.
const SHORT_TAIL: usize = 4;
const LONG_TAIL: usize = 8;
const WINDOW_BYTES: usize = 12;
/// Most literals are long, so they get four of the filter's tables, and the short ones two.
const SHORT_TABLES: usize = 2;
pub(crate) const FILTER_TABLES: usize = 6;
/// A row has 16 bits, of which a literal sets two.
const ROW_WIDTH: u32 = 16;
const CHOICE_BITS: u32 = 4;
/// What one LUT can XOR.
const TAPS: usize = 6;
/// Less would save no RAM.
const LEAST_SLOTS: usize = 64;
/// The words for each slot, without the masks. That leaves at least two entries for each.
const WORDS_PER_SLOT: usize = 14;

/// The bytes of the text up to some offset, in lower case.
pub type Window = [u8; WINDOW_BYTES];

/// The two ways in which the filter knows a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tail {
    Short,
    Long,
}

impl Tail {
    pub const ALL: [Self; 2] = [Self::Short, Self::Long];

    pub fn of(length: usize) -> Self {
        if length < LONG_TAIL { Self::Short } else { Self::Long }
    }

    fn bytes(self) -> usize {
        if self == Self::Short { SHORT_TAIL } else { LONG_TAIL }
    }

    /// The part of `key` that the filter knows.
    pub fn of_key(key: Key) -> Key {
        key.last(Self::of(key.length).bytes())
    }

    fn tables(self) -> std::ops::Range<usize> {
        if self == Self::Short { 0..SHORT_TABLES } else { SHORT_TABLES..FILTER_TABLES }
    }
}

/// A literal as an entry holds it.
pub fn window(literal: &[u8]) -> Window {
    let mut window = [NO_BYTE; WINDOW_BYTES];
    window[WINDOW_BYTES - literal.len()..].copy_from_slice(literal);
    window
}

/// It is stored with a design, so that later releases hash as its Verilog does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    /// The signatures that it has room for.
    pub rules: usize,
    pub word_bits: u32,
    pub mask_bits: u32,
    /// For each bit of each hash, which of the last 64 bits of the text it is the XOR of: first for the filter's tables, then for the heads.
    pub taps: Vec<u64>,
}

fn hash(taps: &[u64], window: &Window) -> usize {
    let tail = u64::from_le_bytes(*window.last_chunk().expect("a window is longer"));
    taps.iter().rev().fold(0, |hash, taps| hash << 1 | (tail & taps).count_ones() as usize & 1)
}

impl Layout {
    /// Then a link and a slot fill a word.
    pub const MAX_RULES: usize = 1 << (u32::BITS - LINK_BITS);

    /// `fixed` counts the signatures that it can mask.
    pub fn new(rules: usize, fixed: usize) -> Self {
        let mask_bits = bits_for(fixed / u32::BITS as usize).max(1);
        let mut layout = Self { rules, word_bits: 0, mask_bits, taps: Vec::new() };
        layout.word_bits = bits_for((WORDS_PER_SLOT << layout.slot_bits()) + (1 << mask_bits) - 1);
        let filter = Tail::ALL.into_iter().flat_map(|tail| tail.tables().map(move |_| tail));
        let filter = filter.map(|tail| (tail, layout.table_bits()));
        let hashes: Vec<_> =
            filter.chain(Tail::ALL.map(|tail| (tail, layout.slot_bits() as usize))).collect();
        let mut rng = fastrand::Rng::with_seed(1);
        for (tail, bits) in hashes {
            let masks = deal(bits, TAPS, 8 * tail.bytes(), &mut rng);
            layout
                .taps
                .extend(masks.into_iter().map(|mask| (mask as u64) << (8 * (LONG_TAIL - tail.bytes()))));
        }
        layout
    }

    /// Whether a stored one is what `new` gives, but for the choice of taps.
    pub fn is_sound(&self, fixed: usize) -> bool {
        let sizes = |layout: &Self| (layout.word_bits, layout.mask_bits, layout.taps.len());
        (1..=Self::MAX_RULES).contains(&self.rules) && sizes(self) == sizes(&Self::new(self.rules, fixed))
    }

    pub fn slot_bits(&self) -> u32 {
        bits_for(self.rules.max(LEAST_SLOTS) - 1)
    }

    /// With a row for two signatures, about one offset in 10,000 has a hit by chance.
    pub fn row_bits(&self) -> u32 {
        self.slot_bits() - 1
    }

    fn table_bits(&self) -> usize {
        (self.row_bits() + 2 * CHOICE_BITS) as usize
    }

    /// The taps of the filter, and those of the heads.
    pub(crate) fn split_taps(&self) -> (&[u64], &[u64]) {
        self.taps.split_at(FILTER_TABLES * self.table_bits())
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        0..(FILTER_TABLES / 2) << self.row_bits()
    }

    pub fn heads(&self) -> std::ops::Range<usize> {
        2 << self.slot_bits()..4 << self.slot_bits()
    }

    pub fn masks(&self) -> std::ops::Range<usize> {
        (1 << self.word_bits) - (1 << self.mask_bits)..1 << self.word_bits
    }

    /// How many literals it has room for.
    pub fn entries(&self) -> usize {
        (self.masks().start - self.heads().end) / ENTRY_WORDS
    }

    pub fn entry(&self, place: usize) -> usize {
        self.heads().end + ENTRY_WORDS * place
    }

    /// For each table of the filter, a word and the bits in it that are set if a literal ends with `window`.
    pub fn marks(&self, tail: Tail, window: &Window) -> impl Iterator<Item = (usize, u32)> {
        tail.tables().map(move |table| {
            let hash = hash(&self.taps[table * self.table_bits()..][..self.table_bits()], window);
            let bit = |choice: u32| 1 << ((hash >> (choice * CHOICE_BITS)) as u32 % ROW_WIDTH);
            let word = (table / 2) << self.row_bits() | hash >> (2 * CHOICE_BITS);
            (word, (bit(0) | bit(1)) << (ROW_WIDTH * (table % 2) as u32))
        })
    }

    /// The word with the first entry of the chain that such a literal is in.
    pub fn head(&self, tail: Tail, window: &Window) -> usize {
        let bits = self.slot_bits() as usize;
        let half = tail as usize;
        self.heads().start + (half << bits) + hash(&self.split_taps().1[half * bits..][..bits], window)
    }
}
