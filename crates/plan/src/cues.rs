//! Chooses what tells the frame model where to look for each matcher: literals, or else a small automaton.

use crate::covers::Chooser;
use crate::index::Index;
use crate::{rarity, spelling};
use rayon::prelude::*;
use rexgate_hardware::Key;
use rexgate_hardware::layers::automata::Cue;
use rexgate_hardware::layers::literals::{Cell, LONGEST, Literal};
use rexgate_nfa::{Matcher, Nfa, Report};

/// The share of frames that one key more is worth.
const KEY_COST: f64 = 1e-5;
/// A sign may match at this share of the offsets, which is about one packet in a hundred.
const SIGN_CHANCE: f64 = 1e-5;
/// A key that may be in so few frames is taken without a look for a better one.
const RARE_SHARE: f64 = 1e-4;

/// For each state, the most bytes from the start of a match to its last one. `None` in and behind a loop.
fn reaches(nfa: &Nfa) -> Vec<Option<u32>> {
    let successors = nfa.successors();
    let mut waiting: Vec<usize> = nfa.states.iter().map(|state| state.predecessors.len()).collect();
    let mut before = vec![0u32; nfa.states.len()];
    let mut reaches = vec![None; nfa.states.len()];
    // The start comes after the states among the successors.
    let mut known = vec![(nfa.states.len(), 0)];
    while let Some((source, reach)) = known.pop() {
        for &(state, _) in successors[source].iter().filter(|successor| successor.0 < nfa.states.len()) {
            before[state] = before[state].max(reach);
            waiting[state] -= 1;
            if waiting[state] == 0 {
                reaches[state] = nfa.states[state].max.and_then(|max| before[state].checked_add(max));
                known.extend(reaches[state].map(|reach| (state, reach)));
            }
        }
    }
    reaches
}

/// Most signatures are a few literals with some rare key each, which is far quicker to find than the best keys are.
fn rare_keys(matcher: &Matcher, index: Option<&Index>) -> Option<Cue> {
    let of_literal = |literal: &Literal| {
        let bytes = literal.lower_bytes();
        let is_caseless =
            |at: usize| [Cell::exact(bytes[at]), Cell::caseless(bytes[at])].contains(&literal.0[at]);
        let starts = |length: usize| {
            (0..(bytes.len() + 1).saturating_sub(length)).map(move |start| start..start + length)
        };
        let windows = Cue::LENGTHS.iter().rev().flat_map(|&length| starts(length));
        let mut keys =
            windows.filter(|window| window.clone().all(is_caseless)).map(|window| Key::of(&bytes[window]));
        keys.find(|&key| {
            rarity::of_unseen_key(key, true) <= RARE_SHARE && index.is_none_or(|index| index.lacks(key))
        })
    };
    let mut keys: Vec<Key> = spelling::spellings(matcher)?.iter().map(of_literal).collect::<Option<_>>()?;
    keys.sort_unstable();
    keys.dedup();
    Some(Cue::Keys { term: 0, keys, lead: Some(LONGEST as u32) })
}

fn keys(matcher: &Matcher, chooser: &Chooser) -> Option<Cue> {
    let positives =
        matcher.terms.iter().enumerate().filter(|(_, term)| !term.negated && !term.nfa.is_of_headers);
    let covers = positives.filter_map(|(number, term)| Some((number, chooser.of_nfa(&term.nfa)?)));
    let (term, (cover, states)) =
        covers.min_by(|a, b| chooser.cost(&a.1.0).total_cmp(&chooser.cost(&b.1.0)))?;
    let nfa = &matcher.terms[term].nfa;
    let reaches = reaches(nfa);
    // A gate may look back any distance.
    let lead = states
        .iter()
        .try_fold(0, |lead: u32, &state| Some(lead.max(reaches[state]?)))
        .filter(|_| nfa.gates.is_empty());
    Some(Cue::Keys { term, keys: cover.keys, lead })
}

/// The smallest of its wider forms that is rare. Many of those fit one DFA, where counts and gates would crowd it.
fn sign(matcher: &Matcher) -> Option<Nfa> {
    let forms = matcher.widenings(Report::Frame).into_iter().flat_map(|form| form.terms).map(|term| term.nfa);
    let size = |nfa: &Nfa| nfa.states.iter().map(|state| state.max.unwrap_or(state.min)).sum::<u32>();
    forms.filter(|nfa| nfa.chance() <= SIGN_CHANCE).min_by_key(size)
}

/// `signs` has for each matcher the sign that was written for it, if any.
pub(crate) fn choose(
    matchers: &[Option<Matcher>],
    signs: &[Option<&Matcher>],
    index: Option<&Index>,
) -> Vec<Option<Cue>> {
    let chooser = Chooser { index, lengths: Cue::LENGTHS, key_cost: KEY_COST };
    let cue = |(matcher, known): (&Option<Matcher>, &Option<&Matcher>)| {
        let matcher = matcher.as_ref()?;
        let known = || known.map(|known| known.terms[0].nfa.clone());
        let keys = rare_keys(matcher, index).or_else(|| keys(matcher, &chooser));
        keys.or_else(|| Some(Cue::Sign(known().or_else(|| sign(matcher))?.into())))
    };
    matchers.par_iter().zip(signs).map(cue).collect()
}
