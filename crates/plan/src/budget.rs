//! `--max-luts`: widens the signatures that cost most for what they filter.
//!
//! Each signature has a menu of wider forms, each with a cost and a rate of false reports. The rate is
//! measured on frames that are made to match the other signatures. One price for a false report picks a
//! form from every menu, and a bisection finds the highest price at which the design fits.

use crate::set::Set;
use crate::signature::Status;
use rayon::prelude::*;
use rexgate_diag::{Error, Reason};
use rexgate_engines::{Automata, Engine, Model};
use rexgate_nfa::{Matcher, Report};

const SAMPLE_FRAMES: usize = 1500;
const SAMPLE_BYTES: usize = 400;
/// What widening counts as even when no false report is seen, so that signatures stay exact if they can.
const LEAST_RATE: f64 = 1e-6;

struct Form {
    matcher: Matcher,
    luts: f64,
    false_rate: f64,
}

/// For each matcher, in how many of `frames` it is reported.
fn firings(matchers: &[&Matcher], frames: &[Vec<u8>], options: &rexgate_circuit::Options) -> Vec<usize> {
    let options = rexgate_circuit::Options { width: 1, ..options.clone() };
    let automata = Automata::new(&matchers.iter().copied().map(Some).collect::<Vec<_>>(), &options);
    let mut counts = vec![0; matchers.len()];
    automata.model().judge(frames, &mut |beat| beat.bits.into_iter().for_each(|bit| counts[bit] += 1));
    counts
}

/// The first form of each menu is the signature as it is.
fn menus(matchers: &[&Matcher], options: &rexgate_circuit::Options) -> Vec<Vec<Form>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let sources = matchers.iter().cycle().step_by(matchers.len() / SAMPLE_FRAMES + 1).take(SAMPLE_FRAMES);
    let frames: Vec<Vec<u8>> =
        sources.map(|matcher| matcher.sample(&mut rng).into_iter().take(SAMPLE_BYTES).collect()).collect();
    let of_chunk = |chunk: &[&Matcher]| {
        let menu = |&matcher: &&Matcher| {
            let pieces = if options.report == Report::Frame { matcher.pieces() } else { Vec::new() };
            [vec![matcher.clone()], matcher.widenings(options.report), pieces].concat()
        };
        let menus: Vec<Vec<Matcher>> = chunk.iter().map(menu).collect();
        let mut counts = firings(&menus.iter().flatten().collect::<Vec<_>>(), &frames, options).into_iter();
        let priced = menus.into_iter().map(|menu| {
            let counts: Vec<usize> = counts.by_ref().take(menu.len()).collect();
            let form = |(at, matcher): (usize, Matcher)| {
                // Ordinary traffic is unlike the samples, so a model of it counts too.
                let chance: f64 = matcher
                    .terms
                    .iter()
                    .map(|term| (term.nfa.chance() * SAMPLE_BYTES as f64).min(1.0))
                    .product();
                let seen = counts[at].saturating_sub(counts[0]) as f64 / frames.len() as f64;
                let false_rate = if at == 0 { 0.0 } else { seen + 0.1 * chance + LEAST_RATE };
                Form { luts: rexgate_circuit::lone_cost(&matcher, options), false_rate, matcher }
            };
            menu.into_iter().enumerate().map(form).collect()
        });
        priced.collect::<Vec<_>>()
    };
    matchers.par_chunks(64).flat_map_iter(of_chunk).collect()
}

pub fn fit(set: &mut Set, budget: u64) -> Result<(), Error> {
    let options = set.options.circuit();
    // The estimate may be this much below what Yosys finds, and the design must still fit.
    let margin = if options.width == 1 && options.target.has_srl() { 1.05 } else { 1.12 };
    let needed = |matchers: &[Option<Matcher>]| (set.machine_of(matchers).cost().luts * margin).ceil() as u64;
    let as_it_is = needed(&set.matchers);
    if as_it_is <= budget {
        return Ok(());
    }
    let menus = menus(&set.matchers.iter().flatten().collect::<Vec<_>>(), &options);
    // `price` is the logarithm of the LUTs that a false report on every frame is worth.
    let choose = |price: f64| -> Vec<Option<Matcher>> {
        let total = |form: &&Form| form.luts + price.exp() * form.false_rate;
        let mut chosen =
            menus.iter().filter_map(|menu| menu.iter().min_by(|a, b| total(a).total_cmp(&total(b))));
        set.matchers
            .iter()
            .map(|matcher| matcher.as_ref().and_then(|_| chosen.next()).map(|form| form.matcher.clone()))
            .collect()
    };
    let (mut low, mut high) = (-5.0, 24.0);
    let mut best = choose(low);
    let least = needed(&best).min(as_it_is);
    if least > budget {
        let cause = format!("the design cannot fit {budget} LUTs: the least that it can is {least}");
        let ends = if options.report == Report::Ends { "use --report frame, " } else { "" };
        return Err(Error::new(
            cause,
            format!("give --max-luts {least} or more, {ends}or take fewer signatures or bytes a clock"),
        ));
    }
    for _ in 0..11 {
        let middle = f64::midpoint(low, high);
        let chosen = choose(middle);
        if needed(&chosen) <= budget { (low, best) = (middle, chosen) } else { high = middle }
    }
    for ((signature, before), after) in set.signatures.iter_mut().zip(&set.matchers).zip(&best) {
        if before.as_ref().zip(after.as_ref()).is_some_and(|(before, after)| !before.is_same(after)) {
            signature.demote(Status::Superset, &Reason::MaxLuts);
        }
    }
    set.matchers = best;
    Ok(())
}
