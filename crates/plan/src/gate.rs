//! `--gate`: chooses for each signature how it is found.
//!
//! One that is only literals or a list of addresses goes into the tables whole. Any other is an automaton behind the gate, and
//! its frames are let through either by literals in the tables or by a trigger: an automaton at the full width that matches at
//! least what the signature does. Each way has a cost in LUTs and passes a share of ordinary traffic, and one price makes the
//! two comparable.

use crate::gated::Gated;
use crate::index::Index;
use crate::market::Market;
use crate::offers::{Means, Offers, Room, price};
use crate::set::Set;
use crate::{keying, noise};
use rexgate_design::{Passing, Trigger as Way};
use rexgate_diag::SignatureId;
use rexgate_hardware::layers::gate::{Gate, Trigger};
use rexgate_hardware::layers::literals::{Action, Wanted};
use rexgate_nfa::{Matcher, Report};
use std::collections::{BTreeSet, HashSet};

/// The triggers may take this many LUTs for each lane, and so many more for each signature.
const TRIGGER_LUTS: (f64, f64) = (100.0, 0.24);
/// With header tests, loose triggers pass little. The tables have nearly all signatures then.
const WITH_HEADER_TESTS: f64 = 0.75;
const MOST_WITH_FLOWS: f64 = 500.0;
/// The detectors of escapes are as many for few rules as for many. With fewer LUTs for each lane, one passes every frame.
const LEAST_WITH_ESCAPES: f64 = 400.0;
/// The automata can take the share of the full rate that passes of the sample. This is the least: with one, and without.
const LEAST_SHARES: (f64, f64) = (1.0 / 16.0, 1.0 / 8.0);
/// The automata may fall short of that share by this part of a lane. A whole one more would cost far more than it gains.
const LANE_SHORTFALL: f64 = 0.1;
/// Links differ much in the protocols that pass for the detectors of escapes.
const ESCAPE_HEADROOM: f64 = 1.2;

/// For each signature and cause, the ways to find it.
pub(crate) struct Menus {
    /// For each offer of the market.
    means: Vec<Means>,
    forms: Vec<Matcher>,
    market: Market,
}

/// The LUTs for each lane that the triggers get as a rule.
fn usual_luts(set: &Set) -> f64 {
    let mut usual = TRIGGER_LUTS.0 + TRIGGER_LUTS.1 * set.signatures.len() as f64;
    if set.options.has_packets() {
        usual *= WITH_HEADER_TESTS;
    }
    if set.options.flows.is_some() {
        usual = usual.min(MOST_WITH_FLOWS);
    }
    if set.options.report_escapes { usual.max(LEAST_WITH_ESCAPES) } else { usual }
}

impl Menus {
    pub fn new(set: &Set, index: Option<&Index>, room: Room) -> Self {
        let Offers { means, forms, market, .. } = Offers::new(set, index, room);
        Self { means, forms, market }
    }

    /// Builds the gate, and notes each signature's part in it. Its triggers get about `most_luts` at most.
    pub fn gate(&self, set: &mut Set, index: Option<&Index>, most_luts: f64) -> Gated {
        let options = set.options.circuit();
        let choices = self.market.within(usual_luts(set).min(most_luts / options.width as f64), price(set));
        let chosen: Vec<Option<&Means>> = choices.iter().map(|offer| Some(&self.means[(*offer)?])).collect();
        let (mut triggers, mut wanted, mut known) = (Vec::new(), Vec::new(), HashSet::new());
        for (slot, means) in chosen.iter().enumerate().filter_map(|(slot, means)| Some((slot, (*means)?))) {
            let test = set.tests[slot].clone();
            let trigger = |matcher: &Matcher, cause| Trigger {
                owner: SignatureId::new(slot),
                matcher: matcher.clone(),
                test: test.clone(),
                cause,
            };
            let (way, texts) = match means {
                Means::Listed(keyed) | Means::Keys(keyed) => {
                    let action =
                        if matches!(means, Means::Listed(_)) { Action::Report } else { Action::ToGate };
                    let index = (slot < set.signatures.len()).then_some(slot);
                    wanted.push(Wanted { index, action, test, literals: keyed.literals.clone() });
                    (Way::of_literals(keyed.literals.len()), keyed.texts())
                }
                Means::Trigger(form) => {
                    triggers.extend(known.insert(choices[slot]).then(|| trigger(&self.forms[*form], None)));
                    (Way::Automaton, Vec::new())
                }
                Means::Detector(escape) => {
                    let detector = set.detectors[slot - set.signatures.len()].iter();
                    triggers.extend(detector.map(|detector| trigger(detector, Some(*escape))));
                    continue;
                }
            };
            set.signatures
                .get_mut(slot)
                .into_iter()
                .for_each(|signature| signature.set_trigger(way, texts.clone()));
        }
        let mut gate = Gate::new(&triggers, options.width, &options);
        set.passing = index.map(|index| self.measure(set, &gate, &chosen, index));
        let headroom = if set.options.report_escapes { ESCAPE_HEADROOM } else { 1.0 };
        // With flows the automata are few, so more of their width costs little.
        let least = if set.options.flows.is_some() { LEAST_SHARES.1 } else { LEAST_SHARES.0 };
        let share = set.passing.map_or(LEAST_SHARES.1, |passing| (headroom * passing.bytes).max(least));
        let needed = (share * options.width as f64 - LANE_SHORTFALL).ceil().max(1.0) as usize;
        gate.narrow = set.options.confirm_bytes.unwrap_or(needed).min(options.width);
        let is_elsewhere =
            chosen.iter().map(|means| matches!(means, Some(Means::Listed(_) | Means::Detector(_)))).collect();
        Gated { gate, wanted, common: keying::common(index.map(|index| index.sample)), is_elsewhere }
    }

    /// Finds what passes of the sample, and notes each signature's share of those frames.
    fn measure(&self, set: &mut Set, gate: &Gate, chosen: &[Option<&Means>], index: &Index) -> Passing {
        let sample = index.sample;
        let trigger = |means: &Option<&Means>| {
            if let Some(Means::Trigger(form)) = means { Some(&self.forms[*form]) } else { None }
        };
        let of_triggers =
            noise::reports(&chosen.iter().map(trigger).collect::<Vec<_>>(), &set.tests, index, Report::Frame);
        let lists = chosen.iter().zip(&set.tests).map(|(means, test)| {
            if let Some(Means::Keys(keyed)) = means { Some((keyed, test)) } else { None }
        });
        let of_keys = keying::frames(&lists.collect::<Vec<_>>(), sample);
        let mut passing: BTreeSet<usize> = of_triggers.iter().chain(&of_keys).flatten().copied().collect();
        passing.extend(
            (0..sample.frames.len()).filter(|&frame| sample.frames[frame].len() >= gate.long_bytes()),
        );
        for (slot, signature) in set.signatures.iter_mut().enumerate().filter(|one| chosen[one.0].is_some()) {
            let own = of_triggers[slot].len() + of_keys[slot].len();
            signature.sample.get_or_insert_default().share_of_passing =
                Some(own as f64 / passing.len().max(1) as f64);
        }
        Passing::new(passing.len() as f64 / sample.frames.len() as f64, sample.byte_share(passing))
    }
}
