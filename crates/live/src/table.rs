//! The bank's DFA: the first table, and the change in it when signatures come and go.

use crate::state::{Resident, Row, State};
use rexgate_automata::{Algorithm, Change, Incremental, Label, Nfa, quick_subset_construction};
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

/// Joins neighbouring bytes that lead to the same place.
pub(crate) fn runs(arcs: impl Iterator<Item = (u8, u32)>) -> Vec<(u8, u8, u32)> {
    let mut runs: Vec<(u8, u8, u32)> = Vec::new();
    for (byte, target) in arcs {
        match runs.last_mut().filter(|run| run.2 == target && run.1 + 1 == byte) {
            Some(run) => run.1 = byte,
            None => runs.push((byte, byte, target)),
        }
    }
    runs
}

fn labels(first: u8, last: u8) -> impl Iterator<Item = Label> {
    Label::from(first) + 1..=Label::from(last) + 1
}

type Arc = (u32, Label, u32);

fn arcs_of<'a>(residents: impl IntoIterator<Item = &'a Resident>) -> BTreeSet<Arc> {
    let runs = residents.into_iter().flat_map(|resident| &resident.arcs);
    runs.flat_map(|&(source, first, last, target)| {
        labels(first, last).map(move |label| (source, label, target))
    })
    .collect()
}

/// The loop that keeps "after any byte" active, if some signature needs it.
fn search_arcs(residents: &[Resident]) -> Vec<Arc> {
    let searches = |resident: &Resident| {
        resident
            .arcs
            .iter()
            .map(|arc| arc.0)
            .chain(resident.accepts.iter().map(|accept| accept.0))
            .any(|state| state == Plain::ANYWHERE)
    };
    let sources = [Plain::START, Plain::ANYWHERE].into_iter().filter(|_| residents.iter().any(searches));
    sources.flat_map(|source| labels(0, 255).map(move |label| (source, label, Plain::ANYWHERE))).collect()
}

pub(crate) fn nfa_of(residents: &[Resident]) -> Nfa {
    let highest = residents.iter().flat_map(|resident| &resident.states).copied().max().unwrap_or(1);
    // The bank has accept bits and no final states; this one only gives the NFA its size.
    Nfa::new(&arcs_of(residents).into_iter().chain(search_arcs(residents)).collect::<Vec<_>>(), &[highest])
}

/// The changes that turn the NFA of `before` into that of `after`.
fn difference(before: &[Resident], after: &[Resident]) -> Vec<Change> {
    let only_in = |these: &[Resident], those: &[Resident]| {
        let search = if search_arcs(those).is_empty() { search_arcs(these) } else { Vec::new() };
        arcs_of(these.iter().filter(|resident| !those.contains(resident))).into_iter().chain(search)
    };
    let removals =
        only_in(before, after).map(|(source, label, target)| Change::RemoveArc(source, label, target));
    removals
        .chain(only_in(after, before).map(|(source, label, target)| Change::AddArc(source, label, target)))
        .collect()
}

fn row(extension: &[u32], arcs: impl Iterator<Item = (Label, u32)>) -> Row {
    Row { extension: extension.to_vec(), runs: runs(arcs.map(|(label, target)| ((label - 1) as u8, target))) }
}

/// Makes the first table. `None` if it does not fit.
fn first_table(state: &mut State, residents: &[Resident]) -> Option<Fitted> {
    let (nfa, start) = (nfa_of(residents), Instant::now());
    let dfa = quick_subset_construction(nfa, state.states - 1).ok()?;
    let seconds = start.elapsed().as_secs_f64();
    let numbers: rustc_hash::FxHashMap<u32, u32> = dfa.states().iter().copied().zip(0..).collect();
    let numbered = |&old: &u32| {
        Some(row(dfa.extension(old), dfa.arcs(old).iter().map(|(label, target)| (*label, numbers[target]))))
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
fn next_table(state: &mut State, table: &mut Option<Incremental>, residents: &[Resident]) -> Option<Fitted> {
    let changes = difference(&state.residents, residents);
    if changes.is_empty() {
        return Some(Fitted::default());
    }
    let table = table.get_or_insert_with(|| {
        let arcs = |row: &Row| {
            row.runs
                .iter()
                .flat_map(|&(first, last, target)| labels(first, last).map(move |label| (label, target)))
                .collect()
        };
        Incremental::restore(
            nfa_of(&state.residents),
            state.rows.iter().map(|row| row.as_ref().map(|row| (row.extension.clone(), arcs(row)))).collect(),
        )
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
        state.rows[number as usize] = Some(row(table.extension(number), table.arcs(number)));
    }
    Some(Fitted { touched, notes: Vec::new(), algorithm: Some(name), seconds })
}

/// Makes `residents` the bank's, or leaves `state` as it is if they do not fit. `table` is kept between tries.
pub(crate) fn follow(
    state: &mut State,
    table: &mut Option<Incremental>,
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
