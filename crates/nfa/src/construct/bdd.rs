//! Conditions on an offset, as reduced ordered decision diagrams, so that equal conditions are equal numbers.

use crate::automaton::GateId;
use crate::symbol::Symbols;
use rustc_hash::FxHashMap;

pub(super) type Bdd = u32;
pub(super) const FALSE: Bdd = 0;
pub(super) const TRUE: Bdd = 1;

/// A question about an offset. The order matters: what needs the future comes last.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Var {
    Prev(Symbols),
    Gate(GateId),
    Next(Symbols),
    /// A lookahead that has taken `count` symbols at `position` goes on to match.
    Thread {
        position: u32,
        count: u32,
    },
}

#[derive(Default)]
pub(super) struct Bdds {
    /// The variable, the diagram if it holds, the diagram if not, and whether any variable is a thread.
    nodes: Vec<(Var, Bdd, Bdd, bool)>,
    unique: FxHashMap<(Var, Bdd, Bdd), Bdd>,
    computed: FxHashMap<(Bdd, Bdd, Bdd), Bdd>,
}

/// Past this many operations every result is `FALSE`, and the construction gives up.
const MAX_WORK: usize = 300_000;

impl Bdds {
    pub fn is_exhausted(&self) -> bool {
        self.computed.len() >= MAX_WORK
    }

    pub fn split(&self, bdd: Bdd) -> Option<(Var, Bdd, Bdd)> {
        bdd.checked_sub(2).map(|index| self.nodes[index as usize]).map(|(var, high, low, _)| (var, high, low))
    }

    pub fn has_threads(&self, bdd: Bdd) -> bool {
        bdd > TRUE && self.nodes[bdd as usize - 2].3
    }

    fn node(&mut self, var: Var, high: Bdd, low: Bdd) -> Bdd {
        if high == low {
            return high;
        }
        let threads = matches!(var, Var::Thread { .. }) || self.has_threads(high) || self.has_threads(low);
        *self.unique.entry((var, high, low)).or_insert_with(|| {
            self.nodes.push((var, high, low, threads));
            self.nodes.len() as Bdd + 1
        })
    }

    pub fn var(&mut self, var: Var) -> Bdd {
        self.node(var, TRUE, FALSE)
    }

    /// If `test` then `yes` else `no`.
    pub fn select(&mut self, test: Bdd, yes: Bdd, no: Bdd) -> Bdd {
        let Some((mut top, ..)) = self.split(test) else { return if test == TRUE { yes } else { no } };
        if yes == no {
            return yes;
        }
        if (yes, no) == (TRUE, FALSE) {
            return test;
        }
        if let Some(&known) = self.computed.get(&(test, yes, no)) {
            return known;
        }
        if self.is_exhausted() {
            return FALSE;
        }
        for (var, ..) in [yes, no].into_iter().filter_map(|bdd| self.split(bdd)) {
            top = top.min(var);
        }
        let [t, y, n] = [test, yes, no].map(|bdd| {
            self.split(bdd).filter(|node| node.0 == top).map_or((bdd, bdd), |node| (node.1, node.2))
        });
        let (high, low) = (self.select(t.0, y.0, n.0), self.select(t.1, y.1, n.1));
        let result = self.node(top, high, low);
        self.computed.insert((test, yes, no), result);
        result
    }

    pub fn and(&mut self, a: Bdd, b: Bdd) -> Bdd {
        self.select(a, b, FALSE)
    }

    pub fn or(&mut self, a: Bdd, b: Bdd) -> Bdd {
        self.select(a, TRUE, b)
    }

    pub fn not(&mut self, bdd: Bdd) -> Bdd {
        self.select(bdd, FALSE, TRUE)
    }
}
