//! Cheaper automata that match at least what the original does.

use crate::automaton::{Edge, Guard, Matcher, Nfa, Report, StateId, Term};
use crate::reduce::tidy;
use crate::symbol::Symbols;
use std::collections::VecDeque;

/// How many states in a row a widened form keeps.
const LENGTHS: [usize; 8] = [1, 2, 3, 4, 6, 9, 14, 24];
/// What one LUT and two LUTs test beside a latch.
const PIECE_LENGTHS: [usize; 2] = [4, 9];
/// How many places in a term are tried for each length.
const PLACES: usize = 8;

/// For each node, the fewest steps from one of `first`, counting those as 1.
fn distances(
    count: usize,
    first: impl Iterator<Item = usize>,
    next: impl Fn(usize) -> Vec<usize>,
) -> Vec<usize> {
    let mut distances = vec![usize::MAX; count];
    let mut queue: VecDeque<(usize, usize)> = first.map(|state| (state, 1)).collect();
    while let Some((state, distance)) = queue.pop_front() {
        if distances.get(state) == Some(&usize::MAX) {
            distances[state] = distance;
            queue.extend(next(state).into_iter().map(|next| (next, distance + 1)));
        }
    }
    distances
}

impl Nfa {
    /// Matches at every offset.
    pub fn everything() -> Self {
        Self { accepts: vec![vec![Edge::open(None)]], ..Self::default() }
    }

    /// For each state, the fewest states on a way from the start to it, itself included.
    pub(crate) fn depths(&self) -> Vec<usize> {
        let successors = self.successors();
        let targets = |state: usize| successors[state].iter().map(|edge| edge.0).collect::<Vec<_>>();
        distances(self.states.len(), targets(self.states.len()).into_iter(), targets)
    }

    /// Drops every condition on a gate. Not for an automaton with XOR gates.
    pub fn without_gates(&self) -> Self {
        let mut nfa = self.clone();
        for edge in nfa.edge_lists_mut().flatten().filter(|edge| !edge.guard().gates.is_empty()) {
            *edge = Edge::new(edge.from, Guard { gates: Vec::new(), ..*edge.guard() });
        }
        tidy(&mut nfa);
        nfa
    }

    /// Accepts as soon as `length` states are passed. Only for frame reports.
    fn head(&self, length: usize) -> Self {
        let (mut nfa, depths) = (self.clone(), self.depths());
        let is_last = |state: StateId| depths[state.index()] >= length;
        nfa.edge_lists_mut().for_each(|edges| edges.retain(|edge| !edge.from.is_some_and(is_last)));
        nfa.accepts[0].extend(
            (0..depths.len())
                .map(StateId::new)
                .filter(|&state| is_last(state))
                .map(|state| Edge::open(Some(state))),
        );
        crate::reduce::keep_first_match(&mut nfa);
        nfa
    }

    /// Starts anywhere that is `length` states from the end of a match.
    fn tail(&self, length: usize) -> Self {
        let sources = |edges: &[Edge]| {
            edges.iter().filter_map(|edge| edge.from).map(|from| from.index()).collect::<Vec<_>>()
        };
        let lasts = self.accepts.iter().flat_map(|edges| sources(edges));
        let heights = distances(self.states.len(), lasts, |state| sources(&self.states[state].predecessors));
        let mut nfa = self.clone();
        for (state, _) in nfa
            .states
            .iter_mut()
            .zip(heights)
            .filter(|(_, height)| *height >= length + self.accepts.len() - 1)
        {
            state.predecessors = vec![Edge::open(None)];
        }
        tidy(&mut nfa);
        nfa
    }

    /// Stretches of `length` states, from evenly spaced places. Only for frame reports.
    fn pieces(&self, length: usize) -> impl Iterator<Item = Self> {
        let deepest = self.depths().into_iter().max().unwrap_or(0).max(length);
        let ends = (length..=deepest).rev().step_by((deepest - length) / PLACES + 1);
        ends.map(move |end| self.head(end).tail(length))
    }

    /// Lets each counted repeat go on without end, and stop after `most` symbols.
    fn uncounted(&self, most: u32) -> Self {
        let mut nfa = self.clone();
        for state in nfa.states.iter_mut().filter(|state| state.max.unwrap_or(state.min) > most) {
            (state.min, state.max) = (state.min.min(most), None);
        }
        tidy(&mut nfa);
        nfa
    }

    /// A rough chance that a match ends at a given offset of ordinary traffic.
    pub fn chance(&self) -> f64 {
        let letters = Symbols::bytes(b'a'..=b'z');
        let share = |set: Symbols| {
            let part = |of: Symbols| f64::from((set & of).byte_count()) / f64::from(of.byte_count());
            0.45 * part(letters)
                + 0.3 * part(Symbols::bytes(32..127) - letters)
                + 0.1 * part(Symbols::bytes([0, 10, 13, 32]))
                + 0.15 * part(Symbols::BYTES)
        };
        let mut chances = vec![0.0; self.states.len()];
        let sum = |edges: &[Edge], chances: &[f64]| {
            let of = |edge: &Edge| {
                edge.from.map_or(1.0, |from| chances[from.index()])
                    * (share(edge.guard().prev) + 0.005)
                    * (share(edge.guard().next) + 0.005)
            };
            edges.iter().map(of).sum::<f64>().min(1.0)
        };
        let (depths, mut order) = (self.depths(), (0..self.states.len()).collect::<Vec<_>>());
        order.sort_by_key(|&state| depths[state]);
        for id in order {
            let (state, stay) = (&self.states[id], share(self.states[id].class));
            let counts = (1.0 / (1.0 - stay).max(0.005))
                .min(state.max.map_or(f64::MAX, |max| f64::from(max - state.min + 1)));
            chances[id] =
                (sum(&state.predecessors, &chances) * stay.powi(state.min as i32) * counts).min(1.0);
        }
        self.accepts.iter().map(|edges| sum(edges, &chances)).sum()
    }
}

impl Matcher {
    /// Short pieces from many places, each a superset with frame reports. Unlike `widenings`, it leaves the
    /// choice among them to a caller that can measure.
    pub fn pieces(&self) -> Vec<Matcher> {
        let mut forms = Vec::new();
        for nfa in self.positives().take(PLACES) {
            forms.extend(
                PIECE_LENGTHS.into_iter().flat_map(|length| nfa.pieces(length)).map(|piece| vec![piece]),
            );
        }
        self.distinct(forms)
    }

    /// Supersets of this matcher, from large and tight to tiny and loose. The last reports everything.
    pub fn widenings(&self, report: Report) -> Vec<Matcher> {
        let positives: Vec<Nfa> = self.positives().collect();
        let rarest = |nfas: Vec<Nfa>| {
            nfas.into_iter()
                .map(|nfa| (nfa.chance(), nfa))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|best| best.1)
        };
        let mut forms: Vec<Vec<Nfa>> = vec![positives.clone()];
        forms.extend([32, 1].map(|most| positives.iter().map(|nfa| nfa.uncounted(most)).collect()));
        forms.extend(rarest(positives.clone()).map(|nfa| vec![nfa]));
        for length in LENGTHS.into_iter().rev() {
            let (mut heads, mut pieces) = (Vec::new(), Vec::new());
            for nfa in &positives {
                if report == Report::Ends {
                    pieces.push(nfa.tail(length));
                    continue;
                }
                heads.push(nfa.head(length));
                pieces.extend(nfa.pieces(length));
            }
            let short = pieces.iter().map(|nfa| nfa.uncounted(4)).collect();
            forms.extend([heads, pieces, short].into_iter().filter_map(rarest).map(|nfa| vec![nfa]));
        }
        forms.push(vec![Nfa::everything()]);
        self.distinct(forms)
    }

    /// The terms that are not negated, without their gates.
    fn positives(&self) -> impl Iterator<Item = Nfa> {
        self.terms.iter().filter(|term| !term.negated).map(|term| term.nfa.without_gates())
    }

    /// A matcher for each form that differs from this one and from those before it.
    fn distinct(&self, forms: Vec<Vec<Nfa>>) -> Vec<Matcher> {
        let mut matchers: Vec<Matcher> = Vec::new();
        for form in forms.into_iter().filter(|form| !form.is_empty()) {
            let terms = form.into_iter().map(|nfa| Term { nfa, negated: false }).collect();
            let matcher = Matcher { terms, waivable: None, notes: self.notes.clone() };
            if matchers.iter().chain([self]).all(|known| !known.is_same(&matcher)) {
                matchers.push(matcher);
            }
        }
        matchers
    }
}
