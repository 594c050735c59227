//! Finds where a match starts, from where it ends.
//!
//! Lookbehind and lookahead make sense only forwards. So it walks back as far as any token could have come, and runs from there.

use crate::automaton::{Edge, Nfa, StateId};
use crate::run::{Run, Text};
use crate::symbol::VOID;
use std::collections::BTreeMap;

/// The ends that it is asked for must not fall. Then its time is linear in the frame.
pub struct Starts<'a> {
    nfa: &'a Nfa,
    run: Run<'a>,
    /// The least start for each end that the run has seen.
    found: BTreeMap<u64, u64>,
}

impl<'a> Starts<'a> {
    /// `nfa` must be as it was constructed, since the passes keep only the ends of its matches.
    pub fn new(nfa: &'a Nfa) -> Self {
        Self { nfa, run: Run::new(nfa), found: BTreeMap::new() }
    }

    /// Begins a frame or a line at `offset`.
    pub fn begin(&mut self, offset: u64) {
        self.run.restart(offset, VOID);
        self.found.clear();
    }

    /// An offset beyond the run, before which no token that is alive at `end` has started.
    fn birth(&self, text: Text, end: u64) -> Option<u64> {
        let Nfa { states, gates, .. } = self.nfa;
        let longest = |state: usize| states[state].max.map_or(u64::MAX, u64::from);
        let sources = |edges: &'a [Edge]| edges.iter().filter_map(|edge| edge.from).map(StateId::index);
        // For each state, how many more symbols a token may have had in it.
        let mut left: Vec<u64> = (0..states.len()).map(longest).collect();
        let mut entered = Vec::new();
        for offset in (self.run.offset..end).rev() {
            let symbol = text.symbol(offset)?;
            for (state, left) in states.iter().zip(&mut left).filter(|(_, left)| **left > 0) {
                let takes = state.class.contains(symbol);
                *left = if takes { *left - 1 } else { 0 };
                entered.extend(takes.then_some(&state.predecessors));
            }
            if entered.is_empty() {
                return Some(offset + 1);
            }
            let is_gated = entered.iter().copied().flatten().any(|edge| !edge.guard().gates.is_empty());
            entered.extend(gates.iter().filter(|_| is_gated).map(|gate| &gate.edges));
            entered.drain(..).flat_map(|edges| sources(edges)).for_each(|state| left[state] = longest(state));
        }
        None
    }

    /// The least offset at which a match with this `end` starts. `text` must begin no later than the last end that it was asked for.
    pub fn of(&mut self, text: Text, end: u64) -> Option<u64> {
        if let Some(birth) = self.birth(text, end) {
            self.run.restart(birth, text.symbol(birth - 1)?);
        }
        let found = &mut self.found;
        while found.first_entry().filter(|entry| *entry.key() < end).map(|entry| entry.remove()).is_some() {}
        let known_at = end + self.nfa.accepts.len() as u64;
        while let Some(symbol) = text.symbol(self.run.offset).filter(|_| self.run.offset < known_at) {
            self.run.step(symbol, |start, own_end| {
                if own_end >= end {
                    found.entry(own_end).and_modify(|least| *least = start.min(*least)).or_insert(start);
                }
            });
        }
        found.get(&end).copied()
    }
}
