//! Automata for frames in which some bytes of history stand before the payload.

use crate::automaton::{Edge, Guard, Matcher, Nfa, State, StateId, Term};
use crate::reduce::tidy;
use crate::symbol::Symbols;

fn from_frame_start() -> Edge {
    Edge::new(None, Guard { prev: Symbols::OUTSIDE, ..Guard::OPEN })
}

/// The same edge from another state, whatever symbol is before it.
fn after(state: StateId, edge: &Edge) -> Edge {
    Edge::new(Some(state), Guard { prev: Guard::OPEN.prev, ..edge.guard().clone() })
}

impl Matcher {
    /// Matches once in every frame, at its start, so that only a test of the headers decides.
    pub fn of_headers() -> Self {
        let nfa = Nfa { accepts: vec![vec![from_frame_start()]], is_of_headers: true, ..Nfa::default() };
        Self { terms: vec![Term { nfa, negated: false }], ..Self::default() }
    }

    pub fn is_of_headers(&self) -> bool {
        self.terms.iter().any(|term| term.nfa.is_of_headers)
    }
}

impl Nfa {
    /// Adds a state that is active at the offsets from `min` to `max`.
    fn add_offsets(&mut self, min: u32, max: Option<u32>) -> StateId {
        self.states.push(State { class: Symbols::BYTES, min, max, predecessors: vec![from_frame_start()] });
        StateId::new(self.states.len() - 1)
    }

    /// Replaces each edge from the start, but for those into the states from `first_new` on.
    fn restart(&mut self, first_new: StateId, edges_for: impl Fn(&Edge) -> Vec<Edge>) {
        let new = first_new.index()..self.states.len();
        for (_, edges) in self.edge_lists_mut().enumerate().filter(|(list, _)| !new.contains(list)) {
            let replaced =
                |edge: &Edge| if edge.from.is_none() { edges_for(edge) } else { vec![edge.clone()] };
            *edges = edges.iter().flat_map(replaced).collect();
        }
        tidy(self);
    }

    /// Sees nothing of the first `history` bytes of a frame, and takes the rest for the whole.
    pub fn skip_history(&mut self, history: u32) {
        let (first, later) = (self.add_offsets(history, Some(history)), self.add_offsets(history + 1, None));
        let any = self.add_offsets(history, None);
        self.restart(first, |edge| {
            let prev = edge.guard().prev;
            match (prev.meets(Symbols::OUTSIDE), Symbols::BYTES.is_subset(prev)) {
                (true, true) => vec![after(any, edge)],
                (true, false) => vec![after(first, edge), edge.moved(Some(later))],
                (false, _) => vec![edge.moved(Some(later))],
            }
        });
    }
}
