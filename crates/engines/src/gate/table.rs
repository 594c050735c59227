//! The keys of one length, as an XOR filter (Graf and Lemire, 2020).
//!
//! A key's hash is three addresses and a fingerprint. The rows at those addresses, one in each segment, XOR to
//! the fingerprint. For other text they do so only by chance. Each bit of the hash is the XOR of a few bits of
//! the key, which is one or two LUTs. So linear a hash errs more often on text whose near neighbours are mostly keys.

use fastrand::Rng;
use rexgate_circuit::{Cost, Target};

pub const SEGMENTS: usize = 3;
/// No block RAM is shallower.
const LEAST_ADDRESS_BITS: usize = 9;
/// The filter can be solved if it has this many rows for each key.
const ROWS_PER_KEY: f64 = 1.25;
/// The hashes that are tried before the segments are doubled.
const ATTEMPTS: usize = 12;
/// These and three rows fill one LUT.
const FINGERPRINT_TAPS: usize = 3;
/// The addresses depend on each bit of the key at least so often, so that similar keys get different ones.
const COVERAGE: usize = 3;
/// What one, two and three LUTs can XOR.
const ADDRESS_TAPS: [usize; 3] = [6, 11, 16];

/// Up to 16 bytes in lower case, the first one lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub length: usize,
    pub bits: u128,
}

impl Key {
    pub const EMPTY: Self = Self { length: 0, bits: 0 };

    pub fn after(self, byte: u8) -> Self {
        Self { length: self.length + 1, bits: self.bits << 8 | u128::from(byte) }
    }

    /// Its last `length` bytes.
    pub fn last(self, length: usize) -> Self {
        Self { length, bits: self.bits >> (8 * (self.length - length)) }
    }

    pub fn bytes(self) -> Vec<u8> {
        self.bits.to_le_bytes()[..self.length].to_vec()
    }
}

#[derive(Clone, Debug)]
pub struct Table {
    pub length: usize,
    pub keys: usize,
    pub address_bits: usize,
    pub row_bits: usize,
    /// For each bit of the hash, the bits of the key that it is the XOR of. The addresses come first.
    pub taps: Vec<u128>,
    /// One segment after the other.
    pub rows: Vec<u32>,
    /// For each byte of a key, what each value adds to the hash.
    parts: Vec<[u128; 256]>,
}

/// `count` masks of `taps` bits each, which use all of `bits` bits evenly.
pub(crate) fn deal(count: usize, taps: usize, bits: usize, rng: &mut Rng) -> Vec<u128> {
    let mut deck = Vec::new();
    let mut draw = |mask: u128, _| {
        if deck.is_empty() {
            deck = (0..bits).collect();
            rng.shuffle(&mut deck);
        }
        mask | 1 << deck.pop().unwrap_or(0)
    };
    (0..count).map(|_| (0..taps).fold(0, &mut draw)).collect()
}

impl Table {
    /// `keys` are distinct, and equally long.
    pub(super) fn new(keys: &[Key], row_bits: usize) -> Self {
        let rows = (keys.len() as f64 * ROWS_PER_KEY) as usize / SEGMENTS;
        let least = (rows.next_power_of_two().ilog2() as usize).max(LEAST_ADDRESS_BITS);
        let mut rng = Rng::with_seed(keys[0].length as u64);
        let attempt = |number: usize| {
            let mut table = Self::hashed(keys, least + number / ATTEMPTS, row_bits, number, &mut rng);
            table.solve(keys).then_some(table)
        };
        (0..).find_map(attempt).expect("the search does not end without a table")
    }

    /// A table with a random hash and random rows.
    fn hashed(keys: &[Key], address_bits: usize, row_bits: usize, attempt: usize, rng: &mut Rng) -> Self {
        let (length, outputs) = (keys[0].length, SEGMENTS * address_bits);
        let enough = ADDRESS_TAPS.iter().position(|taps| taps * outputs >= COVERAGE * 8 * length);
        // More taps may part keys that fewer could not.
        let choice = enough.unwrap_or(ADDRESS_TAPS.len()) + attempt % ATTEMPTS / (ATTEMPTS / 2);
        let mut taps = deal(outputs, ADDRESS_TAPS[choice.min(ADDRESS_TAPS.len() - 1)], 8 * length, rng);
        taps.extend(deal(row_bits, FINGERPRINT_TAPS, 8 * length, rng));
        let hash = |key: u128| {
            taps.iter().rev().fold(0, |hash, mask| hash << 1 | u128::from((key & mask).count_ones() & 1))
        };
        let parts =
            (0..length).map(|at| std::array::from_fn(|byte| hash((byte as u128) << (8 * at)))).collect();
        let rows = (0..SEGMENTS << address_bits).map(|_| rng.u32(..1 << row_bits)).collect();
        Self { length, keys: keys.len(), address_bits, row_bits, taps, rows, parts }
    }

    /// The places in `rows`, and the fingerprint.
    fn hash(&self, key: &[u8]) -> ([usize; SEGMENTS], u32) {
        let hash = key.iter().zip(&self.parts).fold(0, |hash, (&byte, part)| hash ^ part[usize::from(byte)]);
        let (bits, depth) = (self.address_bits, 1 << self.address_bits);
        let place = |segment: usize| segment * depth + ((hash >> (segment * bits)) as usize & (depth - 1));
        (std::array::from_fn(place), (hash >> (SEGMENTS * bits)) as u32)
    }

    /// Takes away, one by one, a key that has a row to itself. In the opposite order, that row can then be set to fit.
    fn solve(&mut self, keys: &[Key]) -> bool {
        let hashes: Vec<_> = keys.iter().map(|key| self.hash(&key.bytes())).collect();
        // For each row: how many keys use it, and the XOR of their numbers.
        let mut users = vec![(0, 0); self.rows.len()];
        for (key, hash) in hashes.iter().enumerate() {
            hash.0.iter().for_each(|&row| users[row] = (users[row].0 + 1, users[row].1 ^ key));
        }
        let (mut candidates, mut order): (Vec<usize>, Vec<_>) = ((0..users.len()).collect(), Vec::new());
        while let Some(own) = candidates.pop() {
            let (1, key) = users[own] else { continue };
            order.push((own, key));
            hashes[key].0.iter().for_each(|&row| users[row] = (users[row].0 - 1, users[row].1 ^ key));
            candidates.extend(hashes[key].0);
        }
        order.iter().rev().for_each(|&(own, key)| self.rows[own] ^= self.residue(hashes[key]));
        order.len() == keys.len()
    }

    fn residue(&self, (places, fingerprint): ([usize; SEGMENTS], u32)) -> u32 {
        places.iter().fold(fingerprint, |residue, &place| residue ^ self.rows[place])
    }

    /// Whether `text`, in lower case, ends with a key, or with what the table takes for one.
    pub fn ends(&self, text: &[u8]) -> bool {
        text.len().checked_sub(self.length).is_some_and(|start| self.residue(self.hash(&text[start..])) == 0)
    }

    /// Of `width` lanes. Two share each RAM.
    pub fn cost(&self, width: usize, target: Target) -> Cost {
        let gate = |inputs: usize| (inputs - 1).div_ceil(target.lut_inputs() - 1);
        let addresses = &self.taps[..SEGMENTS * self.address_bits];
        let hash: usize = addresses.iter().map(|mask| gate(mask.count_ones() as usize)).sum();
        let check =
            self.row_bits * gate(SEGMENTS + FINGERPRINT_TAPS) + gate(self.row_bits + 1) + gate(self.length);
        // The RAM's own register takes the first clock of the rows.
        let registers = addresses.len() + (SEGMENTS + 1) * self.row_bits + 2;
        let rams =
            Cost::ram(1 << self.address_bits, self.row_bits, 2).times((SEGMENTS * width.div_ceil(2)) as f64);
        [Cost::logic((hash + check) as f64, registers as f64).times(width as f64), rams].into_iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_has_its_keys_and_hardly_anything_else() {
        let mut rng = Rng::with_seed(1);
        for (length, count) in [(4, 1), (4, 200), (6, 2400), (10, 9000)] {
            // Keys of few letters are much alike, which is hardest on a sparse hash.
            let mut draw = || (0..length).fold(Key::EMPTY, |key, _| key.after(rng.u8(b'a'..=b'p')));
            let keys: std::collections::BTreeSet<Key> = (0..count).map(|_| draw()).collect();
            let table = Table::new(&keys.iter().copied().collect::<Vec<_>>(), 24);
            assert!(keys.iter().all(|key| table.ends(&key.bytes())));
            let others = (0..200_000).map(|_| draw()).filter(|key| !keys.contains(key));
            assert!(others.filter(|key| table.ends(&key.bytes())).count() <= 2, "{count} keys of {length}");
        }
    }
}
