//! A quick guess at the LUTs of a matcher, to rank forms of it without building them.

use rexgate_nfa::{Edge, Matcher, Nfa, Symbols};

// LUTs for each lane. A LUT tests about four bytes in a row.
const BYTE: f64 = 0.25;
const BRANCH: f64 = 0.3;
const LOOP: f64 = 1.5;
const COUNT: f64 = 3.0;
const ACCEPT: f64 = 0.2;
/// Keeps a match until the frame ends.
const LATCH: f64 = 0.6;

fn of_nfa(nfa: &Nfa, width: usize) -> f64 {
    // For each state, at how many offsets it can end. One that is tied to the frame's start needs few lanes.
    let mut spreads: Vec<usize> = Vec::new();
    let spread = |edges: &[Edge], spreads: &[usize]| {
        let of = |edge: &Edge| match edge.from {
            None if edge.guard().prev.is_subset(Symbols::OUTSIDE) => 1,
            from => from.and_then(|from| spreads.get(from.index())).copied().unwrap_or(width),
        };
        edges.iter().map(of).sum::<usize>().min(width)
    };
    let mut luts = LATCH;
    for state in &nfa.states {
        let slack = state.max.map_or(width, |max| (max - state.min) as usize);
        let lanes = (spread(&state.predecessors, &spreads) + slack).min(width);
        let own = match (state.min, state.max) {
            (1, None) => LOOP,
            (_, Some(max)) if slack == 0 => COUNT.min(BYTE * f64::from(max)),
            _ => COUNT,
        };
        luts += lanes as f64 * (own + BRANCH * state.predecessors.len().saturating_sub(1) as f64);
        spreads.push(lanes);
    }
    let ends = nfa.gates.iter().map(|gate| &gate.edges).chain(&nfa.accepts);
    luts + ends.map(|edges| ACCEPT * (edges.len() * spread(edges, &spreads)) as f64).sum::<f64>()
}

pub(crate) fn luts(matcher: &Matcher, width: usize) -> f64 {
    matcher.all_terms().map(|term| of_nfa(&term.nfa, width)).sum()
}
