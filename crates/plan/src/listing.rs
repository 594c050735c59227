//! `--live-rules`: chooses the literals by which the live tables find a new signature.

use crate::covers::{Chooser, Cover};
use crate::index::Index;
use crate::rarity::chance_of_key;
use crate::sample::TELLING_FRAMES;
use crate::set::Set;
use rayon::prelude::*;
use rexgate_diag::Reason;
use rexgate_hardware::Key;
use rexgate_hardware::layers::literals::KEY_BYTES;
use rexgate_nfa::Matcher;

/// The share of traffic that one entry more is worth. The tables have about two for each signature.
const KEY_COST: f64 = 2e-4;
/// A hit in their filter takes some tens of clocks, and a report a look by the host.
const HIT_COST: f64 = 0.05;
/// No signature may take more entries.
const MAX_KEYS: usize = 64;
/// Literals are of no use if they are in a larger share of the sample's frames. A few hundred such would be in all.
const MAX_SHARE: f64 = 0.002;
/// Without a sample, the same is feared of literals that the model finds likelier at an offset: words of up to six letters, and
/// usual phrases. On the benchmark's training captures, a lower limit only cost rules.
const MAX_CHANCE: f64 = 1.0 / (1 << 23) as f64;

/// A signature in the form that the tables take.
pub struct Listing<'a> {
    /// Every match holds one of these. None is the end of another.
    pub keys: Vec<Key>,
    /// What they were taken from. With flows, that may be another factor than the set's.
    pub matcher: &'a Matcher,
}

fn is_end_of(short: Key, long: Key) -> bool {
    short.length < long.length && long.last(short.length) == short
}

fn list<'a>(set: &'a Set, number: usize, chooser: &Chooser) -> Result<Listing<'a>, Reason> {
    let has_ends = set.options.report.has_ends();
    let choose = |matcher: &'a Matcher| {
        let cover = if has_ends { chooser.choose_last(matcher) } else { chooser.choose(matcher) };
        Some((cover.filter(|cover| cover.keys.len() <= MAX_KEYS)?, matcher))
    };
    let covers = set.matchers[number].iter().chain(&set.factors[number]).filter_map(choose);
    let cheapest = covers.min_by(|a, b| chooser.cost(&a.0).total_cmp(&chooser.cost(&b.0)));
    let (Cover { keys, .. }, matcher) =
        cheapest.ok_or(if has_ends { Reason::NoLastLiteral } else { Reason::NoLiteral })?;
    if let Some(index) = chooser.index {
        let frames = index.frames(&keys).len();
        let of = index.sample.frames.len();
        if frames as f64 > TELLING_FRAMES.max(MAX_SHARE * of as f64) {
            return Err(Reason::CommonLiteral { frames, of });
        }
    } else if set.options.max_report_rate.is_some()
        && keys.iter().copied().map(chance_of_key).sum::<f64>() > MAX_CHANCE
    {
        return Err(Reason::OrdinaryLiteral);
    }
    let is_needed = |key: &Key| !keys.iter().any(|&other| is_end_of(other, *key));
    Ok(Listing { keys: keys.iter().copied().filter(is_needed).collect(), matcher })
}

/// For each of these signatures of `set`, its literals, or why it has none.
pub fn listings<'a>(set: &'a Set, numbers: &[usize]) -> Vec<Result<Listing<'a>, Reason>> {
    let index = set.sample.as_ref().filter(|_| !numbers.is_empty()).map(Index::new);
    let lengths: Vec<usize> = KEY_BYTES.collect();
    let chooser =
        Chooser { index: index.as_ref(), lengths: &lengths, key_cost: KEY_COST, hit_cost: HIT_COST };
    numbers.par_iter().map(|&number| list(set, number, &chooser)).collect()
}
