//! Finds many short keys at once, in any case.
//!
//! The first level is shift-or over pairs of bytes, as in Hyperscan's FDR (Wang et al., 2019), with a bucket for each
//! length of key. Encrypted data hardly ever passes it. Text often does, so a bitmap of the keys' hashes comes before the
//! table.

use crate::key::Key;
use rustc_hash::FxHashMap;

pub(super) const MAX_BYTES: usize = size_of::<u64>();
/// Without bit 5 of its two bytes, a pair is the same in any case.
const PAIR_MASK: u16 = 0xdfdf;
const CASE_BITS: u64 = 0x2020_2020_2020_2020;
/// The bits of the bitmap for each key.
const SPARSENESS: usize = 64;
/// The golden ratio, as in Knuth's multiplicative hashing.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

pub(super) struct Keys {
    /// For each pair of bytes. Bit `length - 1` of byte `7 - n` is clear if a key of that length has the pair `n` bytes before
    /// its end, or starts later than that.
    pairs: Box<[u64; 1 << u16::BITS]>,
    bitmap: Vec<u64>,
    hash_shift: u32,
    /// By their bytes without bit 5, and their length.
    owners: FxHashMap<(u64, usize), Vec<u32>>,
}

/// The last `length` bytes of `word`, in any case.
fn folded(word: u64, length: usize) -> u64 {
    (word | CASE_BITS) >> (8 * (MAX_BYTES - length))
}

impl Keys {
    /// Each key has 2 to 8 bytes, and an owner.
    pub fn new(keys: &[(Key, u32)]) -> Self {
        let bit = |length: usize, back: usize| 1u64 << (8 * (MAX_BYTES - 1 - back) + length - 1);
        let before_start = |length: usize| (length - 1..MAX_BYTES).map(move |back| bit(length, back));
        let open: u64 = (2..=MAX_BYTES).flat_map(before_start).sum();
        let bits = (SPARSENESS * keys.len().max(1)).next_power_of_two();
        let mut finder = Self {
            pairs: vec![!open; 1 << u16::BITS].try_into().expect("that is its length"),
            bitmap: vec![0; bits / 64],
            hash_shift: u64::BITS - bits.ilog2(),
            owners: FxHashMap::default(),
        };
        for &(Key { length, bits }, owner) in keys {
            for back in 0..length - 1 {
                let pair = (bits >> (8 * (length - 2 - back))) as u16 & PAIR_MASK;
                finder.pairs[usize::from(pair)] &= !bit(length, back);
            }
            let word = folded((bits as u64) << (8 * (MAX_BYTES - length)), length);
            let hash = finder.hash(word);
            finder.bitmap[hash / 64] |= 1 << (hash % 64);
            finder.owners.entry((word, length)).or_default().push(owner);
        }
        finder
    }

    fn hash(&self, word: u64) -> usize {
        (word.wrapping_mul(MULTIPLIER) >> self.hash_shift) as usize
    }

    fn entry(&self, pair: [u8; 2]) -> u64 {
        self.pairs[usize::from(u16::from_le_bytes(pair) & PAIR_MASK)]
    }

    /// Looks up the keys that may end at `end`. `lengths` has a bit for each of their lengths.
    fn confirm(&self, text: &[u8], end: usize, mut lengths: u8, hits: &mut Vec<(u32, usize)>) {
        let word = match text[..end].last_chunk() {
            Some(bytes) => u64::from_le_bytes(*bytes),
            None => text[..end].iter().fold(0, |word, &byte| word >> 8 | u64::from(byte) << 56),
        };
        while lengths != 0 {
            let length = lengths.trailing_zeros() as usize + 1;
            lengths &= lengths - 1;
            let key = folded(word, length);
            let hash = self.hash(key);
            if self.bitmap[hash / 64] >> (hash % 64) & 1 == 1 {
                hits.extend(self.owners.get(&(key, length)).into_iter().flatten().map(|&owner| (owner, end)));
            }
        }
    }

    /// Adds the owner and the end of each key in `text`, and of a few texts that are nearly one, in the order of their ends.
    pub fn find(&self, text: &[u8], hits: &mut Vec<(u32, usize)>) {
        if self.owners.is_empty() {
            return;
        }
        let mut state = 0u64;
        let mut step = |pair: [u8; 2]| {
            state = state << 8 | self.entry(pair);
            state
        };
        let mut at = 0;
        while let Some(block) = text[at..].first_chunk::<{ MAX_BYTES + 1 }>() {
            let states: [u64; MAX_BYTES] = std::array::from_fn(|lane| step([block[lane], block[lane + 1]]));
            if lengths(states.iter().fold(!0, |all, state| all & state)) != 0 {
                for (lane, &state) in states.iter().enumerate().filter(|(_, state)| lengths(**state) != 0) {
                    self.confirm(text, at + lane + 2, lengths(state), hits);
                }
            }
            at += MAX_BYTES;
        }
        for (lane, &pair) in text[at..].array_windows().enumerate() {
            self.confirm(text, at + lane + 2, lengths(step(pair)), hits);
        }
    }
}

/// A bit for each length of which a key may end in this state.
fn lengths(state: u64) -> u8 {
    !(state >> 56) as u8
}
