//! "An NFA of k states has this DFA as its subset automaton", as a formula.
//!
//! The variables tell which NFA states each DFA state holds, which arcs there are, and which states are
//! final. The initial states are those that the DFA's start holds.

use super::fooling::Pair;
use super::machine::{Kind, Machine};
use super::solver::{Answer, solve};
use super::table::Table;
use crate::automaton::State;
use std::time::Instant;

/// The most products, of a member and an arc, in a formula.
pub(super) const MAX_PRODUCTS: usize = 400_000;
/// Columns are compared over this many DFA states.
const ORDERED_ROWS: usize = 48;

/// What is known beforehand about some of the NFA's states. It breaks their symmetry.
#[derive(Clone, Copy)]
pub(super) enum Hint<'a> {
    /// Each pair of a fooling set needs a state of its own.
    Fooling(&'a [Pair<'a>]),
    /// An XOR automaton can be brought to any basis, so these DFA states are single NFA states.
    Basis(&'a [usize]),
}

pub(super) struct Formula<'a> {
    table: &'a Table,
    kind: Kind,
    size: usize,
    variables: i32,
    /// Each clause ends with 0.
    literals: Vec<i32>,
}

impl<'a> Formula<'a> {
    pub fn fits(table: &Table, size: usize) -> bool {
        [table.finals.len(), table.labels.len() + 1, size, size].into_iter().fold(1, usize::saturating_mul)
            <= MAX_PRODUCTS
    }

    fn holds(&self, state: usize, member: usize) -> i32 {
        (1 + state * self.size + member) as i32
    }

    fn accepts(&self, member: usize) -> i32 {
        self.holds(self.table.finals.len(), member)
    }

    fn arc(&self, source: usize, label: usize, target: usize) -> i32 {
        self.accepts(self.size) + ((source * self.table.labels.len() + label) * self.size + target) as i32
    }

    fn fresh(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    fn clause(&mut self, literals: &[i32]) {
        self.literals.extend(literals);
        self.literals.push(0);
    }

    /// `result` is the OR, or the XOR, of each member of `state` with its factor.
    fn sum(&mut self, result: i32, state: usize, factors: &[i32]) {
        let mut products = Vec::new();
        for (member, &factor) in factors.iter().enumerate() {
            let (product, holds) = (self.fresh(), self.holds(state, member));
            [&[-product, holds][..], &[-product, factor], &[product, -holds, -factor]]
                .into_iter()
                .for_each(|clause| self.clause(clause));
            products.push(product);
        }
        if self.kind == Kind::Union {
            products.iter().for_each(|&product| self.clause(&[-product, result]));
            return self.clause(&[&products[..], &[-result]].concat());
        }
        let mut rest = result;
        for product in products {
            let next = self.fresh();
            for [a, b, c] in [[-1, -1, -1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]] {
                self.clause(&[a * rest, b * product, c * next]);
            }
            rest = next;
        }
        self.clause(&[-rest]);
    }

    pub fn new(table: &'a Table, kind: Kind, size: usize, hint: Hint) -> Self {
        let mut formula = Self { table, kind, size, variables: 0, literals: Vec::new() };
        formula.variables = formula.arc(size, 0, 0) - 1;
        let truth = formula.fresh();
        formula.clause(&[truth]);
        for (state, row) in table.next.iter().enumerate() {
            let finals: Vec<i32> = (0..size).map(|member| formula.accepts(member)).collect();
            formula.sum(if table.finals[state] { truth } else { -truth }, state, &finals);
            for (label, &next) in row.iter().enumerate() {
                for target in 0..size {
                    let arcs: Vec<i32> = (0..size).map(|source| formula.arc(source, label, target)).collect();
                    formula.sum(formula.holds(next as usize, target), state, &arcs);
                }
            }
        }
        formula.break_symmetry(hint);
        formula
    }

    fn break_symmetry(&mut self, hint: Hint) {
        let fixed = match hint {
            Hint::Fooling(pairs) => {
                for (member, (prefix, suffix)) in pairs.iter().enumerate().take(self.size) {
                    self.clause(&[self.holds(*prefix as usize, member)]);
                    for state in (0..self.table.finals.len())
                        .filter(|&state| suffix.binary_search(&(state as State)).is_err())
                    {
                        self.clause(&[-self.holds(state, member)]);
                    }
                }
                pairs.len()
            }
            Hint::Basis(states) => {
                for (own, &state) in states.iter().enumerate() {
                    (0..self.size).for_each(|member| {
                        self.clause(&[self.holds(state, member) * if member == own { 1 } else { -1 }])
                    });
                }
                states.len()
            }
        };
        // The other states can be renamed freely, so their columns may be taken to be in order.
        for member in fixed + 1..self.size {
            let mut equal = self.fresh();
            self.clause(&[equal]);
            for state in 0..self.table.finals.len().min(ORDERED_ROWS) {
                let (left, right, still) =
                    (self.holds(state, member - 1), self.holds(state, member), self.fresh());
                [[-equal, left, -right], [-equal, left, still], [-equal, -right, still]]
                    .iter()
                    .for_each(|clause| self.clause(clause));
                equal = still;
            }
        }
    }

    /// Allows at most `most` arcs, by a sequential counter (Sinz, 2005). False if that is too large.
    pub fn limit_arcs(&mut self, most: usize) -> bool {
        let arcs = self.arc(0, 0, 0)..self.arc(self.size, 0, 0);
        if arcs.len() * most > MAX_PRODUCTS {
            return false;
        }
        let mut before: Vec<i32> = Vec::new();
        for arc in arcs {
            // `now[i]`: more than `i` arcs so far.
            let now: Vec<i32> = (0..=most.min(before.len())).map(|_| self.fresh()).collect();
            self.clause(&[-arc, now[0]]);
            for (count, &earlier) in before.iter().enumerate() {
                self.clause(&[-earlier, now[count]]);
                now.get(count + 1).into_iter().for_each(|&more| self.clause(&[-earlier, -arc, more]));
            }
            before = now;
        }
        before.get(most).into_iter().for_each(|&too_many| self.clause(&[-too_many]));
        true
    }

    fn clauses(&self) -> impl Iterator<Item = &[i32]> {
        self.literals.split_inclusive(|&literal| literal == 0).map(|clause| &clause[..clause.len() - 1])
    }

    pub fn dimacs(&self) -> String {
        let line =
            |clause: &[i32]| clause.iter().map(|literal| format!("{literal} ")).collect::<String>() + "0\n";
        let body: String = self.clauses().map(line).collect();
        format!(
            "c an NFA of {} states\np cnf {} {}\n{body}",
            self.size,
            self.variables,
            self.clauses().count()
        )
    }

    pub fn solve(&self, conflicts: u64, deadline: Option<Instant>) -> Answer<Machine> {
        solve(self.clauses(), conflicts, deadline, |is_set| {
            let members = || 0..self.size;
            let row = |source: usize| {
                let all = self
                    .table
                    .labels
                    .iter()
                    .enumerate()
                    .flat_map(|(at, &label)| members().map(move |target| (at, label, target)));
                all.filter(|&(at, _, target)| is_set(self.arc(source, at, target)))
                    .map(|(_, label, target)| (label, target as State))
                    .collect()
            };
            let machine = Machine {
                initials: members()
                    .filter(|&member| is_set(self.holds(0, member)))
                    .map(|member| member as State)
                    .collect(),
                arcs: members().map(row).collect(),
                finals: members().map(|member| is_set(self.accepts(member))).collect(),
            };
            machine.trimmed()
        })
    }
}
