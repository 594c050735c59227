//! `--gate`: the ways in which each signature and each cause could be found, with what they cost and what they let pass.

use crate::covers::{Chooser, Cover};
use crate::firings::firings;
use crate::index::Index;
use crate::keying::{self, Keyed};
use crate::market::{self, Market, Offer};
use crate::set::Set;
use crate::{rarity, rough, spelling};
use rayon::prelude::*;
use rexgate_hardware::layers::literals::{Anchors, is_testable};
use rexgate_nfa::{Matcher, Report};
use rexgate_packet::Test;
use rexgate_rules::Escape;
use std::collections::HashMap;

/// What the RAM of one entry is worth, in LUTs for each lane.
const ENTRY_LUTS: f64 = 0.15;
/// What it is worth to stop all traffic: a LUT in each lane for each signature, within these bounds. That is far less than
/// the automata would take, since the frames of many signatures overlap.
const PRICES: (f64, f64) = (400.0, 4000.0);
/// A hit in the tables takes as long as so many bytes that pass the gate.
const HIT_BYTES: f64 = 8.0;
/// Entries that cost less than this many LUTs for each lane are taken without a look at triggers.
const GOOD_ENOUGH: f64 = 0.6;
/// Triggers are compared on so much of the sample.
const TRIAL_BYTES: usize = 2 << 20;
/// Every HTTP head would pass for the first four, and many a response for the next two. The last is small, and finds every
/// packet of a client that has drawn one of its ports.
const OF_HEADS: [Escape; 7] = [
    Escape::Uri,
    Escape::HeaderForm,
    Escape::RepeatedHeader,
    Escape::SplitHead,
    Escape::Compressed,
    Escape::Chunked,
    Escape::RpcFragments,
];

/// How much room a budget leaves a gate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Room {
    /// The detectors of HTTP heads run at the full width, whatever they cost.
    Ample,
    Tight,
    /// Not even the tables fit.
    Least,
}

pub(crate) enum Means {
    /// The tables report it: by its literals, or with none by an address.
    Listed(Keyed),
    /// The tables let the frames with one of these literals pass.
    Keys(Keyed),
    /// The number of a form that lets them pass.
    Trigger(usize),
    /// The gate has this cause's own detector.
    Detector(Escape),
}

pub(crate) fn price(set: &Set) -> f64 {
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

/// The triggers that take fewer LUTs for each lane than `most`.
fn triggers(matcher: &Matcher, most: f64, width: usize) -> Vec<Matcher> {
    if most < GOOD_ENOUGH {
        return Vec::new();
    }
    let mut forms = matcher.widenings(Report::Frame);
    forms.push(matcher.clone());
    forms.retain(|form| rough::luts(form, width) < most * width as f64 && !has_long_loop(form));
    forms
}

pub(crate) struct Offers<'a> {
    set: &'a Set,
    index: Option<&'a Index<'a>>,
    width: usize,
    /// For each slot what must be found, until it is settled.
    open: Vec<Option<&'a Matcher>>,
    /// The numbers of the frames that triggers are tried on.
    trial: Vec<usize>,
    /// For each offer of the market.
    pub means: Vec<Means>,
    pub forms: Vec<Matcher>,
    pub market: Market,
}

impl<'a> Offers<'a> {
    pub fn new(set: &'a Set, index: Option<&'a Index<'a>>, room: Room) -> Self {
        let thinned = index.map_or(Vec::new(), |index| index.sample.thinned(TRIAL_BYTES));
        let trial: Vec<usize> = thinned.iter().map(|frame| frame.0).collect();
        let weights = index.map_or(Vec::new(), |index| {
            let scale = index.sample.byte_share(trial.iter().copied()).max(f64::MIN_POSITIVE).recip();
            trial.iter().map(|&frame| scale * index.sample.weight([frame])).collect()
        });
        let open = set.slots();
        let market = Market { offers: Vec::new(), menus: vec![Vec::new(); open.len()], weights };
        let width = set.options.circuit().width;
        let mut offers =
            Self { set, index, width, open, trial, means: Vec::new(), forms: Vec::new(), market };
        // Only automata tell where a match ends.
        if set.options.report == Report::Frame {
            offers.offer_detectors(room == Room::Ample);
        }
        // The tables would take all RAMs of a device with small ones.
        let has_room = room != Room::Least && !set.options.target.family().rams.are_small;
        if has_room || set.options.live_rules.is_some() {
            if set.options.report == Report::Frame {
                offers.offer_listing();
            }
            offers.offer_keys();
        }
        offers.offer_triggers(&thinned.iter().map(|frame| frame.1).collect::<Vec<_>>());
        offers
    }

    fn add(&mut self, slot: usize, means: Means, offer: Offer) {
        self.market.menus[slot].push(self.means.len());
        self.means.push(means);
        self.market.offers.push(offer);
    }

    /// The LUTs for each lane that the best offer so far is worth.
    fn best(&self, slot: usize) -> f64 {
        let offers = self.market.menus[slot].iter().map(|&offer| &self.market.offers[offer]);
        offers
            .map(|offer| offer.luts + price(self.set) * (offer.seen + offer.unseen))
            .fold(f64::MAX, f64::min)
    }

    fn offer_detectors(&mut self, has_room: bool) {
        let detectors = (self.set.matchers.len()..).zip(Escape::ALL.iter().copied().zip(&self.set.detectors));
        for (slot, (escape, detector)) in detectors {
            let Some(detector) = detector.as_ref().filter(|_| has_room || !OF_HEADS.contains(&escape)) else {
                continue;
            };
            let is_limited = !OF_HEADS.contains(&escape);
            let luts = rough::luts(detector, self.width) / self.width as f64;
            self.add(slot, Means::Detector(escape), Offer { luts, is_limited, ..Offer::default() });
            self.open[slot].take_if(|_| !is_limited);
        }
    }

    fn offer_listing(&mut self) {
        let Set { matchers, tests, options, .. } = self.set;
        let anchors =
            Anchors::new(tests.iter().zip(matchers).filter(|pair| pair.1.is_some()).map(|pair| pair.0));
        let literals = |(matcher, test): (&Option<Matcher>, &Test)| match matcher.as_ref()? {
            _ if !is_testable(test) => None,
            matcher if matcher.is_of_headers() => {
                (options.has_packets() && anchors.serve(test)).then(Vec::new)
            }
            matcher => spelling::spellings(matcher),
        };
        let lists = matchers.par_iter().zip(tests).map(literals).collect();
        for (slot, keyed) in
            keying::key(lists, self.index.map(|index| index.sample), false).into_iter().enumerate()
        {
            let Some(keyed) = keyed else { continue };
            let offer = Offer { unseen: HIT_BYTES * keyed.hits, ..Offer::default() };
            self.add(slot, Means::Listed(keyed), offer);
            if self.best(slot) < GOOD_ENOUGH {
                self.open[slot] = None;
            }
        }
    }

    fn offer_keys(&mut self) {
        let (index, tests) = (self.index, &self.set.tests);
        let chooser = Chooser { index, lengths: Cover::LENGTHS, key_cost: ENTRY_LUTS / PRICES.1 };
        let is_listed = |slot: usize| {
            self.market.menus[slot].iter().any(|&offer| matches!(self.means[offer], Means::Listed(_)))
        };
        let cover = |slot: usize| {
            chooser
                .choose(self.open[slot].filter(|_| !is_listed(slot))?)
                .filter(|cover| !cover.keys.is_empty())
        };
        let covers: Vec<Option<Cover>> = (0..self.open.len()).into_par_iter().map(cover).collect();
        let keyed = keying::key(
            covers.iter().map(|cover| cover.as_ref().map(Cover::literals)).collect(),
            index.map(|index| index.sample),
            false,
        );
        let lists: Vec<_> =
            keyed.iter().zip(tests).map(|(keyed, test)| Some((keyed.as_ref()?, test))).collect();
        let found = index.map_or(vec![Vec::new(); lists.len()], |index| keying::frames(&lists, index.sample));
        for (slot, ((cover, keyed), found)) in covers.into_iter().zip(keyed).zip(found).enumerate() {
            let Some((cover, keyed)) = cover.zip(keyed) else { continue };
            let unseen: f64 = cover.keys.iter().map(|&key| rarity::of_unseen_key(key, index.is_some())).sum();
            let offer = Offer {
                luts: ENTRY_LUTS * keyed.literals.len() as f64,
                is_limited: false,
                frames: found.iter().filter_map(|frame| self.trial.binary_search(frame).ok()).collect(),
                seen: index.map_or(0.0, |index| index.sample.weight(found)),
                unseen: unseen * rarity::of_test(&tests[slot]) + HIT_BYTES * keyed.hits,
            };
            self.add(slot, Means::Keys(keyed), offer);
        }
    }

    /// `frames` are those of the trial.
    fn offer_triggers(&mut self, frames: &[&[u8]]) {
        let (index, width) = (self.index, self.width);
        let of_slot = |slot: usize| {
            self.open[slot].map_or(Vec::new(), |matcher| triggers(matcher, self.best(slot), width))
        };
        let (forms, lists) = market::intern((0..self.open.len()).into_par_iter().map(of_slot).collect());
        let fired = firings(&forms.iter().collect::<Vec<_>>(), frames, Report::Frame);
        let guess = |form: &Matcher| {
            (rough::luts(form, width) / width as f64, rarity::of_matcher(form, index.is_some()))
        };
        let guesses: Vec<(f64, f64)> = forms.par_iter().map(guess).collect();

        // Signatures share a trigger if they share its form and its test.
        let mut pairs = Vec::new();
        let mut numbers = HashMap::new();
        let mut number = |pair| {
            *numbers.entry(pair).or_insert_with(|| (self.means.len() + pairs.len(), pairs.push(pair)).0)
        };
        for ((menu, list), test) in self.market.menus.iter_mut().zip(&lists).zip(&self.set.tests) {
            menu.extend(list.iter().map(|&form| number((form, test))));
        }
        let trigger = |&(form, test): &(usize, &Test)| {
            let holds = |frame: &usize| {
                index.is_none_or(|index| test.holds(&index.sample.headers[self.trial[*frame]]))
            };
            let frames: Vec<usize> = fired[form].iter().copied().filter(holds).collect();
            let seen = frames.iter().map(|&frame| self.market.weights[frame]).sum();
            Offer {
                luts: guesses[form].0,
                is_limited: true,
                seen,
                unseen: guesses[form].1 * rarity::of_test(test),
                frames,
            }
        };
        let offers: Vec<Offer> = pairs.par_iter().map(trigger).collect();
        self.market.offers.extend(offers);
        self.means.extend(pairs.iter().map(|pair| Means::Trigger(pair.0)));
        self.forms = forms;
    }
}
