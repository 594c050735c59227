//! The keys of one length, as an XOR filter (Graf and Lemire, 2020).
//!
//! A key's hash is one to three addresses and a fingerprint. The rows at those addresses, one in each segment, XOR to
//! the fingerprint, and their top bits tell that some key uses them. For other text that holds only by chance. Each bit of the hash
//! is the XOR of a few bits of the key, which is one or two LUTs. So linear a hash errs more often on text whose near
//! neighbours are mostly keys.

use crate::key::{Key, deal};
use fastrand::Rng;
use rexgate_circuit::{Cost, Target};
use serde::{Deserialize, Serialize};

/// The keys for each row up to which most hashes can be solved, with two segments and with three.
const LOADS: [f64; 2] = [0.35, 0.8];
/// With one, no two keys may meet. A quarter of all hashes have that if the square of the keys is this many times the rows.
const LONE_LOAD: f64 = 2.7;
/// Two segments also take the XOR of three keys whose rows form a chain. Of short keys, that is often ordinary text.
const LEAST_LENGTH_FOR_TWO: usize = 6;
/// No block RAM is shallower.
const LEAST_ADDRESS_BITS: usize = 9;
/// No shape with so many rows is ever the smallest.
const MAX_DEPTH: usize = 1 << 28;
/// As wide as one dual-port RAM, and a multiple of the narrower RAMs that deep tables are made of.
const ROW_BITS: [usize; 2] = [18, 24];
/// The hashes that are tried before the segments are doubled.
const ATTEMPTS: usize = 12;
/// These and three rows fill a 6-input LUT.
const FINGERPRINT_TAPS: usize = 3;
/// The addresses depend on each bit of the key at least so often, so that similar keys get different ones.
const COVERAGE: usize = 3;
/// What one, two and three LUTs can XOR.
const ADDRESS_TAPS: [usize; 3] = [6, 11, 16];

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Shape {
    pub segments: usize,
    pub address_bits: usize,
    pub row_bits: usize,
}

impl Shape {
    /// The one with fewest RAMs that takes at most the share `errors` of random text for one of so many keys.
    fn for_keys(keys: usize, length: usize, errors: f64, target: Target) -> Self {
        let count = keys as f64;
        let rows = [count * count / LONE_LOAD, count / LOADS[0], count / LOADS[1]];
        let shapes = (1..).zip(rows).filter(|shape| shape.0 != 2 || length >= LEAST_LENGTH_FOR_TWO).flat_map(
            |(segments, rows)| {
                let depth = ((rows / segments as f64).ceil() as usize).min(MAX_DEPTH);
                let least = (depth.next_power_of_two().ilog2() as usize).max(LEAST_ADDRESS_BITS);
                let sizes =
                    [least, least + 1].into_iter().flat_map(|bits| ROW_BITS.map(|row_bits| (bits, row_bits)));
                sizes.map(move |(address_bits, row_bits)| Self { segments, address_bits, row_bits })
            },
        );
        let rank = |shape: &Self| {
            let rams =
                if target.family().rams.are_small { shape.rams().small_rams } else { shape.rams().rams };
            (shape.errors(keys).max(errors), rams, shape.errors(keys))
        };
        shapes
            .min_by(|a, b| rank(a).partial_cmp(&rank(b)).expect("all are numbers"))
            .expect("there are shapes")
    }

    fn errors(self, keys: usize) -> f64 {
        let used = 1.0 - (-(keys as f64) / self.depth() as f64).exp();
        used.powi(self.segments as i32) / f64::from(self.used_mark())
    }

    /// The rows of a segment.
    pub fn depth(self) -> usize {
        1 << self.address_bits
    }

    pub fn fingerprint_bits(self) -> usize {
        self.row_bits - 1
    }

    fn used_mark(self) -> u32 {
        1 << self.fingerprint_bits()
    }

    /// For two lanes.
    fn rams(self) -> Cost {
        Cost::ram(self.depth(), self.row_bits, 2).times(self.segments as f64)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table {
    pub length: usize,
    pub keys: usize,
    pub shape: Shape,
    /// For each bit of the hash, the bits of the key that it is the XOR of. The addresses come first.
    pub taps: Vec<u128>,
    /// One segment after the other.
    pub rows: Vec<u32>,
    /// For each byte of a key, what each value adds to the hash.
    parts: Vec<Vec<u128>>,
}

impl Table {
    /// `keys` are distinct, and equally long. It is to take at most the share `errors` of other text for one of them.
    pub(super) fn new(keys: &[Key], errors: f64, target: Target) -> Self {
        let least = Shape::for_keys(keys.len(), keys[0].length, errors, target);
        let mut rng = Rng::with_seed(keys[0].length as u64);
        let attempt = |number: usize| {
            let shape = Shape { address_bits: least.address_bits + number / ATTEMPTS, ..least };
            let mut table = Self::hashed(keys, shape, target, number, &mut rng);
            table.solve(keys).then_some(table)
        };
        (0..).find_map(attempt).expect("the search does not end without a table")
    }

    /// A table with a random hash and random rows, which are not in use.
    fn hashed(keys: &[Key], shape: Shape, target: Target, attempt: usize, rng: &mut Rng) -> Self {
        let length = keys[0].length;
        let outputs = shape.segments * shape.address_bits;
        let enough = ADDRESS_TAPS.iter().position(|taps| taps * outputs >= COVERAGE * 8 * length);
        // More taps may part keys that fewer could not.
        let choice = enough.unwrap_or(ADDRESS_TAPS.len()) + attempt % ATTEMPTS / (ATTEMPTS / 2);
        let mut taps = deal(outputs, ADDRESS_TAPS[choice.min(ADDRESS_TAPS.len() - 1)], 8 * length, rng);
        // One tap fewer is worth it if that saves a LUT for each bit.
        let saves = target.lut_inputs() + 1 == shape.segments + FINGERPRINT_TAPS;
        taps.extend(deal(shape.fingerprint_bits(), FINGERPRINT_TAPS - usize::from(saves), 8 * length, rng));
        let hash = |key: u128| {
            taps.iter().rev().fold(0, |hash, mask| hash << 1 | u128::from((key & mask).count_ones() & 1))
        };
        let parts =
            (0..length).map(|at| (0..256).map(|byte: u128| hash(byte << (8 * at))).collect()).collect();
        let rows = (0..shape.segments * shape.depth()).map(|_| rng.u32(..shape.used_mark())).collect();
        Self { length, keys: keys.len(), shape, taps, rows, parts }
    }

    /// The taps of the addresses, and those of the fingerprint.
    pub fn split_taps(&self) -> (&[u128], &[u128]) {
        self.taps.split_at(self.shape.segments * self.shape.address_bits)
    }

    fn hash(&self, key: &[u8]) -> u128 {
        key.iter().zip(&self.parts).fold(0, |hash, (&byte, part)| hash ^ part[usize::from(byte)])
    }

    /// The places of a hash in `rows`.
    fn places(&self, hash: u128) -> impl Iterator<Item = usize> + use<> {
        let bits = self.shape.address_bits;
        let depth = self.shape.depth();
        (0..self.shape.segments)
            .map(move |segment| segment * depth + ((hash >> (segment * bits)) as usize & (depth - 1)))
    }

    /// Takes away, one by one, a key that has a row to itself. In the opposite order, that row can then be set to fit.
    fn solve(&mut self, keys: &[Key]) -> bool {
        let hashes: Vec<_> = keys.iter().map(|key| self.hash(&key.bytes())).collect();
        // For each row: how many keys use it, and the XOR of their numbers.
        let mut users = vec![(0, 0); self.rows.len()];
        for (key, &hash) in hashes.iter().enumerate() {
            for row in self.places(hash) {
                users[row] = (users[row].0 + 1, users[row].1 ^ key);
                self.rows[row] |= self.shape.used_mark();
            }
        }
        let (mut candidates, mut order): (Vec<usize>, Vec<_>) = ((0..users.len()).collect(), Vec::new());
        while let Some(own) = candidates.pop() {
            let (1, key) = users[own] else { continue };
            order.push((own, key));
            self.places(hashes[key]).for_each(|row| users[row] = (users[row].0 - 1, users[row].1 ^ key));
            candidates.extend(self.places(hashes[key]));
        }
        order.iter().rev().for_each(|&(own, key)| self.rows[own] ^= self.residue(hashes[key]));
        order.len() == keys.len()
    }

    fn residue(&self, hash: u128) -> u32 {
        let fingerprint = (hash >> self.split_taps().0.len()) as u32;
        self.places(hash).fold(fingerprint, |residue, place| residue ^ self.rows[place])
            & (self.shape.used_mark() - 1)
    }

    /// Whether `text`, in lower case, ends with a key, or with what the table takes for one.
    pub fn ends(&self, text: &[u8]) -> bool {
        let is_used = |place: usize| self.rows[place] & self.shape.used_mark() != 0;
        let hash = text.len().checked_sub(self.length).map(|start| self.hash(&text[start..]));
        hash.is_some_and(|hash| self.residue(hash) == 0 && self.places(hash).all(is_used))
    }

    /// Of `width` lanes. Two share each RAM.
    pub fn cost(&self, width: usize, target: Target) -> Cost {
        let gate = |inputs: usize| (inputs - 1).div_ceil(target.lut_inputs() - 1);
        let ((addresses, fingerprint), Shape { segments, row_bits, .. }) = (self.split_taps(), self.shape);
        let hash: usize = addresses.iter().map(|mask| gate(mask.count_ones() as usize)).sum();
        let residue: usize = fingerprint.iter().map(|mask| gate(segments + mask.count_ones() as usize)).sum();
        let check = residue + gate(row_bits) + gate(self.length + segments);
        // The RAM's own register takes the first clock of the rows.
        let registers = addresses.len() + (segments + 1) * row_bits + 1;
        let rams = self.shape.rams().times(width.div_ceil(2) as f64);
        [Cost::logic((hash + check) as f64, registers as f64).times(width as f64), rams].into_iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_has_its_keys_and_hardly_anything_else() {
        let mut rng = Rng::with_seed(1);
        let sizes = [(4, 1), (10, 40), (4, 200), (6, 300), (10, 500), (6, 2400), (10, 9000)];
        for (target, (length, count)) in
            [Target::Xilinx, Target::Ecp5].into_iter().flat_map(|target| sizes.map(|size| (target, size)))
        {
            // Keys of few letters are much alike, which is hardest on a sparse hash.
            let mut draw = || (0..length).fold(Key::EMPTY, |key, _| key.after(rng.u8(b'a'..=b'p')));
            let keys: std::collections::BTreeSet<Key> = (0..count).map(|_| draw()).collect();
            let table = Table::new(&keys.iter().copied().collect::<Vec<_>>(), 1e-6, target);
            assert!(keys.iter().all(|key| table.ends(&key.bytes())));
            let others = (0..200_000).map(|_| draw()).filter(|key| !keys.contains(key));
            assert!(others.filter(|key| table.ends(&key.bytes())).count() <= 2, "{count} keys of {length}");
        }
    }
}
