//! An expression to an RE-NFA, within a budget.
//!
//! `positions` runs the modified McNaughton-Yamada construction, and `product` folds lookahead into its
//! result. This module decides which constructs stay exact when not all of them fit.

mod bdd;
mod builder;
mod positions;
mod product;

use crate::automaton::{Nfa, Report};
use crate::expr::{Expr, Note};
use crate::symbol::Symbols;
use bdd::Bdds;
use builder::Builder;
use rustc_hash::FxHashMap;

/// The states that exact forms may add to an automaton.
const EXACT_BUDGET: u64 = 4096;
/// How many constructs get a try of their own when not all fit together.
const MAX_RETRIES: usize = 12;
const EDGES_PER_STATE: u64 = 16;

/// An automaton, and the approximations in it.
#[derive(Debug)]
pub struct Built {
    pub nfa: Nfa,
    pub notes: Vec<Note>,
}

/// The automaton would pass the size limit, even with everything approximated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TooLarge {
    #[error("this needs {size} states, and the limit is {limit}")]
    States { size: u64, limit: u64 },
    #[error(
        "this needs more than {} transitions, the most that the limit of {limit} states allows",
        limit * EDGES_PER_STATE
    )]
    Edges { limit: u64 },
}

/// Builds the automaton of `expr`. What is approximated matches more, or less if `negated`.
pub fn construct(expr: &Expr, negated: bool, report: Report, max_states: u64) -> Result<Built, TooLarge> {
    if expr.size() > max_states {
        return Err(TooLarge::States { size: expr.size(), limit: max_states });
    }
    let attempt = |allowed: Option<&[Note]>, may_be_dense: bool| {
        let states = expr.size() + EXACT_BUDGET;
        let mut builder = Builder {
            report,
            allowed,
            notes: Vec::new(),
            exact: Vec::new(),
            positions_left: 4 * states,
            states_left: states,
            edges_left: 2 * EDGES_PER_STATE.saturating_mul(if may_be_dense {
                max_states.min(1 << 40)
            } else {
                states
            }),
            bdds: Bdds::default(),
            positions: Vec::new(),
            blocks: vec![Symbols::BYTES, Symbols::IN_FRAME - Symbols::BYTES],
            lookarounds: FxHashMap::default(),
            derivatives: FxHashMap::default(),
            at_starts: FxHashMap::default(),
            nfa: Nfa::default(),
        };
        let done = builder.fragment(expr, !negated).and_then(|entry| builder.instantiate_main(entry));
        let done = done.is_ok() && !builder.bdds.is_exhausted();
        (done.then_some(Built { nfa: builder.nfa, notes: builder.notes }), builder.exact)
    };
    let (all, tried) = attempt(None, false);
    if let Some(built) = all {
        return Ok(built);
    }
    let mut best = attempt(Some(&[]), true).0.ok_or(TooLarge::Edges { limit: max_states })?;
    let mut allowed = Vec::new();
    for note in tried.into_iter().take(MAX_RETRIES) {
        allowed.push(note);
        match attempt(Some(&allowed), false).0 {
            Some(built) => best = built,
            None => drop(allowed.pop()),
        }
    }
    Ok(best)
}
