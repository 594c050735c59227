//! Positions to states, with lookahead folded in.
//!
//! A state is a position together with an obligation: what the lookaheads passed so far still ask of the
//! rest of the frame, as a Boolean function of their threads. Each symbol turns an obligation into its
//! derivative. Without lookahead every obligation is true, and each position gives exactly one state.
//!
//! ```text
//! a(?=.b)..    position `a`, obligation `.b`; first `.`, obligation `b`; second `.`, taken only on `b`
//! ```

use super::bdd::{Bdd, FALSE, TRUE, Var};
use super::builder::{Builder, Overflow, spend};
use crate::automaton::{Edge, Gate, GateId, Guard, State, StateId};
use crate::symbol::{Symbol, Symbols};
use rustc_hash::FxHashMap;

/// How long after its end a match may still be in doubt, with `Report::Ends`. Each step adds latency.
const MAX_LAG: usize = 64;

/// A match has ended after this state if the condition holds.
type End = (Option<StateId>, Bdd);

/// A position, the symbols that it took before this state, and the obligation after this state's symbol.
type Key = (u32, u32, Bdd);

impl Builder<'_> {
    /// The condition that a lookahead which has taken `count` symbols at `position` goes on to match.
    pub(super) fn thread(&mut self, position: u32, count: u32) -> Bdd {
        let at = &self.positions[position as usize];
        if count >= at.min && at.accept == TRUE {
            return TRUE;
        }
        // Without an upper limit all counts past the least are alike, which keeps the threads finite.
        let count = if at.max.is_none() { count.min(at.min) } else { count };
        self.bdds.var(Var::Thread { position, count })
    }

    /// What remains of `condition` once `symbol` is known to come next.
    fn derivative(&mut self, condition: Bdd, symbol: Symbol) -> Bdd {
        let Some((var, high, low)) = self.bdds.split(condition) else { return condition };
        if let Some(&known) = self.derivatives.get(&(condition, symbol)) {
            return known;
        }
        let test = match var {
            Var::Next(set) => Bdd::from(set.contains(symbol)),
            Var::Thread { position, count } if (high, low) == (TRUE, FALSE) => {
                self.advance(position, count, symbol)
            }
            // By way of the thread alone, whose derivative is then remembered for all diagrams that have it.
            Var::Thread { .. } => {
                let alone = self.bdds.var(var);
                self.derivative(alone, symbol)
            }
            // The symbol before and the gates belong to this offset, and become guards of the edge.
            _ => self.bdds.var(var),
        };
        // A side that cannot be taken is not worth deriving.
        let high = if test == FALSE { FALSE } else { self.derivative(high, symbol) };
        let low = if test == TRUE { FALSE } else { self.derivative(low, symbol) };
        let result = self.bdds.select(test, high, low);
        self.derivatives.insert((condition, symbol), result);
        result
    }

    /// One thread after `symbol`: it stays at its position, accepts, or moves on to one that follows.
    fn advance(&mut self, position: u32, count: u32, symbol: Symbol) -> Bdd {
        let at = self.positions[position as usize].clone();
        let stays = at.class.contains(symbol) && at.max.is_none_or(|max| count < max);
        let mut result = if stays { self.thread(position, count + 1) } else { FALSE };
        if count >= at.min {
            let accept = self.derivative(at.accept, symbol);
            result = self.bdds.or(result, accept);
            for (next, condition) in at.follow {
                if self.positions[next as usize].class.contains(symbol) {
                    let (condition, thread) = (self.derivative(condition, symbol), self.thread(next, 1));
                    let way = self.bdds.and(condition, thread);
                    result = self.bdds.or(result, way);
                }
            }
        }
        result
    }

    /// Lists the guards under which `condition` becomes each obligation.
    fn paths(&mut self, condition: Bdd, guard: Guard, out: &mut Vec<(Guard, Bdd)>) -> Result<(), Overflow> {
        if condition == FALSE || guard.prev.is_empty() || guard.next.is_empty() {
            return Ok(());
        }
        spend(&mut self.edges_left, 1)?;
        let Some((var, high, low)) =
            self.bdds.split(condition).filter(|node| !matches!(node.0, Var::Thread { .. }))
        else {
            // Threads come last in the order, so what remains is the obligation. Edges that differ only in
            // their next symbols are one.
            let same = |other: &Guard| other.prev == guard.prev && other.gates == guard.gates;
            match out.iter_mut().find(|(other, obligation)| *obligation == condition && same(other)) {
                Some((other, _)) => other.next = other.next | guard.next,
                None => out.push((guard, condition)),
            }
            return Ok(());
        };
        for (value, rest) in [(true, high), (false, low)] {
            let mut guard = guard.clone();
            let side = |set: Symbols| if value { set } else { !set };
            match var {
                Var::Prev(set) => guard.prev = guard.prev & side(set),
                Var::Next(set) => guard.next = guard.next & side(set),
                Var::Gate(gate) => guard.gates.push((gate, value)),
                Var::Thread { .. } => unreachable!("threads end a path"),
            }
            self.paths(rest, guard, out)?;
        }
        Ok(())
    }

    /// The edges that take a symbol of `class` under `condition`, each with the obligation after it.
    fn step(
        &mut self,
        from: Option<StateId>,
        condition: Bdd,
        class: Symbols,
    ) -> Result<Vec<(Edge, Bdd)>, Overflow> {
        if condition == TRUE {
            return Ok(vec![(Edge::open(from), TRUE)]);
        }
        let prev = from.map_or(Symbols::ALL, |from| self.nfa.states[from.index()].class);
        // All symbols of a block have one derivative, so its first stands for it.
        let has_threads = self.bdds.has_threads(condition);
        let blocks = if has_threads { self.blocks.clone() } else { vec![class] };
        let mut paths = Vec::new();
        for next in blocks.into_iter().map(|block| block & class) {
            let Some(symbol) = next.first() else { continue };
            let rest = if has_threads { self.derivative(condition, symbol) } else { condition };
            self.paths(rest, Guard { prev, next, gates: Vec::new() }, &mut paths)?;
        }
        if self.bdds.is_exhausted() {
            return Err(Overflow);
        }
        Ok(paths.into_iter().map(|(guard, obligation)| (Edge::new(from, guard), obligation)).collect())
    }

    fn state(&mut self, class: Symbols, min: u32, max: Option<u32>) -> Result<StateId, Overflow> {
        spend(&mut self.states_left, 1)?;
        self.nfa.states.push(State { class, min, max, predecessors: Vec::new() });
        Ok(StateId::new(self.nfa.states.len() - 1))
    }

    /// Makes the states of the fragment at `entry`.
    fn instantiate(&mut self, entry: u32) -> Result<Vec<End>, Overflow> {
        let mut known: FxHashMap<Key, StateId> = FxHashMap::default();
        let mut queue = std::collections::VecDeque::from([(None, (entry, 0, TRUE))]);
        let mut ends = Vec::new();
        while let Some((from, (position, before, obligation))) = queue.pop_front() {
            let at = self.positions[position as usize].clone();
            // While an obligation is open, a counted position is unrolled one symbol at a time.
            let (unrolled, count) = (obligation != TRUE, before + 1);
            let mut moves = Vec::new();
            if unrolled && at.max.is_none_or(|max| count < max) {
                moves.push((position, if at.max.is_none() { count.min(at.min - 1) } else { count }, TRUE));
            }
            if !unrolled || count >= at.min {
                moves.extend(at.follow.iter().map(|&(next, condition)| (next, 0, condition)));
                ends.push((from, self.bdds.and(at.accept, obligation)));
            }
            for (next, before, condition) in moves {
                let condition = self.bdds.and(condition, obligation);
                let target = &self.positions[next as usize];
                let (class, min, max) = (target.class, target.min, target.max);
                for (edge, obligation) in self.step(from, condition, class)? {
                    let key = (next, before, obligation);
                    if let std::collections::hash_map::Entry::Vacant(slot) = known.entry(key) {
                        let state = match obligation {
                            // The obligation is met, so the rest of the count can be one state again.
                            TRUE => self.state(
                                class,
                                min.saturating_sub(before).max(1),
                                max.map(|max| max - before),
                            )?,
                            _ => self.state(class, 1, Some(1))?,
                        };
                        slot.insert(state);
                        queue.push_back((Some(state), key));
                    }
                    self.nfa.states[known[&key].index()].predecessors.push(edge);
                }
            }
        }
        ends.retain(|end| end.1 != FALSE);
        Ok(ends)
    }

    /// Makes a lookbehind's states, and gives the condition that one of its matches ends here.
    pub(super) fn instantiate_gate(&mut self, entry: u32) -> Result<Bdd, Overflow> {
        // A lookahead inside may leave obligations, so there is a gate for each.
        let mut gates: std::collections::BTreeMap<Bdd, Vec<Edge>> = Default::default();
        for (from, condition) in self.instantiate(entry)? {
            let mut paths = Vec::new();
            self.paths(condition, Guard::OPEN, &mut paths)?;
            for (guard, obligation) in paths {
                gates.entry(obligation).or_default().push(Edge::new(from, guard));
            }
        }
        let mut condition = FALSE;
        for (obligation, edges) in gates {
            let gate = self.bdds.var(Var::Gate(GateId::new(self.nfa.gates.len())));
            self.nfa.gates.push(Gate { edges, xor: false });
            let way = self.bdds.and(gate, obligation);
            condition = self.bdds.or(condition, way);
        }
        Ok(condition)
    }

    /// Makes the main states, and after them those that wait for open obligations to be met.
    pub(super) fn instantiate_main(&mut self, entry: u32) -> Result<(), Overflow> {
        let mut pending: Vec<(End, usize)> =
            self.instantiate(entry)?.into_iter().map(|end| (end, 0)).collect();
        let mut waiting: FxHashMap<(Bdd, usize), StateId> = FxHashMap::default();
        self.nfa.accepts = vec![Vec::new()];
        while let Some(((from, condition), lag)) = pending.pop() {
            for (edge, obligation) in self.step(from, condition, Symbols::IN_FRAME)? {
                if obligation == TRUE {
                    self.nfa.accepts.resize(self.nfa.accepts.len().max(lag + 1), Vec::new());
                    self.nfa.accepts[lag].push(edge);
                    continue;
                }
                // With frame reports it does not matter when the match ended, so waiting states can loop.
                let key = (obligation, lag + usize::from(self.report.has_ends()));
                if key.1 > MAX_LAG {
                    return Err(Overflow);
                }
                if let std::collections::hash_map::Entry::Vacant(slot) = waiting.entry(key) {
                    let state = self.state(Symbols::BYTES, 1, Some(1))?;
                    slot.insert(state);
                    pending.push(((Some(state), obligation), key.1));
                }
                self.nfa.states[waiting[&key].index()].predecessors.push(edge);
            }
        }
        Ok(())
    }
}
