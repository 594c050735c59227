//! What one attempt at a construction works on.

use super::bdd::{Bdd, Bdds};
use crate::automaton::{Nfa, Report};
use crate::expr::Note;
use crate::symbol::{Symbol, Symbols};
use rustc_hash::FxHashMap;

/// One class of the expression, with its counts.
#[derive(Clone)]
pub(super) struct Position {
    pub class: Symbols,
    pub min: u32,
    pub max: Option<u32>,
    pub follow: Vec<(u32, Bdd)>,
    pub accept: Bdd,
}

/// The budget is spent.
pub(super) struct Overflow;

pub(super) struct Builder<'a> {
    pub report: Report,
    /// The choices that take their exact form; `None` means all.
    pub allowed: Option<&'a [Note]>,
    pub notes: Vec<Note>,
    /// The choices that took their exact form.
    pub exact: Vec<Note>,
    pub positions_left: u64,
    pub states_left: u64,
    pub edges_left: u64,
    pub bdds: Bdds,
    pub positions: Vec<Position>,
    /// A partition of the symbols that no lookahead tells apart.
    pub blocks: Vec<Symbols>,
    pub lookarounds: FxHashMap<(usize, bool), Bdd>,
    pub derivatives: FxHashMap<(Bdd, Symbol), Bdd>,
    pub at_starts: FxHashMap<Bdd, Bdd>,
    pub nfa: Nfa,
}

pub(super) fn spend(budget: &mut u64, amount: usize) -> Result<(), Overflow> {
    *budget = budget.checked_sub(amount as u64).ok_or(Overflow)?;
    Ok(())
}
