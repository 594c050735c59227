//! With flows and a sample: gives each signature the factor that the sample has least.

use crate::index::Index;
use crate::set::Set;
use crate::{gate, noise, rarity};
use rexgate_nfa::Matcher;
use rexgate_packet::Test;

pub(crate) fn choose(set: &mut Set, index: &Index) {
    let mut owners = Vec::new();
    let mut candidates = Vec::new();
    for (slot, others) in
        std::mem::take(&mut set.factors).into_iter().enumerate().filter(|entry| !entry.1.is_empty())
    {
        candidates.extend(set.matchers[slot].iter().cloned().chain(others).map(Some));
        owners.resize(candidates.len(), slot);
    }
    let tests: Vec<Test> = owners.iter().map(|&slot| set.tests[slot].clone()).collect();
    let matchers: Vec<_> = candidates.iter().map(Option::as_ref).collect();
    let covers = gate::covers(&matchers, Some(index), &set.options.circuit());
    let reports = noise::reports(&candidates, &tests, &covers, index, set.options.report);
    let rate = |matcher: &Matcher, frames: &[usize]| {
        frames.len() as f64 / index.sample.frames.len() as f64 + rarity::of_matcher(matcher, true)
    };
    let mut best = vec![f64::MAX; set.matchers.len()];
    for ((slot, matcher), frames) in owners.into_iter().zip(candidates.into_iter().flatten()).zip(reports) {
        let own = rate(&matcher, &frames);
        if own < best[slot] {
            (best[slot], set.matchers[slot]) = (own, Some(matcher));
        }
    }
}
