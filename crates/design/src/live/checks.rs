//! Reads `live.json`, and checks all that an update relies on.

use super::rows::Row;
use super::state::{Resident, State};
use rexgate_diag::Error;
use rexgate_files::{damaged, has_hash, read_versioned};
use rexgate_hardware::layers::bank::BankSize;
use rexgate_rules::Escape;
use rustc_hash::FxHashSet;
use std::path::Path;

/// Far more than a slot's condition can have. It only bounds the memory that a damaged number can ask for.
const NFA_STATES_PER_ROW: usize = 16;

impl State {
    /// Whether the start leads to every row, and no two rows stand for the same NFA states.
    fn is_connected(&self) -> bool {
        let mut is_reached = vec![false; self.rows.len()];
        let mut stack = vec![0];
        let mut extensions = FxHashSet::default();
        while let Some(number) = stack.pop() {
            let Some(Some(row)) = self.rows.get(number) else { return self.rows.is_empty() };
            if !std::mem::replace(&mut is_reached[number], true) {
                extensions.insert(&row.extension);
                stack.extend(
                    row.runs
                        .iter()
                        .map(|run| run.2 as usize)
                        .filter(|&next| is_reached.get(next) != Some(&true)),
                );
            }
        }
        extensions.len() == self.rows.iter().flatten().count()
    }

    /// Whether all its numbers are in range, so that an update can rely on them.
    fn is_sound(&self) -> bool {
        let count = self.fingerprints.len();
        let has_sizes = match self.states {
            0 => self.has_tables() && self.slots == 0,
            states => {
                (2..=BankSize::MAX_STATES).contains(&states) && self.slots == BankSize::new(states).slots
            }
        };
        let highest = NFA_STATES_PER_ROW * self.slots * BankSize::new(self.states).rows();
        let is_state = |state: &u32| (*state as usize) < highest;
        let is_resident = |one: &Resident| {
            one.index < count
                && one.first_slot.saturating_add(one.flags.len()) <= self.slots
                && one.states.iter().all(is_state)
                && one
                    .arcs
                    .iter()
                    .all(|arc| [arc.0, arc.3].iter().all(|state| *state < 2 || one.states.contains(state)))
                && one.accepts.iter().all(|accept| accept.1 < 2 * self.slots)
        };
        let known: FxHashSet<u32> =
            self.residents.iter().flat_map(|one| &one.states).copied().chain([0, 1]).collect();
        let is_row = |row: &Row| {
            !row.extension.is_empty()
                && row.extension.iter().all(|state| known.contains(state))
                && row.extension.is_sorted_by(|a, b| a < b)
                && row.runs.is_sorted_by(|a, b| a.1 < b.0)
                && row.runs.iter().all(|run| run.0 <= run.1)
        };
        has_sizes
            && self.generation < u32::MAX
            && self.fixed <= count
            && self.causes <= Escape::ALL.len()
            && self.masked.iter().all(|&index| index < self.fixed)
            && self.residents.iter().all(is_resident)
            && self.rows.len() <= self.states
            && self.is_connected()
            && self.rows.iter().flatten().all(is_row)
            && self.flipped.iter().all(|&address| (address as usize) < self.states)
            && self.old_tables.as_ref().is_none_or(|tables| tables.is_sound(self.fixed))
            && self.tables.as_ref().is_none_or(|tables| tables.contents.is_sound(self.fixed))
    }

    /// `expected` is the file's hash in the manifest.
    pub fn read(dir: &Path, expected: Option<&String>) -> Result<Self, Error> {
        let path = dir.join(Self::FILE);
        let mut state: Self = read_versioned(&path, Self::VERSION)?;
        state.format_version = Self::VERSION;
        state.contexts.resize(state.fingerprints.len(), None);
        state.dialects.resize(state.fingerprints.len(), None);
        match std::fs::read(&path)
            .is_ok_and(|bytes| expected.is_some_and(|expected| has_hash(&bytes, expected)))
        {
            true if state.is_sound() => Ok(state),
            true => Err(damaged(&path, "a number in it is out of range")),
            false => Err(damaged(&path, "it is not the file that the manifest names")),
        }
    }
}
