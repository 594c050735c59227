//! Puts new signatures into the tables, and takes out those that are gone.

use crate::listing::Listing;
use rexgate_design::live::{State, format_2};
use rexgate_diag::Error;
use rexgate_hardware::layers::literals::{Action, MAX_RULES, Shortage, Wanted};
use rexgate_packet::Test;
use std::collections::HashSet;

/// A new signature.
pub(crate) struct Entrant<'a> {
    pub index: usize,
    pub listing: Listing,
    pub test: &'a Test,
}

/// The tables have room for so many `rules` of updates.
fn refusal(Shortage { what, needed, room, per_rule }: Shortage, rules: usize) -> Error {
    let cause = format!(
        "the rule set does not fit the live tables: it needs room for {needed} {what}, and they have room for {room}"
    );
    let enough = rules as f64 + ((needed - room) as f64 / per_rule).ceil();
    let help = match enough <= MAX_RULES as f64 {
        true => {
            format!("take some out, or compile again: with the whole new set, or with --live-rules {enough}")
        }
        false => "take some out, or compile again with the whole new set".into(),
    };
    Error::new(cause, help)
}

/// Gives each its slot and the places of its entries. Each epoch has all words for itself, so what an update frees it can use again at once.
fn enlist_in_format_2(
    tables: &mut format_2::Tables,
    staying: &HashSet<usize>,
    entrants: &[Entrant],
) -> Result<(), Shortage> {
    tables.listed.retain(|one| staying.contains(&one.index));
    let slots: HashSet<usize> = tables.listed.iter().map(|one| one.slot).collect();
    let places: HashSet<usize> =
        tables.listed.iter().flat_map(|one| &one.literals).map(|literal| literal.0).collect();
    let needed = places.len() + entrants.iter().map(|new| new.listing.keyed.literals.len()).sum::<usize>();
    if needed > tables.layout.entries() {
        return Err(Shortage { what: "literals", needed, room: tables.layout.entries(), per_rule: 2.0 });
    }
    let mut free_places = (0..).filter(|place| !places.contains(place));
    for (Entrant { index, listing, .. }, slot) in
        entrants.iter().zip((0..).filter(|slot| !slots.contains(slot)))
    {
        let texts = listing.keyed.literals.iter().map(|literal| literal.0.lower_bytes());
        let literals = texts.zip(&mut free_places).map(|(text, place)| (place, text)).collect();
        tables.listed.push(format_2::Listed { index: *index, slot, literals });
    }
    Ok(())
}

/// `staying` are all signatures of updates that are in hardware from now on. The bank has taken its own.
pub(crate) fn enlist(state: &mut State, staying: &HashSet<usize>, entrants: &[Entrant]) -> Result<(), Error> {
    let rules = state.room().1;
    if staying.len() > rules {
        return Err(refusal(
            Shortage { what: "signatures", needed: staying.len(), room: rules, per_rule: 1.0 },
            rules,
        ));
    }
    if let Some(tables) = &mut state.old_tables {
        enlist_in_format_2(tables, staying, entrants).map_err(|shortage| refusal(shortage, rules))?;
    }
    if let Some(tables) = &mut state.tables {
        let in_bank: HashSet<usize> = state.residents.iter().map(|resident| resident.index).collect();
        let wanted = |Entrant { index, listing, test }: &Entrant| Wanted {
            index: Some(*index),
            action: if in_bank.contains(index) { Action::ToBank } else { Action::Report },
            test: (*test).clone(),
            literals: listing.keyed.literals.clone(),
        };
        let stays = |index: usize| {
            if index < state.fixed { !state.masked.contains(&index) } else { staying.contains(&index) }
        };
        let wanted: Vec<Wanted> = entrants.iter().map(wanted).collect();
        tables.contents.change(stays, &wanted, &state.masked).map_err(|shortage| refusal(shortage, rules))?;
    }
    Ok(())
}
