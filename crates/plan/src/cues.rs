//! Chooses the literals near which the frame model looks for each matcher.

use crate::covers::Chooser;
use crate::index::Index;
use rayon::prelude::*;
use rexgate_hardware::layers::automata::Cue;
use rexgate_nfa::{Matcher, Nfa};

/// The share of frames that one key more is worth.
const KEY_COST: f64 = 1e-5;

/// For each state, the most bytes from the start of a match to its last one. `None` in and behind a loop.
fn reaches(nfa: &Nfa) -> Vec<Option<u32>> {
    let successors = nfa.successors();
    let mut waiting: Vec<usize> = nfa.states.iter().map(|state| state.predecessors.len()).collect();
    let mut before = vec![0u32; nfa.states.len()];
    let mut reaches = vec![None; nfa.states.len()];
    // The start comes after the states among the successors.
    let mut known = vec![(nfa.states.len(), 0)];
    while let Some((source, reach)) = known.pop() {
        for &(state, _) in successors[source].iter().filter(|successor| successor.0 < nfa.states.len()) {
            before[state] = before[state].max(reach);
            waiting[state] -= 1;
            if waiting[state] == 0 {
                reaches[state] = nfa.states[state].max.and_then(|max| before[state].checked_add(max));
                known.extend(reaches[state].map(|reach| (state, reach)));
            }
        }
    }
    reaches
}

fn cue(matcher: &Matcher, chooser: &Chooser) -> Option<Cue> {
    let positives =
        matcher.terms.iter().enumerate().filter(|(_, term)| !term.negated && !term.nfa.is_of_headers);
    let covers = positives.filter_map(|(number, term)| Some((number, chooser.of_nfa(&term.nfa)?)));
    let (term, (cover, states)) =
        covers.min_by(|a, b| chooser.cost(&a.1.0).total_cmp(&chooser.cost(&b.1.0)))?;
    let nfa = &matcher.terms[term].nfa;
    let reaches = reaches(nfa);
    // A gate may look back any distance.
    let lead = states
        .iter()
        .try_fold(0, |lead: u32, &state| Some(lead.max(reaches[state]?)))
        .filter(|_| nfa.gates.is_empty());
    Some(Cue { term, keys: cover.keys, lead })
}

pub(crate) fn choose(matchers: &[Option<Matcher>], index: Option<&Index>) -> Vec<Option<Cue>> {
    let chooser = Chooser { index, lengths: Cue::LENGTHS, key_cost: KEY_COST, hit_cost: 0.0 };
    matchers.par_iter().map(|matcher| cue(matcher.as_ref()?, &chooser)).collect()
}
