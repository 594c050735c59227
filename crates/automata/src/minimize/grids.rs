//! Covers by grids, which bound a union NFA's size from below and often give one (Kameda and Weiner, 1970).
//!
//! The rows of a matrix are the states of the minimal DFA, and its columns the sets of states that accept some suffix. Each state
//! of an NFA is a grid of ones in it: the prefixes that lead there, by the suffixes that lead on. Together these cover all ones.
//! The paper goes through all covers until one gives an NFA for the language. Here a SAT solver finds one cover of each size.

use super::encoding::MAX_PRODUCTS;
use super::fooling;
use super::machine::Machine;
use super::solver::{Answer, solve};
use super::table::Table;
use crate::automaton::State;
use bitvec::prelude::*;
use std::time::Instant;

/// Finding the rows and columns that matter takes the square of their number.
const MAX_LINES: usize = 5000;

pub(super) struct Grids<'a> {
    table: &'a Table,
    columns: Vec<BitVec>,
    /// The rows and the columns that are no union of others. A cover of these extends to all.
    prime_rows: Vec<usize>,
    /// Each with its ones, as places in `prime_rows`.
    prime_columns: Vec<Vec<State>>,
    /// Ones of which no two lie in a grid.
    apart: Vec<(usize, usize)>,
}

fn is_within(inner: &BitVec, outer: &BitVec) -> bool {
    inner.as_raw_slice().iter().zip(outer.as_raw_slice()).all(|(inner, outer)| inner & !outer == 0)
}

fn set_of(members: impl Iterator<Item = usize>, length: usize) -> BitVec {
    let mut set = bitvec![0; length];
    members.for_each(|member| set.set(member, true));
    set
}

/// Those of the distinct `lines` that are no union of others.
fn primes(lines: &[BitVec]) -> Vec<usize> {
    let is_prime = |&own: &usize| {
        let mut union = bitvec![0; lines[own].len()];
        let parts = (0..lines.len()).filter(|&other| other != own && is_within(&lines[other], &lines[own]));
        parts.for_each(|other| union |= &lines[other]);
        union != lines[own]
    };
    (0..lines.len()).filter(is_prime).collect()
}

impl<'a> Grids<'a> {
    /// `suffixes` are the subsets of the reversed DFA. `None` if the matrix is too large.
    pub fn new(table: &'a Table, suffixes: &[Vec<State>]) -> Option<Self> {
        let count = table.finals.len();
        if count.max(suffixes.len()) > MAX_LINES {
            return None;
        }
        let column = |suffix: &Vec<State>| set_of(suffix.iter().map(|&state| state as usize), count);
        let columns: Vec<BitVec> = suffixes.iter().map(column).collect();
        let row = |state: usize| set_of((0..columns.len()).filter(|&at| columns[at][state]), columns.len());
        let prime_rows = primes(&(0..count).map(row).collect::<Vec<_>>());
        let ones = |column: usize| {
            (0..).zip(&prime_rows).filter(|row| columns[column][*row.1]).map(|row| row.0).collect()
        };
        let prime_columns: Vec<Vec<State>> = primes(&columns).into_iter().map(ones).collect();
        let place = |(row, ones): fooling::Pair| {
            Some((row as usize, prime_columns.iter().position(|other| other == ones)?))
        };
        let apart = fooling::find(&prime_columns, prime_rows.len()).into_iter().filter_map(place).collect();
        Some(Self { table, columns, prime_rows, prime_columns, apart })
    }

    /// No cover has fewer grids.
    pub fn least(&self) -> usize {
        self.apart.len()
    }

    /// The automaton with a state for each set of rows, and every arc that adds no word to the language.
    fn machine(&self, states: &[BitVec]) -> Machine {
        let (table, all) = (self.table, || 0..states.len());
        let arcs = |rows: &BitVec| {
            let targets = |(at, &label): (usize, _)| {
                let next = set_of(rows.iter_ones().map(|row| table.next[row][at] as usize), rows.len());
                all()
                    .filter(move |&target| is_within(&next, &states[target]))
                    .map(move |target| (label, target as State))
            };
            table.labels.iter().enumerate().flat_map(targets).collect()
        };
        Machine {
            initials: all().filter(|&state| states[state][0]).map(|state| state as State).collect(),
            arcs: states.iter().map(arcs).collect(),
            finals: states.iter().map(|rows| rows.iter_ones().all(|row| table.finals[row])).collect(),
        }
    }

    /// The rows of the largest grid that has all columns which `rows` have.
    fn widened(&self, rows: &BitVec) -> BitVec {
        let columns = self.columns.iter().filter(|column| is_within(rows, column));
        columns.fold(set_of(0..rows.len(), rows.len()), |common, column| common & column)
    }

    /// The automaton of the rows that are no union of others, each with all that hold it (Denis, Lemay and Terlutte, 2002).
    pub fn residual(&self) -> Option<Machine> {
        let state = |&row: &usize| self.widened(&set_of([row].into_iter(), self.table.finals.len()));
        self.checked(&self.prime_rows.iter().map(state).collect::<Vec<_>>())
    }

    fn checked(&self, states: &[BitVec]) -> Option<Machine> {
        let is_small = states.len() * states.len() * self.table.labels.len() <= MAX_PRODUCTS;
        is_small.then(|| self.machine(states).trimmed()).filter(|machine| self.table.equals(machine))
    }

    pub fn fits(&self, size: usize) -> bool {
        self.prime_rows.len() * self.prime_columns.len() * size <= MAX_PRODUCTS
    }

    /// Looks for a cover by `size` grids, and gives its automaton if that has the whole language.
    pub fn cover(&self, size: usize, conflicts: u64, deadline: Option<Instant>) -> Answer<Option<Machine>> {
        let (rows, lines) = (self.prime_rows.len(), self.prime_rows.len() + self.prime_columns.len());
        let has_row = |grid: usize, row: usize| (1 + grid * lines + row) as i32;
        let has_column = |grid: usize, column: usize| has_row(grid, rows + column);
        let (mut clauses, mut fresh) = (Vec::<Vec<i32>>::new(), has_row(size, 0)..);
        for (grid, &(row, column)) in self.apart.iter().enumerate().take(size) {
            clauses.extend([vec![has_row(grid, row)], vec![has_column(grid, column)]]);
        }
        for (column, ones) in self.prime_columns.iter().enumerate() {
            for row in 0..rows {
                if ones.binary_search(&(row as State)).is_err() {
                    clauses
                        .extend((0..size).map(|grid| vec![-has_row(grid, row), -has_column(grid, column)]));
                    continue;
                }
                let covers: Vec<i32> = fresh.by_ref().take(size).collect();
                for (grid, &covers) in covers.iter().enumerate() {
                    clauses
                        .extend([vec![-covers, has_row(grid, row)], vec![-covers, has_column(grid, column)]]);
                }
                clauses.push(covers);
            }
        }
        solve(clauses.iter().map(Vec::as_slice), conflicts, deadline, |is_set| {
            let own = |grid: usize| {
                (0..rows).filter(move |&row| is_set(has_row(grid, row))).map(|row| self.prime_rows[row])
            };
            let sets =
                (0..size).map(|grid| set_of(own(grid), self.table.finals.len())).filter(|rows| rows.any());
            self.checked(&sets.map(|rows| self.widened(&rows)).collect::<Vec<_>>())
        })
    }
}
