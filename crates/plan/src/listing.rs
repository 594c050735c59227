//! `--live-rules`: chooses the literals by which the tables find a new signature.

use crate::covers::{Chooser, Cover};
use crate::index::Index;
use crate::keying::{self, Keyed};
use crate::sample::TELLING_FRAMES;
use crate::set::Set;
use crate::{rarity, spelling};
use rayon::prelude::*;
use rexgate_design::live::format_2;
use rexgate_diag::Reason;
use rexgate_hardware::layers::literals::{Anchors, Literal};
use rexgate_nfa::Matcher;
use rexgate_packet::Test;

/// The share of traffic that one entry more is worth. The tables have about two for each signature.
const KEY_COST: f64 = 2e-4;
/// No signature may take more entries.
const MAX_KEYS: usize = 64;
/// Literals are of no use if they are in a larger share of the sample's frames. A few hundred such would be in all.
const MAX_SHARE: f64 = 0.002;
/// Nor if their keys have more hits for each byte. A few dozen such would halve the rate of a wide design.
const MAX_HITS: f64 = 1e-3;
/// Without a sample, the same is feared of literals that the model finds likelier at an offset: words of up to six letters, and
/// usual phrases. On the benchmark's training captures, a lower limit only cost rules.
const MAX_CHANCE: f64 = 1.0 / (1 << 23) as f64;

/// A signature in the form that the tables take.
pub(crate) struct Listing {
    /// Every match holds one of these. With none, an address leads to it.
    pub keyed: Keyed,
    /// What they were taken from, unless they are just what that finds. With flows, it may be another factor than the set's.
    pub narrower: Option<Matcher>,
}

/// Its literals, and its `Listing::narrower`.
type Found = (Vec<Literal>, Option<Matcher>);

struct Lister<'a> {
    set: &'a Set,
    chooser: Chooser<'a>,
    /// `None` for the tables of format 2, which have only short literals in any case.
    anchors: Option<Anchors>,
}

impl Lister<'_> {
    fn literals(&self, number: usize) -> Result<Found, Reason> {
        let Self { set, chooser, anchors } = self;
        let has_ends = set.options.report.has_ends();
        let own = set.matchers[number].as_ref().ok_or(Reason::NoLiteral)?;
        let anchors = anchors.as_ref().filter(|_| !has_ends);
        if own.is_of_headers() {
            let is_served = anchors.is_some_and(|anchors| anchors.serve(&set.tests[number]));
            return is_served.then(|| (Vec::new(), None)).ok_or(Reason::BankHeaders);
        }
        if let Some(literals) = anchors.and_then(|_| spelling::spellings(own)) {
            return Ok((literals, None));
        }
        let choose = |matcher: Matcher| {
            let cover = if has_ends { chooser.choose_last(&matcher) } else { chooser.choose(&matcher) };
            Some((cover.filter(|cover| (1..=MAX_KEYS).contains(&cover.keys.len()))?, matcher))
        };
        let covers = [own.clone()].into_iter().chain(set.other_matchers(number)).filter_map(choose);
        let cheapest = covers.min_by(|a, b| chooser.cost(&a.0).total_cmp(&chooser.cost(&b.0)));
        let (cover, matcher) =
            cheapest.ok_or(if has_ends { Reason::NoLastLiteral } else { Reason::NoLiteral })?;
        Ok((cover.literals(), Some(matcher)))
    }

    /// Fails if ordinary traffic has these literals too often. They are in so many `frames` of the sample.
    fn check(&self, keyed: &Keyed, test: &Test, frames: usize) -> Result<(), Reason> {
        let Some(index) = self.chooser.index else {
            let chance: f64 =
                keyed.literals.iter().map(|literal| rarity::chance_of_literal(&literal.0)).sum();
            let is_ordinary =
                self.set.options.max_report_rate.is_some() && chance * rarity::of_test(test) > MAX_CHANCE;
            return if is_ordinary { Err(Reason::OrdinaryLiteral) } else { Ok(()) };
        };
        let of = index.sample.frames.len();
        if frames as f64 > TELLING_FRAMES.max(MAX_SHARE * of as f64) {
            return Err(Reason::CommonLiteral { frames, of });
        }
        let is_hot = keyed.hits > MAX_HITS.max(TELLING_FRAMES * TELLING_FRAMES / index.sample.bytes as f64);
        if is_hot { Err(Reason::CommonKey) } else { Ok(()) }
    }
}

/// For each of these signatures of `set`, its literals, or why it has none. `is_old` tells of tables of format 2.
pub(crate) fn listings(
    set: &Set,
    numbers: &[usize],
    index: Option<&Index>,
    is_old: bool,
) -> Vec<Result<Listing, Reason>> {
    let lengths = if is_old { format_2::KEY_BYTES.collect() } else { Cover::LENGTHS.to_vec() };
    let in_hardware = set.tests.iter().zip(&set.matchers).filter(|pair| pair.1.is_some()).map(|pair| pair.0);
    let anchors = (!is_old).then(|| Anchors::new(in_hardware));
    let lister = Lister { set, chooser: Chooser { index, lengths: &lengths, key_cost: KEY_COST }, anchors };
    let found: Vec<Result<Found, Reason>> =
        numbers.par_iter().map(|&number| lister.literals(number)).collect();

    let sample = index.map(|index| index.sample);
    let lists = found.iter().map(|found| Some(found.as_ref().ok()?.0.clone())).collect();
    let keyed = keying::key(lists, sample, is_old || set.options.report.has_ends());
    let always = Test::always();
    let tests: Vec<&Test> =
        numbers.iter().map(|&number| if is_old { &always } else { &set.tests[number] }).collect();
    let lists: Vec<_> =
        keyed.iter().zip(&tests).map(|(keyed, &test)| Some((keyed.as_ref()?, test))).collect();
    let frames = sample.map_or(vec![Vec::new(); numbers.len()], |sample| keying::frames(&lists, sample));
    let listing = |(at, (found, keyed)): (usize, (Result<Found, Reason>, Option<Keyed>))| {
        let narrower = found?.1;
        let keyed = keyed.ok_or(Reason::NoLiteral)?;
        lister.check(&keyed, tests[at], frames[at].len()).map(|()| Listing { keyed, narrower })
    };
    found.into_iter().zip(keyed).enumerate().map(listing).collect()
}
