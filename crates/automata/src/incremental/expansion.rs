//! Incremental Subset Construction (Balan, Lamperti and Scandale, 2014), for an NFA that grows.
//!
//! Extensions only grow: the target of an arc is always a subset of what its bud asks for.
//!
//! Departures from the paper:
//! - Line 72 omits that the initial state is always safe, which the text of R5 and R6 has. Without it R7
//!   would expand the start, and change the language.
//! - Buds are taken by distance and not from a stack. The paper leaves open whether it ends; in this order
//!   it does (see `workbench`).
//! - In R6 the copy of a state also needs the bud at hand if that bud's arc is a loop.
//! - The paper's first buds cover new arcs only. A state that becomes final needs none here, because
//!   finality is read from the extension.

use super::workbench::Workbench;
use crate::automaton::{Label, State};

/// R1: each node from which a new empty arc leaves takes in its closure. Gives the buds that this took.
pub(super) fn start(bench: &mut Workbench, reopened: &[u32]) -> usize {
    for &node in reopened {
        if bench.nodes[node as usize].is_alive {
            let closure =
                bench.closure.of(&bench.nfa, bench.nodes[node as usize].extension.iter().copied()).to_vec();
            bench.update(node, closure);
        }
    }
    reopened.len()
}

pub(super) fn process(bench: &mut Workbench, node: u32, label: Label, wanted: Vec<State>) {
    if !bench.has_arc(node, label) {
        return match bench.find(&wanted) {
            // R2
            Some(known) => bench.link(node, label, known),
            // R3
            None => bench.create(node, label, wanted, None),
        };
    }
    while let Some(target) = bench.wrong_target(node, label, &wanted) {
        if bench.is_safe(node, label, target) {
            match bench.find(&wanted) {
                // R5
                Some(known) => bench.link(node, label, known),
                // R6. If the arc is a loop, the copy has it too, and needs this bud for it.
                None => {
                    if target == node {
                        bench.bud(node, label);
                    }
                    bench.create(node, label, wanted.clone(), Some(target));
                }
            }
            bench.unlink(node, label, target);
        } else {
            // R7, or R4 if no other arc enters.
            bench.isolate(node, label, target);
            let expanded = bench.update(target, wanted.clone());
            bench.link(node, label, expanded);
        }
    }
}
