//! Options that are relative to each other, as one expression that ends at the cursor.
//!
//! A check at the cursor could always be a lookahead, but that unrolls counters. So checks at fixed
//! distances are laid along one timeline that is simply matched, and lookahead is the last resort.

use rexgate_diag::Reason;
use rexgate_nfa::{Expr, Form, Note, Symbols};

/// Between `min` and `max` bytes of any value.
pub(super) fn gap(min: i64, max: Option<i64>) -> Expr {
    if max.is_some_and(|max| max < min) {
        Expr::fail()
    } else {
        Expr::gap(min as u32, max.map(|max| max as u32))
    }
}

fn skip(bytes: i64) -> Expr {
    gap(bytes, Some(bytes))
}

/// A condition on what surrounds the cursor. Distances count from the cursor.
pub(super) enum Check {
    /// `expr` matches the `length` bytes from `start`.
    Fixed {
        start: i64,
        length: i64,
        expr: Expr,
    },
    /// The `length` bytes of `expr` lie nowhere in the `size` bytes from `start`. The assertion `end` holds
    /// where the buffer ends.
    Absent {
        expr: Expr,
        length: i64,
        start: i64,
        size: Option<i64>,
        end: Expr,
    },
    /// This matches from the cursor.
    Tail(Expr),
    Assertion(Expr),
}

impl Check {
    /// The number of bytes from the cursor to the assertion `end` is in this range.
    pub fn remaining(min: i64, max: Option<i64>, end: &Expr) -> Self {
        match max {
            Some(max) if max < min || !end.is_empty() => {
                Self::Tail(Expr::concat([gap(min, Some(max)), end.clone()]))
            }
            _ => Self::Fixed { start: min, length: 0, expr: Expr::empty() },
        }
    }

    /// As an expression of its own and whether that is negated, with the cursor at the assertion `first`.
    pub fn alone(self, first: Expr) -> (Expr, bool) {
        match self {
            Self::Absent { expr, start: 0, size: None, .. } => (expr, true),
            Self::Absent { expr, length, start, size, .. } => {
                (Expr::concat([first, gap(start, size.map(|size| start + size - length)), expr]), true)
            }
            other => (Expr::concat([first, other.tail()]), false),
        }
    }

    /// As an expression that matches from the cursor, if the check does not look back.
    pub fn tail(self) -> Expr {
        match self {
            Self::Fixed { start, expr, .. } => Expr::concat([skip(start), expr]),
            Self::Tail(expr) | Self::Assertion(expr) => expr,
            Self::Absent { end, .. } if end.is_empty() => Expr::empty(),
            Self::Absent { expr, length, start, size, end } => {
                // Either the window passes with no occurrence, or the buffer ends before any.
                let (lead, clean) = match expr.form() {
                    Form::Class(class) => (start, Expr::class(Symbols::BYTES - *class)),
                    _ => (start + length - 1, Expr::concat([skip(1), expr.behind().negated()])),
                };
                let short = Expr::alt([
                    gap(0, Some(lead - 1)),
                    Expr::concat([skip(lead), clean.repeat(0, None, true)]),
                ]);
                let whole = size.map(|size| Expr::concat([skip(start), clear_window(&expr, length, size)]));
                Expr::alt(whole.into_iter().chain([Expr::concat([short, end])]))
            }
        }
    }
}

/// `size` bytes that hold no `expr`.
fn clear_window(expr: &Expr, length: i64, size: i64) -> Expr {
    match expr.form() {
        Form::Class(class) => {
            Expr::class(Symbols::BYTES - *class).repeat(size as u32, Some(size as u32), true)
        }
        _ => Expr::concat([
            skip(size),
            Expr::concat([expr.clone(), gap(0, Some(size - length))]).behind().negated(),
        ]),
    }
}

pub(super) struct Chain {
    parts: Vec<Expr>,
    /// Whether it asks anything of the frame.
    has_condition: bool,
    checks: Vec<(Check, Note)>,
}

impl Chain {
    pub fn new(expr: Expr) -> Self {
        Self { parts: vec![expr], has_condition: true, checks: Vec::new() }
    }

    /// The cursor is at the assertion `start`.
    pub fn at(start: Expr) -> Self {
        Self { has_condition: false, ..Self::new(start) }
    }

    pub fn check(&mut self, check: Check, option: &str) {
        self.has_condition = true;
        self.checks.push((check, Reason::CheckTooLarge { option: option.into() }.into()));
    }

    fn assert(&mut self, tail: &Expr, note: Note) {
        self.parts.push(Expr::choice(Some(tail.ahead()), Expr::empty(), note));
    }

    /// Takes the checks at fixed distances, as one expression with its length.
    fn timeline(&mut self) -> Option<(Expr, i64, Note)> {
        let reach = self.reach()?;
        let (mut stops, mut last_note) = (Vec::new(), None);
        for (check, note) in std::mem::take(&mut self.checks) {
            match check {
                Check::Fixed { start, length, expr } => stops.push((start + length, start, expr)),
                // The frame is known to hold all of this window.
                Check::Absent { expr, length, start, size: Some(size), .. } if start + size <= reach => {
                    stops.push((start + size, start, clear_window(&expr, length, size)));
                }
                other => {
                    self.checks.push((other, note));
                    continue;
                }
            }
            last_note = Some(note);
        }
        stops.sort_by_key(|stop| (stop.0, stop.1));
        let (mut parts, mut at) = (Vec::new(), 0);
        for (end, start, expr) in stops {
            parts.extend(match start >= at {
                true => [skip(start - at), expr],
                false => [skip((end - at).max(0)), Expr::concat([expr, skip((at - end).max(0))]).behind()],
            });
            at = at.max(end);
        }
        Some((Expr::concat(parts), at, last_note?))
    }

    /// Whether some check is a negated content whose window the other checks do not prove to be there.
    pub fn is_open_ended(&self) -> bool {
        self.checks.iter().any(|(check, _)| match check {
            Check::Absent { start, size, .. } => {
                size.zip(self.reach()).is_none_or(|(size, reach)| start + size > reach)
            }
            _ => false,
        })
    }

    /// How many bytes after the cursor the checks at fixed distances ask for.
    fn reach(&self) -> Option<i64> {
        let end = |check: &Check| {
            if let Check::Fixed { start, length, .. } = check { Some(start + length) } else { None }
        };
        self.checks.iter().filter_map(|(check, _)| end(check)).max()
    }

    /// Moves the cursor over a gap of `min` to `max` bytes, and then over `expr`.
    pub fn advance(&mut self, min: i64, max: Option<i64>, expr: Expr) {
        let timeline = self.timeline();
        for (check, note) in std::mem::take(&mut self.checks) {
            self.assert(&check.tail(), note);
        }
        let mut taken = 0;
        match timeline {
            Some((timeline, length, _)) if length <= min => {
                self.parts.push(timeline);
                taken = length;
            }
            Some((timeline, _, note)) => self.assert(&timeline, note),
            None => {}
        }
        self.parts.extend([gap(min - taken, max.map(|max| max - taken)), expr]);
        self.has_condition = true;
    }

    pub fn finish(mut self) -> Option<Expr> {
        let timeline = self.timeline().map(|(timeline, _, note)| (timeline, note));
        let mut tails: Vec<(Expr, Note)> = timeline
            .into_iter()
            .chain(self.checks.drain(..).map(|(check, note)| (check.tail(), note)))
            .collect();
        // One tail can simply be matched. The others have to be lookaheads.
        let plain =
            tails.iter().rposition(|tail| tail.0.longest() != Some(0)).map(|index| tails.remove(index).0);
        tails.into_iter().for_each(|(tail, note)| self.assert(&tail, note));
        self.has_condition.then(|| Expr::concat(self.parts.into_iter().chain(plain)))
    }
}
