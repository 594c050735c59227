//! Sizes the sieves, and chooses the key of each literal.
//!
//! Each two lanes have a copy of the sieves, so they take most of the RAM. A literal has many keys to choose from, and the one
//! that sets the fewest new bits lets them hold about twice as many as a plain Bloom filter does.

use super::hash::{Hash, deal};
use super::layout::{CHOICE_BITS, Sieve};
use super::literal::{KeyKind, Literal, Spot};
use bitvec::prelude::*;
use rustc_hash::FxHashMap;

/// What one LUT can XOR beside a bit of the row that is being loaded.
const TAPS: usize = 5;
/// The clocks that the hits by chance of each kind of key may take, for each beat.
const CHANCE_HITS: f64 = 0.12;
/// Narrow designs could take more, but in bursts.
const MOST_CHANCE: f64 = 0.004;
/// A block RAM has two to this power of rows.
const BLOCK_ROW_BITS: u32 = 10;
const ROW_BITS: std::ops::RangeInclusive<u32> = 6..=15;
const MOST_SIEVES: usize = 6;
/// The choice of keys saves at most this factor, so smaller sieves need no trial.
const MOST_GAIN: f64 = 4.0;
/// So many literals may share a key at no cost. Each more makes a hit there take longer.
const FREE_SHARERS: usize = 2;
/// What it counts to set the bit that a run of zeros has, in bits.
const ZEROS_COST: usize = 4;

/// A literal with the spots that are good enough for its key.
pub(super) type Choices = (Literal, Vec<Spot>);

/// The sieves of one kind of key.
pub(super) struct Filter {
    kind: KeyKind,
    pub bits: Vec<(Hash, BitVec<u16>)>,
    sharers: FxHashMap<u64, usize>,
}

impl Filter {
    /// Of those among `sieves` that are for `kind`.
    pub fn new(kind: KeyKind, sieves: &[Sieve]) -> Self {
        let blank = |sieve: &Sieve| (Hash::new(&sieve.taps), BitVec::repeat(false, 1 << sieve.taps.len()));
        let bits = sieves.iter().filter(|sieve| sieve.kind == kind).map(blank).collect();
        Self { kind, bits, sharers: FxHashMap::default() }
    }

    pub fn add(&mut self, key: u64) {
        self.bits.iter_mut().for_each(|(hash, bits)| bits.set(hash.of(key), true));
        *self.sharers.entry(key).or_default() += 1;
    }

    fn cost(&self, key: u64) -> usize {
        let of = |(hash, bits): &(Hash, BitVec<u16>)| match hash.of(key) {
            at if bits[at] => 0,
            0 => ZEROS_COST,
            _ => 1,
        };
        match self.bits.iter().map(of).sum() {
            0 => (self.sharers.get(&key).unwrap_or(&0) + 1).saturating_sub(FREE_SHARERS) * self.bits.len(),
            new => new,
        }
    }

    /// Adds a literal whose spots are of its kind, and gives the one that it has taken.
    pub fn choose(&mut self, (literal, spots): &Choices) -> Option<Spot> {
        let keyed = spots
            .iter()
            .filter(|spot| spot.kind == self.kind)
            .filter_map(|&spot| Some((spot, literal.key(spot)?)));
        let (spot, key) = keyed.min_by_key(|&(_, key)| self.cost(key))?;
        self.add(key);
        Some(spot)
    }

    /// That a random key passes, once so many `more` have been added without a choice.
    fn chance(&self, more: f64) -> f64 {
        let fill = |bits: &BitVec<u16>| {
            let size = bits.len() as f64;
            1.0 - bits.count_zeros() as f64 / size * (-more / size).exp()
        };
        self.bits.iter().map(|sieve| fill(&sieve.1)).product()
    }
}

/// The smallest sieves for the keys of this kind among `literals`, and for so many `more`, at so many lanes.
pub(super) fn size(kind: KeyKind, literals: &[&Choices], more: usize, width: usize) -> Vec<Sieve> {
    let own: Vec<&Choices> = literals.iter().copied().filter(|literal| literal.1[0].kind == kind).collect();
    if own.is_empty() && more == 0 {
        return Vec::new();
    }
    let most = (CHANCE_HITS / width as f64).min(MOST_CHANCE);
    let mut sizes: Vec<(usize, u32)> =
        (1..=MOST_SIEVES).flat_map(|count| ROW_BITS.map(move |bits| (count, bits))).collect();
    sizes.sort_by_key(|&(count, bits)| (count << bits.saturating_sub(BLOCK_ROW_BITS), count, bits));
    let sieves = |&(count, bits): &(usize, u32)| {
        let rng = &mut fastrand::Rng::with_seed(1);
        (0..count)
            .map(|_| Sieve { kind, taps: deal(bits + CHOICE_BITS, TAPS, kind.mask(), rng) })
            .collect::<Vec<_>>()
    };
    let is_hopeful = |&&(count, bits): &&(usize, u32)| {
        let load = (more as f64 + own.len() as f64 / MOST_GAIN) / f64::from(1 << (bits + CHOICE_BITS));
        (1.0 - (-load).exp()).powi(count as i32) <= most
    };
    let is_enough = |sieves: &Vec<Sieve>| {
        let mut filter = Filter::new(kind, sieves);
        own.iter().for_each(|literal| _ = filter.choose(literal));
        filter.chance(more as f64) <= most
    };
    sizes
        .iter()
        .filter(is_hopeful)
        .map(sieves)
        .find(is_enough)
        .unwrap_or_else(|| sieves(&sizes[sizes.len() - 1]))
}
