//! An RE-NFA as a textbook automaton over bytes, which reads a frame from its start.

use crate::automaton::{Edge, Nfa};
use crate::reduce::{unroll, unrolled_size};
use crate::symbol::{FINAL_LF, Symbols, VOID};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub struct Plain {
    pub state_count: usize,
    /// Source, bytes and target. The loop that keeps `ANYWHERE` active is not among them.
    pub arcs: Vec<(u32, Symbols, u32)>,
    /// A match ends in each of these states if the next symbol is in the set.
    pub accepts: Vec<(u32, Symbols)>,
    /// False if it matches more than the RE-NFA does.
    pub is_exact: bool,
}

impl Plain {
    /// Active before the first byte.
    pub const START: u32 = 0;
    /// Active after every byte.
    pub const ANYWHERE: u32 = 1;

    pub fn is_anchored(&self) -> bool {
        self.arcs.iter().all(|arc| arc.0 != Self::ANYWHERE)
            && self.accepts.iter().all(|accept| accept.0 != Self::ANYWHERE)
    }

    /// All arcs, with that loop if anything needs it.
    pub fn all_arcs(&self) -> impl Iterator<Item = (u32, Symbols, u32)> {
        let search = [Self::START, Self::ANYWHERE].map(|from| (from, Symbols::BYTES, Self::ANYWHERE));
        search.into_iter().filter(|_| !self.is_anchored()).chain(self.arcs.iter().copied())
    }

    /// A partition of the bytes that no arc tells apart.
    pub fn blocks(&self) -> Vec<Symbols> {
        let mut blocks = vec![Symbols::BYTES];
        self.arcs.iter().for_each(|arc| arc.1.refine(&mut blocks));
        blocks
    }

    /// All arcs as source, label and target, where the labels count `blocks` from 1.
    pub fn labelled_arcs(&self, blocks: &[Symbols]) -> Vec<(u32, u32, u32)> {
        let labelled = |(source, bytes, target): (u32, Symbols, u32)| {
            (1..)
                .zip(blocks)
                .filter(move |(_, block)| block.meets(bytes))
                .map(move |(label, _)| (source, label, target))
        };
        self.all_arcs().flat_map(labelled).collect()
    }

    /// Plain bytes cannot tell a final LF from another.
    fn bytes(&mut self, set: Symbols) -> Symbols {
        let has_lf = set.contains(10) || set.contains(FINAL_LF);
        self.is_exact &= set.contains(10) == set.contains(FINAL_LF);
        (set & Symbols::BYTES).with(10, has_lf).with(FINAL_LF, has_lf)
    }

    /// `None` if it would have more than `max_states`. Not for an RE-NFA with XOR gates.
    pub fn of(nfa: &Nfa, max_states: usize) -> Option<Self> {
        let has_lag = nfa.accepts.len() > 1;
        let is_exact = nfa.gates.is_empty() && !has_lag;
        let mut nfa = if has_lag { Nfa::everything() } else { nfa.without_gates() };
        let edges: usize = nfa
            .edge_lists()
            .flatten()
            .filter_map(|edge| edge.from)
            .map(|from| &nfa.states[from.index()])
            .map(|state| state.max.map_or(1, |max| (max - state.min) as usize + 1))
            .sum();
        if unrolled_size(&nfa) > max_states as u64 || edges > max_states.saturating_mul(16) {
            return None;
        }
        unroll(&mut nfa);
        let mut plain =
            Self { state_count: nfa.states.len() + 2, arcs: Vec::new(), accepts: Vec::new(), is_exact };
        // A test of the previous byte needs a copy of its state that only such bytes enter.
        let (mut copies, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut sources = |plain: &mut Self, edge: &Edge| {
            let (state, prev) =
                (edge.from.map_or(Self::ANYWHERE, |from| from.raw() + 2), plain.bytes(edge.guard().prev));
            let later = (!prev.is_empty()).then(|| match prev == Symbols::BYTES {
                true => state,
                false => *numbers.entry((state, prev)).or_insert_with(|| {
                    copies.push((state, prev, plain.state_count as u32));
                    plain.state_count += 1;
                    plain.state_count as u32 - 1
                }),
            });
            later
                .into_iter()
                .chain((edge.from.is_none() && edge.guard().prev.contains(VOID)).then_some(Self::START))
        };
        for (target, state) in (2..).zip(&nfa.states) {
            for edge in &state.predecessors {
                let bytes = plain.bytes(state.class & edge.guard().next);
                sources(&mut plain, edge).for_each(|source| plain.arcs.push((source, bytes, target)));
            }
        }
        for edge in nfa.accepts.iter().flatten() {
            sources(&mut plain, edge).for_each(|source| plain.accepts.push((source, edge.guard().next)));
        }
        let search = [Self::START, Self::ANYWHERE].map(|from| (from, Symbols::BYTES, Self::ANYWHERE));
        for (state, prev, copy) in copies {
            let entering = plain.arcs.iter().chain(&search).filter(|arc| arc.2 == state && arc.1.meets(prev));
            let arcs: Vec<_> = entering.map(|arc| (arc.0, arc.1 & prev, copy)).collect();
            plain.arcs.extend(arcs);
        }
        Some(plain)
    }
}
