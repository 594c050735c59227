//! `--lines`: an automaton to one that takes each line of a frame for a frame of its own.

use crate::automaton::{Edge, Guard, Nfa};
use crate::symbol::{EOF, Symbols, VOID};

impl Symbols {
    /// What a line holds.
    pub fn in_line() -> Self {
        Self::BYTES - Self::bytes(*b"\n")
    }
}

impl Nfa {
    /// No state takes an LF afterwards, and each guard takes it for the start or the end of a frame.
    pub fn keep_within_lines(&mut self) {
        let feed = Symbols::bytes(*b"\n");
        let with_feed =
            |symbols: Symbols, like| if symbols.contains(like) { symbols | feed } else { symbols - feed };
        self.states.iter_mut().for_each(|state| state.class = state.class - feed);
        for edge in self.edge_lists_mut().flatten() {
            let Guard { prev, next, gates } = edge.guard().clone();
            *edge = Edge::new(
                edge.from,
                Guard { prev: with_feed(prev, VOID), next: with_feed(next, EOF), gates },
            );
        }

        // No line follows a frame's last LF, and an empty frame has none. Only an empty match could lie there.
        let in_a_line = |edge: &Edge| {
            let guard = edge.guard().clone();
            let before_a_byte = Guard { next: guard.next & Symbols::BYTES, ..guard.clone() };
            let at_the_end =
                Guard { prev: guard.prev & Symbols::in_line(), next: guard.next - Symbols::BYTES, ..guard };
            match edge.from {
                Some(_) => vec![edge.clone()],
                None => vec![Edge::new(None, before_a_byte), Edge::new(None, at_the_end)],
            }
        };
        if let Some(at_once) = self.accepts.first_mut() {
            *at_once = at_once.iter().flat_map(in_a_line).collect();
        }
    }
}
