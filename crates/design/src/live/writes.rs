//! The bus writes that take a live design from one state to the next.

use super::format_2;
use super::image::{self, Content, DEAD, Image, address};
use super::state::State;
use rexgate_files::short_hash;
use rexgate_hardware::patches::Patch;
use rexgate_hardware::patches::map;
use rexgate_hardware::registers::Write;
use std::collections::{BTreeMap, BTreeSet};

/// The rows of the bank's DFA whose content differs, among those `touched`.
fn changed_rows(before: &State, after: &State, touched: &[u32]) -> BTreeSet<u32> {
    // The start, and the state after any byte, are shared: their accept bits can change while their arcs stay.
    let shared = (0..after.rows.len() as u32)
        .filter(|&number| after.rows[number as usize].as_ref().is_some_and(|row| row.extension[0] < 2));
    let shared_bits = |state: &State| {
        state
            .residents
            .iter()
            .flat_map(|resident| &resident.accepts)
            .filter(|accept| accept.0 < 2)
            .copied()
            .collect::<BTreeSet<_>>()
    };
    let differ = shared_bits(before) != shared_bits(after);
    let (old, new) = (Image::new(before), Image::new(after));
    let candidates: BTreeSet<u32> = touched.iter().copied().chain(shared.filter(|_| differ)).collect();
    candidates.into_iter().filter(|&number| old.content(number) != new.content(number)).collect()
}

/// The addresses whose words are new, or differ.
fn changed<Address: Ord + Copy>(
    old: &BTreeMap<Address, u32>,
    new: &BTreeMap<Address, u32>,
) -> BTreeSet<Address> {
    new.iter().filter(|(address, data)| old.get(address) != Some(data)).map(|word| *word.0).collect()
}

/// A step from one state to the next.
struct Step<'a> {
    before: &'a State,
    has_changed: bool,
    /// The patch is for a freshly configured FPGA. Generation 0 reads no table of a bank, so both epochs can be written.
    is_fresh: bool,
}

impl Step<'_> {
    /// What the other epoch lacks after a patch that has `changed` these words.
    fn note<Address: Clone>(&self, stale: &mut BTreeSet<Address>, changed: &BTreeSet<Address>) {
        if self.has_changed && self.before.generation > 0 {
            *stale = changed.clone();
        }
    }

    fn write_bank(&self, after: &mut State, touched: &[u32]) -> Vec<Write> {
        let mut rows = changed_rows(self.before, after, touched);
        after.flipped = &after.flipped ^ &rows.iter().map(|&number| address(number)).collect();
        let words = image::words(after);
        let changed = changed(&image::words(self.before), &words);
        self.note(&mut after.stale, &changed);
        let mut writes = Vec::new();
        if self.is_fresh {
            rows.extend(0..after.rows.len() as u32);
            writes.extend(Content::dead().writes(DEAD, false));
        }
        // Live tables recover from a patch that was left unfinished, so the bank behind them must not rely on old words either.
        let is_whole = self.is_fresh || after.has_tables();
        let is_due =
            |address: &u32| is_whole || changed.contains(address) || self.before.stale.contains(address);
        for epoch in (0..2).filter(|&epoch| self.is_fresh || epoch == after.generation % 2) {
            let due = words.iter().filter(|word| is_due(word.0));
            writes.extend(due.map(|(address, data)| (address + epoch * map::EPOCH, *data)));
        }
        let image = Image::new(after);
        for (address, content) in
            rows.into_iter().filter_map(|number| Some((address(number), image.content(number)?)))
        {
            writes.extend(content.writes(address, after.flipped.contains(&address)));
        }
        writes
    }

    fn write_tables(&self, after: &State) -> Vec<Write> {
        let Some((old, new)) = self.before.tables.as_ref().zip(after.tables.as_ref()) else {
            return Vec::new();
        };
        // Of what a fresh FPGA holds, only generation 0 has a record.
        let is_known = !self.is_fresh || (self.before.generation == 0 && !old.starts_blank);
        new.contents.image.writes(is_known.then_some(&old.contents.image))
    }

    fn write_old_tables(&self, after: &mut State) -> Vec<Write> {
        let words = |state: &State| {
            let in_bank = state.residents.iter().map(|resident| resident.index).collect();
            Some(state.old_tables.as_ref()?.words(&state.masked, &in_bank))
        };
        let Some((old, new)) = words(self.before).zip(words(after)) else { return Vec::new() };
        let Some(tables) = &mut after.old_tables else { return Vec::new() };
        let changed = changed(&old, &new);
        let due = &changed | &tables.stale;
        self.note(&mut tables.stale, &changed);
        match self.is_fresh {
            true => [false, true].map(|copy| format_2::writes(new.iter(), copy)).concat(),
            false => format_2::writes(due.iter().filter_map(|address| new.get_key_value(address)), false),
        }
    }
}

/// Moves `after` to its next generation if it `has_changed`, and gives the patch that leads there: from
/// `before`, or with `full` from a freshly configured FPGA.
pub fn make_patch(
    before: &State,
    after: &mut State,
    touched: &[u32],
    has_changed: bool,
    full: bool,
) -> Patch {
    if !has_changed && (!full || before.generation == 0) {
        after.rows = before.rows.clone();
        after.residents = before.residents.clone();
        after.tables = before.tables.clone();
        return Patch::default();
    }
    let step = Step { before, has_changed, is_fresh: full || before.generation == 0 };
    after.generation += u32::from(has_changed);
    let from = if step.is_fresh { (0, 0) } else { (before.generation, before.digest) };
    let mut writes = vec![(map::DESIGN, after.design), (map::GENERATION, from.0), (map::DIGEST, from.1)];
    writes.extend(step.write_tables(after));
    writes.extend(step.write_old_tables(after));
    if after.states > 0 {
        writes.extend(step.write_bank(after, touched));
    }
    if has_changed {
        // These tell the set before, and all that has changed.
        let words = writes.iter().flat_map(|&(address, data)| [address, data]).chain([before.digest]);
        let added = after.fingerprints[before.fingerprints.len()..].concat().into_bytes();
        after.digest = short_hash(&words.flat_map(u32::to_le_bytes).chain(added).collect::<Vec<_>>());
    }
    Patch::ended(writes, after.generation, after.digest)
}

impl State {
    /// The patch that brings a freshly configured FPGA to this state.
    pub fn full_patch(&self) -> Patch {
        make_patch(self, &mut self.clone(), &[], false, true)
    }
}
