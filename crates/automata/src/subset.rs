//! Subset Construction (Rabin and Scott, 1959): the baseline, and the oracle of the other algorithms.
//!
//! It allocates nothing for a state or an arc: extensions and arcs lie in two arenas, and the list of
//! states is its own work queue.

use crate::automaton::{Closure, Index, check_size};
use crate::automaton::{Dfa, EPSILON, Nfa, TooManyStates};

/// Builds the subset automaton from nothing.
pub fn subset_construction(nfa: &Nfa, max_states: usize) -> Result<Dfa, TooManyStates> {
    let (mut dfa, mut index, mut closure) = (Dfa::default(), Index::default(), Closure::default());
    let (mut moves, mut row) = (Vec::new(), Vec::new());
    let has_empty_arcs = (0..nfa.state_count() as u32)
        .any(|state| nfa.arcs(state).first().is_some_and(|arc| arc.0 == EPSILON));
    let start = closure.of(nfa, [0]);
    index.insert(start, dfa.extensions.push(start));
    while dfa.states.len() < dfa.extensions.spans.len() {
        check_size(
            dfa.extensions.spans.len(),
            dfa.extensions.item_count() + dfa.rows.item_count(),
            max_states,
        )?;
        let state = dfa.states.len() as u32;
        let members = dfa.extensions.get(state);
        moves.clear();
        members.iter().for_each(|&member| moves.extend_from_slice(nfa.arcs(member)));
        if members.len() > 1 {
            moves.sort_unstable();
            moves.dedup();
        }
        dfa.finals.push(members.iter().any(|&member| nfa.is_final(member)));
        row.clear();
        for arcs in moves.chunk_by(|a, b| a.0 == b.0).filter(|arcs| arcs[0].0 != EPSILON) {
            let targets = arcs.iter().map(|arc| arc.1);
            if has_empty_arcs {
                closure.of(nfa, targets);
            } else {
                closure.states.clear();
                closure.states.extend(targets);
            }
            let target =
                index.find(&closure.states, |known| dfa.extensions.get(known)).unwrap_or_else(|| {
                    let new = dfa.extensions.push(&closure.states);
                    index.insert(&closure.states, new);
                    new
                });
            row.push((arcs[0].0, target));
        }
        dfa.processed += row.len();
        dfa.states.push(dfa.rows.push(&row));
    }
    Ok(dfa)
}
