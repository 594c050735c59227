//! NFA minimization with a SAT solver (Geldenhuys, van der Merwe and van Zijl).
//!
//! The paper's method: determinize, minimize the DFA, and ask for the least k such that some NFA of k
//! states has that DFA as its subset automaton.
//!
//! For XOR this is exact, and the least k is the rank of the Hankel matrix, so only that k is asked for.
//! For union it is an upper bound, because a smallest NFA may have a larger subset automaton. So the
//! reversed language is tried too, and a union result is proven only by a lower bound that meets it.
//! Covers by grids give that bound, and often the automaton too.

mod encoding;
mod fooling;
mod grids;
mod linear;
mod machine;
mod solver;
mod table;

use crate::automaton::Nfa;
use encoding::{Formula, Hint};
use grids::Grids;
pub use machine::{Kind, Machine};
use solver::Answer;
use std::time::{Duration, Instant};
use table::Table;

/// What to minimize to, and with what effort.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MinimizeOptions {
    /// The kind of the result.
    pub kind: Kind,
    /// The kind of the input.
    pub input_kind: Kind,
    /// Also looks for the fewest transitions at the state count found.
    pub fewest_transitions: bool,
    /// After this long the best automaton so far is returned.
    pub timeout: Option<Duration>,
    /// The most conflicts of one solver run. Unlike a timeout, this gives the same result every time.
    pub conflicts: u64,
    /// The most states of a DFA on the way.
    pub max_states: usize,
    /// The solver does not look for an automaton with more states than this.
    pub useful_states: usize,
    /// Keeps the formula for the result's size.
    pub dimacs: bool,
}

impl Default for MinimizeOptions {
    fn default() -> Self {
        let timeout = Some(Duration::from_secs(60));
        Self {
            kind: Kind::Union,
            input_kind: Kind::Union,
            fewest_transitions: false,
            timeout,
            conflicts: u64::MAX,
            max_states: 200_000,
            useful_states: usize::MAX,
            dimacs: false,
        }
    }
}

/// The smallest automaton that was found. Its language is checked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Minimized {
    /// The automaton.
    pub machine: Machine,
    /// No automaton of its kind has fewer states.
    pub proven_minimal: bool,
    /// No automaton of its kind has fewer states than this.
    pub lower_bound: usize,
    /// The solver runs.
    pub solver_runs: usize,
    /// A formula that the search needed was too large to encode.
    pub too_large: bool,
    /// The time ran out.
    pub timed_out: bool,
    /// The formula for this many states in DIMACS form, if it was asked for and is not too large.
    pub dimacs: Option<String>,
}

/// Why there is no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MinimizeError {
    /// Paths cannot be counted.
    #[error("empty arcs make a cycle, so an XOR automaton has no number of paths")]
    EmptyCycle,
    /// The kind cannot be changed without the DFA.
    #[error("changing the kind needs the DFA, which is past the limit of {0} states")]
    TooLarge(usize),
    /// A fault in rexgate.
    #[error("the result failed its check against the input's language")]
    NotEquivalent,
}

const FIRST_CONFLICTS: u64 = 2000;

struct Search<'a> {
    options: &'a MinimizeOptions,
    deadline: Option<Instant>,
    best: Minimized,
}

/// Finds a small automaton for the language of `nfa`.
pub fn minimize(nfa: &Nfa, options: &MinimizeOptions) -> Result<Minimized, MinimizeError> {
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let input = Machine::from_nfa(nfa, options.input_kind).ok_or(MinimizeError::EmptyCycle)?;
    let same_kind = options.kind == options.input_kind;
    // Between XOR automata, the DFA serves only the formula.
    let limit = if same_kind && options.kind == Kind::Xor {
        options.max_states.min(20_000)
    } else {
        options.max_states
    };
    let table = Table::determinize(&input, options.input_kind, &input.labels(), limit)
        .map(|(table, _)| table.minimal());
    let reference = match &table {
        _ if same_kind => input,
        Some(table) => table.machine().trimmed(),
        None => return Err(MinimizeError::TooLarge(options.max_states)),
    };
    let mut search = Search {
        options,
        deadline,
        best: Minimized { machine: reference.clone(), too_large: table.is_none(), ..Minimized::default() },
    };
    table.iter().for_each(|table| search.offer(table.machine().trimmed()));
    match (options.kind, &table) {
        (Kind::Xor, table) => search.xor(table.as_ref()),
        (Kind::Union, Some(table)) => search.union(table),
        (Kind::Union, None) => {}
    }
    let mut best = search.best;
    let is_equal = match &table {
        _ if best.machine == reference => Some(true),
        Some(table) if options.kind == Kind::Union => Some(table.equals(&best.machine)),
        _ => linear::equal(&reference, &best.machine),
    };
    match is_equal {
        Some(true) => {}
        Some(false) => return Err(MinimizeError::NotEquivalent),
        None => (best.machine, best.too_large) = (reference, true),
    }
    best.proven_minimal = best.machine.state_count() == best.lower_bound && !best.timed_out;
    Ok(best)
}

impl Search<'_> {
    fn size(&self) -> usize {
        self.best.machine.state_count()
    }

    fn offer(&mut self, machine: Machine) {
        if (machine.state_count(), machine.transition_count())
            < (self.size(), self.best.machine.transition_count())
        {
            self.best.machine = machine;
        }
    }

    fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    fn is_worth_asking(&self, table: &Table, size: usize) -> bool {
        size <= self.options.useful_states && Formula::fits(table, size)
    }

    /// Raises the lower bound until there is a cover of that size. Gives whether more conflicts might raise it further.
    fn cover(&mut self, grids: &Grids, conflicts: u64) -> bool {
        loop {
            let size = self.best.lower_bound;
            if size >= self.size() || size > self.options.useful_states || !grids.fits(size) || self.is_late()
            {
                return false;
            }
            self.best.solver_runs += 1;
            match grids.cover(size, conflicts.min(self.options.conflicts), self.deadline) {
                Answer::Impossible => self.best.lower_bound += 1,
                Answer::Unknown => return true,
                Answer::Found(machine) => {
                    machine.into_iter().for_each(|machine| self.offer(machine));
                    return false;
                }
            }
        }
    }

    fn solve(&mut self, formula: &Formula, conflicts: u64) -> Answer<Machine> {
        self.best.solver_runs += 1;
        if self.is_late() {
            Answer::Unknown
        } else {
            formula.solve(conflicts.min(self.options.conflicts), self.deadline)
        }
    }

    fn xor(&mut self, table: Option<&Table>) {
        let Some(minimal) = linear::reduce(&self.best.machine, self.deadline) else {
            (self.best.timed_out, self.best.too_large) = (self.is_late(), true);
            return;
        };
        let rank = minimal.state_count();
        self.best.lower_bound = rank;
        match table.filter(|table| self.is_worth_asking(table, rank)) {
            Some(table) => {
                let formula = Formula::new(
                    table,
                    Kind::Xor,
                    rank,
                    Hint::Basis(&linear::independent_states(table, &minimal)),
                );
                // The rank has settled the count, so the solver gets only a short run.
                if let Answer::Found(machine) = self.solve(&formula, FIRST_CONFLICTS) {
                    self.offer(machine);
                }
                self.offer(minimal);
                self.finish(table, Hint::Basis(&[]), false);
            }
            None => {
                self.best.too_large = true;
                self.offer(minimal);
            }
        }
    }

    fn union(&mut self, table: &Table) {
        let reverse = |table: &Table| {
            Table::determinize(
                &table.machine().reversed(),
                Kind::Union,
                &table.labels,
                self.options.max_states.min(20_000),
            )
        };
        // Reversing a minimal DFA and determinizing gives a minimal DFA (Brzozowski).
        let (backward, suffixes) = reverse(table).unzip();
        let prefixes = backward.as_ref().and_then(reverse).map(|(_, subsets)| subsets);
        backward.iter().for_each(|backward| self.offer(backward.machine().trimmed().reversed()));
        let grids = suffixes.as_ref().and_then(|suffixes| Grids::new(table, suffixes));
        self.best.lower_bound = grids.as_ref().map_or(0, Grids::least);
        if self.best.lower_bound > self.options.useful_states {
            return;
        }
        grids.iter().filter_map(Grids::residual).for_each(|machine| self.offer(machine));
        let mut sides = Vec::new();
        for (table, subsets, is_reversed) in
            [(Some(table), &suffixes, false), (backward.as_ref(), &prefixes, true)]
        {
            let Some(table) = table else { continue };
            let fooling =
                subsets.as_ref().map_or(Vec::new(), |subsets| fooling::find(subsets, table.finals.len()));
            // k states have 2^k subsets.
            let by_count = table.finals.len().next_power_of_two().ilog2() as usize;
            self.best.lower_bound = self
                .best
                .lower_bound
                .max(fooling.len())
                .max(by_count)
                .max(usize::from(table.finals.contains(&true)));
            sides.push((table, fooling, is_reversed, 0));
        }
        // Each round gives every open size more conflicts, so an easy large size is not stuck behind a hard small one.
        let mut conflicts = FIRST_CONFLICTS;
        loop {
            let mut is_open = grids.as_ref().is_some_and(|grids| self.cover(grids, conflicts));
            for (table, fooling, is_reversed, lowest) in &mut sides {
                let mut size = self.best.lower_bound.max(*lowest);
                while size < self.size() && self.is_worth_asking(table, size) && !self.is_late() {
                    match self
                        .solve(&Formula::new(table, Kind::Union, size, Hint::Fooling(fooling)), conflicts)
                    {
                        Answer::Found(machine) => {
                            self.offer(if *is_reversed { machine.reversed() } else { machine })
                        }
                        Answer::Impossible => *lowest = size + 1,
                        Answer::Unknown => is_open = true,
                    }
                    size += 1;
                }
            }
            if self.is_late() || !is_open || conflicts >= self.options.conflicts {
                break;
            }
            conflicts = conflicts.saturating_mul(4);
        }
        if self.size() > self.best.lower_bound {
            self.best.timed_out = self.is_late();
            self.best.too_large = !Formula::fits(table, self.size() - 1);
        }
        sides.iter().rev().for_each(|(table, fooling, is_reversed, _)| {
            self.finish(table, Hint::Fooling(fooling), *is_reversed)
        });
    }

    /// What is done at the final state count.
    fn finish(&mut self, table: &Table, hint: Hint, is_reversed: bool) {
        if !Formula::fits(table, self.size()) {
            return;
        }
        if self.options.dimacs && !is_reversed {
            self.best.dimacs = Some(Formula::new(table, self.options.kind, self.size(), hint).dimacs());
        }
        while let Some(most) =
            self.best.machine.transition_count().checked_sub(1).filter(|_| self.options.fewest_transitions)
        {
            let mut formula = Formula::new(table, self.options.kind, self.size(), hint);
            let Some(Answer::Found(machine)) =
                formula.limit_arcs(most).then(|| self.solve(&formula, u64::MAX))
            else {
                break;
            };
            self.offer(if is_reversed { machine.reversed() } else { machine });
        }
    }
}
