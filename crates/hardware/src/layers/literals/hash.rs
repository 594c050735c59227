//! Hashes of keys in which each bit is the XOR of a few bits of the key.

use super::literal::KEY_BYTES;
use fastrand::Rng;

/// The bits in which letters and digits differ.
const TEXT_BITS: u64 = 0x1f1f_1f1f_1f1f_1f1f;

/// `count` masks from `draw`, none of which is the XOR of others, even on text. Else text would have only some of the hashes.
fn independent(count: u32, mut draw: impl FnMut() -> u64) -> Vec<u64> {
    let mut basis: Vec<u64> = Vec::new();
    let is_new = |mask: &u64| {
        let rest = basis.iter().fold(mask & TEXT_BITS, |rest, other| rest.min(rest ^ other));
        basis.extend((rest != 0).then_some(rest));
        rest != 0
    };
    std::iter::repeat_with(&mut draw).filter(is_new).take(count as usize).collect()
}

/// For each of `count` bits of a hash, `taps` of the bits of `mask`. Those are used evenly.
pub(super) fn sparse(count: u32, taps: usize, mask: u64, rng: &mut Rng) -> Vec<u64> {
    let mut deck = Vec::new();
    let mut draw = |taken: u64, _| {
        if deck.is_empty() {
            deck = (0..u64::BITS).filter(|bit| mask >> bit & 1 == 1).collect();
            rng.shuffle(&mut deck);
        }
        taken | 1 << deck.pop().unwrap_or(0)
    };
    independent(count, || (0..taps).fold(0, &mut draw))
}

/// For each of `count` bits of a hash, about half of all bits.
pub(super) fn dense(count: u32, rng: &mut Rng) -> Vec<u64> {
    independent(count, || rng.u64(..))
}

/// Such a hash is linear, so software takes it byte by byte.
#[derive(Clone)]
pub(super) struct Hash(Box<[[u32; 256]; KEY_BYTES]>);

impl Hash {
    pub fn new(taps: &[u64]) -> Self {
        let whole = |key: u64| taps.iter().rfold(0, |hash, taps| hash << 1 | (key & taps).count_ones() & 1);
        Self(Box::new(std::array::from_fn(|at| std::array::from_fn(|byte| whole((byte as u64) << (8 * at))))))
    }

    #[inline]
    pub fn of(&self, key: u64) -> usize {
        self.0.iter().zip(key.to_le_bytes()).fold(0, |hash, (table, byte)| hash ^ table[usize::from(byte)])
            as usize
    }
}
