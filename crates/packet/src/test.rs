//! Conditions on a packet's headers.
//!
//! ```text
//! tcp any any <> any 80        transport = TCP and destination_port = 80, or transport = TCP and source_port = 80
//! ```

use crate::fields::{Field, Fields};
use crate::ranges::Ranges;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Each field must have one of its values. No set is empty, or has all values.
pub type Clause = BTreeMap<Field, Ranges>;

/// Holds if one of its clauses does. They are in order, and none implies another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Test(pub(crate) Arc<[Clause]>);

fn implies(one: &Clause, other: &Clause) -> bool {
    other.iter().all(|(field, values)| one.get(field).is_some_and(|own| own.is_subset(values)))
}

fn put(clause: &mut Clause, field: Field, values: Ranges) {
    if values.runs() == [(0, field.highest())] {
        clause.remove(&field);
    } else {
        clause.insert(field, values);
    }
}

/// One clause for both, if they differ in one field or one implies the other.
fn merged(one: &Clause, other: &Clause) -> Option<Clause> {
    if implies(one, other) || implies(other, one) {
        return Some(if implies(one, other) { other } else { one }.clone());
    }
    let mut differing = one.iter().filter(|(field, values)| other.get(field) != Some(values));
    let (&field, values) = differing.next().filter(|_| one.keys().eq(other.keys()))?;
    let mut clause = one.clone();
    put(&mut clause, field, values.union(&other[&field]));
    differing.next().is_none().then_some(clause)
}

impl Test {
    fn new(clauses: impl IntoIterator<Item = Clause>) -> Self {
        let mut kept: Vec<Clause> = Vec::new();
        for mut clause in clauses.into_iter().filter(|clause| !clause.values().any(Ranges::is_empty)) {
            while let Some((at, both)) =
                (0..kept.len()).find_map(|at| Some((at, merged(&kept[at], &clause)?)))
            {
                kept.swap_remove(at);
                clause = both;
            }
            kept.push(clause);
        }
        kept.sort_unstable();
        Self(kept.into())
    }

    pub fn always() -> Self {
        Self::new([Clause::new()])
    }

    /// `field` has one of `values`.
    pub fn within(field: Field, values: &Ranges) -> Self {
        let mut clause = Clause::new();
        put(&mut clause, field, values.intersection(&Ranges::new([(0, field.highest())])));
        Self::new([clause])
    }

    pub fn one_of(field: Field, values: impl IntoIterator<Item = u128>) -> Self {
        Self::within(field, &Ranges::of(values))
    }

    pub fn any(tests: impl IntoIterator<Item = Self>) -> Self {
        Self::new(tests.into_iter().flat_map(|test| test.0.to_vec()))
    }

    pub fn and(&self, other: &Self) -> Self {
        let both = |one: &Clause, other: &Clause| {
            let mut clause = one.clone();
            for (&field, values) in other {
                clause.insert(field, one.get(&field).map_or(values.clone(), |own| own.intersection(values)));
            }
            clause
        };
        Self::new(self.0.iter().flat_map(|one| other.0.iter().map(move |other| both(one, other))))
    }

    /// Also holds with the source and the destination swapped.
    pub fn either_way(&self) -> Self {
        const PAIRS: [[Field; 2]; 3] = [
            [Field::SourceIpv4, Field::DestinationIpv4],
            [Field::SourceIpv6, Field::DestinationIpv6],
            [Field::SourcePort, Field::DestinationPort],
        ];
        let opposite = |field: Field| {
            let pair = PAIRS.iter().find(|pair| pair.contains(&field));
            pair.map_or(field, |pair| pair[usize::from(pair[0] == field)])
        };
        let swapped = |clause: &Clause| {
            clause.iter().map(|(&field, values)| (opposite(field), values.clone())).collect()
        };
        Self::new(self.0.iter().cloned().chain(self.0.iter().map(swapped)))
    }

    /// Without its conditions on other fields than these.
    pub fn only_on(&self, fields: &[Field]) -> Self {
        let kept =
            |clause: &Clause| clause.clone().into_iter().filter(|one| fields.contains(&one.0)).collect();
        Self::new(self.0.iter().map(kept))
    }

    pub fn clauses(&self) -> &[Clause] {
        &self.0
    }

    pub fn is_never(&self) -> bool {
        self.0.is_empty()
    }

    pub fn holds(&self, fields: &Fields) -> bool {
        self.0.iter().any(|clause| clause.iter().all(|(&field, values)| values.contains(fields.get(field))))
    }
}

impl Default for Test {
    fn default() -> Self {
        Self::always()
    }
}
