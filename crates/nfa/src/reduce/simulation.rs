//! Drops an edge when a sibling edge leads to a state that simulates its target.
//!
//! Only the pairs that sibling edges lead to are examined, so the usual cost is linear. Each dropped edge
//! has a sibling that stays, and simulation is transitive, so no match is lost.
//!
//! ```text
//! a(?:bc|[a-z]c)        becomes        a[a-z]c
//! ```

use super::tidy::tidy;
use crate::automaton::{Edge, Nfa, StateId};
use rustc_hash::{FxHashMap, FxHashSet};

/// The pass gives up past so many comparisons, since it only saves a little.
const MAX_WORK: usize = 200_000;

type Move = (usize, Edge);

pub fn prune_simulated(nfa: &mut Nfa) {
    let successors = nfa.successors();
    let count = nfa.states.len();
    let widest = successors.iter().map(Vec::len).max().unwrap_or(0);
    if widest * widest > MAX_WORK {
        return;
    }
    // Whether the move `big` is possible whenever `small` is, as far as the moves alone tell.
    let may_cover = |(small, small_edge): &Move, (big, big_edge): &Move| {
        (big_edge.is_open() || big_edge == small_edge)
            && (small == big || {
                *small.max(big) < count && {
                    let (small, big) = (&nfa.states[*small], &nfa.states[*big]);
                    small.class.is_subset(big.class)
                        && big.min <= small.min
                        && big.max.unwrap_or(u32::MAX) >= small.max.unwrap_or(u32::MAX)
                }
            })
    };
    let mut pairs: FxHashSet<(usize, usize)> = FxHashSet::default();
    let mut stack: Vec<(usize, usize)> = (0..=count).map(|state| (state, state)).collect();
    let mut parents: FxHashMap<(usize, usize), Vec<(usize, usize)>> = FxHashMap::default();
    let mut work = 0;
    while let Some((small, big)) = stack.pop() {
        work += successors[small].len() * successors[big].len();
        if work > MAX_WORK + count {
            return;
        }
        for a in &successors[small] {
            for b in successors[big].iter().filter(|b| a.0 != b.0 && may_cover(a, b)) {
                parents.entry((a.0, b.0)).or_default().push((small, big));
                if pairs.insert((a.0, b.0)) {
                    stack.push((a.0, b.0));
                }
            }
        }
    }
    let covers = |pairs: &FxHashSet<_>, a: &Move, b: &Move| {
        may_cover(a, b) && (a.0 == b.0 || pairs.contains(&(a.0, b.0)))
    };
    stack.extend(&pairs);
    while let Some((small, big)) = stack.pop() {
        let holds = || successors[small].iter().all(|a| successors[big].iter().any(|b| covers(&pairs, a, b)));
        if pairs.contains(&(small, big)) && !holds() {
            pairs.remove(&(small, big));
            stack.extend(&parents[&(small, big)]);
        }
    }
    let mut dropped = Vec::new();
    for (from, moves) in successors.iter().enumerate() {
        let mut kept: Vec<&Move> = moves.iter().collect();
        for small in moves {
            if kept.iter().any(|big| big.0 != small.0 && covers(&pairs, small, big)) {
                kept.retain(|other| *other != small);
                dropped.push((small.0, small.1.moved((from < count).then_some(StateId::new(from)))));
            }
        }
    }
    for (target, edge) in dropped {
        nfa.states[target].predecessors.retain(|other| *other != edge);
    }
    tidy(nfa);
}
