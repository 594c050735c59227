//! Regular expressions over symbols, with assertions. Both patterns and rules lower to these.

use crate::symbol::{EOF, Symbols};
use std::sync::Arc;

/// Why an expression is wider than its source.
pub type Note = Arc<rexgate_diag::Reason>;

#[derive(Debug)]
pub enum Form {
    Class(Symbols),
    Concat(Vec<Expr>),
    /// In order of preference, which matters only inside atomic groups.
    Alt(Vec<Expr>),
    Repeat {
        body: Expr,
        min: u32,
        max: Option<u32>,
        greedy: bool,
    },
    /// The symbol before this offset is in the set.
    Prev(Symbols),
    /// The symbol after this offset is in the set.
    Next(Symbols),
    /// A match of any length ends here.
    Behind(Expr),
    /// A match starts here.
    Ahead(Expr),
    /// The assertion fails.
    Not(Expr),
    /// The body sees this offset as the start of the frame. It holds no `Behind`.
    Subject(Expr),
    /// The one way to approximate: `wide` matches at least what the construct does. The construction takes
    /// `exact` if there is one and it fits the budget. Else it takes `wide`, or, under an odd number of
    /// negations, the expression that matches nothing.
    Choice {
        exact: Option<Expr>,
        wide: Expr,
        note: Note,
    },
}

#[derive(Debug)]
struct Inner {
    form: Form,
    size: u64,
    shortest: u64,
    longest: Option<u64>,
    one_end: bool,
}

/// A shared, immutable expression.
#[derive(Clone, Debug)]
pub struct Expr(Arc<Inner>);

/// A repeat of one class: the class and its least and greatest count.
pub(crate) type Run = (Symbols, u32, Option<u32>);

/// A counted state weighs one more for each this many positions, for its shift register.
const POSITIONS_PER_STATE: u64 = 32;

fn as_run(form: &Form) -> Option<Run> {
    match *form {
        Form::Class(class) => Some((class, 1, Some(1))),
        Form::Repeat { ref body, min, max, .. } => {
            let (class, low, high) = as_run(body.form())?;
            let high = match high.zip(max) {
                Some((high, max)) => Some(high.checked_mul(max).filter(|&count| count <= Expr::MAX_COUNT)?),
                None => None,
            };
            (low <= 1 || max == Some(min)).then_some((class, low.checked_mul(min)?, high))
        }
        _ => None,
    }
}

impl Expr {
    /// The highest count of one counted state.
    pub const MAX_COUNT: u32 = 1 << 22;

    fn new(form: Form) -> Self {
        let sum = |items: &[Expr], of: fn(&Expr) -> u64| items.iter().map(of).fold(0, u64::saturating_add);
        let (size, shortest, longest, one_end) = match &form {
            Form::Class(_) => (1, 1, Some(1), true),
            Form::Concat(items) => (
                sum(items, Expr::size),
                sum(items, Expr::shortest),
                items.iter().try_fold(0u64, |sum, item| Some(sum.saturating_add(item.longest()?))),
                items.iter().all(Expr::has_one_end),
            ),
            Form::Alt(items) => (
                sum(items, |item| item.size().max(1)),
                items.iter().map(Expr::shortest).min().unwrap_or(0),
                items.iter().try_fold(0, |most, item| Some(item.longest()?.max(most))),
                false,
            ),
            Form::Repeat { body, min, max, .. } => (
                match as_run(&form) {
                    Some((_, low, _)) => 1 + u64::from(low) / POSITIONS_PER_STATE,
                    None => body.size().saturating_mul(max.unwrap_or(*min).max(1).into()),
                },
                body.shortest().saturating_mul((*min).into()),
                body.longest().zip(*max).map(|(longest, max)| longest.saturating_mul(max.into())),
                body.has_one_end() && *max == Some(*min),
            ),
            Form::Prev(_) | Form::Next(_) => (1, 0, Some(0), true),
            Form::Behind(body) | Form::Ahead(body) | Form::Not(body) => {
                (body.size().max(1), 0, Some(0), true)
            }
            Form::Subject(body) => (body.size(), body.shortest(), body.longest(), body.has_one_end()),
            Form::Choice { wide, .. } => (wide.size().max(1), wide.shortest(), wide.longest(), true),
        };
        Self(Arc::new(Inner { form, size, shortest, longest, one_end: one_end || longest == Some(shortest) }))
    }

    pub fn form(&self) -> &Form {
        &self.0.form
    }

    /// About how many states this takes, with every choice widened.
    pub fn size(&self) -> u64 {
        self.0.size
    }

    pub fn shortest(&self) -> u64 {
        self.0.shortest
    }

    pub fn longest(&self) -> Option<u64> {
        self.0.longest
    }

    /// Whether preference among matches is of no concern: from any start, at most one end matches.
    pub(crate) fn has_one_end(&self) -> bool {
        self.0.one_end
    }

    /// An alternation of which no two branches match at the same start.
    pub(crate) fn disjoint(items: impl IntoIterator<Item = Expr>) -> Self {
        let mut expr = Self::alt(items);
        if let Some(inner) = Arc::get_mut(&mut expr.0) {
            inner.one_end = true;
        }
        expr
    }

    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub(crate) fn as_run(&self) -> Option<Run> {
        as_run(self.form())
    }

    pub fn empty() -> Self {
        Self::new(Form::Concat(Vec::new()))
    }

    pub fn fail() -> Self {
        Self::new(Form::Alt(Vec::new()))
    }

    pub fn is_empty(&self) -> bool {
        matches!(self.form(), Form::Concat(items) if items.is_empty())
    }

    pub fn class(class: Symbols) -> Self {
        Self::new(Form::Class(class))
    }

    pub fn literal(bytes: &[u8], caseless: bool) -> Self {
        let classes = bytes.iter().map(|&byte| Symbols::bytes([byte]));
        Self::concat(classes.map(|class| Self::class(if caseless { class.caseless() } else { class })))
    }

    /// Between `min` and `max` bytes of any value.
    pub fn gap(min: u32, max: Option<u32>) -> Self {
        Self::class(Symbols::BYTES).repeat(min, max, true)
    }

    pub fn frame_start() -> Self {
        Self::prev(Symbols::OUTSIDE)
    }

    pub fn frame_end() -> Self {
        Self::next(Symbols::only(EOF))
    }

    pub fn prev(set: Symbols) -> Self {
        Self::new(Form::Prev(set))
    }

    pub fn next(set: Symbols) -> Self {
        Self::new(Form::Next(set))
    }

    pub fn concat(items: impl IntoIterator<Item = Expr>) -> Self {
        let mut items: Vec<Expr> = items.into_iter().filter(|item| !item.is_empty()).collect();
        if items.len() == 1 { items.remove(0) } else { Self::new(Form::Concat(items)) }
    }

    pub fn alt(items: impl IntoIterator<Item = Expr>) -> Self {
        let mut merged: Vec<Expr> = Vec::new();
        for item in items {
            match (merged.last().map(Expr::form), item.form()) {
                (Some(&Form::Class(a)), &Form::Class(b)) => {
                    merged.pop();
                    merged.push(Self::class(a | b));
                }
                _ => merged.push(item),
            }
        }
        if merged.len() == 1 { merged.remove(0) } else { Self::new(Form::Alt(merged)) }
    }

    pub fn repeat(&self, min: u32, max: Option<u32>, greedy: bool) -> Self {
        match (min, max) {
            (_, Some(0)) => Self::empty(),
            (1, Some(1)) => self.clone(),
            _ if self.longest() == Some(0) && min == 0 => Self::empty(),
            _ if self.longest() == Some(0) => self.clone(),
            _ => Self::new(Form::Repeat { body: self.clone(), min, max, greedy }),
        }
    }

    pub fn behind(&self) -> Self {
        match *self.form() {
            Form::Class(class) => Self::prev(class),
            _ if self.longest() == Some(0) => self.clone(),
            _ => Self::new(Form::Behind(self.clone())),
        }
    }

    pub fn ahead(&self) -> Self {
        match *self.form() {
            Form::Class(class) => Self::next(class),
            _ if self.longest() == Some(0) => self.clone(),
            _ => Self::new(Form::Ahead(self.clone())),
        }
    }

    /// Negates an assertion.
    pub fn negated(&self) -> Self {
        debug_assert_eq!(self.longest(), Some(0));
        Self::new(Form::Not(self.clone()))
    }

    pub fn subject(&self) -> Self {
        Self::new(Form::Subject(self.clone()))
    }

    /// A construct that is known only to match no more than `wide`, unless `exact` is given and fits.
    pub fn choice(exact: Option<Expr>, wide: Expr, note: Note) -> Self {
        Self::new(Form::Choice { exact, wide, note })
    }
}
