//! `--max-luts`: widens the signatures that cost most for what they filter.
//!
//! Each signature has a menu of wider forms, each with a guess at its cost and a rate of false reports. One price for
//! a false report picks a form from every menu. Building a design is slow, so the price is found from the guesses, and
//! each build only corrects their scale.

use crate::firings::firings;
use crate::gated::Gated;
use crate::market::{self, Market, Offer};
use crate::sample::Sample;
use crate::set::Set;
use crate::{rarity, rough};
use rayon::prelude::*;
use rexgate_design::Status;
use rexgate_diag::{Error, Reason};
use rexgate_hardware::Stack;
use rexgate_nfa::{Matcher, Report};

/// Forms are compared on so much of the user's sample.
const TRIAL_BYTES: usize = 384 << 10;
/// Without one, on frames that are made to match the other signatures: so many, of at most so many bytes.
const MADE_FRAMES: usize = 1500;
const MADE_BYTES: usize = 400;
/// The weight of the model of ordinary traffic beside those frames.
const MODEL_WEIGHT: f64 = 0.005;
/// What widening counts as even when no false report is seen, so that signatures stay exact if they can.
const LEAST_RATE: f64 = 1e-6;
/// At this price no signature is widened for any saving.
const MOST_PRICE: f64 = 1e11;
/// In a larger set, the forms that only a trial can tell apart would take too long.
const MOST_WITH_PIECES: usize = 1000;
/// Yosys may find this much more than the estimate: with SRLs at 1 byte a clock, and elsewhere.
const MARGINS: (f64, f64) = (1.05, 1.12);
/// The search aims at this share of the budget, and is content with the next.
const AIM: f64 = 0.99;
const CLOSE_ENOUGH: f64 = 0.98;
/// After so many builds, any that fits will do.
const BUILDS: usize = 3;

fn made_frames(matchers: &[&Matcher]) -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let sources = matchers.iter().cycle().step_by(matchers.len() / MADE_FRAMES + 1).take(MADE_FRAMES);
    sources.map(|matcher| matcher.sample(&mut rng).into_iter().take(MADE_BYTES).collect()).collect()
}

struct Menus {
    forms: Vec<Matcher>,
    /// For each offer, its form.
    form_of: Vec<usize>,
    market: Market,
}

impl Menus {
    /// `own` are the matchers that are automata.
    fn new(set: &Set, own: &[Option<&Matcher>], sample: Option<&Sample>, width: usize) -> Self {
        let report = set.options.report;
        let matchers = own.iter().flatten().copied().collect::<Vec<_>>();
        let has_pieces = report == Report::Frame && matchers.len() <= MOST_WITH_PIECES;
        // The first of each is the signature as it is.
        let menu = |matcher: &Matcher| {
            let pieces = if has_pieces { matcher.pieces() } else { Vec::new() };
            [matcher.clone()].into_iter().chain(matcher.widenings(report)).chain(pieces).collect()
        };
        let lists = own.par_iter().map(|matcher| matcher.map_or(Vec::new(), menu));
        let (forms, lists) = market::intern(lists.collect());
        let made = if sample.is_none() { made_frames(&matchers) } else { Vec::new() };
        let thinned = sample.map_or(Vec::new(), |sample| sample.thinned(TRIAL_BYTES));
        let frames: Vec<&[u8]> =
            made.iter().map(Vec::as_slice).chain(thinned.iter().map(|frame| frame.1)).collect();
        let fired = firings(&forms.iter().collect::<Vec<_>>(), &frames, report);
        let weight = if sample.is_some() { 1.0 } else { MODEL_WEIGHT };
        let guess = |form| (rough::luts(form, width), weight * rarity::of_matcher(form, sample.is_some()));
        let guesses: Vec<(f64, f64)> = forms.par_iter().map(guess).collect();
        let (mut offers, mut menus) = (Vec::new(), Vec::new());
        for (list, test) in lists.iter().zip(&set.tests) {
            let holds =
                |frame: &&usize| sample.is_none_or(|sample| test.holds(&sample.headers[thinned[**frame].0]));
            let count = |form: usize| fired[form].iter().filter(holds).count();
            menus.push((offers.len()..offers.len() + list.len()).collect());
            offers.extend(list.iter().map(|&form| Offer {
                luts: guesses[form].0,
                is_limited: true,
                // Each false report counts, also in a frame that has others.
                frames: Vec::new(),
                seen: count(form).saturating_sub(count(list[0])) as f64 / frames.len().max(1) as f64,
                unseen: if form == list[0] { 0.0 } else { guesses[form].1 + LEAST_RATE },
            }));
        }
        Self { forms, form_of: lists.concat(), market: Market { offers, menus, weights: Vec::new() } }
    }

    /// A signature without a choice stays as it is in `set`.
    fn matchers(&self, set: &Set, choices: &[Option<usize>]) -> Vec<Option<Matcher>> {
        let chosen = choices.iter().map(|offer| offer.map(|offer| &self.forms[self.form_of[offer]]));
        chosen.zip(&set.matchers).map(|(chosen, own)| chosen.or(own.as_ref()).cloned()).collect()
    }
}

fn too_small(set: &Set, budget: u64, least: f64) -> Error {
    let ends = if set.options.report.has_ends() { "use --report frame, " } else { "" };
    Error::new(
        format!("the design cannot fit {budget} LUTs: the least that it can is {least}"),
        format!("give --max-luts {least} or more, {ends}or take fewer signatures or bytes a clock"),
    )
}

/// Widens the set until it fits, and gives its hardware.
pub(crate) fn fit(
    set: &mut Set,
    sample: Option<&Sample>,
    gate: Option<&Gated>,
    budget: u64,
) -> Result<Stack, Error> {
    let (options, limit) = (set.behind(gate), budget as f64);
    let is_narrow = set.options.circuit().width == 1;
    let margin = if is_narrow && options.target.has_srl() { MARGINS.0 } else { MARGINS.1 };
    let needed = |stack: &Stack| (stack.cost().luts * margin).ceil();
    let whole = set.stack_of(&set.matchers, gate);
    let as_it_is = needed(&whole);
    if as_it_is <= limit {
        return Ok(whole);
    }
    let in_stages: f64 = whole.automata.core.netlist.stages.iter().map(|stage| stage.cost.luts).sum();
    drop(whole);
    let is_automaton =
        |(index, matcher): (usize, &'_ Option<Matcher>)| matcher.is_some() && !Gated::spares(gate, index);
    let own: Vec<Option<&Matcher>> =
        set.matchers.iter().enumerate().map(|one| one.1.as_ref().filter(|_| is_automaton(one))).collect();
    let menus = Menus::new(set, &own, sample, options.width);
    let (market, smallest) = (&menus.market, menus.market.at(market::LEAST_PRICE));
    // Guessed and needed LUTs: of the largest design known to fit, at first one of no stages, and of the smallest that does not.
    let mut fits = (0.0, (as_it_is - in_stages * margin).min(limit * AIM));
    let mut fails = (own.iter().flatten().map(|matcher| rough::luts(matcher, options.width)).sum(), as_it_is);
    let mut best = None;
    for build in 1.. {
        // Each miss lowers the aim, so the search ends.
        let aim = limit * AIM.powi(if best.is_none() { build } else { 1 });
        let guess: f64 = fits.0 + (fails.0 - fits.0) * (aim - fits.1) / (fails.1 - fits.1);
        let choices = if guess > 0.0 { market.within(guess, MOST_PRICE) } else { smallest.clone() };
        let matchers = menus.matchers(set, &choices);
        let stack = set.stack_of(&matchers, gate);
        let point = (market.luts(&choices), needed(&stack));
        if point.1 <= limit {
            fits = point;
            best = Some((matchers, stack));
        } else if choices == smallest {
            return Err(too_small(set, budget, point.1.min(as_it_is)));
        } else {
            fails = point;
        }
        if best.is_some() && (fits.1 >= limit * CLOSE_ENOUGH || build as usize >= BUILDS) {
            break;
        }
    }
    let (matchers, stack) = best.expect("the search ends with a design that fits");
    for ((signature, before), after) in set.signatures.iter_mut().zip(&set.matchers).zip(&matchers) {
        if before.as_ref().zip(after.as_ref()).is_some_and(|(before, after)| !before.is_same(after)) {
            signature.demote(Status::Superset, &Reason::MaxLuts);
        }
    }
    set.matchers = matchers;
    Ok(stack)
}
