//! Without `Report::Ends` only the first match matters, so nothing needs to follow a state that accepts.
//!
//! ```text
//! ab+c?d*        becomes        ab
//! ```

use super::tidy::tidy;
use crate::automaton::{Edge, Nfa};

/// Must run before states are merged, while no state serves both a lookbehind and the main automaton.
pub fn keep_first_match(nfa: &mut Nfa) {
    let mut accepts = vec![false; nfa.states.len()];
    for Edge { from, .. } in nfa.accepts.iter().flatten().filter(|edge| edge.is_open()) {
        if let Some(state) = *from {
            accepts[state.index()] = true;
        }
    }
    for (state, &accepting) in nfa.states.iter_mut().zip(&accepts) {
        state.predecessors.retain(|edge| edge.from.is_none_or(|from| !accepts[from.index()]));
        if accepting {
            state.max = Some(state.min);
        }
    }
    tidy(nfa);
}
