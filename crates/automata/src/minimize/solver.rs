//! A formula in conjunctive normal form, and one run of CaDiCaL on it.

use std::time::Instant;

pub(super) enum Answer<Solution> {
    Found(Solution),
    Impossible,
    Unknown,
}

/// `read` gets the value of each variable, and makes a solution of them.
pub(super) fn solve<'a, Solution>(
    clauses: impl Iterator<Item = &'a [i32]>,
    conflicts: u64,
    deadline: Option<Instant>,
    read: impl FnOnce(&dyn Fn(i32) -> bool) -> Solution,
) -> Answer<Solution> {
    let mut solver: cadical::Solver = cadical::Solver::new();
    clauses.for_each(|clause| solver.add_clause(clause.iter().copied()));
    let seconds = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()).as_secs_f32());
    solver.set_callbacks(seconds.map(cadical::Timeout::new));
    solver.set_limit("conflicts", conflicts.min(i32::MAX as u64) as i32).expect("CaDiCaL has this limit");
    match solver.solve() {
        None => Answer::Unknown,
        Some(false) => Answer::Impossible,
        Some(true) => Answer::Found(read(&|variable| solver.value(variable) == Some(true))),
    }
}
