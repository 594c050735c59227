//! XOR automata as linear algebra over GF(2).
//!
//! Keeping a basis of what the initial vector reaches, backward and then forward, leaves as many states
//! as the rank of the language's Hankel matrix (Schützenberger, 1961). No XOR automaton has fewer.

use super::machine::{Kind, Machine};
use super::table::Table;
use crate::automaton::State;
use bitvec::prelude::*;
use rustc_hash::FxHashMap;
use std::time::Instant;

/// The most bits of a basis.
const MAX_BITS: usize = 1 << 31;

/// Vectors in echelon form.
#[derive(Default)]
struct Basis {
    vectors: Vec<BitVec>,
    by_pivot: FxHashMap<usize, usize>,
}

impl Basis {
    /// The vectors that sum to `members`. One is added if they do not suffice.
    fn express(&mut self, members: &[State], length: usize) -> Vec<State> {
        let (mut rest, mut parts, mut from) = (bitvec![0; length], Vec::new(), 0);
        members.iter().for_each(|&member| rest.set(member as usize, true));
        while let Some(pivot) = rest[from..].first_one().map(|offset| from + offset) {
            let number = *self.by_pivot.entry(pivot).or_insert(self.vectors.len());
            parts.push(number as State);
            let Some(vector) = self.vectors.get(number) else {
                self.vectors.push(rest);
                break;
            };
            rest.as_raw_mut_slice()
                .iter_mut()
                .zip(vector.as_raw_slice())
                .for_each(|(word, other)| *word ^= other);
            from = pivot;
        }
        parts.sort_unstable();
        parts
    }
}

/// `None` if memory or time runs out.
fn forward(machine: &Machine, deadline: Option<Instant>) -> Option<Machine> {
    let (count, mut basis) = (machine.state_count(), Basis::default());
    let mut reduced = Machine { initials: basis.express(&machine.initials, count), ..Machine::default() };
    let mut size = 0;
    while let Some(vector) = basis.vectors.get(reduced.state_count()) {
        let members: Vec<State> = vector.iter_ones().map(|member| member as State).collect();
        let moves = super::machine::combine(
            members.iter().flat_map(|&member| &machine.arcs[member as usize]).copied().collect(),
            Kind::Xor,
        );
        let mut row = Vec::new();
        for same in moves.chunk_by(|a, b| a.0 == b.0) {
            let targets: Vec<State> = same.iter().map(|arc| arc.1).collect();
            row.extend(basis.express(&targets, count).into_iter().map(|target| (same[0].0, target)));
        }
        size += count + 64 * row.len();
        if size > MAX_BITS || (count > 256 && deadline.is_some_and(|deadline| Instant::now() > deadline)) {
            return None;
        }
        reduced.arcs.push(row);
        reduced.finals.push(machine.accepts(&members, Kind::Xor));
    }
    Some(reduced)
}

/// The XOR automaton with the fewest states.
pub(super) fn reduce(machine: &Machine, deadline: Option<Instant>) -> Option<Machine> {
    forward(&forward(&machine.reversed(), deadline)?.reversed(), deadline)
}

/// Two XOR automata are equal if their sum accepts nothing. `None` if that is too large to tell.
pub(super) fn equal(a: &Machine, b: &Machine) -> Option<bool> {
    let (mut sum, shift) = (a.clone(), a.state_count() as State);
    sum.initials.extend(b.initials.iter().map(|state| state + shift));
    sum.arcs.extend(
        b.arcs.iter().map(|row| row.iter().map(|&(label, target)| (label, target + shift)).collect()),
    );
    sum.finals.extend(&b.finals);
    Some(!forward(&sum.reversed(), None)?.finals.contains(&true))
}

/// States of `table` whose languages are a basis of all. `minimal` is its smallest XOR automaton.
pub(super) fn independent_states(table: &Table, minimal: &Machine) -> Vec<usize> {
    let mut vectors = vec![minimal.initials.clone()];
    let (mut basis, mut chosen) = (Basis::default(), Vec::new());
    // The table is numbered breadth first, so each state is first met as the next number.
    for (state, row) in table.next.iter().enumerate() {
        basis.express(&vectors[state], minimal.state_count());
        chosen.extend((basis.vectors.len() > chosen.len()).then_some(state));
        for (&target, &label) in row.iter().zip(&table.labels) {
            if target as usize == vectors.len() {
                vectors.push(minimal.step(&vectors[state], label, Kind::Xor));
            }
        }
    }
    chosen
}
