//! Cheaper automata that match at least what the original does.

use crate::automaton::{Edge, Guard, Matcher, Nfa, Report, StateId, Term};
use crate::reduce::tidy;
use std::collections::VecDeque;

/// How many states in a row a widened form keeps.
const LENGTHS: [usize; 8] = [24, 14, 9, 6, 4, 3, 2, 1];
/// What one LUT and two LUTs test beside a latch.
const PIECE_LENGTHS: [usize; 2] = [9, 4];
/// How many places in a term are tried.
const PLACES: usize = 10;
/// The counts that a repeat is cut to: in a whole term, and in a stretch.
const TERM_COUNTS: [u32; 2] = [32, 1];
const STRETCH_COUNT: u32 = 4;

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

    /// For each of `lengths`, which fall: stretches of so many states, from evenly spaced places. Each is cut from the
    /// one before, which is far quicker than from the whole.
    fn stretches(&self, lengths: &[usize], report: Report) -> Vec<Vec<Self>> {
        let deepest = self.depths().into_iter().max().unwrap_or(0).max(1);
        // With `Report::Ends` a match must still end where it did.
        let first_end = if report.has_ends() { deepest } else { 1 };
        let (mut all, mut head) = (vec![Vec::new(); lengths.len()], self.clone());
        for end in (first_end..=deepest).rev().step_by(deepest / PLACES + 1) {
            if report == Report::Frame {
                head = head.head(end);
            }
            let mut last: Option<Self> = None;
            for (same, &length) in all.iter_mut().zip(lengths).filter(|pair| end >= deepest.min(*pair.1)) {
                let stretch = last.as_ref().unwrap_or(&head).tail(length);
                same.push(last.insert(stretch).clone());
            }
        }
        all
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
}

impl Matcher {
    /// Short pieces from many places, each a superset with frame reports. Unlike `widenings`, it leaves the
    /// choice among them to a caller that can measure.
    pub fn pieces(&self) -> Vec<Matcher> {
        let pieces =
            self.positives().take(PLACES).flat_map(|nfa| nfa.stretches(&PIECE_LENGTHS, Report::Frame));
        self.distinct(pieces.flatten().map(|piece| vec![piece]).collect())
    }

    /// Supersets of this matcher, from large and tight to tiny and loose. The last reports everything.
    pub fn widenings(&self, report: Report) -> Vec<Matcher> {
        if self.is_of_headers() {
            return Vec::new();
        }
        let positives: Vec<Nfa> = self.positives().collect();
        let rarest = |nfas: Vec<Nfa>| {
            nfas.into_iter()
                .map(|nfa| (nfa.chance(), nfa))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|best| best.1)
        };
        let mut forms: Vec<Vec<Nfa>> = vec![positives.clone()];
        forms.extend(TERM_COUNTS.map(|most| positives.iter().map(|nfa| nfa.uncounted(most)).collect()));
        forms.extend(rarest(positives.clone()).map(|nfa| vec![nfa]));
        let mut stretches: Vec<_> = positives.iter().map(|nfa| nfa.stretches(&LENGTHS, report)).collect();
        // A head keeps an anchor at the start, which makes it both cheap and rare.
        let mut heads = if report == Report::Frame { positives } else { Vec::new() };
        for (at, length) in LENGTHS.into_iter().enumerate() {
            heads.iter_mut().for_each(|head| *head = head.head(length));
            let of_each: Vec<Nfa> =
                stretches.iter_mut().filter_map(|all| rarest(std::mem::take(&mut all[at]))).collect();
            // Stretches that are each common may be rare together.
            forms.extend(PIECE_LENGTHS.contains(&length).then(|| of_each.clone()));
            let stretch = rarest(of_each);
            let short = stretch.as_ref().map(|stretch| stretch.uncounted(STRETCH_COUNT));
            forms.extend([rarest(heads.clone()), stretch, short].into_iter().flatten().map(|nfa| vec![nfa]));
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
