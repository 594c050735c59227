//! Subset Restructuring (Caniato and Lamperti, 2018), for an NFA that gains and loses arcs.
//!
//! The DFA is repaired stratum by stratum. A state that must go takes the empty extension and passes that
//! on to what depends on it; the empty state is deleted last.
//!
//! The paper does not spell out Update and Propagate; `workbench` has both. Departures from it:
//! - Line 7 makes the start's bud only for an empty arc that leaves the initial NFA state. One that leaves
//!   any state in its closure needs it too.
//! - An arc whose bud asks for the empty set is simply dropped when its target is safe.
//! - Propagate does not run through the whole suffix at the end (line 53).

use super::workbench::{START, Workbench};
use crate::automaton::{Label, State};

/// Makes the buds for changed empty arcs, and applies R0. Gives the buds that this took.
pub(super) fn start(bench: &mut Workbench, reopened: &[u32]) -> usize {
    for &node in reopened {
        bench.entering(node).into_iter().for_each(|(source, label)| bench.bud(source, label));
    }
    if !reopened.contains(&START) {
        return 0;
    }
    let closure = bench.closure.of(&bench.nfa, [0]).to_vec();
    bench.update(START, closure);
    1
}

/// R1 and R4 lead the arc to a state that exists; R2 and R5 make one.
fn connect(bench: &mut Workbench, node: u32, label: Label, wanted: &[State]) {
    match bench.find(wanted) {
        _ if wanted.is_empty() => {}
        Some(known) => bench.link(node, label, known),
        None => bench.create(node, label, wanted.to_vec(), None),
    }
}

pub(super) fn process(bench: &mut Workbench, node: u32, label: Label, wanted: Vec<State>) {
    if !bench.has_arc(node, label) {
        return connect(bench, node, label, &wanted);
    }
    while let Some(target) = bench.wrong_target(node, label, &wanted) {
        if bench.is_safe(node, label, target) {
            bench.unlink(node, label, target);
            connect(bench, node, label, &wanted);
        } else {
            // R6, or R3 if no other arc enters.
            bench.isolate(node, label, target);
            let updated = bench.update(target, wanted.clone());
            bench.link(node, label, updated);
        }
    }
}

pub(super) fn finish(bench: &mut Workbench) {
    if let Some(empty) = bench.find(&[]) {
        bench.delete(empty);
    }
}
