//! What the words of the live tables hold for a state of `live.json`, and the writes that put them there.

use super::state::{State, Tables};
use rexgate_hardware::layers::literals::map::{POINTER, WORD};
use rexgate_hardware::layers::literals::{LINK_BITS, Tail, window};
use rexgate_hardware::patches::map;
use rexgate_hardware::registers::Write;
use std::collections::{BTreeMap, HashSet};

/// Every word that is ever read, by its address. Entries that are free are not among them.
pub(crate) fn words(state: &State, Tables { layout, listed, .. }: &Tables) -> BTreeMap<usize, u32> {
    let blank = layout.rows().chain(layout.heads()).chain(layout.masks());
    let mut words: BTreeMap<usize, u32> = blank.map(|address| (address, 0)).collect();
    for index in &state.masked {
        *words.entry(layout.masks().start + index / 32).or_default() |= 1 << (index % 32);
    }
    let in_bank: HashSet<usize> = state.residents.iter().map(|resident| resident.index).collect();
    let mut entries: Vec<_> =
        listed.iter().flat_map(|one| one.literals.iter().map(move |literal| (literal, one))).collect();
    // A chain is in the order of its places, so that an entry that comes or goes changes one link.
    entries.sort_unstable_by_key(|entry| entry.0.0);
    for ((place, literal), one) in entries {
        let address = layout.entry(*place);
        let tail = Tail::of(literal.len());
        let window = window(literal);
        layout.marks(tail, &window).for_each(|(row, bits)| *words.entry(row).or_default() |= bits);
        let next = words.insert(layout.head(tail, &window), address as u32).unwrap_or(0);
        let link = (one.slot as u32) << LINK_BITS | next;
        let index = u32::from(in_bank.contains(&one.index)) << map::FIELD_BITS | one.index as u32;
        let literal = window.as_chunks().0.iter().copied().map(u32::from_le_bytes);
        words.extend((address..).zip([link].into_iter().chain(literal).chain([index])));
    }
    words
}

/// `words` are in the order of their addresses. Only at generation 0 does `second_copy` count.
pub(crate) fn writes<'a>(words: impl Iterator<Item = (&'a usize, &'a u32)>, second_copy: bool) -> Vec<Write> {
    let (mut writes, mut pointer) = (Vec::new(), None);
    for (&address, &data) in words {
        if pointer.replace(address + 1) != Some(address) {
            writes.push((POINTER, u32::from(second_copy) << map::SECOND_COPY_BIT | address as u32));
        }
        writes.push((WORD, data));
    }
    writes
}
