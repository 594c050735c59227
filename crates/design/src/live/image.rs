//! What the bank's memories hold for a state of `live.json`.

use super::rows::Row;
use super::state::State;
use rexgate_hardware::layers::bank::map;
use rexgate_hardware::patches::map::{FIELD_BITS, SECOND_COPY_BIT};
use rexgate_hardware::registers::Write;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// The address of the state that no match can follow.
pub(crate) const DEAD: u32 = 1;

/// A DFA state's place in the tables. The start is at 0.
pub(crate) fn address(number: u32) -> u32 {
    number + u32::from(number > 0)
}

/// A row's content: the next address for each byte, and the accept bits.
#[derive(PartialEq, Eq)]
pub(crate) struct Content(Vec<u32>, BTreeSet<usize>);

pub(crate) struct Image<'a> {
    state: &'a State,
    accepts: FxHashMap<u32, Vec<usize>>,
}

impl<'a> Image<'a> {
    pub fn new(state: &'a State) -> Self {
        let mut accepts: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
        state
            .residents
            .iter()
            .flat_map(|resident| &resident.accepts)
            .for_each(|&(member, bit)| accepts.entry(member).or_default().push(bit));
        Self { state, accepts }
    }

    pub fn content(&self, number: u32) -> Option<Content> {
        let Row { extension, runs } = self.state.rows.get(number as usize)?.as_ref()?;
        let mut content = Content::dead();
        runs.iter()
            .for_each(|&(first, last, target)| content.0[first.into()..=last.into()].fill(address(target)));
        content.1.extend(extension.iter().filter_map(|member| self.accepts.get(member)).flatten());
        Some(content)
    }
}

impl Content {
    pub fn dead() -> Self {
        Self(vec![DEAD; 256], BTreeSet::new())
    }

    /// The writes that store it in one copy of a row. The commonest target fills the row first.
    pub fn writes(&self, address: u32, second_copy: bool) -> Vec<Write> {
        let runs: Vec<&[u32]> = self.0.chunk_by(|a, b| a == b).collect();
        let commonest = runs
            .iter()
            .map(|run| run[0])
            .max_by_key(|&target| runs.iter().filter(|run| run[0] == target).count())
            .unwrap_or(DEAD);
        let mut writes = vec![
            (map::ROW, u32::from(second_copy) << SECOND_COPY_BIT | address),
            (map::FILL, 255 << FIELD_BITS | commonest),
        ];
        let mut first = 0;
        for run in runs {
            let end = first + run.len() as u32;
            writes.extend(
                (run[0] != commonest).then_some((map::FILL + 4 * first, (end - 1) << FIELD_BITS | run[0])),
            );
            first = end;
        }
        writes.extend(bit_words(map::ACCEPTS, self.1.iter().copied()));
        writes.push((map::STORE_ACCEPTS, 0));
        writes
    }
}

fn bit_words(table: u32, bits: impl Iterator<Item = usize>) -> BTreeMap<u32, u32> {
    let mut words = BTreeMap::new();
    bits.for_each(|bit| *words.entry(table + 4 * (bit / 32) as u32).or_default() |= 1 << (bit % 32));
    words
}

/// Every word of the tables that exist once for each epoch, by its address in epoch 0.
pub(crate) fn words(state: &State) -> BTreeMap<u32, u32> {
    // Live tables have the masks among their own words.
    let has_masks = !state.has_tables();
    let tables = [
        (map::SELECTS, state.states.div_ceil(32)),
        (map::SLOT, state.slots),
        (map::MASKS, if has_masks { (state.fixed + state.causes).max(1) / 32 + 1 } else { 0 }),
    ];
    let mut words: BTreeMap<u32, u32> = tables
        .into_iter()
        .flat_map(|(table, count)| (0..count as u32).map(move |word| (table + 4 * word, 0)))
        .collect();
    words.extend(bit_words(map::SELECTS, state.flipped.iter().map(|&address| address as usize)));
    words.extend(bit_words(map::MASKS, state.masked.iter().copied().filter(|_| has_masks)));
    for resident in &state.residents {
        words.extend(
            (resident.first_slot as u32..)
                .zip(&resident.flags)
                .map(|(slot, flags)| (map::SLOT + 4 * slot, flags | resident.index as u32)),
        );
    }
    words
}
