//! Fooling sets, which prove that no union NFA is smaller (Birget, 1992).
//!
//! A pair is a prefix and a suffix that make a word of the language. Two pairs fool an NFA if swapping
//! their suffixes breaks one of the words: then no state serves both. A prefix is a state of the minimal
//! DFA here, and a suffix is the set of states that accept it.

use crate::automaton::State;

const MAX_PAIRS: usize = 20_000;
const TRIES: usize = 60;

pub(super) type Pair<'a> = (State, &'a [State]);

/// A large fooling set, found greedily from several orders.
pub(super) fn find(suffixes: &[Vec<State>], state_count: usize) -> Vec<Pair<'_>> {
    let mut uses = vec![0; state_count];
    suffixes.iter().flatten().for_each(|&state| uses[state as usize] += 1);
    let mut pairs: Vec<Pair> =
        suffixes.iter().flat_map(|suffix| suffix.iter().map(move |&state| (state, &suffix[..]))).collect();
    // A pair that shares its prefix and its suffix with few others shuts few out.
    pairs.sort_by_key(|(state, suffix)| uses[*state as usize] * suffix.len());
    pairs.truncate(MAX_PAIRS);
    let (mut rng, mut best) = (fastrand::Rng::with_seed(1), Vec::new());
    for _ in 0..if state_count > 500 { 1 } else { TRIES } {
        let mut set: Vec<Pair> = Vec::new();
        for &pair in &pairs {
            if set.iter().all(|other| {
                pair.1.binary_search(&other.0).is_err() || other.1.binary_search(&pair.0).is_err()
            }) {
                set.push(pair);
            }
        }
        if set.len() > best.len() {
            best = set;
        }
        let stretch = rng.usize(..=pairs.len());
        rng.shuffle(&mut pairs[..stretch]);
    }
    best
}
