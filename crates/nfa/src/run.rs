//! Runs an RE-NFA in software, plainly. Each token knows the offset at which its match has started.

use crate::automaton::{Edge, Nfa, State};
use crate::symbol::{EOF, FINAL_LF, Symbol, VOID};
use std::collections::VecDeque;

/// A frame, or a part of one.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// The offset of its first byte.
    pub base: u64,
    /// The frame ends with it.
    pub is_last: bool,
}

impl<'a> Text<'a> {
    pub fn whole(bytes: &'a [u8]) -> Self {
        Self { bytes, base: 0, is_last: true }
    }

    pub fn end(&self) -> u64 {
        self.base + self.bytes.len() as u64
    }

    /// The symbol after `offset`, if this part tells it.
    pub(crate) fn symbol(&self, offset: u64) -> Option<Symbol> {
        match *self.bytes.get(offset.checked_sub(self.base)? as usize..)? {
            [] => self.is_last.then_some(EOF),
            [b'\n'] => self.is_last.then_some(FINAL_LF),
            [byte, ..] => Some(byte.into()),
        }
    }
}

#[derive(Clone, Copy)]
struct Token {
    entered: u64,
    start: u64,
}

/// Those in one state, each list from the oldest on.
#[derive(Clone, Default)]
struct Tokens {
    /// They have had too few symbols.
    young: VecDeque<Token>,
    /// One is left out if a younger one has started no later. So the first has the least start.
    grown: VecDeque<Token>,
}

impl Tokens {
    /// Takes the symbol after `offset`, and gives the least start of those that may leave then.
    fn step(&mut self, state: &State, offset: u64, entering: Option<u64>) -> Option<u64> {
        let count = |token: &Token| offset + 1 - token.entered;
        self.young.extend(entering.map(|start| Token { entered: offset, start }));
        if let Some(token) = self.young.pop_front_if(|token| count(token) >= state.min.into()) {
            while self.grown.pop_back_if(|older| older.start >= token.start).is_some() {}
            self.grown.push_back(token);
        }
        match state.max {
            Some(max) => _ = self.grown.pop_front_if(|token| count(token) > max.into()),
            None => self.grown.truncate(1),
        }
        self.grown.front().map(|token| token.start)
    }

    fn clear(&mut self) {
        self.young.clear();
        self.grown.clear();
    }
}

pub(crate) struct Run<'a> {
    nfa: &'a Nfa,
    pub offset: u64,
    prev: Symbol,
    tokens: Vec<Tokens>,
    /// For each active state, the least start; and room for the next of these.
    starts: Vec<Option<u64>>,
    next_starts: Vec<Option<u64>>,
}

impl<'a> Run<'a> {
    pub fn new(nfa: &'a Nfa) -> Self {
        let starts = vec![None; nfa.states.len()];
        let tokens = vec![Tokens::default(); starts.len()];
        Self { nfa, offset: 0, prev: VOID, tokens, next_starts: starts.clone(), starts }
    }

    /// Forgets all tokens.
    pub fn restart(&mut self, offset: u64, prev: Symbol) {
        self.offset = offset;
        self.prev = prev;
        self.tokens.iter_mut().for_each(Tokens::clear);
        self.starts.fill(None);
    }

    /// Takes a symbol. `found` gets the start and the end of the matches that it completes.
    pub fn step(&mut self, next: Symbol, mut found: impl FnMut(u64, u64)) {
        let Self { nfa, offset, prev, .. } = *self;
        let start = |edge: &Edge, gates: &[bool]| {
            let start = edge.from.map_or(Some(offset), |from| self.starts[from.index()])?;
            let guard = edge.guard();
            let holds = guard.prev.contains(prev)
                && guard.next.contains(next)
                && guard.gates.iter().all(|&(gate, value)| gates[gate.index()] == value);
            holds.then_some(start)
        };
        let mut gates = Vec::new();
        for gate in &nfa.gates {
            let count = gate.edges.iter().filter_map(|edge| start(edge, &gates)).count();
            gates.push(if gate.xor { count % 2 == 1 } else { count > 0 });
        }
        let least = |edges: &[Edge]| edges.iter().filter_map(|edge| start(edge, &gates)).min();
        for (lag, edges) in (0..).zip(&nfa.accepts) {
            least(edges).into_iter().for_each(|start| found(start, offset - lag));
        }
        for ((state, tokens), start) in nfa.states.iter().zip(&mut self.tokens).zip(&mut self.next_starts) {
            *start = None;
            match state.class.contains(next) {
                true => *start = tokens.step(state, offset, least(&state.predecessors)),
                false => tokens.clear(),
            }
        }
        std::mem::swap(&mut self.starts, &mut self.next_starts);
        self.offset += 1;
        self.prev = next;
    }
}
