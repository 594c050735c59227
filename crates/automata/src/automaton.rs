//! NFAs, DFAs, and the closures that lead from one to the other.

use crate::rows::Rows;

/// A state's number.
pub type State = u32;
/// A label's number.
pub type Label = u32;
/// The label of an empty arc.
pub const EPSILON: Label = 0;

/// A nondeterministic automaton. State 0 is the start.
#[derive(Clone, Debug)]
pub struct Nfa {
    /// Sorted, so empty arcs come first.
    pub(crate) rows: Rows<(Label, State)>,
    pub(crate) finals: Vec<bool>,
}

/// The arcs with `label` in a sorted row.
pub(crate) fn labelled(row: &[(Label, State)], label: Label) -> &[(Label, State)] {
    let row = &row[row.partition_point(|arc| arc.0 < label)..];
    &row[..row.iter().take_while(|arc| arc.0 == label).count()]
}

impl Nfa {
    /// Takes arcs as source, label and target. Every number up to the highest that occurs is a state.
    pub fn new(arcs: &[(State, Label, State)], finals: &[State]) -> Self {
        let count = arcs.iter().map(|arc| arc.0.max(arc.2)).chain(finals.iter().copied()).max().unwrap_or(0)
            as usize
            + 1;
        let mut nfa = Self {
            rows: Rows::grouped(count, arcs.iter().map(|arc| (arc.0, (arc.1, arc.2)))),
            finals: vec![false; count],
        };
        finals.iter().for_each(|&state| nfa.finals[state as usize] = true);
        nfa
    }

    /// How many states there are.
    pub fn state_count(&self) -> usize {
        self.finals.len()
    }

    /// The label and target of each arc that leaves `state`, in order.
    pub fn arcs(&self, state: State) -> &[(Label, State)] {
        self.rows.get(state)
    }

    /// Whether `state` accepts.
    pub fn is_final(&self, state: State) -> bool {
        self.finals[state as usize]
    }

    /// Makes room for as many states again.
    pub(crate) fn reserve(&mut self) {
        self.rows.spans.reserve(self.state_count());
        self.finals.reserve(self.state_count());
    }

    pub(crate) fn resize(&mut self, count: usize) {
        self.finals.resize(count, false);
        self.rows.spans.resize(count, Default::default());
    }
}

/// Computes closures without allocating.
#[derive(Clone, Debug, Default)]
pub(crate) struct Closure {
    pub states: Vec<State>,
    seen: Vec<bool>,
}

impl Closure {
    /// Makes room for twice the states of `nfa`.
    pub fn reserve(&mut self, nfa: &Nfa) {
        self.seen.resize(2 * nfa.state_count(), false);
    }

    /// The ε-closure of `seeds`, sorted.
    pub fn of(&mut self, nfa: &Nfa, seeds: impl IntoIterator<Item = State>) -> &[State] {
        if self.seen.len() < nfa.state_count() {
            self.seen.resize(nfa.state_count(), false);
        }
        self.states.clear();
        self.states.extend(
            seeds.into_iter().filter(|&state| !std::mem::replace(&mut self.seen[state as usize], true)),
        );
        let mut at = 0;
        while let Some(&state) = self.states.get(at) {
            let targets = nfa.arcs(state).iter().take_while(|arc| arc.0 == EPSILON).map(|arc| arc.1);
            self.states
                .extend(targets.filter(|&state| !std::mem::replace(&mut self.seen[state as usize], true)));
            at += 1;
        }
        self.states.iter().for_each(|&state| self.seen[state as usize] = false);
        self.states.sort_unstable();
        &self.states
    }

    /// The ε-closure of where `label` leads from `extension`.
    pub fn after(&mut self, nfa: &Nfa, extension: &[State], label: Label) -> &[State] {
        self.of(nfa, extension.iter().flat_map(|&state| labelled(nfa.arcs(state), label)).map(|arc| arc.1))
    }
}

/// The subset automaton would pass its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the DFA needs more than the limit of {limit} states")]
pub struct TooManyStates {
    /// The limit that was given.
    pub limit: usize,
}

/// Whether a DFA is past `limit`. Its arcs and extensions count too, or a few large states could fill the memory.
pub(crate) fn check_size(states: usize, items: usize, limit: usize) -> Result<(), TooManyStates> {
    let most_items = limit.saturating_mul(128).clamp(1 << 26, 1 << 31);
    if states > limit || items > most_items { Err(TooManyStates { limit }) } else { Ok(()) }
}

/// A subset automaton. Its states need not be numbered without gaps.
#[derive(Clone, Debug, Default)]
pub struct Dfa {
    pub(crate) states: Vec<State>,
    pub(crate) rows: Rows<(Label, State)>,
    pub(crate) extensions: Rows<State>,
    pub(crate) finals: Vec<bool>,
    pub(crate) processed: usize,
}

impl Dfa {
    /// The states, the start first.
    pub fn states(&self) -> &[State] {
        &self.states
    }

    /// The label and target of each arc that leaves `state`, by label.
    pub fn arcs(&self, state: State) -> &[(Label, State)] {
        self.rows.get(state)
    }

    /// The NFA states that `state` stands for, in order.
    pub fn extension(&self, state: State) -> &[State] {
        self.extensions.get(state)
    }

    /// Whether `state` accepts.
    pub fn is_final(&self, state: State) -> bool {
        self.finals[state as usize]
    }

    /// How many arcs there are.
    pub fn transition_count(&self) -> usize {
        self.states.iter().map(|&state| self.arcs(state).len()).sum()
    }

    /// The steps that made it: transitions for Subset Construction, singularities for the quick one.
    pub fn processed(&self) -> usize {
        self.processed
    }
}

/// Finds DFA states by their extensions, which are stored elsewhere.
#[derive(Clone, Debug, Default)]
pub(crate) struct Index(hashbrown::HashTable<(u32, State)>);

fn hash(extension: &[State]) -> u32 {
    (std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, extension)) as u32
}

/// The table needs entropy at both ends of 64 bits.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Index {
    pub fn find<'a>(&self, extension: &[State], of: impl Fn(State) -> &'a [State]) -> Option<State> {
        let hash = hash(extension);
        self.0.find(spread(hash), |entry| entry.0 == hash && of(entry.1) == extension).map(|entry| entry.1)
    }

    pub fn insert(&mut self, extension: &[State], state: State) {
        let hash = hash(extension);
        self.0.insert_unique(spread(hash), (hash, state), |entry| spread(entry.0));
    }

    pub fn remove(&mut self, extension: &[State], state: State) {
        if let Ok(entry) = self.0.find_entry(spread(hash(extension)), |entry| entry.1 == state) {
            entry.remove();
        }
    }
}
