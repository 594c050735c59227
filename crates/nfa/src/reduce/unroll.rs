//! Replaces each counted state by a chain of plain ones.

use crate::automaton::{Edge, Nfa, State, StateId};

pub fn unrolled_size(nfa: &Nfa) -> u64 {
    nfa.states.iter().map(|state| u64::from(state.max.unwrap_or(state.min))).sum()
}

/// Afterwards every state takes one symbol, and a loop is an edge from a state to itself.
pub fn unroll(nfa: &mut Nfa) {
    let mut next = 0;
    let mut exits = Vec::new();
    for state in &nfa.states {
        let length = state.max.unwrap_or(state.min);
        exits.push(next + state.min - 1..next + length);
        next += length;
    }
    for edges in nfa.edge_lists_mut() {
        let spread = |edge: &Edge| match edge.from {
            Some(from) => {
                exits[from.index()].clone().map(|exit| edge.moved(Some(StateId::from_raw(exit)))).collect()
            }
            None => vec![edge.clone()],
        };
        *edges = edges.iter().flat_map(spread).collect();
    }
    for state in std::mem::take(&mut nfa.states) {
        let mut edges = state.predecessors;
        for _ in 0..state.max.unwrap_or(state.min) {
            let onward = vec![Edge::open(Some(StateId::new(nfa.states.len())))];
            nfa.states.push(State::single(state.class, std::mem::replace(&mut edges, onward)));
        }
        if let (None, Some(last)) = (state.max, nfa.states.last_mut()) {
            last.predecessors.extend(edges);
        }
    }
}
