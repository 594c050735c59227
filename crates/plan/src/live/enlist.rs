//! Gives new signatures their slots and entries in the live tables.

use crate::listing::Listing;
use rexgate_design::live::{Listed, Tables};
use rexgate_diag::Error;
use rexgate_hardware::layers::literals::Layout;
use std::collections::HashSet;

fn refusal(layout: &Layout, fixed: usize, rules: usize, entries: usize) -> Error {
    let is_enough = |&room: &usize| Layout::new(room, fixed).entries() >= entries;
    let larger =
        std::iter::successors(Some(rules.max(layout.rules)), |room| Some((room + 1).next_power_of_two()));
    let cause = format!(
        "the rule set does not fit the live tables: it needs room for {rules} signatures with {entries} literals, and they have room for {} with {}",
        layout.rules,
        layout.entries()
    );
    let help = match larger.take_while(|&room| room <= Layout::MAX_RULES).find(is_enough) {
        Some(room) => {
            format!("take some out, or compile again: with the whole new set, or with --live-rules {room}")
        }
        None => "take some out, or compile again with the whole new set".into(),
    };
    Error::new(cause, help)
}

/// Adds `newcomers`, each with its index, or leaves `tables` as they are. The design has `fixed` signatures.
pub(crate) fn enlist(tables: &mut Tables, fixed: usize, newcomers: &[(usize, Listing)]) -> Result<(), Error> {
    // Each epoch has all words for itself, so what an update frees it can use again at once.
    let slots: HashSet<usize> = tables.listed.iter().map(|one| one.slot).collect();
    let places: HashSet<usize> =
        tables.listed.iter().flat_map(|one| &one.literals).map(|literal| literal.0).collect();
    let rules = slots.len() + newcomers.len();
    let entries = places.len() + newcomers.iter().map(|new| new.1.keys.len()).sum::<usize>();
    if rules > tables.layout.rules || entries > tables.layout.entries() {
        return Err(refusal(&tables.layout, fixed, rules, entries));
    }
    let mut free_places = (0..).filter(|place| !places.contains(place));
    for ((index, listing), slot) in newcomers.iter().zip((0..).filter(|slot| !slots.contains(slot))) {
        let literals =
            listing.keys.iter().zip(&mut free_places).map(|(key, place)| (place, key.bytes())).collect();
        tables.listed.push(Listed { index: *index, slot, literals });
    }
    Ok(())
}
