//! Quick Subset Construction (Dusi and Lamperti, 2021): repairs the NFA in place.
//!
//! A singularity is a state and a label that is not deterministic there. They are repaired in the order
//! of their states' distance from the start. An NFA state without one keeps its number and its arcs, and
//! is never copied or hashed. Invariant: every state that is nearer than the one at hand is final.
//!
//! Departures from the paper, both to spare lists of entering arcs, which cost more than Subset
//! Construction itself:
//! - Distances are not computed first and then maintained. One sweep from the start finds them, and meets
//!   the singularities in their order.
//! - A state is unsafe exactly if the sweep has not reached it. The paper deletes it at once (lines 5 to 9
//!   and 23 to 27), and may have to make it again. Here it stays as it is, and is left out of the result
//!   unless the sweep reaches it later. So no arcs need to move to keep the automaton connected, and the
//!   merge of line 29 is a look-up before the state is made.

use crate::automaton::{Closure, Index, check_size};
use crate::automaton::{Dfa, EPSILON, Label, Nfa, State, TooManyStates};
use crate::rows::{Rows, Span};

/// What the sweep knows of an NFA state.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unreached,
    Reached,
    /// An empty arc leaves it, so each arc that enters it is a singularity.
    Open,
}

struct Repair {
    nfa: Nfa,
    marks: Vec<Mark>,
    /// The states by distance, which is the order of the singularity list.
    order: Vec<State>,
    extensions: Rows<State>,
    /// Holds only the states that repairs have made.
    index: Index,
    closure: Closure,
    /// New rows. They wait until the end, because closures still need the NFA's.
    repaired: Vec<(State, Span)>,
    processed: usize,
}

impl Repair {
    /// The state whose extension is the last closure. It is made if there is none.
    fn target(&mut self) -> State {
        let extension = &self.closure.states;
        if let [only] = extension[..] {
            if std::mem::replace(&mut self.marks[only as usize], Mark::Reached) != Mark::Reached {
                self.order.push(only);
            }
            return only;
        }
        self.index.find(extension, |known| self.extensions.get(known)).unwrap_or_else(|| {
            let new = self.extensions.push(extension);
            self.index.insert(extension, new);
            self.order.push(new);
            new
        })
    }

    /// Passes over the arcs of an NFA state that need no repair. True if some do.
    fn sweep(&mut self, state: State) -> bool {
        let (arcs, mut singular) = (self.nfa.arcs(state), false);
        for same in arcs.chunk_by(|a, b| a.0 == b.0) {
            let (label, target) = same[0];
            let mark = &mut self.marks[target as usize];
            if same.len() > 1 || *mark == Mark::Open || label == EPSILON {
                singular = true;
            } else if *mark == Mark::Unreached {
                *mark = Mark::Reached;
                self.order.push(target);
            }
        }
        singular
    }

    fn repair(&mut self, state: State, moves: &mut Vec<(Label, State)>, row: &mut Vec<(Label, State)>) {
        let is_new = state as usize >= self.marks.len();
        moves.clear();
        self.extensions.get(state).iter().for_each(|&member| moves.extend_from_slice(self.nfa.arcs(member)));
        moves.sort_unstable();
        row.clear();
        for arcs in moves.chunk_by(|a, b| a.0 == b.0).filter(|arcs| arcs[0].0 != EPSILON) {
            if !is_new && arcs.len() == 1 && self.marks[arcs[0].1 as usize] != Mark::Open {
                row.push(arcs[0]);
                continue;
            }
            // Scenario S1 gives a new state the arc that it lacks; S2 replaces the arcs that a state has.
            self.processed += 1;
            self.closure.of(&self.nfa, arcs.iter().map(|arc| arc.1));
            row.push((arcs[0].0, self.target()));
        }
        self.repaired.push((state, self.nfa.rows.store(row)));
    }
}

/// Turns `nfa` into its subset automaton.
pub fn quick_subset_construction(nfa: Nfa, max_states: usize) -> Result<Dfa, TooManyStates> {
    let count = nfa.state_count();
    let mark = |state| {
        if nfa.arcs(state).first().is_some_and(|arc| arc.0 == EPSILON) { Mark::Open } else { Mark::Unreached }
    };
    let marks: Vec<Mark> = (0..count as State).map(mark).collect();
    let given = nfa.rows.item_count() + count;
    let mut repair = Repair {
        processed: usize::from(marks[0] == Mark::Open),
        nfa,
        marks,
        order: Vec::with_capacity(count),
        extensions: Rows::identity(count),
        index: Index::default(),
        closure: Closure::default(),
        repaired: Vec::new(),
    };
    // Scenario S0: the start takes in its closure.
    repair.closure.of(&repair.nfa, [0]);
    repair.target();
    let (mut moves, mut row, mut at) = (Vec::new(), Vec::new(), 0);
    while let Some(&state) = repair.order.get(at) {
        if state as usize >= count || repair.sweep(state) {
            repair.repair(state, &mut moves, &mut row);
        }
        check_size(
            repair.order.len(),
            repair.extensions.item_count() + repair.nfa.rows.item_count() - given,
            max_states,
        )?;
        at += 1;
    }
    let Repair { mut nfa, order, extensions, repaired, processed, .. } = repair;
    nfa.resize(extensions.spans.len());
    for (state, span) in repaired {
        nfa.rows.spans[state as usize] = span;
        nfa.finals[state as usize] = extensions.get(state).iter().any(|&member| nfa.is_final(member));
    }
    Ok(Dfa { states: order, rows: nfa.rows, extensions, finals: nfa.finals, processed })
}
