//! With flows and a sample: gives a signature whose factor the sample has another, if that is rarer there.

use crate::index::Index;
use crate::set::Set;
use crate::{noise, rarity, spelling};
use rayon::prelude::*;
use rexgate_nfa::Matcher;
use rexgate_packet::Test;

/// The share of frames with a report that it is worth to need no automaton.
const AUTOMATON_RATE: f64 = 5e-5;

/// Chooses for the signatures with these `numbers`. Gives for each signature the frames that it is then reported on.
pub(crate) fn choose(set: &mut Set, index: &Index, numbers: &[usize]) -> Vec<Vec<usize>> {
    let mut chosen = vec![None; set.matchers.len()];
    numbers.iter().for_each(|&number| chosen[number] = set.matchers[number].as_ref());
    let mut reports = noise::reports(&chosen, &set.tests, index, set.options.report);

    let others =
        |&number: &usize| set.other_matchers(number).into_iter().map(move |matcher| (number, matcher));
    let others: Vec<(usize, Matcher)> =
        numbers.par_iter().filter(|&&number| !reports[number].is_empty()).flat_map_iter(others).collect();
    let tests: Vec<Test> = others.iter().map(|other| set.tests[other.0].clone()).collect();
    let matchers: Vec<_> = others.iter().map(|other| Some(&other.1)).collect();
    let of_others = noise::reports(&matchers, &tests, index, set.options.report);
    let rate = |matcher: &Matcher, frames: &[usize]| {
        let of_logic = spelling::spellings(matcher).map_or(AUTOMATON_RATE, |_| 0.0);
        frames.len() as f64 / index.sample.frames.len() as f64 + rarity::of_matcher(matcher, true) + of_logic
    };
    for ((number, other), frames) in others.into_iter().zip(of_others) {
        if set.matchers[number]
            .as_ref()
            .is_some_and(|own| rate(&other, &frames) < rate(own, &reports[number]))
        {
            set.matchers[number] = Some(other);
            reports[number] = frames;
        }
    }
    reports
}
