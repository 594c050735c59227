//! Runs several RE-NFAs side by side, a symbol at a time. A step visits only the states that hold a token.

use rexgate_nfa::{Edge, FINAL_LF, Nfa, State, Symbol, Symbols, VOID};
use rustc_hash::FxHashSet;
use std::cell::Cell;
use std::collections::VecDeque;

pub(super) const SYMBOLS: usize = FINAL_LF as usize + 1;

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
    /// The step at which it was last asked, and its value then.
    known: Cell<Option<(u64, bool)>>,
}

#[derive(Clone, Copy)]
struct Shape {
    class: Symbols,
    min: u32,
    max: Option<u32>,
}

/// The tokens of one state, each as the step at which it entered.
#[derive(Clone, Default)]
struct Tokens {
    oldest: Option<u64>,
    younger: VecDeque<u64>,
}

/// The edges from the start that one symbol can take.
struct Starts {
    places: Vec<usize>,
    /// The symbols that can take the same.
    alike: Symbols,
}

/// The symbol of a step.
struct Next {
    symbol: Symbol,
    /// Those that have given the same answer to every question so far.
    alike: Cell<Symbols>,
}

impl Next {
    fn is_in(&self, set: Symbols) -> bool {
        let is_member = set.contains(self.symbol);
        self.alike.set(if is_member { self.alike.get() & set } else { self.alike.get() - set });
        is_member
    }
}

pub(super) struct Stepper {
    shapes: Vec<Shape>,
    /// The edges that leave each state, and last those from the start.
    successors: Vec<Vec<(Target, Link)>>,
    /// For each symbol that has come.
    starts: Vec<Option<Starts>>,
    gates: Vec<Gate>,
    /// For each symbol, those that no guard tells from it as the last.
    as_prev: Vec<Symbols>,
    /// A partition of the symbols that nothing here tells apart.
    pub blocks: Vec<Symbols>,
    /// Only a frame's start begins a match.
    pub is_anchored: bool,

    now: u64,
    prev: Symbol,
    tokens: Vec<Tokens>,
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
    pub fn new(members: &[(u32, &Nfa)]) -> Self {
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
                known: Cell::new(None),
            };
            gates.extend(nfa.gates.iter().map(gate));
            first_state += nfa.states.len() as u32;
        }

        let before: FxHashSet<Symbols> = edges().map(|edge| edge.guard().prev).collect();
        let mut as_prev = vec![Symbols::NONE; SYMBOLS];
        for block in partition(before.clone()) {
            block.iter().for_each(|symbol| as_prev[usize::from(symbol)] = block);
        }
        let told_apart =
            states().map(|state| state.class).chain(edges().map(|edge| edge.guard().next)).chain(before);
        Self {
            is_anchored: members.iter().all(|member| is_anchored(member.1)),
            blocks: partition(told_apart.collect()),
            tokens: vec![Tokens::default(); shapes.len()],
            starts: (0..SYMBOLS).map(|_| None).collect(),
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
        Position { prev: self.as_prev[usize::from(prev)].first().unwrap_or(VOID), tokens: Vec::new() }
    }

    pub fn is_idle(&self) -> bool {
        self.live.is_empty()
    }

    pub fn load(&mut self, position: &Position) {
        for state in self.live.drain(..) {
            let tokens = &mut self.tokens[state as usize];
            tokens.oldest = None;
            tokens.younger.clear();
        }
        // What the gates had at the step before must not count.
        self.now += 1;
        self.prev = position.prev;
        position.tokens.iter().for_each(|&(state, count)| self.enter(state, self.now - u64::from(count)));
    }

    pub fn position(&mut self) -> Position {
        self.live.sort_unstable();
        let mut position = self.idle(self.prev);
        position.tokens.reserve_exact(self.live.len());
        for &state in &self.live {
            // Past its least count, a loop without a most has no more to count.
            let Shape { min, max, .. } = self.shapes[state as usize];
            let token = |entered: u64| (state, (self.now - entered).min(max.unwrap_or(min).into()) as u32);
            let Tokens { oldest, younger } = &self.tokens[state as usize];
            position.tokens.extend(oldest.map(token));
            for &entered in younger {
                position.tokens.push(token(entered));
            }
        }
        position
    }

    fn is_active(&self, state: u32) -> bool {
        let oldest = self.tokens[state as usize].oldest;
        oldest.is_some_and(|entered| self.now - entered >= self.shapes[state as usize].min.into())
    }

    /// The guard of `link`, whatever its source.
    fn allows(&self, link: &Link, next: &Next) -> bool {
        let guard = link.edge.guard();
        let has_value = |&(gate, value): &(rexgate_nfa::GateId, bool)| {
            self.gate(link.firsts.1 + gate.raw(), next) == value
        };
        link.edge.is_open()
            || (guard.prev.contains(self.prev) && guard.gates.iter().all(has_value) && next.is_in(guard.next))
    }

    fn gate(&self, number: u32, next: &Next) -> bool {
        let Gate { links, is_xor, known } = &self.gates[number as usize];
        if let Some((_, value)) = known.get().filter(|known| known.0 == self.now) {
            return value;
        }
        let is_active =
            |link: &&Link| link.edge.from.is_none_or(|from| self.is_active(link.firsts.0 + from.raw()));
        let mut holding = links.iter().filter(is_active).filter(|link| self.allows(link, next));
        let value = if *is_xor { holding.count() % 2 == 1 } else { holding.next().is_some() };
        known.set(Some((self.now, value)));
        value
    }

    fn can_take(&self, target: Target, next: &Next) -> bool {
        match target {
            Target::State(state) => next.is_in(self.shapes[state as usize].class),
            Target::Accept(_) => true,
        }
    }

    /// Takes `symbol`, and adds the matches that are known just before it. Gives all symbols that would have done the same.
    pub fn step(&mut self, symbol: Symbol, accepts: &mut Vec<Accept>) -> Symbols {
        let next = Next { symbol, alike: Cell::new(self.as_prev[usize::from(symbol)]) };
        let from_start = &self.successors[self.shapes.len()];
        let starts = self.starts[usize::from(symbol)].take().unwrap_or_else(|| {
            let places =
                (0..from_start.len()).filter(|&place| self.can_take(from_start[place].0, &next)).collect();
            Starts { places, alike: next.alike.get() }
        });
        next.alike.set(starts.alike);

        let mut reached = std::mem::take(&mut self.reached);
        let mut follow = |(target, link): &(Target, Link)| match target {
            _ if !self.allows(link, &next) => {}
            Target::State(state) => reached.push(*state),
            Target::Accept(accept) => accepts.push(*accept),
        };
        starts.places.iter().for_each(|&place| follow(&from_start[place]));
        for &state in self.live.iter().filter(|&&state| self.is_active(state)) {
            self.successors[state as usize]
                .iter()
                .filter(|edge| self.can_take(edge.0, &next))
                .for_each(&mut follow);
        }
        self.starts[usize::from(symbol)] = Some(starts);
        reached.drain(..).for_each(|state| self.enter(state, self.now));
        self.reached = reached;
        self.now += 1;
        self.prev = symbol;
        self.age(&next);
        next.alike.get()
    }

    fn enter(&mut self, state: u32, step: u64) {
        let Tokens { oldest, younger } = &mut self.tokens[state as usize];
        let Some(oldest) = oldest else {
            *oldest = Some(step);
            return self.live.push(state);
        };
        // Without a most, the oldest token can do all that a younger one can.
        if self.shapes[state as usize].max.is_some() && *younger.back().unwrap_or(oldest) != step {
            younger.push_back(step);
        }
    }

    /// Drops the tokens that could not take the symbol, and those that a younger one stands for.
    fn age(&mut self, next: &Next) {
        self.live.retain(|&state| {
            let Shape { class, min, max } = &self.shapes[state as usize];
            let Tokens { oldest, younger } = &mut self.tokens[state as usize];
            let count = |entered: u64| self.now - entered;
            let is_spent = oldest.zip(*max).is_some_and(|(oldest, max)| count(oldest) > max.into());
            if is_spent || younger.front().is_some_and(|&second| count(second) >= u64::from(*min)) {
                *oldest = younger.pop_front();
            }
            if oldest.is_some() && !next.is_in(*class) {
                *oldest = None;
                younger.clear();
            }
            oldest.is_some()
        });
    }
}
