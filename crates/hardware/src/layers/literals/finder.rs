//! Finds keys and literals in software, fast. It need not have the hits by chance that the hardware has.

use super::literal::{KeyKind, Literal, Spot, fold, roll};
use rustc_hash::FxHashMap;

/// The filter before the map has so many bits for each key, and within these bounds two to that power.
const BITS_PER_KEY: usize = 64;
const FILTER_BITS: (u32, u32) = (12, 24);
/// Two to the 64 over the golden ratio.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const FOLDED: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < table.len() {
        table[byte] = fold(byte as u8);
        byte += 1;
    }
    table
};

/// Keys of text, each with something of the caller's.
pub struct Keys<Value> {
    pub values: FxHashMap<(KeyKind, u64), Value>,
    /// A bit for the last four bytes of each key.
    filter: Vec<u64>,
    shift: u32,
}

impl<Value> Keys<Value> {
    pub fn new(values: FxHashMap<(KeyKind, u64), Value>) -> Self {
        let bits = (BITS_PER_KEY * values.len().max(1)).ilog2().clamp(FILTER_BITS.0, FILTER_BITS.1);
        let mut keys =
            Self { values, filter: vec![0; (1 << bits) / u64::BITS as usize], shift: u64::BITS - bits };
        for (_, key) in keys.values.keys() {
            let (word, bit) = keys.place(*key);
            keys.filter[word] |= bit;
        }
        keys
    }

    #[inline]
    fn place(&self, key: u64) -> (usize, u64) {
        let at = (key >> u32::BITS).wrapping_mul(MULTIPLIER) >> self.shift;
        ((at / u64::from(u64::BITS)) as usize, 1 << (at % u64::from(u64::BITS)))
    }

    /// Gives `sink` the value of each key in `text`, and the offset at which it ends.
    pub fn find<'a>(&'a self, text: &[u8], mut sink: impl FnMut(&'a Value, usize)) {
        let mut recent = 0;
        for (end, &byte) in (1..).zip(text) {
            recent = roll(recent, FOLDED[usize::from(byte)]);
            let (word, bit) = self.place(recent);
            if self.filter[word] & bit != 0 {
                let kinds = KeyKind::OF_TEXT.into_iter().filter(|kind| end >= kind.bytes());
                kinds
                    .filter_map(|kind| self.values.get(&(kind, recent & kind.mask())))
                    .for_each(|value| sink(value, end));
            }
        }
    }
}

/// Literals, each with something of the caller's.
pub struct Finder<Value>(Keys<Vec<(Literal, usize, Value)>>);

impl<Value> Finder<Value> {
    /// A literal without a key at its spot is never found.
    pub fn new(literals: impl IntoIterator<Item = (Literal, Spot, Value)>) -> Self {
        let mut values: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (literal, spot, value) in literals {
            if let Some(key) = literal.key(spot) {
                values.entry((spot.kind, key)).or_default().push((literal, spot.after, value));
            }
        }
        Self(Keys::new(values))
    }

    pub fn is_empty(&self) -> bool {
        self.0.values.is_empty()
    }

    /// Gives `sink` the value of each literal in `text`, and the offset at which it ends.
    pub fn find<'a>(&'a self, text: &[u8], mut sink: impl FnMut(&'a Value, usize)) {
        self.0.find(text, |literals, key_end| {
            let found = literals.iter().filter(|(literal, after, _)| literal.ends_at(text, key_end + after));
            found.for_each(|(_, after, value)| sink(value, key_end + after));
        });
    }
}
