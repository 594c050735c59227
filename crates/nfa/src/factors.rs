//! Short expressions of which every match of a long one holds a match.
//!
//! A stream may be cut anywhere, and a frame then has only some bytes from before the cut. A factor that is no longer
//! than those and one more lies whole in the frame in which it ends.
//!
//! ```text
//! ^USER\s+[^\n]{100}        with room for 8 bytes:        USER\s        \s[^\n]{7}
//! ```

use crate::expr::{Expr, Form};
use crate::ordinary;
use crate::symbol::Symbols;

/// What a bit of a class counts beside a bit of literal text, since ordinary traffic has long runs of most classes.
const CLASS_WEIGHT: f64 = 0.1;
/// A longer row of items is not tried at each of its places.
const MAX_WINDOWS: usize = 256;

#[derive(Clone, Copy, PartialEq)]
enum End {
    First,
    Last,
}

/// An expression without assertions, as what it matches one after the other.
fn items(expr: &Expr) -> Vec<Expr> {
    match expr.form() {
        Form::Concat(inner) => inner.iter().flat_map(items).collect(),
        _ => vec![expr.clone()],
    }
}

fn longest(expr: &Expr) -> u64 {
    expr.longest().unwrap_or(u64::MAX)
}

/// As many of `items` as fit in `room`, and then what fits of that `end` of the next.
fn fitting<'a>(items: impl Iterator<Item = &'a Expr>, mut room: u64, end: End) -> Expr {
    let mut taken = Vec::new();
    for item in items {
        taken.push(edge(item, room, end));
        let Some(rest) = room.checked_sub(longest(item)) else { break };
        room = rest;
    }
    if end == End::Last {
        taken.reverse();
    }
    Expr::concat(taken)
}

/// Matches at that `end` of every match of `expr`, and takes at most `room` bytes.
fn edge(expr: &Expr, room: u64, end: End) -> Expr {
    match expr.form() {
        _ if longest(expr) <= room => expr.clone(),
        Form::Concat(_) if end == End::First => fitting(items(expr).iter(), room, end),
        Form::Concat(_) => fitting(items(expr).iter().rev(), room, end),
        Form::Alt(branches) => Expr::alt(branches.iter().map(|branch| edge(branch, room, end))),
        Form::Repeat { body, min: min @ 1.., .. } => match (room / longest(body)).min((*min).into()) as u32 {
            0 => edge(body, room, end),
            count => body.repeat(count, Some(count), true),
        },
        _ => Expr::empty(),
    }
}

fn class_bits(expr: &Expr) -> f64 {
    match expr.form() {
        Form::Class(class) => (256.0 / f64::from(class.byte_count().max(1))).log2(),
        Form::Concat(items) => items.iter().map(class_bits).sum(),
        Form::Alt(branches) => branches.iter().map(class_bits).reduce(f64::min).unwrap_or(0.0),
        Form::Repeat { body, min, .. } => f64::from(*min) * class_bits(body),
        _ => 0.0,
    }
}

/// Without the items in front that ask for nothing but bytes.
fn trimmed(expr: &Expr) -> Expr {
    let is_free =
        |item: &Expr| item.shortest() == 0 || item.as_run().is_some_and(|run| run.0 == Symbols::BYTES);
    Expr::concat(items(expr).into_iter().skip_while(is_free))
}

/// The factors of an expression without assertions, each with the items that it takes, the rarest first.
fn ranked(expr: &Expr, room: u64) -> Vec<(Expr, std::ops::Range<usize>)> {
    let (items, mut found) = (items(expr), Vec::new());
    for first in (0..items.len()).step_by(items.len() / MAX_WINDOWS + 1) {
        let inside = match items[first].form() {
            _ if longest(&items[first]) <= room => Vec::new(),
            Form::Alt(branches) => vec![Expr::alt(branches.iter().map(|branch| best(branch, room)))],
            Form::Repeat { body, min: 1.., .. } => {
                vec![best(body, room), edge(&items[first], room, End::First)]
            }
            _ => Vec::new(),
        };
        found.extend(inside.into_iter().map(|factor| (factor, first..first + 1)));

        let after = fitting(items[first..].iter(), room, End::First);
        let before = fitting(items[..first].iter().rev(), room - longest(&after), End::Last);
        let count = self::items(&after).len();
        found.push((trimmed(&Expr::concat([before, after])), first..first + count.max(1)));
    }
    let found = found.into_iter().filter(|found| found.0.shortest() > 0);
    let mut scored: Vec<_> = found.map(|found| (found.0.surprise(), found)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().map(|scored| scored.1).collect()
}

fn best(expr: &Expr, room: u64) -> Expr {
    ranked(expr, room).into_iter().next().map_or_else(Expr::empty, |best| best.0)
}

impl Expr {
    /// What a factor matches one after the other.
    pub fn items(&self) -> Vec<Self> {
        items(self)
    }

    /// How rare a factor is expected to be in ordinary traffic, in bits.
    pub fn surprise(&self) -> f64 {
        ordinary::bits(self) + CLASS_WEIGHT * class_bits(self)
    }

    /// At most `count` factors of 1 to `room` bytes, from different places, the rarest first.
    pub fn factors(&self, room: u64, count: usize) -> Vec<Self> {
        let mut kept: Vec<(Self, std::ops::Range<usize>)> = Vec::new();
        for (factor, place) in ranked(&self.without_assertions(), room) {
            let overlap = |other: &std::ops::Range<usize>| {
                other.end.min(place.end).saturating_sub(other.start.max(place.start))
            };
            let is_new = kept.iter().all(|other| other.0 != factor && 2 * overlap(&other.1) <= place.len());
            kept.extend((is_new && kept.len() < count).then_some((factor, place)));
        }
        kept.into_iter().map(|kept| kept.0).collect()
    }

    /// The factor of at most `room` bytes with which every match ends. It may be empty.
    pub fn last_factor(&self, room: u64) -> Self {
        trimmed(&edge(&self.without_assertions(), room, End::Last))
    }
}
