//! Sizes the sieves, and chooses the key of each literal.
//!
//! Each two lanes have a copy of the sieves, so they take most of the RAM. A literal has many keys to choose from, and takes
//! the one that sets the fewest new bits. So they hold far more than a plain Bloom filter does.

use super::hash::{Hash, sparse};
use super::layout::{CHOICE_BITS, Sieve};
use super::literal::{KeyKind, Literal, Spot};
use rustc_hash::FxHashMap;

/// What one LUT can XOR beside a bit of the row that is being loaded.
const TAPS: usize = 5;
/// The clocks that the hits by chance of each kind of key may take, for each beat.
const CHANCE_HITS: f64 = 0.12;
/// Narrow designs could take more, but in bursts.
const MOST_CHANCE: f64 = 0.008;
/// A block RAM has two to this power of rows.
const BLOCK_ROW_BITS: u32 = 10;
const ROW_BITS: std::ops::RangeInclusive<u32> = 6..=14;
const MOST_SIEVES: usize = 6;
/// The choice of keys saves at most this factor, so smaller sieves need no trial.
const MOST_GAIN: f64 = 6.0;
/// So many literals may share a key at no cost. Each more makes a hit there take longer, which counts as so many bits.
const FREE_SHARERS: usize = 4;
const SHARER_COST: f32 = 0.5;
/// What it counts to set the bit that a run of zeros has, in bits.
const ZEROS_COST: f32 = 4.0;
/// So many hashes are tried for a size. With each, other common keys pass by chance.
const SEEDS: u64 = 6;
/// Each literal chooses so often. Later choices know which bits the others need anyway.
const ROUNDS: usize = 3;

/// A literal with the spots that are good enough for its key.
pub(super) type Choices = (Literal, Vec<Spot>);

/// A key that ordinary traffic has often, with its hits for each byte.
pub type Common = (KeyKind, u64, f64);

/// The sieves of one kind of key.
pub(super) struct Filter {
    kind: KeyKind,
    /// Each with the literals that need each of its bits.
    sieves: Vec<(Hash, Vec<u32>)>,
    sharers: FxHashMap<u64, usize>,
}

impl Filter {
    /// Of those among `sieves` that are for `kind`.
    pub fn new(kind: KeyKind, sieves: &[Sieve]) -> Self {
        let blank = |sieve: &Sieve| (Hash::new(&sieve.taps), vec![0; 1 << sieve.taps.len()]);
        Self {
            kind,
            sieves: sieves.iter().filter(|sieve| sieve.kind == kind).map(blank).collect(),
            sharers: FxHashMap::default(),
        }
    }

    fn count(&mut self, key: u64, change: i32) {
        for (hash, users) in &mut self.sieves {
            let users = &mut users[hash.of(key)];
            *users = users.saturating_add_signed(change);
        }
        let sharers = self.sharers.entry(key).or_default();
        *sharers = sharers.saturating_add_signed(change as isize);
    }

    pub fn add(&mut self, key: u64) {
        self.count(key, 1);
    }

    /// A bit with few users may yet become free, so it costs a little too.
    fn cost(&self, key: u64) -> f32 {
        let (mut cost, mut is_known) = (0.0, true);
        for (hash, users) in &self.sieves {
            let at = hash.of(key);
            let shared = (users[at] + 1) as f32;
            cost += if at == 0 && users[at] == 0 { ZEROS_COST } else { (shared * shared).recip() };
            is_known &= users[at] > 0;
        }
        let sharers = is_known.then(|| self.sharers.get(&key)).flatten().unwrap_or(&0);
        cost + SHARER_COST * (sharers + 1).saturating_sub(FREE_SHARERS) as f32
    }

    /// Adds those of `literals` whose spots are of its kind, and gives the spot that each has taken.
    pub fn choose(&mut self, literals: &[&Choices]) -> Vec<Spot> {
        let keys = |(literal, spots): &&Choices| {
            spots.iter().filter_map(|&spot| Some((spot, literal.key(spot)?))).collect()
        };
        let menus: Vec<Vec<(Spot, u64)>> =
            literals.iter().filter(|literal| literal.1[0].kind == self.kind).map(keys).collect();
        let mut order: Vec<usize> = (0..menus.len()).collect();
        order.sort_by_key(|&number| menus[number].len());
        let mut chosen: Vec<Option<(Spot, u64)>> = vec![None; menus.len()];
        for &number in order.iter().cycle().take(ROUNDS * order.len()) {
            chosen[number].iter().for_each(|&(_, key)| self.count(key, -1));
            let costs = menus[number].iter().map(|&choice| (self.cost(choice.1), choice));
            chosen[number] = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1);
            chosen[number].iter().for_each(|&(_, key)| self.count(key, 1));
        }
        chosen.into_iter().map(|chosen| chosen.expect("each spot has a key").0).collect()
    }

    /// The hits by chance for each byte that these keys have.
    fn luck(&self, common: &[Common]) -> f64 {
        let passes = |key: u64| self.sieves.iter().all(|(hash, users)| users[hash.of(key)] > 0);
        let is_foreign = |key: u64| self.sharers.get(&key).is_none_or(|&sharers| sharers == 0);
        common
            .iter()
            .filter(|&&(kind, key, _)| kind == self.kind && passes(key) && is_foreign(key))
            .map(|common| common.2)
            .sum()
    }

    /// That a random key passes, once so many `more` have been added without a choice.
    fn chance(&self, more: f64) -> f64 {
        let fill = |users: &[u32]| {
            let size = users.len() as f64;
            1.0 - users.iter().filter(|&&users| users == 0).count() as f64 / size * (-more / size).exp()
        };
        self.sieves.iter().map(|sieve| fill(&sieve.1)).product()
    }
}

/// The smallest sieves for the keys of this kind among `literals`, and for so many `more`, at so many lanes.
pub(super) fn size(
    kind: KeyKind,
    literals: &[&Choices],
    common: &[Common],
    more: usize,
    width: usize,
) -> Vec<Sieve> {
    let keys = literals.iter().filter(|literal| literal.1[0].kind == kind).count();
    if keys + more == 0 {
        return Vec::new();
    }
    let most = (CHANCE_HITS / width as f64).min(MOST_CHANCE);
    let mut sizes: Vec<(usize, u32)> =
        (1..=MOST_SIEVES).flat_map(|count| ROW_BITS.map(move |bits| (count, bits))).collect();
    sizes.sort_by_key(|&(count, bits)| (count << bits.saturating_sub(BLOCK_ROW_BITS), count, bits));
    let sieves = |(count, bits): (usize, u32), seed: u64| {
        let rng = &mut fastrand::Rng::with_seed(seed);
        (0..count)
            .map(|_| Sieve { kind, taps: sparse(bits + CHOICE_BITS, TAPS, kind.mask(), rng) })
            .collect::<Vec<_>>()
    };
    let is_hopeful = |&&(count, bits): &&(usize, u32)| {
        let load = (more as f64 + keys as f64 / MOST_GAIN) / f64::from(1 << (bits + CHOICE_BITS));
        (1.0 - (-load).exp()).powi(count as i32) <= most
    };
    let tried = |size: (usize, u32), seed: u64| {
        let sieves = sieves(size, seed);
        let mut filter = Filter::new(kind, &sieves);
        filter.choose(literals);
        (filter.chance(more as f64), filter.luck(common), sieves)
    };
    let fitting = |&size: &(usize, u32)| {
        let trials = (0..SEEDS).map(|seed| tried(size, seed));
        Some(trials.take_while(|trial| trial.0 <= most).find(|trial| trial.1 <= most / 2.0)?.2)
    };
    sizes.iter().filter(is_hopeful).find_map(fitting).unwrap_or_else(|| sieves(sizes[sizes.len() - 1], 0))
}
