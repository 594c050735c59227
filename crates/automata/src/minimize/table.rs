//! Complete DFAs, and their minimization.

use super::machine::{Kind, Machine};
use crate::automaton::{Label, State};
use rustc_hash::FxHashMap;

/// The most entries of a table, and of the subsets behind it.
const MAX_ENTRIES: usize = 1 << 24;

/// A complete DFA. State 0 is the start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Table {
    pub labels: Vec<Label>,
    /// For each state, its successor under each label.
    pub next: Vec<Vec<State>>,
    pub finals: Vec<bool>,
}

impl Table {
    /// The subset automaton, and the subset of each of its states. `None` if it is too large.
    pub fn determinize(
        machine: &Machine,
        kind: Kind,
        labels: &[Label],
        max_states: usize,
    ) -> Option<(Self, Vec<Vec<State>>)> {
        let mut subsets = vec![machine.initials.clone()];
        let mut numbers = FxHashMap::from_iter([(machine.initials.clone(), 0)]);
        let (mut table, mut entries) =
            (Self { labels: labels.to_vec(), next: Vec::new(), finals: Vec::new() }, 0);
        while let Some(subset) = subsets.get(table.next.len()).cloned() {
            entries += labels.len() * (1 + subset.len());
            if subsets.len() > max_states || entries > MAX_ENTRIES {
                return None;
            }
            let row = labels.iter().map(|&label| {
                *numbers.entry(machine.step(&subset, label, kind)).or_insert_with_key(|new| {
                    subsets.push(new.clone());
                    subsets.len() as State - 1
                })
            });
            table.next.push(row.collect());
            table.finals.push(machine.accepts(&subset, kind));
        }
        Some((table, subsets))
    }

    /// Hopcroft's partition refinement. The result is numbered breadth first, so equal languages give
    /// equal tables.
    pub fn minimal(&self) -> Self {
        let count = self.finals.len();
        let mut sources: Vec<Vec<(usize, usize)>> = vec![Vec::new(); count];
        for (source, row) in self.next.iter().enumerate() {
            row.iter()
                .enumerate()
                .for_each(|(label, &target)| sources[target as usize].push((label, source)));
        }
        // Each block is a stretch of `order`.
        let (mut order, mut place): (Vec<usize>, Vec<usize>) = ((0..count).collect(), (0..count).collect());
        let (mut blocks, mut block_of, mut pending) =
            (Vec::from_iter(Some(0..count)), vec![0; count], Vec::new());
        let mut splitters: Vec<(usize, usize)> =
            (0..count).filter(|&state| self.finals[state]).map(|state| (0, state)).collect();
        loop {
            for same_label in splitters.chunk_by(|a, b| a.0 == b.0) {
                let mut marked: Vec<(usize, usize)> =
                    same_label.iter().map(|&(_, state)| (block_of[state], state)).collect();
                marked.sort_unstable();
                for part in marked.chunk_by(|a, b| a.0 == b.0) {
                    let whole = blocks[part[0].0].clone();
                    if part.len() == whole.len() {
                        continue;
                    }
                    for (to, &(_, state)) in whole.clone().zip(part) {
                        let from = place[state];
                        order.swap(from, to);
                        (place[order[from]], place[state]) = (from, to);
                    }
                    let mut halves =
                        [whole.start..whole.start + part.len(), whole.start + part.len()..whole.end];
                    halves.sort_by_key(|half| half.len());
                    order[halves[0].clone()].iter().for_each(|&state| block_of[state] = blocks.len());
                    blocks[part[0].0] = halves[1].clone();
                    pending.push(blocks.len());
                    blocks.push(halves[0].clone());
                }
            }
            let Some(block) = pending.pop() else { break };
            splitters =
                order[blocks[block].clone()].iter().flat_map(|&state| &sources[state]).copied().collect();
            splitters.sort_unstable();
        }
        let (mut numbers, mut members) = (FxHashMap::from_iter([(block_of[0], 0)]), vec![0]);
        let mut table = Self { labels: self.labels.clone(), next: Vec::new(), finals: Vec::new() };
        while let Some(&member) = members.get(table.next.len()) {
            let row = self.next[member].iter().map(|&target| {
                *numbers.entry(block_of[target as usize]).or_insert_with(|| {
                    members.push(target as usize);
                    members.len() as State - 1
                })
            });
            table.next.push(row.collect());
            table.finals.push(self.finals[member]);
        }
        table
    }

    /// With every state, also the dead one.
    pub fn machine(&self) -> Machine {
        let arcs = self
            .next
            .iter()
            .map(|row| self.labels.iter().copied().zip(row.iter().copied()).collect())
            .collect();
        Machine { initials: vec![0], arcs, finals: self.finals.clone() }
    }

    /// Whether the union automaton `machine` has this language. It walks the product, up to the first difference.
    pub fn equals(&self, machine: &Machine) -> bool {
        let mut stack = vec![(0, machine.initials.clone())];
        let mut seen = rustc_hash::FxHashSet::from_iter(stack.clone());
        while let Some((state, subset)) = stack.pop() {
            if self.finals[state as usize] != machine.accepts(&subset, Kind::Union) {
                return false;
            }
            let pairs = self.next[state as usize]
                .iter()
                .zip(&self.labels)
                .map(|(&next, &label)| (next, machine.step(&subset, label, Kind::Union)));
            stack.extend(pairs.filter(|pair| seen.insert(pair.clone())));
        }
        true
    }
}
