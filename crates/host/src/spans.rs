//! Where matches start. The circuit knows only their ends, so this runs an RE-NFA whose tokens remember their starts.

use rexgate_nfa::{EOF, Edge, FINAL_LF, Nfa, Symbol, VOID};
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

/// The tokens of one state.
#[derive(Clone, Default)]
struct Tokens {
    /// The offset at which each entered, and the least start of a match that has led to it; the oldest first. These have not
    /// yet taken the state's least count.
    young: VecDeque<(usize, usize)>,
    /// The same for the others. One is dropped if a younger one starts no later, so the first has the least start.
    ripe: VecDeque<(usize, usize)>,
}

/// For each offset at which a match ends, the match that starts first; in the order of their ends.
pub(crate) fn spans(nfa: &Nfa, frame: &[u8]) -> Vec<Range<usize>> {
    let mut tokens = vec![Tokens::default(); nfa.states.len()];
    let mut starts: BTreeMap<usize, usize> = BTreeMap::new();
    let mut prev = VOID;
    for offset in 0..=frame.len() {
        let next = match frame.get(offset) {
            Some(b'\n') if offset + 1 == frame.len() => FINAL_LF,
            byte => byte.map_or(EOF, |&byte| Symbol::from(byte)),
        };
        let start_by = |edge: &Edge, gates: &[bool]| {
            let start = edge.from.map_or(Some(offset), |from| Some(tokens[from.index()].ripe.front()?.1))?;
            let guard = edge.guard();
            let is_open = guard.gates.iter().all(|&(gate, value)| gates[gate.index()] == value);
            (is_open && guard.prev.contains(prev) && guard.next.contains(next)).then_some(start)
        };
        let mut gates = Vec::new();
        for gate in &nfa.gates {
            let count = gate.edges.iter().filter_map(|edge| start_by(edge, &gates)).count();
            gates.push(if gate.xor { count % 2 == 1 } else { count > 0 });
        }
        let least = |edges: &[Edge]| edges.iter().filter_map(|edge| start_by(edge, &gates)).min();
        for (lag, edges) in nfa.accepts.iter().enumerate() {
            if let Some(start) = least(edges) {
                let known = starts.entry(offset - lag).or_insert(start);
                *known = start.min(*known);
            }
        }
        let entering: Vec<Option<usize>> =
            nfa.states.iter().map(|state| least(&state.predecessors)).collect();
        for ((state, Tokens { young, ripe }), start) in nfa.states.iter().zip(&mut tokens).zip(entering) {
            if !state.class.contains(next) {
                young.clear();
                ripe.clear();
                continue;
            }
            young.extend(start.map(|start| (offset, start)));
            let count = |token: &(usize, usize)| (offset + 1 - token.0) as u32;
            if let Some(token) = young.pop_front_if(|token| count(token) >= state.min) {
                while ripe.pop_back_if(|older| older.1 >= token.1).is_some() {}
                // Without a most, the first one stays for good.
                ripe.extend((state.max.is_some() || ripe.is_empty()).then_some(token));
            }
            ripe.pop_front_if(|token| state.max.is_some_and(|max| count(token) > max));
        }
        prev = next;
    }
    starts.into_iter().map(|(end, start)| start.min(end)..end).collect()
}
