//! Chooses the form in which each signature goes into the bank.
//!
//! Signatures multiply each other's states, so each has a level. Level 0 is the tightest form that fits
//! the bank by itself. Level 1 is a piece without wide loops, and level 2 a short one without wide classes.

use super::alphabet::{Alphabet, runs};
use super::program::Program;
use super::table::{Fitted, follow, nfa_of};
use rayon::prelude::*;
use rexgate_automata::subset_construction;
use rexgate_design::Signature;
use rexgate_design::live::{Resident, State};
use rexgate_diag::{Error, Reason};
use rexgate_nfa::{Matcher, Plain};
use std::collections::{HashMap, HashSet};

/// The most states of a signature at levels 1 and 2: the longest piece that `widenings` makes with room for
/// its branches, and one of about a dozen bytes.
const LEVEL_STATES: [usize; 2] = [64, 16];
/// `START` and `ANYWHERE`, which all signatures share.
const SHARED_STATES: usize = 2;
/// A refusal counts the states that are needed up to this many times the bank's, or else up to this many.
const COUNTED_BANKS: usize = 4;
const COUNTED_STATES: usize = 20_000;
const NAMED_SIGNATURES: usize = 5;

/// A signature in a form for the bank.
pub(crate) struct Newcomer {
    index: usize,
    level: usize,
    program: Program,
    /// The states of its DFA by itself.
    size: usize,
    is_widened: bool,
}

impl Newcomer {
    /// The signature as it is, if the bank can hold that.
    pub fn exact(index: usize, matcher: &Matcher, state: &State) -> Option<Self> {
        let limit = state.states - 1;
        let program = Program::of(matcher, state.report(), limit).filter(|program| program.plain.is_exact)?;
        Some(Self { index, level: 0, size: program.lone_size(limit)?, program, is_widened: false })
    }

    /// Roughly the states that it adds to a bank.
    pub fn cost(&self) -> usize {
        self.size * self.program.weight()
    }
}

/// The tightest form that fits `level`.
fn plan(index: usize, matcher: &Matcher, level: usize, state: &State) -> Newcomer {
    let report = state.report();
    // One state of the bank is the dead one. A tiny bank still gets a form, so that it can be refused with a size.
    let limit = level.checked_sub(1).map_or(state.states - 1, |at| LEVEL_STATES[at]).max(LEVEL_STATES[1]);
    let attempt = |matcher: &Matcher, is_widened: bool| {
        let program = Program::of(matcher, report, limit)
            .filter(|program| level == 0 || !program.has_wide_arc(level == 1))?;
        Some(Newcomer { index, level, size: program.lone_size(limit)?, program, is_widened })
    };
    let widened = || matcher.widenings(report).iter().find_map(|wider| attempt(wider, true));
    attempt(matcher, false).or_else(widened).expect("the last widening has two states")
}

/// Gives the newcomers NFA states and slots. Fails with the slots that are needed.
pub(crate) fn admit(
    state: &State,
    kept: &[Resident],
    newcomers: &[&Newcomer],
) -> Result<Vec<Resident>, usize> {
    // A state of a signature that leaves is not reused at once, so an extension's accept bits never change.
    let taken: HashSet<u32> =
        state.residents.iter().flat_map(|resident| resident.states.iter().copied()).collect();
    let mut free_states = (SHARED_STATES as u32..).filter(|number| !taken.contains(number));
    let mut is_used = vec![false; state.slots];
    kept.iter().for_each(|resident| is_used[resident.first_slot..][..resident.flags.len()].fill(true));
    let needed = is_used.iter().filter(|&&used| used).count()
        + newcomers.iter().map(|new| new.program.flags.len()).sum::<usize>();
    let admit = |Newcomer { index, level, program, .. }: &Newcomer| {
        // A signature's slots must be neighbours, since each links to the next.
        let first_slot =
            is_used.windows(program.flags.len()).position(|slots| !slots.contains(&true)).ok_or(needed)?;
        is_used[first_slot..][..program.flags.len()].fill(true);
        // For each state of the program, the bank's.
        let numbers: Vec<u32> = [Plain::START, Plain::ANYWHERE]
            .into_iter()
            .chain(free_states.by_ref())
            .take(program.plain.state_count)
            .collect();
        let spread = |(source, bytes, target): &(u32, rexgate_nfa::Symbols, u32)| {
            let source = numbers[*source as usize];
            let target = numbers[*target as usize];
            runs(bytes.iter_bytes().map(|byte| ((byte, byte), target)))
                .into_iter()
                .map(move |(first, last, _)| (source, first, last, target))
        };
        // The upper half of the accept bits is for those that ask for a next symbol.
        let accept = |&(own, slot, guarded): &(u32, usize, bool)| {
            (numbers[own as usize], first_slot + slot + usize::from(guarded) * state.slots)
        };
        let arcs = program.plain.arcs.iter().flat_map(spread).collect();
        let accepts = program.accepts.iter().map(accept).collect();
        Ok(Resident {
            index: *index,
            level: *level,
            first_slot,
            flags: program.flags.clone(),
            states: numbers[SHARED_STATES..].to_vec(),
            arcs,
            accepts,
        })
    };
    newcomers.iter().copied().map(admit).collect()
}

fn resident(state: &State, index: usize) -> Option<&Resident> {
    state.residents.iter().find(|resident| resident.index == index)
}

/// What is tried in turn: how many of the `count` new signatures stay at level 0, the level of the others,
/// and the least level of those in the bank. Each try builds a DFA, so the steps are few and large: first the
/// one costliest newcomer gives way, then more of them, and those in the bank last.
fn attempts(count: usize) -> Vec<(usize, usize, usize)> {
    let all_but_one = count.saturating_sub(1);
    let mut attempts = vec![(count, 0, 0), (all_but_one, 1, 0)];
    attempts.extend([all_but_one, count * 3 / 4, count / 2].map(|spared| (spared, 2, 0)));
    attempts.extend([(0, 1, 0), (count / 4, 2, 0), (0, 1, 1), (0, 2, 2)]);
    let mut seen = HashSet::new();
    attempts.retain(|attempt| seen.insert(*attempt));
    attempts
}

/// Makes `wanted` the bank's signatures, or leaves `state` as it is.
pub(crate) fn fit(
    state: &mut State,
    wanted: &[(usize, &Matcher)],
    signatures: &[Signature],
) -> Result<Fitted, Error> {
    let (old, new): (Vec<_>, Vec<_>) = wanted.iter().partition(|entry| resident(state, entry.0).is_some());
    let mut tightest: Vec<Newcomer> =
        new.par_iter().map(|&(index, matcher)| plan(index, matcher, 0, state)).collect();
    let old_costs =
        old.iter().filter_map(|entry| resident(state, entry.0)).map(|old| (old.states.len(), old.index));
    let costs = tightest.iter().map(|new| (new.size, new.index)).chain(old_costs).collect();
    // The cheapest are the ones that are spared.
    tightest.sort_by_cached_key(Newcomer::cost);

    // A failed try leaves the table as it was, so all share it, and the wider forms too.
    let mut table = None;
    let mut last = Err(0);
    let mut plans = HashMap::new();
    for (spared, new_level, old_level) in attempts(new.len()) {
        let replan = |&(index, matcher): &(usize, &Matcher)| match resident(state, index) {
            None => Some(plan(index, matcher, new_level, state)),
            // One that would be the same at the higher level stays where it is.
            Some(old) if old.level < old_level => {
                Some(plan(index, matcher, old_level, state)).filter(|new| new.is_widened)
            }
            Some(_) => None,
        };
        let mut newcomers: Vec<&Newcomer> = tightest[..spared].iter().collect();
        if new_level > 0 {
            let is_spared: HashSet<usize> = newcomers.iter().map(|new| new.index).collect();
            let wider: &Vec<Newcomer> = plans
                .entry((new_level, old_level))
                .or_insert_with(|| wanted.par_iter().filter_map(replan).collect());
            newcomers.extend(wider.iter().filter(|new| !is_spared.contains(&new.index)));
        }
        newcomers.sort_by_key(|new| new.index);
        let stays = |index: &usize| newcomers.iter().all(|new| new.index != *index);
        let kept: Vec<Resident> = wanted
            .iter()
            .map(|entry| entry.0)
            .filter(stays)
            .filter_map(|index| resident(state, index))
            .cloned()
            .collect();
        last = admit(state, &kept, &newcomers).map(|admitted| [kept, admitted].concat());
        let Ok(residents) = &last else { continue };
        if let Some(fitted) = follow(state, &mut table, residents) {
            let note = |new: &Newcomer| match (new.is_widened, new.program.plain.is_exact) {
                (true, _) => Some((new.index, Reason::BankStates)),
                (_, false) => Some((new.index, Reason::BankConditions)),
                _ => None,
            };
            return Ok(Fitted { notes: newcomers.into_iter().filter_map(note).collect(), ..fitted });
        }
    }
    Err(refusal(state, last, costs, signatures))
}

/// `last` is the widest try, or the slots that it needed. `costs` has the states and the index of each signature.
fn refusal(
    state: &State,
    last: Result<Vec<Resident>, usize>,
    mut costs: Vec<(usize, usize)>,
    signatures: &[Signature],
) -> Error {
    let ceiling = (COUNTED_BANKS * state.states).max(COUNTED_STATES);
    let needed = match last
        .map(|residents| subset_construction(&nfa_of(&residents, &Alphabet::new(&residents)), ceiling))
    {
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
        .take(NAMED_SIGNATURES)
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
