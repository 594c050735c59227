//! Finds the keys by which the tables may look for literals: those that ordinary traffic has least.

use crate::rarity;
use crate::sample::Sample;
use rayon::prelude::*;
use rexgate_hardware::layers::literals::{Common, Finder, KeyKind, Keys, Literal, Spot, keys_of};
use rexgate_nfa::ordinary;
use rexgate_packet::Test;
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicU64, Ordering};

/// Keys with no more hits for each byte are all good enough, and so are those within this factor of a literal's best.
const FEW_HITS: f64 = 5e-8;
const NEAR_BEST: f64 = 1.5;
/// Hits are summed in whole numbers of this unit.
const UNIT: f64 = 1e-12;
/// The common keys are counted in so much of the sample. They have at least so many hits for each byte, and those of the
/// model's phrases count as that.
const COUNTED_BYTES: usize = 256 << 10;
const COMMON_HITS: f64 = 1e-4;

/// The literals of one signature.
#[derive(Clone, Debug)]
pub(crate) struct Keyed {
    /// Each with the spots that are good enough for its key.
    pub literals: Vec<(Literal, Vec<Spot>)>,
    /// Those that their keys are expected to have, for each byte of traffic. Each takes the tables a clock.
    pub hits: f64,
}

impl Keyed {
    pub fn texts(&self) -> Vec<String> {
        self.literals.iter().map(|literal| literal.0.to_string()).collect()
    }
}

/// Each literal must have a key. With `at_end`, that is where it ends.
pub(crate) fn key(
    lists: Vec<Option<Vec<Literal>>>,
    sample: Option<&Sample>,
    at_end: bool,
) -> Vec<Option<Keyed>> {
    let keys = lists
        .iter()
        .flatten()
        .flatten()
        .flat_map(|literal| literal.keys(at_end))
        .filter(|_| sample.is_some());
    let seen: FxHashMap<(KeyKind, u64), AtomicU64> =
        keys.map(|(spot, key)| ((spot.kind, key), AtomicU64::new(0))).collect();
    let seen = Keys::new(seen);
    if let Some(sample) = sample.filter(|_| !seen.values.is_empty()) {
        (0..sample.frames.len()).into_par_iter().for_each(|frame| {
            let weight = (sample.byte_weight(frame) / UNIT) as u64;
            seen.find(&sample.frames[frame], |hits, _| _ = hits.fetch_add(weight, Ordering::Relaxed));
        });
    }
    let hits = |bytes: &[u8], spot: Spot, key: u64| {
        let in_sample = seen.values.get(&(spot.kind, key)).map_or(0, |hits| hits.load(Ordering::Relaxed));
        let end = bytes.len() - spot.after;
        in_sample as f64 * UNIT + rarity::hits_of_key(&bytes[end - spot.kind.bytes()..end], sample.is_some())
    };
    let choose = |literal: Literal| {
        let bytes = literal.lower_bytes();
        // No short key has fewer hits than a long one that holds it.
        let mut rated: Vec<(Spot, f64)> = literal
            .keys(at_end)
            .filter(|key| key.0.kind == KeyKind::Long)
            .map(|(spot, key)| (spot, hits(&bytes, spot, key)))
            .collect();
        let least = |rated: &[(Spot, f64)]| rated.iter().map(|one| one.1).fold(f64::MAX, f64::min);
        if least(&rated) > FEW_HITS {
            let short = literal.keys(at_end).filter(|key| key.0.kind == KeyKind::Short);
            let short: Vec<(Spot, f64)> = short.map(|(spot, key)| (spot, hits(&bytes, spot, key))).collect();
            rated = if least(&short) < least(&rated) { short } else { rated };
        }
        let best = least(&rated);
        let spots =
            rated.iter().filter(|one| one.1 <= FEW_HITS.max(NEAR_BEST * best)).map(|one| one.0).collect();
        ((literal, spots), best)
    };
    let keyed = |literals: Vec<Literal>| {
        let (literals, hits): (Vec<_>, Vec<f64>) = literals.into_iter().map(choose).unzip();
        Keyed { literals, hits: hits.into_iter().sum() }
    };
    lists.into_par_iter().map(|literals| literals.map(keyed)).collect()
}

/// The keys that ordinary traffic has most.
pub(crate) fn common(sample: Option<&Sample>) -> Vec<Common> {
    let mut hits: FxHashMap<(KeyKind, u64), f64> = FxHashMap::default();
    if let Some(sample) = sample {
        let frames = sample.thinned(COUNTED_BYTES);
        let share = sample.byte_share(frames.iter().map(|frame| frame.0));
        for (number, frame) in frames {
            keys_of(frame)
                .for_each(|key| *hits.entry(key).or_default() += sample.byte_weight(number) / share);
        }
    }
    for phrase in ordinary::phrases() {
        keys_of(&phrase).for_each(|key| {
            _ = hits.entry(key).and_modify(|hits| *hits = hits.max(COMMON_HITS)).or_insert(COMMON_HITS)
        });
    }
    let mut common: Vec<Common> = hits
        .into_iter()
        .filter(|one| one.1 >= COMMON_HITS)
        .map(|((kind, key), hits)| (kind, key, hits))
        .collect();
    common.sort_by_key(|common| (common.0, common.1));
    common
}

/// For each of `lists`, the frames of the sample that hold one of its literals and pass its test, in order.
pub(crate) fn frames(lists: &[Option<(&Keyed, &Test)>], sample: &Sample) -> Vec<Vec<usize>> {
    let of_list = |(number, list): (usize, &Option<(&Keyed, &Test)>)| {
        let literals = list.iter().flat_map(|list| &list.0.literals);
        literals.map(|(literal, spots)| (literal.clone(), spots[0], number)).collect::<Vec<_>>()
    };
    let finder = Finder::new(lists.iter().enumerate().flat_map(of_list));
    let of_frame = |frame: usize| {
        let mut found = Vec::new();
        finder.find(&sample.frames[frame], |&number, _| {
            found.extend((found.last() != Some(&number)).then_some(number))
        });
        found.sort_unstable();
        found.dedup();
        found.retain(|&number| lists[number].is_some_and(|list| list.1.holds(&sample.headers[frame])));
        found
    };
    let count = if finder.is_empty() { 0 } else { sample.frames.len() };
    let found: Vec<Vec<usize>> = (0..count).into_par_iter().map(of_frame).collect();
    let mut frames = vec![Vec::new(); lists.len()];
    found
        .iter()
        .enumerate()
        .for_each(|(frame, numbers)| numbers.iter().for_each(|&number| frames[number].push(frame)));
    frames
}
