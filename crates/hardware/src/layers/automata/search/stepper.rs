//! Runs several RE-NFAs side by side, a symbol at a time. A step visits only the states that hold a token.

use rexgate_nfa::{EOF, Edge, FINAL_LF, Nfa, State, Symbol, Symbols, VOID};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::sync::Arc;

/// A match of the automaton that has this number has ended so many symbols ago.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Accept {
    pub term: u32,
    pub lag: u32,
}

/// A state, and the symbols that a token has taken in it.
pub(super) type Token = (u32, u32);

/// All that the future depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Position {
    /// It stands for all that no guard tells from the last symbol.
    pub prev: Symbol,
    /// In the order of their states, and in each the oldest first.
    pub tokens: Vec<Token>,
}

/// An automaton of a design, or one that was made for the search.
#[derive(Clone)]
pub(super) enum Automaton<'a> {
    Stored(&'a Nfa),
    Made(Arc<Nfa>),
}

impl std::ops::Deref for Automaton<'_> {
    type Target = Nfa;

    fn deref(&self) -> &Nfa {
        match self {
            Self::Stored(nfa) => nfa,
            Self::Made(nfa) => nfa,
        }
    }
}

#[derive(Clone, Copy)]
enum Target {
    State(u32),
    Accept(Accept),
}

/// An edge, with the numbers of its automaton's first state and first gate.
#[derive(Clone)]
struct Link {
    edge: Edge,
    firsts: (u32, u32),
}

struct Gate {
    links: Vec<Link>,
    is_xor: bool,
    /// Its value, and the step at which it had that.
    known: Option<(u64, bool)>,
}

#[derive(Clone, Copy)]
struct Shape {
    class: Symbols,
    min: u32,
    max: Option<u32>,
}

pub(super) struct Stepper {
    shapes: Vec<Shape>,
    /// The edges that leave each state, and last those from the start.
    successors: Vec<Vec<(Target, Link)>>,
    gates: Vec<Gate>,
    /// For each symbol, the one that stands for it as the last.
    as_prev: Vec<Symbol>,
    /// A partition of the symbols that nothing here tells apart.
    pub blocks: Vec<Symbols>,
    /// Only a frame's start begins a match.
    pub is_anchored: bool,

    now: u64,
    prev: Symbol,
    /// For each state, the steps at which its tokens entered, the oldest first.
    entered: Vec<VecDeque<u64>>,
    /// The states that have a token.
    live: Vec<u32>,
    reached: Vec<u32>,
}

/// Whether only a frame's start begins a match.
pub(super) fn is_anchored(nfa: &Nfa) -> bool {
    let edges = nfa.states.iter().map(|state| &state.predecessors).chain(&nfa.accepts).flatten();
    edges.filter(|edge| edge.from.is_none()).all(|edge| !edge.guard().prev.meets(Symbols::BYTES))
}

fn partition(sets: FxHashSet<Symbols>) -> Vec<Symbols> {
    let mut blocks = vec![Symbols::ALL];
    sets.into_iter().for_each(|set| set.refine(&mut blocks));
    blocks
}

impl Stepper {
    /// Each automaton has its number.
    pub fn new(members: &[(u32, Automaton)]) -> Self {
        let states = || members.iter().flat_map(|member| &member.1.states);
        let edges = || members.iter().flat_map(|member| member.1.edge_lists().flatten());
        let shapes: Vec<Shape> =
            states().map(|&State { class, min, max, .. }| Shape { class, min, max }).collect();
        let mut successors = vec![Vec::new(); shapes.len() + 1];
        let mut gates = Vec::new();
        let mut first_state = 0;
        for (term, nfa) in members {
            let firsts = (first_state, gates.len() as u32);
            let link = |edge: &Edge| Link { edge: edge.clone(), firsts };
            let into_states =
                (first_state..).map(Target::State).zip(nfa.states.iter().map(|state| &state.predecessors));
            let accepting = (0..).map(|lag| Target::Accept(Accept { term: *term, lag })).zip(&nfa.accepts);
            for (target, edges) in into_states.chain(accepting) {
                for edge in edges {
                    let source = edge.from.map_or(shapes.len(), |from| (first_state + from.raw()) as usize);
                    successors[source].push((target, link(edge)));
                }
            }
            let gate = |gate: &rexgate_nfa::Gate| Gate {
                links: gate.edges.iter().map(link).collect(),
                is_xor: gate.xor,
                known: None,
            };
            gates.extend(nfa.gates.iter().map(gate));
            first_state += nfa.states.len() as u32;
        }

        let before: FxHashSet<Symbols> = edges().map(|edge| edge.guard().prev).collect();
        let mut as_prev = vec![VOID; usize::from(FINAL_LF.max(EOF)) + 1];
        for block in partition(before.clone()) {
            block.iter().for_each(|symbol| as_prev[usize::from(symbol)] = block.first().unwrap_or(VOID));
        }
        let told_apart =
            states().map(|state| state.class).chain(edges().map(|edge| edge.guard().next)).chain(before);
        Self {
            is_anchored: members.iter().all(|member| is_anchored(&member.1)),
            blocks: partition(told_apart.collect()),
            entered: vec![VecDeque::new(); shapes.len()],
            shapes,
            successors,
            gates,
            as_prev,
            now: u32::MAX.into(),
            prev: VOID,
            live: Vec::new(),
            reached: Vec::new(),
        }
    }

    /// Where nothing has begun, after `prev`.
    pub fn idle(&self, prev: Symbol) -> Position {
        Position { prev: self.as_prev[usize::from(prev)], tokens: Vec::new() }
    }

    pub fn is_idle(&self) -> bool {
        self.live.is_empty()
    }

    pub fn load(&mut self, position: &Position) {
        self.live.drain(..).for_each(|state| self.entered[state as usize].clear());
        // What the gates had at the step before must not count.
        self.now += 1;
        self.prev = position.prev;
        for &(state, count) in &position.tokens {
            self.live.extend(self.entered[state as usize].is_empty().then_some(state));
            self.entered[state as usize].push_back(self.now - u64::from(count));
        }
    }

    pub fn position(&mut self) -> Position {
        self.live.sort_unstable();
        let mut tokens = Vec::with_capacity(self.live.len());
        for &state in &self.live {
            // Past its least count, a loop without a most has no more to count.
            let Shape { min, max, .. } = self.shapes[state as usize];
            let count = |entered: &u64| (self.now - entered).min(max.unwrap_or(min).into()) as u32;
            tokens.extend(self.entered[state as usize].iter().map(|entered| (state, count(entered))));
        }
        Position { prev: self.as_prev[usize::from(self.prev)], tokens }
    }

    fn is_active(&self, state: u32) -> bool {
        let oldest = self.entered[state as usize].front();
        oldest.is_some_and(|entered| self.now - entered >= self.shapes[state as usize].min.into())
    }

    /// The guard of `link`, whatever its source.
    fn allows(&self, gates: &mut [Gate], link: &Link, next: Symbol) -> bool {
        let guard = link.edge.guard();
        link.edge.is_open()
            || (guard.prev.contains(self.prev)
                && guard.next.contains(next)
                && guard
                    .gates
                    .iter()
                    .all(|&(gate, value)| self.gate(gates, link.firsts.1 + gate.raw(), next) == value))
    }

    fn gate(&self, gates: &mut [Gate], number: u32, next: Symbol) -> bool {
        // A gate uses only those with lower numbers.
        let (lower, [own, ..]) = gates.split_at_mut(number as usize) else { return false };
        if let Some((_, value)) = own.known.filter(|known| known.0 == self.now) {
            return value;
        }
        let is_active =
            |link: &&Link| link.edge.from.is_none_or(|from| self.is_active(link.firsts.0 + from.raw()));
        let mut holding = own.links.iter().filter(is_active).filter(|link| self.allows(lower, link, next));
        let value = if own.is_xor { holding.count() % 2 == 1 } else { holding.next().is_some() };
        own.known = Some((self.now, value));
        value
    }

    /// Takes `next`, and adds the matches that are known just before it.
    pub fn step(&mut self, next: Symbol, accepts: &mut Vec<Accept>) {
        let mut gates = std::mem::take(&mut self.gates);
        let mut reached = std::mem::take(&mut self.reached);
        let active = self.live.iter().filter(|&&state| self.is_active(state)).map(|&state| state as usize);
        for (target, link) in active.chain([self.shapes.len()]).flat_map(|source| &self.successors[source]) {
            match *target {
                Target::State(state) if !self.shapes[state as usize].class.contains(next) => {}
                _ if !self.allows(&mut gates, link, next) => {}
                Target::State(state) => reached.push(state),
                Target::Accept(accept) => accepts.push(accept),
            }
        }
        self.gates = gates;
        reached.drain(..).for_each(|state| self.enter(state));
        self.reached = reached;
        self.now += 1;
        self.prev = next;
        self.age(next);
    }

    fn enter(&mut self, state: u32) {
        let tokens = &mut self.entered[state as usize];
        self.live.extend(tokens.is_empty().then_some(state));
        // Without a most, the oldest token can do all that a younger one can.
        let is_useful = self.shapes[state as usize].max.is_some() && tokens.back() != Some(&self.now);
        if tokens.is_empty() || is_useful {
            tokens.push_back(self.now);
        }
    }

    /// Drops the tokens that could not take `symbol`, and those that a younger one stands for.
    fn age(&mut self, symbol: Symbol) {
        self.live.retain(|&state| {
            let Shape { class, min, max } = self.shapes[state as usize];
            let tokens = &mut self.entered[state as usize];
            if !class.contains(symbol) {
                tokens.clear();
            }
            let count = |entered: &u64| self.now - entered;
            tokens.pop_front_if(|oldest| max.is_some_and(|max| count(oldest) > max.into()));
            if tokens.get(1).is_some_and(|second| count(second) >= min.into()) {
                tokens.pop_front();
            }
            !tokens.is_empty()
        });
    }
}
