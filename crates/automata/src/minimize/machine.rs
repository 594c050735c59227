//! Automata without empty arcs and with any number of initial states.

use crate::automaton::{Closure, labelled};
use crate::automaton::{EPSILON, Label, Nfa, State};

/// How an automaton's paths count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// It accepts a word on any path.
    #[default]
    Union,
    /// It accepts a word on an odd number of paths.
    Xor,
}

/// An automaton without empty arcs. Its [`Kind`] tells how its paths count.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Machine {
    /// The initial states, in order.
    pub initials: Vec<State>,
    /// For each state, the label and target of its arcs, in order.
    pub arcs: Vec<Vec<(Label, State)>>,
    /// For each state, whether it accepts.
    pub finals: Vec<bool>,
}

/// Sorts `items`. Doubles become one for a union, and cancel for XOR.
pub(crate) fn combine<T: Ord + Copy>(mut items: Vec<T>, kind: Kind) -> Vec<T> {
    items.sort_unstable();
    items
        .chunk_by(|a, b| a == b)
        .filter(|same| kind == Kind::Union || same.len() % 2 == 1)
        .map(|same| same[0])
        .collect()
}

/// For each state, those that an odd number of empty paths lead to. `None` if empty arcs make a cycle.
fn parity_closures(nfa: &Nfa) -> Option<Vec<Vec<State>>> {
    let count = nfa.state_count() as State;
    let empty = |state: State| labelled(nfa.arcs(state), EPSILON).iter().map(|arc| arc.1 as usize);
    let mut entering = vec![0; count as usize];
    (0..count).flat_map(empty).for_each(|target| entering[target] += 1);
    let mut order: Vec<State> = (0..count).filter(|&state| entering[state as usize] == 0).collect();
    for at in 0..count as usize {
        for target in empty(*order.get(at)?) {
            entering[target] -= 1;
            order.extend((entering[target] == 0).then_some(target as State));
        }
    }
    let mut closures: Vec<Vec<State>> = vec![Vec::new(); count as usize];
    for state in order.into_iter().rev() {
        closures[state as usize] = combine(
            empty(state).flat_map(|target| closures[target].iter().copied()).chain([state]).collect(),
            Kind::Xor,
        );
    }
    Some(closures)
}

impl Machine {
    /// How many states there are.
    pub fn state_count(&self) -> usize {
        self.finals.len()
    }

    /// How many arcs there are.
    pub fn transition_count(&self) -> usize {
        self.arcs.iter().map(Vec::len).sum()
    }

    /// Takes the empty arcs out. `None` if they make a cycle in an XOR automaton.
    pub(crate) fn from_nfa(nfa: &Nfa, kind: Kind) -> Option<Self> {
        let (states, mut closure) = (0..nfa.state_count() as State, Closure::default());
        let closures = match kind {
            Kind::Union => states.clone().map(|state| closure.of(nfa, [state]).to_vec()).collect(),
            Kind::Xor => parity_closures(nfa)?,
        };
        let arcs = |state| {
            let arcs = nfa.arcs(state).iter().filter(|arc| arc.0 != EPSILON);
            combine(
                arcs.flat_map(|&(label, target)| {
                    closures[target as usize].iter().map(move |&target| (label, target))
                })
                .collect(),
                kind,
            )
        };
        Some(
            Self {
                initials: closures[0].clone(),
                arcs: states.map(arcs).collect(),
                finals: nfa.finals.clone(),
            }
            .trimmed(),
        )
    }

    pub(crate) fn reversed(&self) -> Self {
        let states = 0..self.state_count() as State;
        let mut arcs = vec![Vec::new(); self.state_count()];
        for (source, row) in (0..).zip(&self.arcs) {
            row.iter().for_each(|&(label, target)| arcs[target as usize].push((label, source)));
        }
        arcs.iter_mut().for_each(|row| row.sort_unstable());
        Self {
            initials: states.clone().filter(|&state| self.finals[state as usize]).collect(),
            arcs,
            finals: states.map(|state| self.initials.binary_search(&state).is_ok()).collect(),
        }
    }

    fn reached(&self) -> Vec<bool> {
        let (mut reached, mut stack) = (vec![false; self.state_count()], self.initials.clone());
        while let Some(state) = stack.pop() {
            if !std::mem::replace(&mut reached[state as usize], true) {
                stack.extend(self.arcs[state as usize].iter().map(|arc| arc.1));
            }
        }
        reached
    }

    /// Without the states that lie on no accepting path.
    pub(crate) fn trimmed(&self) -> Self {
        let (forward, backward) = (self.reached(), self.reversed().reached());
        let kept: Vec<State> = (0..self.state_count() as State)
            .filter(|&state| forward[state as usize] && backward[state as usize])
            .collect();
        let number = |state: &State| kept.binary_search(state).ok().map(|number| number as State);
        Self {
            initials: self.initials.iter().filter_map(number).collect(),
            arcs: kept
                .iter()
                .map(|&state| {
                    self.arcs[state as usize]
                        .iter()
                        .filter_map(|arc| Some((arc.0, number(&arc.1)?)))
                        .collect()
                })
                .collect(),
            finals: kept.iter().map(|&state| self.finals[state as usize]).collect(),
        }
    }

    pub(crate) fn labels(&self) -> Vec<Label> {
        combine(self.arcs.iter().flatten().map(|arc| arc.0).collect(), Kind::Union)
    }

    pub(crate) fn step(&self, states: &[State], label: Label, kind: Kind) -> Vec<State> {
        combine(
            states
                .iter()
                .flat_map(|&state| labelled(&self.arcs[state as usize], label))
                .map(|arc| arc.1)
                .collect(),
            kind,
        )
    }

    pub(crate) fn accepts(&self, states: &[State], kind: Kind) -> bool {
        let count = states.iter().filter(|&&state| self.finals[state as usize]).count();
        if kind == Kind::Xor { count % 2 == 1 } else { count > 0 }
    }
}
