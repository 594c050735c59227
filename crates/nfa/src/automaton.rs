//! The modular RE-NFA: one state a position, each with its class and its predecessors.

use crate::expr::Note;
use crate::symbol::Symbols;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

index_vec::define_index_type! {
    /// A state's place in `Nfa::states`.
    pub struct StateId = u32;
    DISPLAY_FORMAT = "s{}";
}

index_vec::define_index_type! {
    /// A gate's place in `Nfa::gates`.
    pub struct GateId = u32;
    DISPLAY_FORMAT = "g{}";
}

/// When a signature is reported.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Report {
    /// Once for each frame that holds a match.
    #[default]
    Frame,
    /// Once for each offset from 1 at which a match can end.
    Ends,
    /// Once for each frame that holds a match, with the least offset at which one ends. That may be 0.
    First,
}

impl Report {
    /// Whether reports tell where matches end.
    pub fn has_ends(self) -> bool {
        self != Self::Frame
    }

    /// As `--report` and the manifest call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Frame => "frame",
            Self::Ends => "ends",
            Self::First => "first",
        }
    }
}

/// What must hold at the offset where an edge is taken.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Guard {
    pub prev: Symbols,
    pub next: Symbols,
    /// Gates, each with the value that it must have.
    pub gates: Vec<(GateId, bool)>,
}

impl Guard {
    pub const OPEN: Self = Self { prev: Symbols::ALL, next: Symbols::IN_FRAME, gates: Vec::new() };
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Edge {
    /// `None` is the start, which is active at every offset.
    pub from: Option<StateId>,
    guard: Option<Arc<Guard>>,
}

impl Edge {
    pub fn open(from: Option<StateId>) -> Self {
        Self { from, guard: None }
    }

    pub fn new(from: Option<StateId>, guard: Guard) -> Self {
        Self { from, guard: (guard != Guard::OPEN).then(|| Arc::new(guard)) }
    }

    pub fn is_open(&self) -> bool {
        self.guard.is_none()
    }

    pub fn guard(&self) -> &Guard {
        static OPEN: Guard = Guard::OPEN;
        self.guard.as_deref().unwrap_or(&OPEN)
    }

    /// The same guard on an edge from another state.
    pub fn moved(&self, from: Option<StateId>) -> Self {
        Self { from, guard: self.guard.clone() }
    }
}

/// Active after `min` to `max` symbols of `class` that follow one of its edges. `min` is at least 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct State {
    pub class: Symbols,
    pub min: u32,
    pub max: Option<u32>,
    pub predecessors: Vec<Edge>,
}

impl State {
    pub fn single(class: Symbols, predecessors: Vec<Edge>) -> Self {
        Self { class, min: 1, max: Some(1), predecessors }
    }
}

/// A condition that guards share, such as a lookbehind. It uses only gates with lower numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Gate {
    pub edges: Vec<Edge>,
    /// Holds when an odd number of the edges do, and not when any does.
    pub xor: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Nfa {
    pub states: Vec<State>,
    pub gates: Vec<Gate>,
    /// An edge in `accepts[lag]` tells that a match ended `lag` symbols ago. Lookahead causes lag.
    pub accepts: Vec<Vec<Edge>>,
    /// It stands for a test of the frame's headers, so even `Report::Ends` reports its match at offset 0.
    pub is_of_headers: bool,
}

impl Nfa {
    /// A match is known at most so many bytes after its end. That counts the one that tells whether an LF is the last.
    pub fn most_lag(&self) -> u64 {
        self.accepts.len() as u64 + 1
    }

    /// Every list of edges: those into states, then into gates, then the accepting ones.
    pub fn edge_lists(&self) -> impl Iterator<Item = &Vec<Edge>> {
        let states = self.states.iter().map(|state| &state.predecessors);
        states.chain(self.gates.iter().map(|gate| &gate.edges)).chain(&self.accepts)
    }

    pub fn edge_lists_mut(&mut self) -> impl Iterator<Item = &mut Vec<Edge>> {
        let states = self.states.iter_mut().map(|state| &mut state.predecessors);
        states.chain(self.gates.iter_mut().map(|gate| &mut gate.edges)).chain(&mut self.accepts)
    }

    /// For each state, and last for the start: the edges that leave it, with the index of their list.
    pub fn successors(&self) -> Vec<Vec<(usize, Edge)>> {
        let mut successors = vec![Vec::new(); self.states.len() + 1];
        for (target, edges) in self.edge_lists().enumerate() {
            for edge in edges {
                successors[edge.from.map_or(self.states.len(), |from| from.index())]
                    .push((target, edge.moved(None)));
            }
        }
        successors
    }
}

/// One condition of a signature: the automaton finds a match in the frame, or, if negated, finds none.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Term {
    pub nfa: Nfa,
    pub negated: bool,
}

/// More terms, which need not hold in a frame where `waiver` finds a match.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Waivable {
    pub terms: Vec<Term>,
    /// Signatures share it, so a design stores it apart.
    #[serde(skip)]
    pub waiver: Arc<Nfa>,
}

/// What hardware looks for on behalf of one signature.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Matcher {
    /// All must hold. With `Report::Ends` there is one, not negated.
    pub terms: Vec<Term>,
    /// Leaving this out only widens the matcher.
    pub waivable: Option<Waivable>,
    /// The approximations in it.
    #[serde(skip)]
    pub notes: Vec<Note>,
}

impl Matcher {
    /// The terms, and then the waivable ones.
    pub fn all_terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().chain(self.waivable.iter().flat_map(|waivable| &waivable.terms))
    }

    /// The most bytes that one of its states must count.
    pub fn longest_run(&self) -> usize {
        self.all_terms().flat_map(|term| &term.nfa.states).map(|state| state.min as usize).max().unwrap_or(0)
    }

    pub fn state_count(&self) -> usize {
        self.all_terms().map(|term| term.nfa.states.len()).sum()
    }

    /// Whether the two have the same conditions, whatever their notes.
    pub fn is_same(&self, other: &Self) -> bool {
        self.terms == other.terms && self.waivable == other.waivable
    }
}

impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.from {
            Some(from) => write!(f, "{from}")?,
            None => write!(f, "start")?,
        }
        write!(f, "{}", self.guard())
    }
}

impl fmt::Display for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.prev != Self::OPEN.prev {
            write!(f, " after {}", self.prev)?;
        }
        if self.next != Self::OPEN.next {
            write!(f, " before {}", self.next)?;
        }
        self.gates
            .iter()
            .try_for_each(|(gate, value)| write!(f, " {} {gate}", if *value { "if" } else { "unless" }))
    }
}

impl State {
    /// The class with its counts, as in a pattern.
    pub fn label(&self) -> String {
        match (self.min, self.max) {
            (1, Some(1)) => self.class.to_string(),
            (min, Some(max)) => format!("{}{{{min},{max}}}", self.class),
            (min, None) => format!("{}{{{min},}}", self.class),
        }
    }
}

impl fmt::Display for Nfa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            |edges: &[Edge], between| edges.iter().map(Edge::to_string).collect::<Vec<_>>().join(between);
        for (id, state) in self.states.iter().enumerate() {
            writeln!(f, "s{id} = {} <- {}", state.label(), list(&state.predecessors, " | "))?;
        }
        for (id, gate) in self.gates.iter().enumerate() {
            writeln!(f, "g{id} <- {}", list(&gate.edges, if gate.xor { " ^ " } else { " | " }))?;
        }
        self.accepts
            .iter()
            .enumerate()
            .try_for_each(|(lag, edges)| writeln!(f, "accept{lag} <- {}", list(edges, " | ")))
    }
}
