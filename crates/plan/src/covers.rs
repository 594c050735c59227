//! Chooses keys of which every match holds one.
//!
//! Each state gets the cheapest keys that can end in it. Every way through the automaton must cross a state whose
//! keys are taken, so the cheapest choice is a minimum cut. Assertions are ignored, which only adds ways.
//!
//! ```text
//! /(?:union|insert) +all/i        union, insert        or, if that is rarer:   " all"
//! ```

use crate::index::Index;
use crate::rarity;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rexgate_hardware::Key;
use rexgate_hardware::layers::literals::Literal;
use rexgate_nfa::{EOF, FINAL_LF, Matcher, Nfa, State, Term, VOID};
use std::collections::BTreeMap;

/// The most keys that end in one state.
const MAX_KEYS: usize = 32;
/// Costs are cut in whole numbers of this unit.
const UNIT: f64 = 1e-12;
/// More than any cut of states with keys, and little enough to be summed.
const UNCUT: u64 = 1 << 50;

/// Keys, and what they are expected to pass.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cover {
    pub keys: Vec<Key>,
    /// A share of the traffic. Overlaps count twice.
    pub share: f64,
}

impl Cover {
    /// The lengths that its keys may have if they are for the tables.
    pub const LENGTHS: &[usize] = &[4, 5, 6, 8, 12, 16];

    /// Its keys, without those that end in another.
    pub fn literals(&self) -> Vec<Literal> {
        let is_needed = |key: &&Key| {
            !self.keys.iter().any(|other| other.length < key.length && key.last(other.length) == *other)
        };
        self.keys.iter().filter(is_needed).map(|key| Literal::caseless(&key.bytes())).collect()
    }
}

pub(crate) struct Chooser<'a> {
    pub index: Option<&'a Index<'a>>,
    /// The lengths that a key may have, in order.
    pub lengths: &'a [usize],
    /// The share of traffic that one key more is worth.
    pub key_cost: f64,
}

/// Where a way back stands: in a state with so many of its bytes behind it, or at the start of the match.
type Place = Option<(usize, u32)>;
/// A key so far, and every place from which it may go on.
type Branch = (Key, Vec<Place>);

/// The bytes of a state in lower case, if they are few.
fn letters(state: &State) -> Option<Vec<u8>> {
    let class = state.class;
    if class.byte_count() as usize > 2 * MAX_KEYS || class.contains(EOF) || class.contains(VOID) {
        return None;
    }
    let final_lf = class.contains(FINAL_LF).then_some(b'\n');
    let mut letters: Vec<u8> =
        class.caseless().iter_bytes().filter(|byte| !byte.is_ascii_uppercase()).collect();
    letters.extend(final_lf.filter(|byte| !letters.contains(byte)));
    Some(letters)
}

struct Walk<'a> {
    chooser: &'a Chooser<'a>,
    nfa: &'a Nfa,
    letters: Vec<Option<Vec<u8>>>,
}

impl Walk<'_> {
    /// The branches that are one byte longer. `None` if that byte could be nearly any.
    fn step(&self, (key, places): &Branch) -> Option<Vec<Branch>> {
        let mut by_letter: BTreeMap<u8, Vec<Place>> = BTreeMap::new();
        for place in places {
            let (id, behind) = (*place)?;
            let (state, taken) = (&self.nfa.states[id], behind + 1);
            for &letter in self.letters[id].as_ref()? {
                let next = by_letter.entry(letter).or_default();
                next.extend(state.max.is_none_or(|max| taken < max).then_some(Some((id, taken))));
                if taken >= state.min {
                    next.extend(
                        state.predecessors.iter().map(|edge| edge.from.map(|from| (from.index(), 0))),
                    );
                }
            }
        }
        let branch = |(letter, mut places): (u8, Vec<Place>)| {
            places.sort_unstable();
            places.dedup();
            (key.after(letter), places)
        };
        Some(by_letter.into_iter().map(branch).collect())
    }

    /// The cheapest cover of `branch` by at most `room` longer keys.
    fn longer(&self, branch: Branch, room: usize) -> Option<Cover> {
        let reached = branch.0.length;
        let length = self.chooser.lengths.iter().find(|&&length| length > reached)?;
        let mut branches = vec![branch];
        for _ in reached..*length {
            branches = branches.iter().map(|branch| self.step(branch)).collect::<Option<Vec<_>>>()?.concat();
            if branches.len() > room {
                return None;
            }
        }
        let room = room / branches.len().max(1);
        let mut all = Cover::default();
        for branch in branches {
            let own = Cover { keys: vec![branch.0], share: self.chooser.share(branch.0) };
            let longer = self.longer(branch, room);
            let best =
                longer.filter(|longer| self.chooser.cost(longer) <= self.chooser.cost(&own)).unwrap_or(own);
            all.keys.extend(best.keys);
            all.share += best.share;
        }
        Some(all)
    }
}

/// The states of a cheapest cut between the start and the end of a match, if there is one.
fn cut(nfa: &Nfa, costs: &[u64]) -> Option<Vec<usize>> {
    let (entry, exit) =
        (|state: usize| NodeIndex::new(2 * state), |state: usize| NodeIndex::new(2 * state + 1));
    // The start and the end are as one more state, that is left at first and entered at last.
    let outer = nfa.states.len();
    let own = costs.iter().enumerate().map(|(state, &cost)| (entry(state), exit(state), cost));
    let inner = nfa.states.iter().map(|state| &state.predecessors).enumerate();
    let edges = inner.chain(nfa.accepts.iter().map(|edges| (outer, edges))).flat_map(|(target, edges)| {
        edges
            .iter()
            .map(move |edge| (exit(edge.from.map_or(outer, |from| from.index())), entry(target), UNCUT))
    });
    // One edge before the start bounds the whole flow.
    let source = entry(outer + 1);
    let graph = DiGraph::<(), u64>::from_edges(own.chain(edges).chain([(source, exit(outer), UNCUT)]));
    let (total, flows) = petgraph::algo::ford_fulkerson(&graph, source, entry(outer));
    let mut reached = vec![false; graph.node_count()];
    let mut stack = vec![source];
    while let Some(node) = stack.pop() {
        if !std::mem::replace(&mut reached[node.index()], true) {
            let forth = graph.edges(node).filter(|edge| flows[edge.id().index()] < *edge.weight());
            let back =
                graph.edges_directed(node, petgraph::Incoming).filter(|edge| flows[edge.id().index()] > 0);
            stack.extend(forth.map(|edge| edge.target()).chain(back.map(|edge| edge.source())));
        }
    }
    let is_cut = |&state: &usize| reached[entry(state).index()] && !reached[exit(state).index()];
    (total < UNCUT).then(|| (0..outer).filter(is_cut).collect())
}

impl Chooser<'_> {
    pub fn cost(&self, cover: &Cover) -> f64 {
        cover.share + self.key_cost * cover.keys.len() as f64
    }

    fn share(&self, key: Key) -> f64 {
        rarity::of_key(key, self.index)
    }

    fn walk<'a>(&'a self, nfa: &'a Nfa) -> Walk<'a> {
        Walk { chooser: self, nfa, letters: nfa.states.iter().map(letters).collect() }
    }

    /// Keys of which one ends wherever a match does.
    pub fn choose_last(&self, matcher: &Matcher) -> Option<Cover> {
        let [Term { nfa, negated: false }] = &matcher.terms[..] else { return None };
        // The others are known only some bytes after the end.
        let (at_once, _) = nfa.accepts.split_first().filter(|(_, later)| later.iter().all(Vec::is_empty))?;
        let places = at_once.iter().map(|edge| edge.from.map(|from| (from.index(), 0)));
        self.walk(nfa).longer((Key::EMPTY, places.collect()), MAX_KEYS)
    }

    /// With the states in which its keys end.
    pub fn of_nfa(&self, nfa: &Nfa) -> Option<(Cover, Vec<usize>)> {
        let walk = self.walk(nfa);
        let ending = |state: usize| walk.longer((Key::EMPTY, vec![Some((state, 0))]), MAX_KEYS);
        let covers: Vec<Option<Cover>> = (0..nfa.states.len()).map(ending).collect();
        let whole = |cover: &Option<Cover>| {
            cover.as_ref().map_or(UNCUT, |cover| (self.cost(cover) / UNIT) as u64 + 1)
        };
        let mut all = Cover::default();
        let states = cut(nfa, &covers.iter().map(whole).collect::<Vec<_>>())?;
        for &state in &states {
            let cover = covers[state].as_ref()?;
            all.keys.extend(&cover.keys);
            all.share += cover.share;
        }
        all.keys.sort_unstable();
        all.keys.dedup();
        Some((all, states))
    }

    pub fn choose(&self, matcher: &Matcher) -> Option<Cover> {
        let covers = matcher
            .terms
            .iter()
            .filter(|term| !term.negated)
            .filter_map(|term| Some(self.of_nfa(&term.nfa)?.0));
        covers.min_by(|a, b| self.cost(a).total_cmp(&self.cost(b)))
    }
}
