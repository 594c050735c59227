//! How often an automaton is expected to match in ordinary traffic. It only ranks forms; no match depends on it.

use crate::automaton::{Edge, Nfa};
use crate::ordinary::Recent;
use crate::symbol::Symbols;
use std::sync::LazyLock;

/// Kinds of bytes, each with its share of the traffic: letters, other text, separators, and all bytes alike.
static KINDS: LazyLock<[(Symbols, f64); 4]> = LazyLock::new(|| {
    let letters = Symbols::bytes(b'a'..=b'z');
    let text = Symbols::bytes(b' '..=b'~') - letters;
    [(letters, 0.45), (text, 0.3), (Symbols::bytes(*b"\0\n\r "), 0.1), (Symbols::BYTES, 0.15)]
});
/// The share of the offsets that are at a frame's start, or at its end.
const BORDER: f64 = 0.005;
/// A class of at most so many bytes is taken for text, in which a byte depends on those before it.
const TEXT_CLASS: u32 = 3;

fn share(set: Symbols) -> f64 {
    let part = |&(kind, share): &(Symbols, f64)| {
        share * f64::from((set & kind).byte_count()) / f64::from(kind.byte_count())
    };
    KINDS.iter().map(part).sum()
}

impl Nfa {
    /// A rough chance that a match ends at a given offset.
    pub fn chance(&self) -> f64 {
        // For each state: the chance that it is active, and the text of the likeliest way to it.
        let mut known = vec![(0.0, Recent::default()); self.states.len()];
        let taken = |edge: &Edge, known: &[(f64, Recent)]| {
            let (chance, recent) = edge.from.map_or((1.0, Recent::default()), |from| known[from.index()]);
            let holds = |set: Symbols| (share(set) + BORDER).min(1.0);
            (
                if edge.is_open() {
                    chance
                } else {
                    chance * holds(edge.guard().prev) * holds(edge.guard().next)
                },
                recent,
            )
        };
        let likeliest = |a: (f64, Recent), b: (f64, Recent)| if b.0 > a.0 { b } else { a };
        let (depths, mut order) = (self.depths(), (0..self.states.len()).collect::<Vec<_>>());
        order.sort_by_key(|&state| depths[state]);
        for id in order {
            let state = &self.states[id];
            let ways = || state.predecessors.iter().map(|edge| taken(edge, &known));
            let recent = ways().reduce(likeliest).unwrap_or_default().1;
            let (mut passes, mut after) = (1.0, recent);
            let stay = share(state.class);
            if state.class.byte_count() <= TEXT_CLASS {
                // The bytes of a longer run add little.
                for _ in 0..state.min.min(u8::MAX.into()) {
                    let next = state.class.iter_bytes().map(|byte| after.next(byte)).reduce(likeliest);
                    (passes, after) = next.map_or((0.0, after), |next| (passes * next.0, next.1));
                }
            } else {
                (passes, after) = (stay.powi(state.min as i32), Recent::default());
            }
            let slack = state.max.map_or(f64::MAX, |max| f64::from(max - state.min + 1));
            let lengths = slack.min(1.0 / (1.0 - stay).max(BORDER));
            let entered = ways().map(|way| way.0).sum::<f64>().min(1.0);
            known[id] = ((entered * passes * lengths).min(1.0), after);
        }
        self.accepts.iter().flatten().map(|edge| taken(edge, &known).0).sum::<f64>().min(1.0)
    }
}
