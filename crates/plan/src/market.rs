//! Picks one offer for each signature, so that together they take few LUTs and let little traffic through.
//!
//! A price turns traffic into LUTs. An offer that several signatures take is built once, and a frame that several
//! let through passes once. So each signature pays only its part of both, and they choose in turn until they settle.

use rexgate_nfa::Matcher;
use std::collections::HashMap;

/// Few choices change after so many rounds.
const ROUNDS: usize = 3;
/// At this price, nothing but LUTs counts.
pub(crate) const LEAST_PRICE: f64 = 1e-3;
/// The halvings of the range of the price's logarithm. They find it to a few percent.
const BISECTIONS: usize = 11;

#[derive(Default)]
pub(crate) struct Offer {
    pub luts: f64,
    /// Its LUTs count against the limit.
    pub is_limited: bool,
    /// The frames that it lets through, of those that have a weight.
    pub frames: Vec<usize>,
    /// The share of the sample that it lets through, and the further share that a model expects elsewhere.
    pub seen: f64,
    pub unseen: f64,
}

pub(crate) struct Market {
    pub offers: Vec<Offer>,
    /// For each signature, the offers that it can take.
    pub menus: Vec<Vec<usize>>,
    /// Of each frame.
    pub weights: Vec<f64>,
}

/// The distinct matchers, and each list as their numbers.
pub(crate) fn intern(lists: Vec<Vec<Matcher>>) -> (Vec<Matcher>, Vec<Vec<usize>>) {
    let mut distinct = Vec::new();
    let mut known = HashMap::<u64, Vec<usize>>::new();
    let mut number = |matcher: Matcher| {
        let alike = known
            .entry(std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, &matcher.terms))
            .or_default();
        alike.iter().copied().find(|&other| matcher.is_same(&distinct[other])).unwrap_or_else(|| {
            alike.push(distinct.len());
            distinct.push(matcher);
            distinct.len() - 1
        })
    };
    let lists = lists.into_iter().map(|list| list.into_iter().map(&mut number).collect()).collect();
    (distinct, lists)
}

/// How many signatures have taken each offer, and how many offers let each frame through.
struct Takers {
    of_offer: Vec<i32>,
    of_frame: Vec<i32>,
}

impl Market {
    fn count(&self, takers: &mut Takers, offer: usize, change: i32) {
        takers.of_offer[offer] += change;
        self.offers[offer].frames.iter().for_each(|&frame| takers.of_frame[frame] += change);
    }

    /// What one more taker of an offer pays.
    fn cost(&self, takers: &Takers, number: usize, price: f64) -> f64 {
        let offer = &self.offers[number];
        let mut whole = f64::MIN_POSITIVE;
        let mut own = f64::MIN_POSITIVE;
        for &frame in &offer.frames {
            whole += self.weights[frame];
            own += self.weights[frame] / f64::from(takers.of_frame[frame] + 1);
        }
        (offer.luts + price * offer.unseen) / f64::from(takers.of_offer[number] + 1)
            + price * offer.seen * own / whole
    }

    /// For each signature its offer, if it has any.
    pub fn at(&self, price: f64) -> Vec<Option<usize>> {
        let mut takers =
            Takers { of_offer: vec![0; self.offers.len()], of_frame: vec![0; self.weights.len()] };
        let mut choices = vec![None; self.menus.len()];
        for _ in 0..ROUNDS {
            for (choice, menu) in choices.iter_mut().zip(&self.menus) {
                choice.iter().for_each(|&offer| self.count(&mut takers, offer, -1));
                let costs = menu.iter().map(|&offer| (self.cost(&takers, offer, price), offer));
                *choice = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1);
                choice.iter().for_each(|&offer| self.count(&mut takers, offer, 1));
            }
        }
        choices
    }

    /// The LUTs that count against the limit.
    pub fn luts(&self, choices: &[Option<usize>]) -> f64 {
        let taken: std::collections::BTreeSet<usize> = choices.iter().flatten().copied().collect();
        taken
            .into_iter()
            .map(|offer| &self.offers[offer])
            .filter(|offer| offer.is_limited)
            .map(|offer| offer.luts)
            .sum()
    }

    /// The choices at the highest price, up to `most_price`, at which they take at most `most_luts`. If none do, the
    /// smallest.
    pub fn within(&self, most_luts: f64, most_price: f64) -> Vec<Option<usize>> {
        let best = self.at(most_price);
        if self.luts(&best) <= most_luts {
            return best;
        }
        let (mut low, mut high) = (LEAST_PRICE, most_price);
        for _ in 0..BISECTIONS {
            let middle = (low * high).sqrt();
            if self.luts(&self.at(middle)) <= most_luts { low = middle } else { high = middle }
        }
        self.at(low)
    }
}
