//! Replaces the front of an RE-NFA by a minimized automaton.
//!
//! Tokens cancel in an XOR automaton, so it must be entered only once a frame. A front meets that: it is
//! all that leads up to some point, and the search for a start is part of its language.

use crate::automaton::{Edge, Gate, GateId, Guard, Nfa, State, StateId};
use crate::plain::Plain;
use crate::reduce::tidy;
use crate::symbol::Symbols;
use rexgate_automata::{Kind, Machine, MinimizeOptions};
use std::collections::BTreeMap;

const MAX_FRONT_STATES: usize = 24;
const MAX_DFA_STATES: usize = 160;
/// The solver is budgeted by conflicts, so that the result is the same on every machine.
const CONFLICTS: u64 = 300;
/// A minimized automaton has more arcs for each state, and shares nothing. It pays only with at most this share of the states.
const USEFUL_SHARE: f64 = 0.7;

/// The size of all that leads to the edges of `list`, if nothing else uses any of it.
fn front_size(
    nfa: &Nfa,
    lists: &[&Vec<Edge>],
    successors: &[Vec<(usize, Edge)>],
    list: usize,
) -> Option<usize> {
    let (mut members, mut stack) = (Vec::new(), vec![list]);
    while let Some(next) = stack.pop().filter(|_| members.len() <= MAX_FRONT_STATES) {
        for from in lists[next].iter().filter_map(|edge| edge.from).map(|from| from.index()) {
            if !members.contains(&from) {
                members.push(from);
                stack.push(from);
            }
        }
    }
    let is_closed = members.iter().all(|&member| {
        successors[member].iter().all(|(target, _)| *target == list || members.contains(target))
    });
    let has_one_guard = lists[list].iter().all(|edge| edge.guard().next == lists[list][0].guard().next);
    let size: usize =
        members.iter().map(|&member| nfa.states[member].max.unwrap_or(nfa.states[member].min) as usize).sum();
    // A chain has no smaller form, and the solver would take long to see that.
    let branches = members.iter().chain([&list]).any(|&member| lists[member].len() > 1);
    (is_closed
        && has_one_guard
        && branches
        && !members.contains(&list)
        && (3..=MAX_FRONT_STATES).contains(&size))
    .then_some(size)
}

/// Adds `machine` to `nfa`, and gives the gate that holds where it accepts. Each of its states is a gate
/// over the arcs that enter it.
fn embed(nfa: &mut Nfa, machine: &Machine, blocks: &[Symbols], kind: Kind) -> GateId {
    let through =
        |gate: usize| Edge::new(None, Guard { gates: vec![(GateId::new(gate), true)], ..Guard::OPEN });
    let mut gates = vec![Gate { edges: Vec::new(), xor: kind == Kind::Xor }; machine.state_count() + 1];
    for &state in &machine.initials {
        gates[state as usize].edges.push(Edge::new(None, Guard { prev: Symbols::OUTSIDE, ..Guard::OPEN }));
    }
    for (source, arcs) in machine.arcs.iter().enumerate() {
        let mut classes: BTreeMap<u32, Symbols> = BTreeMap::new();
        for &(label, target) in arcs {
            let class = classes.entry(target).or_default();
            *class = *class | blocks[label as usize - 1];
        }
        for (target, class) in classes {
            gates[target as usize].edges.push(Edge::open(Some(StateId::new(nfa.states.len()))));
            nfa.states.push(State::single(class, vec![through(source)]));
        }
        gates[machine.state_count()].edges.extend(machine.finals[source].then(|| through(source)));
    }
    nfa.gates = gates;
    GateId::new(machine.state_count())
}

impl Nfa {
    /// Equal automata whose largest small front is minimized, one for each kind that gives far fewer states.
    /// No pass may run on them.
    pub fn minimized(&self) -> Vec<(Kind, Nfa)> {
        let (lists, successors): (Vec<_>, _) = (self.edge_lists().collect(), self.successors());
        let fronts =
            (0..lists.len()).filter_map(|list| Some((front_size(self, &lists, &successors, list)?, list)));
        let Some((_, list)) = fronts.max().filter(|_| self.gates.is_empty()) else { return Vec::new() };
        let any_next =
            |edge: &Edge| Edge::new(edge.from, Guard { next: Guard::OPEN.next, ..edge.guard().clone() });
        let mut front = Nfa { accepts: vec![lists[list].iter().map(any_next).collect()], ..self.clone() };
        tidy(&mut front);
        let Some(plain) = Plain::of(&front, MAX_FRONT_STATES).filter(|plain| plain.is_exact) else {
            return Vec::new();
        };

        let blocks = plain.blocks();
        let finals: Vec<u32> = plain.accepts.iter().map(|accept| accept.0).collect();
        let input = rexgate_automata::Nfa::new(&plain.labelled_arcs(&blocks), &finals);
        let useful_states = (USEFUL_SHARE * front.states.len().max(plain.state_count - 2) as f64) as usize;
        let minimize = |kind| {
            let mut options = MinimizeOptions::default();
            (options.kind, options.timeout, options.conflicts, options.max_states) =
                (kind, None, CONFLICTS, MAX_DFA_STATES);
            options.useful_states = useful_states;
            let machine = rexgate_automata::minimize(&input, &options).ok()?.machine;
            (machine.state_count() <= useful_states).then(|| {
                let mut nfa = self.clone();
                let gates = vec![(embed(&mut nfa, &machine, &blocks, kind), true)];
                let exit = Edge::new(None, Guard { next: lists[list][0].guard().next, gates, ..Guard::OPEN });
                // The new states and gates have moved the accepting lists back.
                match nfa.states.get_mut(list).filter(|_| list < self.states.len()) {
                    Some(state) => state.predecessors = vec![exit],
                    None => nfa.accepts[list - self.states.len()] = vec![exit],
                }
                (kind, nfa)
            })
        };
        [Kind::Union, Kind::Xor].into_iter().filter_map(minimize).collect()
    }
}
