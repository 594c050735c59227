//! `--flows`: what is looked for when a frame is a cut of a stream, after some bytes of its history.
//!
//! The conditions of a rule may then lie in different frames. So it gets one factor, short enough to lie whole in the frame
//! in which it ends. Which factor that is decides how often ordinary traffic is reported.

use crate::spelling::{ENOUGH_BITS, spelled_part};
use rexgate_nfa::{Expr, Report};
use rexgate_packet::HISTORY;
use rexgate_packet::{Field, Test, Transport};

/// The most bytes of a factor.
pub(crate) const ROOM: usize = HISTORY + 1;
/// How many factors of a signature are tried on the sample.
const CANDIDATES: usize = 8;
/// A factor that the tables can look for takes no logic. That is worth so many bits of surprise.
const SPELLED_BITS: f64 = 16.0;

/// Factors of the expressions that must be found, the best first.
pub(crate) fn factors<'a>(positives: impl Iterator<Item = &'a Expr>, report: Report) -> Vec<Expr> {
    let of = |expr: &Expr| match report {
        Report::Frame => expr.factors(ROOM as u64, CANDIDATES),
        _ => vec![expr.last_factor(ROOM as u64)],
    };
    let mut scored: Vec<(f64, Expr)> =
        positives.flat_map(of).map(|factor| (factor.surprise(), factor)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.truncate(CANDIDATES);
    let mut factors: Vec<Expr> = scored.iter().map(|scored| scored.1.clone()).collect();
    let least = scored.first().map_or(0.0, |best| best.0.min(ENOUGH_BITS) - SPELLED_BITS);
    let mut good = scored.iter().filter(|scored| report == Report::Frame && scored.0 >= least);
    if let Some(part) = good.find_map(|scored| spelled_part(&scored.1)) {
        factors.retain(|factor| *factor != part);
        factors.insert(0, part);
    }
    factors
}

/// Whether a frame that passes `test` may have a history, and whether it may have none.
pub(crate) fn may_have_history(test: &Test) -> (bool, bool) {
    let tcp = Test::one_of(Field::Transport, [Transport::Tcp as u128]);
    let on_tcp = test.and(&tcp);
    (!on_tcp.is_never(), on_tcp != *test)
}
