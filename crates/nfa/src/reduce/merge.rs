//! Merges states that have the same past, or the same future.
//!
//! ```text
//! abc|abd        becomes        ab(?:c|d)
//! axy|bxy        becomes        (?:a|b)xy
//! ```

use super::tidy::tidy;
use crate::automaton::{Edge, Guard, Nfa, State, StateId};
use crate::symbol::Symbols;
use rustc_hash::FxHashMap;

/// States with the same class and predecessors are active at the same times, so one can serve for all.
pub fn merge_prefixes(nfa: &mut Nfa) {
    let mut merged: Vec<StateId> = (0..nfa.states.len()).map(StateId::new).collect();
    let mut seen: FxHashMap<State, StateId> = FxHashMap::default();
    for (id, state) in nfa.states.iter().enumerate() {
        let mut key = state.clone();
        key.predecessors.iter_mut().for_each(|edge| edge.from = edge.from.map(|from| merged[from.index()]));
        key.predecessors.sort_unstable();
        merged[id] = *seen.entry(key).or_insert(StateId::new(id));
    }
    // A leading `^.*` is active after every byte, which the start can test by itself.
    let after_any_byte: Vec<bool> = nfa.states.iter().map(follows_every_byte).collect();
    for edge in nfa.edge_lists_mut().flatten() {
        edge.from = edge.from.map(|from| merged[from.index()]);
        if edge.from.is_some_and(|from| after_any_byte[from.index()]) {
            *edge =
                Edge::new(None, Guard { prev: edge.guard().prev & Symbols::BYTES, ..edge.guard().clone() });
        }
    }
    tidy(nfa);
}

fn follows_every_byte(state: &State) -> bool {
    let at_frame_start =
        |edge: &Edge| *edge == Edge::new(None, Guard { prev: Symbols::OUTSIDE, ..Guard::OPEN });
    (state.class, state.min, state.max) == (Symbols::BYTES, 1, None)
        && state.predecessors.iter().any(at_frame_start)
}

/// States with the same class and successors lead to the same matches, so one can take the edges of all.
pub fn merge_suffixes(nfa: &mut Nfa) {
    let successors = nfa.successors();
    let mut merged: Vec<usize> = (0..nfa.edge_lists().count()).collect();
    let mut seen = FxHashMap::default();
    for id in (0..nfa.states.len()).rev() {
        let mut future: Vec<(usize, &Edge)> =
            successors[id].iter().map(|(to, edge)| (merged[*to], edge)).collect();
        future.sort_unstable();
        future.dedup();
        let state = &nfa.states[id];
        merged[id] = *seen.entry((state.class, state.min, state.max, future)).or_insert(id);
        if merged[id] != id {
            let edges = std::mem::take(&mut nfa.states[id].predecessors);
            nfa.states[merged[id]].predecessors.extend(edges);
        }
    }
    tidy(nfa);
}
