//! Puts signatures into the bank, and follows the change in its DFA.
//!
//! Signatures multiply each other's states, so each has a level. Level 0 is the tightest form that fits
//! the bank by itself. Level 1 is a piece without wide loops, and level 2 a short one without wide classes.

use super::program::Program;
use super::state::{Resident, Row, State};
use crate::{Error, Report, Signature};
use rayon::prelude::*;
use rexgate_automata::{
    Algorithm, Change, Incremental, Label, Nfa, quick_subset_construction, subset_construction,
};
use rexgate_nfa::{Matcher, Plain};
use std::collections::{BTreeSet, HashSet};
use std::time::Instant;

/// The most states of a signature at levels 1 and 2.
const LEVEL_STATES: [usize; 2] = [64, 16];
/// What is tried in turn: the level of the new signatures, and the least level of those in the bank.
const ATTEMPTS: [(usize, usize); 4] = [(0, 0), (1, 0), (1, 1), (2, 2)];

pub(super) struct Fitted {
    /// The DFA states that are new or differ.
    pub touched: Vec<u32>,
    /// The signatures that are wider in the bank than they were, with the reason.
    pub notes: Vec<(usize, &'static str)>,
    pub algorithm: &'static str,
    pub seconds: f64,
}

struct Newcomer {
    index: usize,
    level: usize,
    program: Program,
    size: usize,
    is_widened: bool,
}

fn plan(index: usize, matcher: &Matcher, level: usize, state: &State) -> Newcomer {
    let report = if state.ends { Report::Ends } else { Report::Frame };
    let limit = level.checked_sub(1).map_or(state.states - 1, |at| LEVEL_STATES[at]).max(LEVEL_STATES[1]);
    let attempt = |matcher: &Matcher, is_widened: bool| {
        let program = Program::of(matcher, report, limit)
            .filter(|program| level == 0 || !program.has_wide_arc(level == 1))?;
        Some(Newcomer { index, level, size: program.lone_size(limit)?, program, is_widened })
    };
    let widened = || matcher.widenings(report).iter().find_map(|wider| attempt(wider, true));
    attempt(matcher, false).or_else(widened).expect("the last widening has two states")
}

/// Joins neighbouring bytes that lead to the same place.
fn runs(arcs: impl Iterator<Item = (u8, u32)>) -> Vec<(u8, u8, u32)> {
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

/// Gives the newcomers NFA states and slots. Fails with the slots that are needed.
fn admit(state: &State, kept: &[Resident], newcomers: &[Newcomer]) -> Result<Vec<Resident>, usize> {
    // A state of a signature that leaves is not reused at once, so an extension's accept bits never change.
    let taken: HashSet<u32> =
        state.residents.iter().flat_map(|resident| resident.states.iter().copied()).collect();
    let mut free_states = (2..).filter(|number| !taken.contains(number));
    let mut is_used = vec![false; state.slots];
    kept.iter().for_each(|resident| is_used[resident.first_slot..][..resident.flags.len()].fill(true));
    let needed = is_used.iter().filter(|&&used| used).count()
        + newcomers.iter().map(|new| new.program.flags.len()).sum::<usize>();
    let admit = |Newcomer { index, level, program, .. }: &Newcomer| {
        let first_slot =
            is_used.windows(program.flags.len()).position(|slots| !slots.contains(&true)).ok_or(needed)?;
        is_used[first_slot..][..program.flags.len()].fill(true);
        let numbers: Vec<u32> = [Plain::START, Plain::ANYWHERE]
            .into_iter()
            .chain(free_states.by_ref())
            .take(program.plain.state_count)
            .collect();
        let spread = |(source, bytes, target): &(u32, rexgate_nfa::Symbols, u32)| {
            let (source, target) = (numbers[*source as usize], numbers[*target as usize]);
            runs(bytes.iter_bytes().map(|byte| (byte, target)))
                .into_iter()
                .map(move |(first, last, _)| (source, first, last, target))
        };
        let accept = |&(own, slot, guarded): &(u32, usize, bool)| {
            (numbers[own as usize], first_slot + slot + usize::from(guarded) * state.slots)
        };
        let (arcs, accepts) = (
            program.plain.arcs.iter().flat_map(spread).collect(),
            program.accepts.iter().map(accept).collect(),
        );
        Ok(Resident {
            index: *index,
            level: *level,
            first_slot,
            flags: program.flags.clone(),
            states: numbers[2..].to_vec(),
            arcs,
            accepts,
        })
    };
    newcomers.iter().map(admit).collect()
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

fn nfa_of(residents: &[Resident]) -> Nfa {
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
        algorithm: "qsc",
        seconds,
    })
}

/// Follows the change from the bank's residents to `residents`. `None` if that does not fit.
fn next_table(state: &mut State, table: &mut Option<Incremental>, residents: &[Resident]) -> Option<Fitted> {
    let changes = difference(&state.residents, residents);
    if changes.is_empty() {
        return Some(Fitted { touched: Vec::new(), notes: Vec::new(), algorithm: "none", seconds: 0.0 });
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
    Some(Fitted { touched, notes: Vec::new(), algorithm: name, seconds })
}

/// Makes `wanted` the bank's signatures, or leaves `state` as it is.
pub(super) fn fit(
    state: &mut State,
    wanted: &[(usize, &Matcher)],
    signatures: &[Signature],
) -> Result<Fitted, Error> {
    let (mut table, mut costs, mut last) = (None, Vec::new(), Err(0));
    for (new_level, old_level) in ATTEMPTS {
        let resident = |index: usize| state.residents.iter().find(|resident| resident.index == index);
        let replan = |&(index, matcher): &(usize, &Matcher)| match resident(index) {
            None => Some(plan(index, matcher, new_level, state)),
            // One that would be the same at the higher level stays where it is.
            Some(old) if old.level < old_level => {
                Some(plan(index, matcher, old_level, state)).filter(|new| new.is_widened)
            }
            Some(_) => None,
        };
        let newcomers: Vec<Newcomer> = wanted.par_iter().filter_map(replan).collect();
        let stays = |index: &usize| newcomers.iter().all(|new| new.index != *index);
        let kept: Vec<Resident> =
            wanted.iter().map(|entry| entry.0).filter(stays).filter_map(resident).cloned().collect();
        if costs.is_empty() {
            costs.extend(
                newcomers
                    .iter()
                    .map(|new| (new.size, new.index))
                    .chain(kept.iter().map(|old| (old.states.len(), old.index))),
            );
        }
        last = admit(state, &kept, &newcomers).map(|admitted| [kept, admitted].concat());
        let Ok(residents) = &last else { continue };
        let fitted = if state.rows.is_empty() {
            first_table(state, residents)
        } else {
            next_table(state, &mut table, residents)
        };
        if let Some(fitted) = fitted {
            state.residents = residents.clone();
            let note = |new: &Newcomer| match (new.is_widened, new.program.plain.is_exact) {
                (true, _) => Some((new.index, "widened to fit the states of the live bank")),
                (_, false) => {
                    Some((new.index, "the live bank cannot hold all of its conditions and assertions"))
                }
                _ => None,
            };
            return Ok(Fitted { notes: newcomers.iter().filter_map(note).collect(), ..fitted });
        }
    }
    Err(refusal(state, last, costs, signatures))
}

fn refusal(
    state: &State,
    last: Result<Vec<Resident>, usize>,
    mut costs: Vec<(usize, usize)>,
    signatures: &[Signature],
) -> Error {
    let ceiling = (4 * state.states).max(20_000);
    let needed = match last.map(|residents| subset_construction(&nfa_of(&residents), ceiling)) {
        Ok(Ok(dfa)) => format!("{} states even when widened", dfa.states().len() + 1),
        Ok(Err(_)) => format!("more than {ceiling} states even when widened"),
        Err(slots) => format!(
            "{slots} slots of {}, and about {} states",
            state.slots,
            costs.iter().map(|cost| cost.0).sum::<usize>()
        ),
    };
    costs.sort_unstable_by_key(|&(size, index)| (std::cmp::Reverse(size), index));
    let costliest: Vec<String> = costs
        .iter()
        .take(5)
        .map(|&(size, index)| format!("{} ({size} states)", signatures[index].id))
        .collect();
    let free = state.states - state.states_used();
    let cause = format!(
        "the rule set does not fit the live bank: it needs {needed}; the bank has {} states, of which {free} are free",
        state.states
    );
    Error::new(
        cause,
        format!(
            "the costliest signatures are {}; take some out, or compile with more --live-states",
            costliest.join(", ")
        ),
    )
}
