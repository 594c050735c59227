//! Runs an RE-NFA in software, plainly.

use crate::automaton::{Edge, Matcher, Nfa, Term};
use crate::symbol::{EOF, FINAL_LF, Symbol, VOID};
use bitvec::prelude::*;
use std::collections::VecDeque;

impl Nfa {
    /// The offsets at which a match ends, from 0, in order.
    pub fn ends(&self, frame: &[u8]) -> Vec<usize> {
        let mut active = bitvec![0; self.states.len()];
        // For each state, the offsets at which its tokens entered, oldest first.
        let mut tokens = vec![VecDeque::new(); self.states.len()];
        let mut ends = Vec::new();
        let mut prev = VOID;
        for offset in 0..=frame.len() {
            let next = match frame.get(offset) {
                Some(b'\n') if offset + 1 == frame.len() => FINAL_LF,
                Some(&byte) => Symbol::from(byte),
                None => EOF,
            };
            let holds = |edge: &Edge, gates: &[bool]| {
                let guard = edge.guard();
                edge.from.is_none_or(|from| active[from.index()])
                    && guard.prev.contains(prev)
                    && guard.next.contains(next)
                    && guard.gates.iter().all(|&(gate, value)| gates[gate.index()] == value)
            };
            let mut gates = Vec::new();
            for gate in &self.gates {
                let count = gate.edges.iter().filter(|edge| holds(edge, &gates)).count();
                gates.push(if gate.xor { count % 2 == 1 } else { count > 0 });
            }
            let any = |edges: &[Edge]| edges.iter().any(|edge| holds(edge, &gates));
            ends.extend(
                self.accepts.iter().enumerate().filter(|(_, edges)| any(edges)).map(|(lag, _)| offset - lag),
            );
            let step = self.states.iter().zip(&mut tokens).map(|(state, tokens)| {
                if !state.class.contains(next) {
                    tokens.clear();
                    return false;
                }
                if (state.max.is_some() || tokens.is_empty()) && any(&state.predecessors) {
                    tokens.push_back(offset);
                }
                let count = |entered: &usize| (offset + 1 - entered) as u32;
                if tokens.front().zip(state.max).is_some_and(|(oldest, max)| count(oldest) > max) {
                    tokens.pop_front();
                }
                tokens.front().is_some_and(|oldest| count(oldest) >= state.min)
            });
            active = step.collect();
            prev = next;
        }
        ends.sort_unstable();
        ends.dedup();
        ends
    }
}

impl Matcher {
    pub fn matches(&self, frame: &[u8]) -> bool {
        let finds = |nfa: &Nfa| !nfa.ends(frame).is_empty();
        let all_hold = |terms: &[Term]| terms.iter().all(|term| finds(&term.nfa) != term.negated);
        all_hold(&self.terms)
            && self.waivable.as_ref().is_none_or(|rest| all_hold(&rest.terms) || finds(&rest.waiver))
    }
}
