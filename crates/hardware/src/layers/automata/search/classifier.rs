//! Finds all clauses that a packet's headers pass, with one search for each field (Lakshman and Stiliadis, 1998).

use indexmap::IndexSet;
use rexgate_packet::{Clause, Field, Fields, Ranges};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeSet;

/// A bit for each clause.
pub(super) type Mask = Vec<u64>;

pub(super) fn mask(clauses: usize, members: impl IntoIterator<Item = usize>) -> Mask {
    let mut mask = vec![0; clauses.div_ceil(64)];
    members.into_iter().for_each(|clause| mask[clause / 64] |= 1 << (clause % 64));
    mask
}

pub(super) fn members(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    let lowest_first =
        |word: u64| std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
    words.enumerate().flat_map(move |(at, word)| {
        lowest_first(word)
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * at + rest.trailing_zeros() as usize)
    })
}

/// The values of one field, in stretches that no clause tells apart.
struct Axis {
    field: Field,
    firsts: Vec<u128>,
    /// For each stretch, the place among `masks` of the clauses that allow it.
    allowed: Vec<u32>,
    masks: IndexSet<Mask, FxBuildHasher>,
}

impl Axis {
    fn new(field: Field, clauses: &[&Clause]) -> Self {
        let mut readers: FxHashMap<&Ranges, Vec<usize>> = FxHashMap::default();
        for (number, clause) in clauses.iter().enumerate() {
            clause.get(&field).into_iter().for_each(|values| readers.entry(values).or_default().push(number));
        }
        let sets: Vec<(&Ranges, Mask)> =
            readers.into_iter().map(|(values, own)| (values, mask(clauses.len(), own))).collect();
        // At each of these values, one set begins or ends.
        let mut changes: Vec<(u128, usize)> = Vec::new();
        for (number, (values, _)) in sets.iter().enumerate() {
            let bounds = values.runs().iter().flat_map(|run| [Some(run.0), run.1.checked_add(1)]);
            changes.extend(bounds.flatten().map(|value| (value, number)));
        }
        changes.sort_unstable();

        let mut current =
            mask(clauses.len(), (0..clauses.len()).filter(|&number| !clauses[number].contains_key(&field)));
        let mut axis =
            Self { field, firsts: vec![0], allowed: vec![0], masks: IndexSet::from_iter([current.clone()]) };
        for changes in changes.chunk_by(|a, b| a.0 == b.0) {
            for &(_, set) in changes {
                current.iter_mut().zip(&sets[set].1).for_each(|(word, change)| *word ^= change);
            }
            let place = axis
                .masks
                .get_index_of(&current)
                .unwrap_or_else(|| axis.masks.insert_full(current.clone()).0);
            axis.firsts.push(changes[0].0);
            axis.allowed.push(place as u32);
        }
        axis
    }

    fn allowed(&self, fields: &Fields) -> &Mask {
        let value = fields.get(self.field);
        &self.masks[self.allowed[self.firsts.partition_point(|&first| first <= value) - 1] as usize]
    }
}

pub(super) struct Classifier {
    all: Mask,
    axes: Vec<Axis>,
}

impl Classifier {
    pub fn new(clauses: &[&Clause]) -> Self {
        let fields: BTreeSet<Field> = clauses.iter().flat_map(|clause| clause.keys().copied()).collect();
        Self {
            all: mask(clauses.len(), 0..clauses.len()),
            axes: fields.into_iter().map(|field| Axis::new(field, clauses)).collect(),
        }
    }

    pub fn classify(&self, fields: &Fields, passed: &mut Mask) {
        passed.clone_from(&self.all);
        for axis in &self.axes {
            passed.iter_mut().zip(axis.allowed(fields)).for_each(|(word, allowed)| *word &= allowed);
        }
    }
}
