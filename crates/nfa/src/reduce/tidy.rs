//! The normal form that every pass leaves behind: plain guards, no edge twice, no useless state.

use crate::automaton::{Edge, Gate, GateId, Guard, Nfa, StateId};
use crate::symbol::{EOF, FINAL_LF, Symbols};

pub fn tidy(nfa: &mut Nfa) {
    narrow_classes(nfa);
    let classes: Vec<Symbols> = nfa.states.iter().map(|state| state.class).collect();
    for (target, edges) in nfa.edge_lists_mut().enumerate() {
        simplify(edges, &classes, classes.get(target).copied().unwrap_or(Symbols::IN_FRAME));
    }
    for state in &mut nfa.states {
        // A state that can be entered at every offset is active after any `min` symbols of its class.
        if state.predecessors == [Edge::open(None)] {
            state.max = Some(state.min);
        }
    }
    drop_useless(nfa);
}

/// A state that takes one symbol needs no more in its class than its edges let in.
fn narrow_classes(nfa: &mut Nfa) {
    for state in nfa.states.iter_mut().filter(|state| state.max == Some(1)) {
        let entered = state.predecessors.iter().fold(Symbols::NONE, |set, edge| set | edge.guard().next);
        state.class = state.class & entered;
    }
}

fn simplify(edges: &mut Vec<Edge>, classes: &[Symbols], class: Symbols) {
    if class.is_empty() {
        edges.clear();
    }
    let source = |edge: &Edge| edge.from.map_or(Symbols::ALL, |from| classes[from.index()]);
    edges.sort_unstable();
    let mut kept: Vec<Edge> = Vec::with_capacity(edges.len());
    for edge in edges.drain(..) {
        // Open edges sort first, and each covers all others from its state; the start's covers all.
        let covered = |other: &Edge| other.is_open() && (other.from.is_none() || other.from == edge.from);
        if kept.first().is_some_and(covered) || kept.last().is_some_and(covered) {
            continue;
        }
        if edge.is_open() {
            kept.push(edge);
            continue;
        }
        let mut guard = edge.guard().clone();
        (guard.prev, guard.next) = (guard.prev & source(&edge), guard.next & class);
        if !guard.next.contains(EOF) {
            // A byte follows, so no LF before it is final; that spares the circuit a look ahead.
            guard.prev = guard.prev.with(FINAL_LF, guard.prev.contains(10));
        }
        if guard.prev.is_empty() || guard.next.is_empty() {
            continue;
        }
        let joinable = |other: &Edge| {
            let theirs = other.guard();
            let same_side = theirs.prev & source(other) == guard.prev || theirs.next & class == guard.next;
            other.from == edge.from && theirs.gates == guard.gates && same_side
        };
        if let Some(other) = kept.pop_if(|other| joinable(other)) {
            (guard.prev, guard.next) = (guard.prev | other.guard().prev, guard.next | other.guard().next);
        }
        if source(&edge).is_subset(guard.prev) {
            guard.prev = Guard::OPEN.prev;
        }
        if class.is_subset(guard.next) {
            guard.next = Guard::OPEN.next;
        }
        kept.push(Edge::new(edge.from, guard));
    }
    *edges = kept;
}

fn drop_useless(nfa: &mut Nfa) {
    let (states, gates) = (nfa.states.len(), nfa.gates.len());
    let successors = nfa.successors();
    let mut reached = vec![false; states];
    let mut stack = vec![states];
    while let Some(state) = stack.pop() {
        for &(target, _) in &successors[state] {
            if target < states && !std::mem::replace(&mut reached[target], true) {
                stack.push(target);
            }
        }
    }
    nfa.edge_lists_mut()
        .for_each(|edges| edges.retain(|edge| edge.from.is_none_or(|from| reached[from.index()])));

    let lists: Vec<&Vec<Edge>> = nfa.edge_lists().collect();
    let mut needed = vec![false; states + gates];
    stack.extend(states + gates..lists.len());
    while let Some(list) = stack.pop() {
        for edge in lists[list] {
            let gates = edge.guard().gates.iter().map(|gate| states + gate.0.index());
            for used in gates.chain(edge.from.map(|from| from.index())) {
                if !std::mem::replace(&mut needed[used], true) {
                    stack.push(used);
                }
            }
        }
    }
    if needed.iter().all(|&needed| needed) {
        return;
    }
    let (state_ids, gate_ids) =
        (retain(&mut nfa.states, &needed[..states]), retain::<Gate>(&mut nfa.gates, &needed[states..]));
    for edge in nfa.edge_lists_mut().flatten() {
        let from = edge.from.map(|from| StateId::new(state_ids[from.index()]));
        *edge = if edge.guard().gates.is_empty() {
            edge.moved(from)
        } else {
            let mut guard = edge.guard().clone();
            guard.gates.iter_mut().for_each(|gate| gate.0 = GateId::new(gate_ids[gate.0.index()]));
            Edge::new(from, guard)
        };
    }
}

/// Keeps the needed items, and gives the new number of each.
fn retain<T>(items: &mut Vec<T>, needed: &[bool]) -> Vec<usize> {
    let mut flags = needed.iter();
    items.retain(|_| flags.next() == Some(&true));
    needed
        .iter()
        .scan(0, |next, &needed| Some(std::mem::replace(next, *next + usize::from(needed))))
        .collect()
}
