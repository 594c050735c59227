//! Chooses the signatures that the bank behind the live tables confirms.
//!
//! None is widened, since the tables report the others well enough. So a frame that the bank reports holds a literal of that
//! signature, and it does not matter which other frames the bank sees.

use super::fit::{Newcomer, admit};
use super::table::{Fitted, follow};
use rayon::prelude::*;
use rexgate_design::live::State;
use rexgate_nfa::Matcher;
use std::collections::HashSet;

/// Takes those out of the bank that are not among `staying`, and puts in as many `newcomers` as fit, the cheapest first.
pub(crate) fn confirm(
    state: &mut State,
    staying: &HashSet<usize>,
    newcomers: &[(usize, &Matcher)],
) -> Fitted {
    let mut waiting: Vec<Newcomer> =
        newcomers.par_iter().filter_map(|&(index, matcher)| Newcomer::exact(index, matcher, state)).collect();
    waiting.sort_by_cached_key(Newcomer::cost);
    let (mut table, mut all) = (None, Fitted::default());
    let mut attempt = |state: &mut State, more: &[Newcomer]| {
        let kept: Vec<_> =
            state.residents.iter().filter(|resident| staying.contains(&resident.index)).cloned().collect();
        let admitted = admit(state, &kept, &more.iter().collect::<Vec<_>>()).ok()?;
        follow(state, &mut table, &[kept, admitted].concat()).map(|fitted| all.add(fitted))
    };
    // Each try builds a DFA, so they are few: after a failure, half as many are tried.
    let mut rest = &waiting[..];
    let mut step = waiting.len().min(state.slots);
    let mut has_succeeded = false;
    while step > 0 {
        if attempt(state, &rest[..step]).is_some() {
            rest = &rest[step..];
            has_succeeded = true;
            step = step.min(rest.len());
        } else {
            step /= 2;
        }
    }
    if !has_succeeded {
        attempt(state, &[]).expect("fewer signatures take no more states");
    }
    all
}
