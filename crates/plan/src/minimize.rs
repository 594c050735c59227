//! `--minimize`: keeps a minimized automaton only where the cost estimate falls.

use crate::gated::Gated;
use crate::set::Set;
use rayon::prelude::*;
use rexgate_circuit::{Options, lone_cost};
use rexgate_hardware::Stack;
use rexgate_nfa::Matcher;

/// How many signatures are tried one by one against the whole design.
const MAX_TRIALS: usize = 48;

/// A cheaper form of `matcher`, and what it saves if nothing is shared.
fn improved(matcher: &Matcher, options: &Options) -> Option<(f64, Matcher)> {
    let before = lone_cost(matcher, options);
    let (mut cost, mut best) = (before, matcher.clone());
    for (at, term) in matcher.terms.iter().enumerate() {
        for (_, nfa) in term.nfa.minimized() {
            let mut trial = best.clone();
            trial.terms[at].nfa = nfa;
            let trial_cost = lone_cost(&trial, options);
            if trial_cost < cost {
                cost = trial_cost;
                best = trial;
            }
        }
    }
    (cost < before).then_some((before - cost, best))
}

pub fn run(set: &Set, gate: Option<&Gated>) -> Stack {
    let options = set.behind(gate);
    let candidate = |(index, matcher): (usize, &Option<Matcher>)| {
        Some((index, improved(matcher.as_ref().filter(|_| !Gated::spares(gate, index))?, &options)?))
    };
    let mut candidates: Vec<(usize, (f64, Matcher))> =
        set.matchers.par_iter().enumerate().filter_map(candidate).collect();
    candidates.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
    let mut matchers = set.matchers.clone();
    let mut best = set.stack_of(&matchers, gate);
    // A minimized front shares nothing with other signatures, so only the whole design tells if it pays.
    for group in candidates.chunks(candidates.len().div_ceil(MAX_TRIALS).max(1)) {
        group.iter().for_each(|(index, (_, matcher))| matchers[*index] = Some(matcher.clone()));
        let trial = set.stack_of(&matchers, gate);
        if trial.cost().luts < best.cost().luts {
            best = trial;
        } else {
            group.iter().for_each(|(index, _)| matchers[*index] = set.matchers[*index].clone());
        }
    }
    best
}
