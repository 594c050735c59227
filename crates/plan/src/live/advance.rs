//! Takes a live design's state from one rule set to the next.

use super::enlist::{Entrant, enlist};
use super::table::Fitted;
use super::{confirm, fit};
use crate::factors;
use crate::index::Index;
use crate::listing::listings;
use crate::set::Set;
use rexgate_design::live::{Identity, State, make_patch};
use rexgate_design::{Design, Signature, Status, Trigger};
use rexgate_diag::{Diagnostic, Error, Reason};
use rexgate_hardware::layers::literals::is_testable;
use rexgate_hardware::patches::{Patch, map};
use rexgate_nfa::Matcher;
use rexgate_packet::{Field, Test, Transport};
use std::collections::{HashMap, HashSet, VecDeque};

/// What an update did.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Update {
    /// The generation that the patch leads to.
    pub generation: u32,
    /// The new and changed signatures, with their fresh indexes.
    pub added: Vec<Signature>,
    /// The signatures that are no longer reported, the old forms of changed ones included.
    pub removed: Vec<Signature>,
    /// The signatures of the bank that were widened to make room. They keep their indexes.
    pub widened: Vec<Signature>,
    /// How many signatures stay as they were.
    pub unchanged: usize,
    /// The bank's states that are in use.
    pub states_used: usize,
    /// All of its states.
    pub states: usize,
    /// The bank's slots that are in use. A slot holds one condition.
    pub slots_used: usize,
    /// All of its slots.
    pub slots: usize,
    /// The signatures in the live tables.
    pub rules_used: usize,
    /// Those that they have room for; 0 if the design has none.
    pub rules: usize,
    /// The signatures in the bank. Behind live tables, it confirms these.
    pub in_bank: usize,
    /// `qsc`, `isc`, `sr`, or `none` if the table did not change.
    pub algorithm: &'static str,
    /// The time of that algorithm.
    pub seconds: f64,
    /// The patch's writes.
    pub writes: usize,
    /// Nothing has changed, so the patch that was already there is left as it is.
    pub kept_patch: bool,
    /// The warnings about the sources.
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
}

/// The bank sees no header, and reports on any frame that it is given. So it takes only what every payload is tested for.
fn suits_bank(test: &Test) -> bool {
    let with_payload = Test::one_of(
        Field::Transport,
        [Transport::Tcp, Transport::Udp, Transport::Icmp].map(|one| one as u128),
    );
    with_payload.and(test) == with_payload
}

/// Makes `wanted` the signatures of updates in the tables. Each has its index, and its number in `set`.
fn list(
    state: &mut State,
    signatures: &mut [Signature],
    set: &mut Set,
    wanted: &[(usize, usize)],
    first_new: usize,
) -> Result<Fitted, Error> {
    let (indexes, numbers): (Vec<usize>, Vec<usize>) =
        wanted.iter().copied().filter(|one| one.0 >= first_new).unzip();
    let sample = set.sample.take().filter(|_| !numbers.is_empty());
    let of_sample = sample.as_ref().map(Index::new);
    if let Some(of_sample) = of_sample.as_ref().filter(|_| set.options.flows.is_some()) {
        factors::choose(set, of_sample, &numbers);
    }
    let is_old = state.old_tables.is_some();
    let mut entrants = Vec::new();
    for ((index, &number), listing) in
        indexes.into_iter().zip(&numbers).zip(listings(set, &numbers, of_sample.as_ref(), is_old))
    {
        let signature = &mut signatures[index];
        match listing {
            Ok(listing) => {
                signature
                    .set_trigger(Trigger::of_literals(listing.keyed.literals.len()), listing.keyed.texts());
                entrants.push(Entrant { index, listing, test: &set.tests[number] });
            }
            Err(reason) => {
                signature.demote(Status::Software, &reason);
                signature.live = false;
            }
        }
    }

    let staying: HashSet<usize> =
        wanted.iter().map(|one| one.0).filter(|&index| signatures[index].live).collect();
    let for_bank = entrants.iter().filter(|new| is_old || suits_bank(new.test));
    let matchers: Vec<(usize, &Matcher)> =
        for_bank.filter_map(|new| Some((new.index, new.listing.narrower.as_ref()?))).collect();
    let mut fitted =
        if state.states > 0 { confirm::confirm(state, &staying, &matchers) } else { Fitted::default() };
    enlist(state, &staying, &entrants)?;
    for Entrant { index, listing, test } in &entrants {
        let is_unconfirmed =
            listing.narrower.is_some() && state.residents.iter().all(|resident| resident.index != *index);
        fitted.notes.extend(is_unconfirmed.then_some((*index, Reason::InTables)));
        fitted.notes.extend((!is_testable(test)).then_some((*index, Reason::UntestedFields)));
    }
    Ok(fitted)
}

/// Brings `state` and `signatures` to the rule set `set`.
pub fn advance(
    state: &mut State,
    signatures: &mut Vec<Signature>,
    set: &mut Set,
    full: bool,
) -> Result<(Update, Patch), Error> {
    let mut known: HashMap<&str, VecDeque<usize>> = HashMap::new();
    for (index, fingerprint) in state
        .fingerprints
        .iter()
        .enumerate()
        .filter(|(index, _)| signatures[*index].status != Status::Removed)
    {
        known.entry(fingerprint).or_default().push_back(index);
    }
    let old_of = |new: &Identity| {
        let candidates = known.get_mut(new.fingerprint.as_str())?;
        candidates.remove(candidates.iter().position(|&index| state.identity(index).serves(new))?)
    };
    let olds: Vec<Option<usize>> = set.identities.iter().map(old_of).collect();
    let mut gone: Vec<usize> = known.into_values().flatten().collect();
    gone.sort_unstable();

    let before = state.clone();
    let mut update = Update { unchanged: olds.iter().flatten().count(), ..Update::default() };
    let first_new = signatures.len();
    let mut wanted = Vec::new();
    for (at, old) in olds.into_iter().enumerate() {
        let mut new = set.signatures[at].clone();
        let index = old.unwrap_or(signatures.len());
        match signatures.get_mut(index) {
            Some(kept) => {
                kept.id = new.id;
                kept.source = new.source;
                kept.msg = new.msg;
                kept.rev = new.rev;
                kept.header = new.header;
                kept.text = new.text;
                kept.escapes = new.escapes;
            }
            None => {
                if !state.has_tables() && set.matchers[at].as_ref().is_some_and(Matcher::is_of_headers) {
                    new.demote(Status::Software, &Reason::BankHeaders);
                }
                new.index = index;
                new.live = new.status.is_in_hardware();
                signatures.push(new);
                state.add_identity(&set.identities[at]);
            }
        }
        wanted.extend(signatures[index].live.then_some((index, at)));
    }
    if signatures.len() > map::FIELD_MASK as usize {
        return Err(Error::new("the design has used up its 16,777,215 indexes", "compile it again"));
    }
    for &index in &gone {
        if let Some(tables) = state.tables.as_mut().filter(|tables| tables.has_gate && index < state.fixed) {
            tables.rules += usize::from(signatures[index].status.is_in_hardware());
        }
        (signatures[index].status, signatures[index].reason) =
            (Status::Removed, Some(Reason::Removed { generation: state.generation + 1 }.to_string()));
        state.masked.extend((index < state.fixed).then_some(index));
    }

    let fitted = if state.has_tables() {
        list(state, signatures, set, &wanted, first_new)?
    } else {
        let matcher = |&(index, at): &(usize, usize)| Some((index, set.matchers[at].as_ref()?));
        fit::fit(state, &wanted.iter().filter_map(matcher).collect::<Vec<_>>(), signatures)?
    };
    for (index, note) in fitted.notes {
        signatures[index].demote(Status::Superset, &note);
        update.widened.extend((index < first_new).then(|| signatures[index].clone()));
    }
    update.added = signatures[first_new..].to_vec();
    update.removed = gone.iter().map(|&index| signatures[index].clone()).collect();
    let has_changed = !update.added.is_empty() || !update.removed.is_empty();
    let patch = make_patch(&before, state, &fitted.touched, has_changed, full);
    update.generation = state.generation;
    update.algorithm = fitted.algorithm.unwrap_or("none");
    update.seconds = fitted.seconds;
    update.writes = patch.writes().len();
    update.states_used = state.states_used();
    update.states = state.states;
    update.slots_used = state.slots_used();
    update.slots = state.slots;
    (update.rules_used, update.rules) = state.room();
    update.in_bank = state.residents.len();
    Ok((update, patch))
}

/// Patches for `verify` to send: they mask some fixed signatures, add them again as live ones, and take some out
/// again. A patch for the wrong generation and a broken-off one stand between them.
pub fn exercise(design: &Design) -> Vec<Patch> {
    let Some((compiled, mut state)) = Set::of(design).zip(design.live.clone()) else { return Vec::new() };
    let mut signatures = compiled.signatures.clone();
    let mut patches = Vec::new();
    let count = signatures.len();
    for dropped in [0..count.min(4), count.min(3)..count.min(4), 0..0, 0..1] {
        let mut set = compiled.clone();
        set.remove(dropped.start..dropped.end.min(count));
        let mut next_state = state.clone();
        let mut next_signatures = signatures.clone();
        if let Ok((_, patch)) = advance(&mut next_state, &mut next_signatures, &mut set, false) {
            state = next_state;
            signatures = next_signatures;
            patches.extend([patch.cut(patch.writes().len() / 2), patch.clone(), patch.cut(8)]);
        }
    }
    patches
}
