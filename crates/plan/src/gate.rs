//! `--gate`: chooses for each signature what lets its frames pass.
//!
//! That is either keys in the tables, or a trigger: an automaton at the full width that matches at least what
//! the signature does. Both have a cost in LUTs and pass a share of ordinary traffic, and one price makes the two
//! comparable.

use crate::covers::{Chooser, Cover};
use crate::firings::firings;
use crate::index::Index;
use crate::market::{self, Market, Offer};
use crate::set::Set;
use crate::{rarity, rough};
use rayon::prelude::*;
use rexgate_circuit::Options;
use rexgate_design::Passing;
use rexgate_design::Trigger;
use rexgate_diag::SignatureId;
use rexgate_hardware::layers::gate::{Gate, Verdicts, Wanted};
use rexgate_nfa::{Matcher, Report};
use rexgate_packet::Test;
use std::collections::HashMap;

/// Each length costs a table, and a literal between two of them is cut to the shorter.
const LENGTHS: &[usize] = &[4, 6, 10];
/// Where RAMs are scarce. The longest table is the one that stops least.
const FEWER_LENGTHS: &[usize] = &[4, 6];
/// A table takes as many RAMs for one key as for a thousand. With fewer keys than this, it is left out if it can be.
const LEAST_KEYS: usize = 100;
/// What the RAM of one key is worth, in LUTs for each lane.
const KEY_LUTS: f64 = 0.15;
/// What it is worth to stop all traffic: a LUT in each lane for each signature, within these bounds. That is far less than
/// the automata would take, since the frames of many signatures overlap.
const PRICES: (f64, f64) = (400.0, 4000.0);
/// Keys that cost less than this many LUTs for each lane are taken without a look at triggers.
const GOOD_ENOUGH: f64 = 0.6;
/// The triggers may take this many LUTs for each lane, and so many more for each signature.
const TRIGGER_LUTS: (f64, f64) = (100.0, 0.24);
/// Header tests stop much of what a loose trigger passes, so this share of that is enough.
const WITH_HEADER_TESTS: f64 = 0.75;
/// The detectors of escapes are as many for few rules as for many. With fewer LUTs for each lane, one passes every frame.
const LEAST_WITH_ESCAPES: f64 = 400.0;
/// Triggers are compared on so much of the sample.
const TRIAL_BYTES: usize = 4 << 20;
/// The automata can take the share of the full rate that passes of the sample. This is the least: with one, and without.
const LEAST_SHARES: (f64, f64) = (1.0 / 16.0, 1.0 / 8.0);
/// The automata may fall short of that share by this part of a lane. A whole one more would cost far more than it gains.
const LANE_SHORTFALL: f64 = 0.1;
/// The detectors of escapes pass every HTTP head, and links differ much in their share of those.
const ESCAPE_HEADROOM: f64 = 1.2;

/// For each signature and each cause of `unchecked`, its best keys.
pub(crate) fn covers(
    matchers: &[Option<&Matcher>],
    index: Option<&Index>,
    options: &Options,
) -> Vec<Option<Cover>> {
    let mut lengths = if Gate::spares_rams(options) { FEWER_LENGTHS } else { LENGTHS }.to_vec();
    let choose = |lengths: &[usize], matcher: &Option<&Matcher>| {
        Chooser { index, lengths, key_cost: KEY_LUTS / PRICES.1, hit_cost: 0.0 }.choose((*matcher)?)
    };
    let mut covers: Vec<Option<Cover>> =
        matchers.par_iter().map(|matcher| choose(&lengths, matcher)).collect();
    loop {
        let keys = |length: usize| {
            covers.iter().flatten().flat_map(|cover| &cover.keys).filter(move |key| key.length == length)
        };
        lengths.retain(|&length| keys(length).next().is_some());
        // The keys of a table that is left out are cut to the next shorter length, so the shortest must stay.
        let sparse = lengths.iter().skip(1).map(|&length| (keys(length).count(), length)).min();
        let Some((_, dropped)) = sparse.filter(|sparse| sparse.0 < LEAST_KEYS) else { return covers };
        lengths.retain(|&length| length != dropped);
        covers.par_iter_mut().zip(matchers).for_each(|(cover, matcher)| {
            if cover.iter().flat_map(|cover| &cover.keys).any(|key| key.length == dropped) {
                *cover = choose(&lengths, matcher);
            }
        });
    }
}

enum Means {
    Keys(Cover),
    /// The number of a form, and the test of the headers beside it.
    Trigger(usize, Test),
}

/// For each signature and cause, the ways to pass its frames.
pub(crate) struct Menus {
    /// For each offer of the market.
    means: Vec<Means>,
    forms: Vec<Matcher>,
    market: Market,
}

fn price(set: &Set) -> f64 {
    (set.signatures.len() as f64).clamp(PRICES.0, PRICES.1)
}

/// A loop of several states gets deeper with each lane, and would set the clock rate of the gate. The waiver for split
/// heads has one.
fn has_long_loop(matcher: &Matcher) -> bool {
    matcher.waivable.is_some()
        || matcher.all_terms().any(|term| {
            let inner = term.nfa.states.iter().enumerate().flat_map(|(state, own)| {
                own.predecessors.iter().filter_map(move |edge| Some((edge.from?.raw(), state as u32)))
            });
            petgraph::algo::toposort(&petgraph::graph::DiGraph::<(), ()>::from_edges(inner), None).is_err()
        })
}

/// The triggers that might cost less than `cover`.
fn triggers(matcher: &Matcher, cover: Option<&Cover>, width: usize, price: f64) -> Vec<Matcher> {
    let keys = cover.map_or(f64::MAX, |cover| KEY_LUTS * cover.keys.len() as f64 + price * cover.share);
    if keys < GOOD_ENOUGH {
        return Vec::new();
    }
    let mut forms = matcher.widenings(Report::Frame);
    forms.push(matcher.clone());
    forms.retain(|form| rough::luts(form, width) < keys * width as f64 && !has_long_loop(form));
    forms
}

impl Menus {
    pub fn new(set: &Set, covers: &[Option<Cover>], index: Option<&Index>) -> Self {
        let width = set.options.circuit().width;
        let slots = set.slots();
        let of_slot = |(matcher, cover): (&Option<&Matcher>, &Option<Cover>)| {
            matcher.map_or(Vec::new(), |matcher| triggers(matcher, cover.as_ref(), width, price(set)))
        };
        let (forms, lists) = market::intern(slots.par_iter().zip(covers).map(of_slot).collect());
        let trial = index.map_or(Vec::new(), |index| index.sample.thinned(TRIAL_BYTES));
        let frames: Vec<&[u8]> = trial.iter().map(|frame| frame.1).collect();
        // An empty frame takes the automata a clock too.
        let weights = market::shares(frames.iter().map(|frame| frame.len() + 1));
        let fired = firings(&forms.iter().collect::<Vec<_>>(), &frames, Report::Frame);
        let guess = |form: &Matcher| {
            (rough::luts(form, width) / width as f64, rarity::of_matcher(form, index.is_some()))
        };
        let guesses: Vec<(f64, f64)> = forms.par_iter().map(guess).collect();

        // Signatures share a trigger if they share its form and its test.
        let mut pairs = Vec::new();
        let mut numbers = HashMap::new();
        let mut number = |pair| *numbers.entry(pair).or_insert_with(|| (pairs.len(), pairs.push(pair)).0);
        let mut menus: Vec<Vec<usize>> = lists
            .iter()
            .zip(&set.tests)
            .map(|(list, test)| list.iter().map(|&form| number((form, test))).collect())
            .collect();
        let trigger = |&(form, test): &(usize, &Test)| {
            let holds =
                |frame: &usize| index.is_none_or(|index| test.holds(&index.sample.headers[trial[*frame].0]));
            let frames: Vec<usize> = fired[form].iter().copied().filter(holds).collect();
            let seen = frames.iter().map(|&frame| weights[frame]).sum();
            Offer {
                luts: guesses[form].0,
                is_limited: true,
                seen,
                unseen: guesses[form].1 * rarity::of_test(test),
                frames,
            }
        };
        let mut offers: Vec<Offer> = pairs.par_iter().map(trigger).collect();
        let mut means: Vec<Means> =
            pairs.iter().map(|&(form, test)| Means::Trigger(form, test.clone())).collect();
        for ((menu, cover), matcher) in menus.iter_mut().zip(covers).zip(slots) {
            let Some(cover) = cover.as_ref().filter(|_| matcher.is_some()) else { continue };
            let found = index.map_or(Vec::new(), |index| index.frames(&cover.keys));
            let in_trial = |number: &usize| trial.binary_search_by_key(number, |frame| frame.0).ok();
            menu.push(offers.len());
            means.push(Means::Keys(cover.clone()));
            offers.push(Offer {
                luts: KEY_LUTS * cover.keys.len() as f64,
                is_limited: false,
                frames: found.iter().filter_map(in_trial).collect(),
                seen: index.map_or(0.0, |index| index.sample.byte_share(found)),
                unseen: cover.keys.iter().map(|&key| rarity::of_unseen_key(key, index.is_some())).sum(),
            });
        }
        Self { means, forms, market: Market { offers, menus, weights } }
    }

    /// Builds the gate, and notes each signature's part in it. Its triggers get about `most_luts` at most.
    pub fn gate(&self, set: &mut Set, index: Option<&Index>, most_luts: f64) -> Gate {
        let options = set.options.circuit();
        let usual = TRIGGER_LUTS.0 + TRIGGER_LUTS.1 * set.signatures.len() as f64;
        let usual = usual * if set.options.has_packets() { WITH_HEADER_TESTS } else { 1.0 };
        let usual = if set.options.report_escapes { usual.max(LEAST_WITH_ESCAPES) } else { usual };
        let choices = self.market.within(usual.min(most_luts / options.width as f64), price(set));
        let chosen =
            choices.iter().enumerate().filter_map(|(slot, offer)| Some((slot, &self.means[(*offer)?])));
        let chosen: Vec<(usize, &Means)> = chosen.collect();
        let mut wanted = Wanted::default();
        let mut known = std::collections::HashSet::new();
        for &(slot, means) in &chosen {
            let (trigger, keys) = match means {
                Means::Keys(cover) => (Trigger::Literal, &cover.keys[..]),
                Means::Trigger(form, test) => {
                    if known.insert(choices[slot]) {
                        wanted.triggers.push((
                            SignatureId::new(slot),
                            self.forms[*form].clone(),
                            test.clone(),
                        ));
                    }
                    (Trigger::Automaton, &[][..])
                }
            };
            wanted.keys.extend(keys);
            if let Some(signature) = set.signatures.get_mut(slot) {
                signature.set_trigger(trigger, keys);
            }
        }
        wanted.keys.sort_unstable();
        wanted.keys.dedup();
        let mut gate = Gate::new(&wanted, options.width, &options);
        set.passing = index.map(|index| measure(set, &gate, &chosen, &self.forms, index));
        let headroom = if set.options.report_escapes { ESCAPE_HEADROOM } else { 1.0 };
        let share =
            set.passing.map_or(LEAST_SHARES.1, |passing| (headroom * passing.bytes).max(LEAST_SHARES.0));
        let needed = (share * options.width as f64 - LANE_SHORTFALL).ceil().max(1.0) as usize;
        gate.narrow = set.options.confirm_bytes.unwrap_or(needed).min(options.width);
        gate
    }
}

/// Runs the gate on the sample, and notes each signature's share of the frames that pass.
fn measure(
    set: &mut Set,
    gate: &Gate,
    chosen: &[(usize, &Means)],
    forms: &[Matcher],
    index: &Index,
) -> Passing {
    let frames: Vec<&[u8]> = index.sample.frames.iter().map(Vec::as_slice).collect();
    let triggers = chosen.iter().filter_map(|choice| match choice.1 {
        Means::Trigger(form, _) => Some(&forms[*form]),
        Means::Keys(_) => None,
    });
    let triggers: Vec<&Matcher> = triggers.collect();
    let (passes, fired) = rayon::join(
        || Verdicts::new(gate).passes(&frames, &index.sample.headers),
        || firings(&triggers, &frames, Report::Frame),
    );
    let passing: Vec<usize> = (0..frames.len()).filter(|&frame| passes[frame]).collect();
    let mut fired = fired.iter();
    for &(slot, means) in chosen {
        let own = match means {
            Means::Keys(cover) => index.frames(&cover.keys).len(),
            Means::Trigger(_, test) => fired
                .next()
                .into_iter()
                .flatten()
                .filter(|&&frame| test.holds(&index.sample.headers[frame]))
                .count(),
        };
        if let Some(signature) = set.signatures.get_mut(slot) {
            signature.sample.get_or_insert_default().share_of_passing =
                Some(own as f64 / passing.len().max(1) as f64);
        }
    }
    Passing::new(passing.len() as f64 / frames.len() as f64, index.sample.byte_share(passing))
}
