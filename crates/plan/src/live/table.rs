//! The bank's DFA: the first table, and the change in it when signatures come and go.

use super::alphabet::Alphabet;
use rexgate_automata::{Algorithm, Change, Incremental, Label, Nfa, quick_subset_construction};
use rexgate_design::live::Row;
use rexgate_design::live::{Resident, State};
use rexgate_diag::Reason;
use rexgate_nfa::Plain;
use std::collections::BTreeSet;
use std::time::Instant;

#[derive(Default)]
pub(crate) struct Fitted {
    /// The DFA states that are new or differ.
    pub touched: Vec<u32>,
    /// The signatures that are wider in the bank than they were, with the reason.
    pub notes: Vec<(usize, Reason)>,
    /// `None` if the table has not changed.
    pub algorithm: Option<&'static str>,
    pub seconds: f64,
}

impl Fitted {
    /// Adds a later change of the same update.
    pub fn add(&mut self, later: Self) {
        self.touched.extend(later.touched);
        self.algorithm = self.algorithm.or(later.algorithm);
        self.seconds += later.seconds;
    }
}

/// The DFA in the form that can be changed, with its labels.
pub(crate) type Restored = (Alphabet, Incremental);

type Arc = (u32, Label, u32);

fn arcs_of<'a>(residents: impl IntoIterator<Item = &'a Resident>, alphabet: &Alphabet) -> BTreeSet<Arc> {
    let runs = residents.into_iter().flat_map(|resident| &resident.arcs);
    runs.flat_map(|&(source, first, last, target)| {
        alphabet.labels(first, last).map(move |label| (source, label, target))
    })
    .collect()
}

/// The loop that keeps "after any byte" active, if some signature needs it.
fn search_arcs(residents: &[Resident], alphabet: &Alphabet) -> Vec<Arc> {
    let searches = |resident: &Resident| {
        resident
            .arcs
            .iter()
            .map(|arc| arc.0)
            .chain(resident.accepts.iter().map(|accept| accept.0))
            .any(|state| state == Plain::ANYWHERE)
    };
    let sources = [Plain::START, Plain::ANYWHERE].into_iter().filter(|_| residents.iter().any(searches));
    sources
        .flat_map(|source| alphabet.labels(0, u8::MAX).map(move |label| (source, label, Plain::ANYWHERE)))
        .collect()
}

pub(crate) fn nfa_of(residents: &[Resident], alphabet: &Alphabet) -> Nfa {
    let highest = residents.iter().flat_map(|resident| &resident.states).copied().max().unwrap_or(1);
    // The bank has accept bits and no final states; this one only gives the NFA its size.
    Nfa::new(
        &arcs_of(residents, alphabet).into_iter().chain(search_arcs(residents, alphabet)).collect::<Vec<_>>(),
        &[highest],
    )
}

/// The changes that turn the NFA of `before` into that of `after`.
fn difference(before: &[Resident], after: &[Resident], alphabet: &Alphabet) -> Vec<Change> {
    let only_in = |these: &[Resident], those: &[Resident]| {
        let search =
            if search_arcs(those, alphabet).is_empty() { search_arcs(these, alphabet) } else { Vec::new() };
        arcs_of(these.iter().filter(|resident| !those.contains(resident)), alphabet).into_iter().chain(search)
    };
    let removals =
        only_in(before, after).map(|(source, label, target)| Change::RemoveArc(source, label, target));
    removals
        .chain(only_in(after, before).map(|(source, label, target)| Change::AddArc(source, label, target)))
        .collect()
}

/// Makes the first table. `None` if it does not fit.
fn first_table(state: &mut State, residents: &[Resident]) -> Option<Fitted> {
    let alphabet = Alphabet::new(residents);
    let nfa = nfa_of(residents, &alphabet);
    let start = Instant::now();
    let dfa = quick_subset_construction(nfa, state.states - 1).ok()?;
    let seconds = start.elapsed().as_secs_f64();
    let numbers: rustc_hash::FxHashMap<u32, u32> = dfa.states().iter().copied().zip(0..).collect();
    let numbered =
        |&old: &u32| {
            Some(alphabet.row(
                dfa.extension(old),
                dfa.arcs(old).iter().map(|(label, target)| (*label, numbers[target])),
            ))
        };
    state.rows = dfa.states().iter().map(numbered).collect();
    Some(Fitted {
        touched: (0..state.rows.len() as u32).collect(),
        notes: Vec::new(),
        algorithm: Some("qsc"),
        seconds,
    })
}

/// Follows the change from the bank's residents to `residents`. `None` if that does not fit.
fn next_table(state: &mut State, table: &mut Option<Restored>, residents: &[Resident]) -> Option<Fitted> {
    let alphabet = Alphabet::new(state.residents.iter().chain(residents));
    let changes = difference(&state.residents, residents, &alphabet);
    if changes.is_empty() {
        return Some(Fitted::default());
    }
    table.take_if(|table| table.0 != alphabet);
    let (alphabet, table) = table.get_or_insert_with(|| {
        let stored = |row: &Option<Row>| row.as_ref().map(|row| (row.extension.clone(), alphabet.arcs(row)));
        let table = Incremental::restore(
            nfa_of(&state.residents, &alphabet),
            state.rows.iter().map(stored).collect(),
        );
        (alphabet, table)
    });
    let (algorithm, name) = if matches!(changes[0], Change::AddArc(..)) {
        (Algorithm::Isc, "isc")
    } else {
        (Algorithm::Sr, "sr")
    };
    let start = Instant::now();
    let changed = table.mutate(&changes, algorithm, state.states - 1).ok()?;
    let seconds = start.elapsed().as_secs_f64();
    changed.removed.iter().for_each(|&number| state.rows[number as usize] = None);
    let touched = [changed.added, changed.changed].concat();
    for &number in &touched {
        state.rows.resize(state.rows.len().max(number as usize + 1), None);
        state.rows[number as usize] = Some(alphabet.row(table.extension(number), table.arcs(number)));
    }
    Some(Fitted { touched, notes: Vec::new(), algorithm: Some(name), seconds })
}

/// Makes `residents` the bank's, or leaves `state` as it is if they do not fit. `table` is kept between tries.
pub(crate) fn follow(
    state: &mut State,
    table: &mut Option<Restored>,
    residents: &[Resident],
) -> Option<Fitted> {
    let fitted = if state.rows.is_empty() {
        first_table(state, residents)
    } else {
        next_table(state, table, residents)
    }?;
    state.residents = residents.to_vec();
    Some(fitted)
}
