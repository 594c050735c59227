//! A DFA that follows an NFA through mutations, at a cost that depends on what changes.

mod expansion;
mod restructuring;
mod workbench;

use crate::automaton::{Dfa, EPSILON, Label, Nfa, State, TooManyStates};
use rustc_hash::{FxHashMap, FxHashSet};
use workbench::{Node, Stored, Workbench};

/// One edit of the NFA. A state exists from its first mention, and is gone once nothing leads to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Source, label and target.
    AddArc(State, Label, State),
    /// Source, label and target.
    RemoveArc(State, Label, State),
    /// Makes a state final.
    AddFinal(State),
    /// Makes a state not final.
    RemoveFinal(State),
}

impl Change {
    fn inverse(self) -> Self {
        match self {
            Self::AddArc(source, label, target) => Self::RemoveArc(source, label, target),
            Self::RemoveArc(source, label, target) => Self::AddArc(source, label, target),
            Self::AddFinal(state) => Self::RemoveFinal(state),
            Self::RemoveFinal(state) => Self::AddFinal(state),
        }
    }

    /// False if the NFA was like that already.
    fn apply(self, nfa: &mut Nfa) -> bool {
        match self {
            Self::AddArc(source, label, target) | Self::RemoveArc(source, label, target) => {
                nfa.resize(nfa.state_count().max(source.max(target) as usize + 1));
                match (nfa.arcs(source).binary_search(&(label, target)), self) {
                    (Err(at), Self::AddArc(..)) => nfa.rows.insert(source, at, (label, target)),
                    (Ok(at), Self::RemoveArc(..)) => nfa.rows.remove(source, at),
                    _ => return false,
                }
                true
            }
            Self::AddFinal(state) | Self::RemoveFinal(state) => {
                nfa.resize(nfa.state_count().max(state as usize + 1));
                let wanted = matches!(self, Self::AddFinal(_));
                std::mem::replace(&mut nfa.finals[state as usize], wanted) != wanted
            }
        }
    }
}

/// How a mutation is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// Incremental Subset Construction, for mutations that only add.
    Isc,
    /// Subset Restructuring, for any mutation.
    Sr,
}

/// Why a mutation was refused. The automaton is then as it was before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MutationError {
    /// The change at this index removes an arc that is not there.
    #[error("this removes an arc that is not there")]
    NoSuchArc(usize),
    /// The change at this index removes something, which `Algorithm::Isc` cannot follow.
    #[error("Incremental Subset Construction cannot follow a removal")]
    Removal(usize),
    /// The result would be too large.
    #[error(transparent)]
    TooManyStates(#[from] TooManyStates),
}

/// What a mutation did to the DFA. Every other state has kept its number, extension and arcs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    /// The numbers that are newly in use.
    pub added: Vec<State>,
    /// The numbers that are no longer in use.
    pub removed: Vec<State>,
    /// The states whose extension, arcs or finality differ.
    pub changed: Vec<State>,
    /// The buds that were processed.
    pub processed: usize,
}

/// An NFA together with its subset automaton. The start is state 0. A state whose extension outlives a
/// mutation keeps its number, and a new state takes the lowest free one.
#[derive(Clone, Debug)]
pub struct Incremental {
    bench: Workbench,
    /// For each number, its node. Nodes may swap extensions during a mutation; numbers do not.
    nodes: Vec<Option<u32>>,
    free_numbers: std::collections::BTreeSet<State>,
}

/// What a touched node's number may be, best first. Every node gets to ask for one before any asks for the next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Claim {
    /// The start is always state 0.
    Start,
    /// The number of the state that had its extension.
    Extension,
    /// The number that the node had, so that the arcs which enter it need not change.
    Own,
    Lowest,
}

impl Incremental {
    /// Takes an NFA and its subset automaton. The states are numbered in the order of `dfa.states()`.
    pub fn new(nfa: Nfa, dfa: &Dfa) -> Self {
        let mut numbers = vec![0; dfa.finals.len()];
        dfa.states().iter().zip(0..).for_each(|(&state, number)| numbers[state as usize] = number);
        let states = dfa.states().iter().map(|&state| {
            let arcs = dfa.arcs(state).iter().map(|&(label, target)| (label, numbers[target as usize]));
            Some((dfa.extension(state).to_vec(), arcs.collect()))
        });
        Self::restore(nfa, states.collect())
    }

    /// Takes what `extension` and `arcs` gave for each number; `None` is a free number.
    #[doc(hidden)]
    pub fn restore(nfa: Nfa, states: Vec<Option<Stored>>) -> Self {
        // Room to spare, so that the first mutation does not pay for moving it.
        let mut nodes = Vec::with_capacity(2 * states.len());
        nodes.extend(states.iter().zip(0..).map(|(state, number)| state.as_ref().map(|_| number)));
        let free_numbers =
            (0..nodes.len() as State).filter(|&number| nodes[number as usize].is_none()).collect();
        Self { bench: Workbench::new(nfa, states), nodes, free_numbers }
    }

    /// The NFA as it is now.
    pub fn nfa(&self) -> &Nfa {
        &self.bench.nfa
    }

    /// The numbers in use, in order.
    pub fn states(&self) -> impl Iterator<Item = State> {
        (0..self.nodes.len() as State).filter(|&state| self.nodes[state as usize].is_some())
    }

    /// How many states the DFA has.
    pub fn state_count(&self) -> usize {
        self.bench.alive
    }

    fn node(&self, state: State) -> &Node {
        &self.bench.nodes[self.nodes[state as usize].expect("the state exists") as usize]
    }

    /// The NFA states that `state` stands for, in order.
    pub fn extension(&self, state: State) -> &[State] {
        &self.node(state).extension
    }

    /// The label and target of each arc that leaves `state`, by label.
    pub fn arcs(&self, state: State) -> impl Iterator<Item = (Label, State)> {
        self.node(state).arcs.iter().map(|&(label, target)| (label, self.bench.nodes[target as usize].number))
    }

    /// Whether `state` accepts.
    pub fn is_final(&self, state: State) -> bool {
        self.extension(state).iter().any(|&member| self.nfa().is_final(member))
    }

    /// A copy of the DFA as it is now.
    pub fn dfa(&self) -> Dfa {
        let mut dfa = Dfa { states: self.states().collect(), ..Dfa::default() };
        for (state, node) in (0..).zip(&self.nodes) {
            dfa.rows.push(&node.map_or(Vec::new(), |_| self.arcs(state).collect()));
            dfa.extensions.push(node.map_or(&[], |_| self.extension(state)));
            dfa.finals.push(node.is_some() && self.is_final(state));
        }
        dfa
    }

    /// Applies `changes` to the NFA in order, and brings the DFA up to date.
    pub fn mutate(
        &mut self,
        changes: &[Change],
        algorithm: Algorithm,
        max_states: usize,
    ) -> Result<Changes, MutationError> {
        // Only the changes that took effect are followed, or undone on a failure.
        let (count, mut applied) = (self.nfa().state_count(), Vec::new());
        let edited = changes.iter().enumerate().try_for_each(|(at, &change)| match change {
            Change::RemoveArc(..) | Change::RemoveFinal(_) if algorithm == Algorithm::Isc => {
                Err(MutationError::Removal(at))
            }
            _ if change.apply(&mut self.bench.nfa) => {
                applied.push(change);
                Ok(())
            }
            Change::RemoveArc(..) => Err(MutationError::NoSuchArc(at)),
            _ => Ok(()),
        });
        match edited.and_then(|()| Ok(self.follow(&applied, algorithm, max_states)?)) {
            Ok(processed) => Ok(Changes { processed, ..self.renumber(&applied) }),
            Err(error) => {
                applied.iter().rev().for_each(|change| _ = change.inverse().apply(&mut self.bench.nfa));
                self.bench.roll_back();
                self.bench.nfa.resize(count);
                Err(error)
            }
        }
    }

    fn follow(
        &mut self,
        applied: &[Change],
        algorithm: Algorithm,
        max_states: usize,
    ) -> Result<usize, TooManyStates> {
        let bench = &mut self.bench;
        // The nodes that hold the source of a changed empty arc.
        let mut reopened = Vec::new();
        for &change in applied {
            match change {
                Change::AddArc(source, EPSILON, _) | Change::RemoveArc(source, EPSILON, _) => {
                    reopened.extend(bench.holders(source))
                }
                Change::AddArc(source, label, _) | Change::RemoveArc(source, label, _) => {
                    bench.holders(source).into_iter().for_each(|node| bench.bud(node, label));
                }
                // No arc changes, but `renumber` must see these nodes to list them.
                Change::AddFinal(state) | Change::RemoveFinal(state) => {
                    bench.holders(state).into_iter().for_each(|node| bench.save(node))
                }
            }
        }
        reopened.sort_unstable();
        reopened.dedup();
        // Old states may still be there while the new ones grow.
        let (ceiling, old_items) = (max_states.saturating_add(bench.alive), bench.items);
        let mut processed = match algorithm {
            Algorithm::Isc => expansion::start(bench, &reopened),
            Algorithm::Sr => restructuring::start(bench, &reopened),
        };
        while let Some((node, label, wanted)) = bench.next_bud() {
            processed += 1;
            match algorithm {
                Algorithm::Isc => expansion::process(bench, node, label, wanted),
                Algorithm::Sr => restructuring::process(bench, node, label, wanted),
            }
            crate::automaton::check_size(bench.alive, bench.items.saturating_sub(old_items), ceiling)
                .map_err(|_| TooManyStates { limit: max_states })?;
        }
        restructuring::finish(bench);
        if bench.alive > max_states { Err(TooManyStates { limit: max_states }) } else { Ok(processed) }
    }

    /// Gives the touched nodes their numbers, and tells what differs.
    fn renumber(&mut self, applied: &[Change]) -> Changes {
        let saved = self.bench.commit();
        let olds: Vec<&Node> = saved.iter().map(|entry| &entry.1).filter(|old| old.is_alive).collect();
        let old_numbers: FxHashMap<u32, State> =
            saved.iter().map(|(node, old)| (*node, old.number)).collect();
        let by_extension: FxHashMap<&[State], State> =
            olds.iter().map(|old| (&old.extension[..], old.number)).collect();
        // Every touched node gives up its number, and then asks for one.
        olds.iter().for_each(|old| self.nodes[old.number as usize] = None);
        self.free_numbers.extend(olds.iter().map(|old| old.number));
        let mut waiting: Vec<u32> = saved
            .iter()
            .map(|entry| entry.0)
            .filter(|&node| self.bench.nodes[node as usize].is_alive)
            .collect();
        for claim in [Claim::Start, Claim::Extension, Claim::Own, Claim::Lowest] {
            waiting.retain(|&node| {
                let wish = match claim {
                    Claim::Start => (node == workbench::START).then_some(0),
                    Claim::Extension => {
                        by_extension.get(&self.bench.nodes[node as usize].extension[..]).copied()
                    }
                    Claim::Own => Some(old_numbers[&node]),
                    Claim::Lowest => {
                        Some(self.free_numbers.first().copied().unwrap_or(self.nodes.len() as State))
                    }
                };
                let Some(number) =
                    wish.filter(|number| self.free_numbers.remove(number) || claim == Claim::Lowest)
                else {
                    return true;
                };
                self.nodes.resize(self.nodes.len().max(number as usize + 1), None);
                (self.nodes[number as usize], self.bench.nodes[node as usize].number) = (Some(node), number);
                false
            });
        }
        self.differences(&saved, &old_numbers, applied)
    }

    /// Compares the touched nodes with what they were. A node may have changed and changed back.
    fn differences(
        &self,
        saved: &[(u32, Node)],
        old_numbers: &FxHashMap<u32, State>,
        applied: &[Change],
    ) -> Changes {
        let olds: Vec<&Node> = saved.iter().map(|entry| &entry.1).filter(|old| old.is_alive).collect();
        // The NFA states whose finality is not what it was.
        let mut toggled = FxHashSet::default();
        for change in applied {
            if let Change::AddFinal(state) | Change::RemoveFinal(state) = *change
                && !toggled.insert(state)
            {
                toggled.remove(&state);
            }
        }
        let mut changes = Changes::default();
        for old in &olds {
            let number_of =
                |node: u32| old_numbers.get(&node).copied().unwrap_or(self.bench.nodes[node as usize].number);
            let was_final = || {
                old.extension.iter().any(|member| self.nfa().is_final(*member) != toggled.contains(member))
            };
            let old_arcs = old.arcs.iter().map(|&(label, target)| (label, number_of(target)));
            if self.nodes[old.number as usize].is_none() {
                changes.removed.push(old.number);
            } else if self.extension(old.number) != old.extension
                || was_final() != self.is_final(old.number)
                || !self.arcs(old.number).eq(old_arcs)
            {
                changes.changed.push(old.number);
            }
        }
        let before: FxHashSet<State> = olds.iter().map(|old| old.number).collect();
        let now = saved.iter().map(|entry| &self.bench.nodes[entry.0 as usize]).filter(|node| node.is_alive);
        changes.added.extend(now.map(|node| node.number).filter(|number| !before.contains(number)));
        [&mut changes.added, &mut changes.removed, &mut changes.changed]
            .into_iter()
            .for_each(|states| states.sort_unstable());
        changes
    }
}

/// Examples 3 and 4 of the paper on Incremental Subset Construction.
#[test]
fn relocation_reaches_the_successors() {
    let arcs =
        [(0, 1, 1), (1, 1, 2), (2, 1, 3), (3, 1, 4), (4, 1, 5), (5, 1, 6), (5, 2, 7), (6, 1, 7), (7, 1, 8)];
    let nfa = Nfa::new(&arcs, &[8]);
    let dfa = crate::subset::subset_construction(&nfa, 100).unwrap();
    let mut bench = Incremental::new(nfa, &dfa).bench;
    let distances = |bench: &Workbench| [5, 6, 7, 8].map(|node| bench.nodes[node].distance / workbench::STEP);
    assert_eq!(distances(&bench), [5, 6, 6, 7]);
    bench.link(2, 2, 5);
    assert_eq!(distances(&bench), [3, 4, 4, 5]);
}
