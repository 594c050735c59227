//! Expressions that match at least what a given one does, in other surroundings or another spelling.

use crate::expr::{Expr, Form};
use crate::symbol::{EOF, FINAL_LF, Symbols};

/// What is known of a subject that is only a stretch of its frame. Each is an assertion that holds at that
/// end of the subject, and the empty expression if the end may be anywhere.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub start: Expr,
    pub end: Expr,
}

/// Either of two assertions.
fn either(one: Expr, other: &Expr) -> Expr {
    match (one.form(), other.form()) {
        _ if other.is_empty() => Expr::empty(),
        (&Form::Prev(a), &Form::Prev(b)) => Expr::prev(a | b),
        (&Form::Next(a), &Form::Next(b)) => Expr::next(a | b),
        _ => Expr::alt([one, other.clone()]),
    }
}

impl Expr {
    /// The text that this can match in any surroundings.
    pub fn without_assertions(&self) -> Self {
        match self.form() {
            Form::Class(_) => self.clone(),
            Form::Concat(items) => Self::concat(items.iter().map(Self::without_assertions)),
            Form::Alt(items) => Self::alt(items.iter().map(Self::without_assertions)),
            Form::Repeat { body, min, max, greedy } => body.without_assertions().repeat(*min, *max, *greedy),
            Form::Subject(body) | Form::Choice { wide: body, .. } => body.without_assertions(),
            Form::Prev(_) | Form::Next(_) | Form::Behind(_) | Form::Ahead(_) | Form::Not(_) => Self::empty(),
        }
    }

    /// Replaces each class, with its least and greatest count, by what `spell` makes of it. Not for an
    /// expression with assertions.
    pub fn respelled(&self, spell: &impl Fn(Symbols, u32, Option<u32>) -> Self) -> Self {
        if let Some((class, min, max)) = self.as_run() {
            return spell(class, min, max);
        }
        match self.form() {
            Form::Concat(items) => Self::concat(items.iter().map(|item| item.respelled(spell))),
            Form::Alt(items) => Self::alt(items.iter().map(|item| item.respelled(spell))),
            Form::Repeat { body, min, max, greedy } => body.respelled(spell).repeat(*min, *max, *greedy),
            _ => unreachable!("the assertions are taken out"),
        }
    }

    /// Matches in a frame wherever this matches in a stretch of it that has these bounds.
    pub fn within(&self, bounds: &Bounds) -> Self {
        let inner = |expr: &Self| expr.within(bounds);
        match self.form() {
            Form::Class(_) => self.clone(),
            Form::Concat(items) => Self::concat(items.iter().map(inner)),
            Form::Alt(items) => Self::alt(items.iter().map(inner)),
            Form::Repeat { body, min, max, greedy } => inner(body).repeat(*min, *max, *greedy),
            Form::Prev(set) if set.meets(Symbols::OUTSIDE) => either(self.clone(), &bounds.start),
            Form::Next(set) if set.contains(EOF) => {
                // The subject's last LF need not be the frame's.
                let has_lf = set.contains(b'\n'.into()) || set.contains(FINAL_LF);
                either(Self::next(set.with(b'\n'.into(), has_lf)), &bounds.end)
            }
            Form::Prev(_) | Form::Next(_) => self.clone(),
            Form::Behind(body) => inner(body).behind(),
            Form::Ahead(body) => inner(body).ahead(),
            Form::Subject(body) => inner(body).subject(),
            Form::Not(body) => match *body.form() {
                Form::Prev(set) => inner(&Self::prev(!set)),
                Form::Next(set) => inner(&Self::next(Symbols::IN_FRAME - set)),
                // What the subject lacks may stand in the rest of the frame.
                _ => Self::empty(),
            },
            Form::Choice { exact: None, wide, note } => Self::choice(None, inner(wide), note.clone()),
            Form::Choice { exact: Some(exact), wide, note } if wide.is_empty() => {
                Self::choice(Some(inner(exact)), Self::empty(), note.clone())
            }
            // An atomic group takes less if the subject ends sooner.
            Form::Choice { wide, .. } => inner(wide),
        }
    }

    /// Matches what either does. Where the two have one shape, that is kept and only its classes and counts
    /// grow, which costs half of an alternation.
    pub fn joined(&self, other: &Self) -> Self {
        match (self.form(), other.form()) {
            _ if self == other => self.clone(),
            (Form::Concat(ours), Form::Concat(theirs)) if ours.len() == theirs.len() => {
                Self::concat(ours.iter().zip(theirs).map(|(one, other)| one.joined(other)))
            }
            (&Form::Prev(ours), &Form::Prev(theirs)) => Self::prev(ours | theirs),
            (&Form::Next(ours), &Form::Next(theirs)) => Self::next(ours | theirs),
            _ => match self.as_run().zip(other.as_run()) {
                Some((ours, theirs)) => {
                    let max = ours.2.zip(theirs.2).map(|(one, other)| one.max(other));
                    Self::class(ours.0 | theirs.0).repeat(ours.1.min(theirs.1), max, true)
                }
                None => Self::alt([self.clone(), other.clone()]),
            },
        }
    }
}

/// Compares shapes. Two choices count as equal by their notes, which name their place in one text.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        match (self.form(), other.form()) {
            _ if self.identity() == other.identity() => true,
            (Form::Class(a), Form::Class(b))
            | (Form::Prev(a), Form::Prev(b))
            | (Form::Next(a), Form::Next(b)) => a == b,
            (Form::Concat(a), Form::Concat(b)) | (Form::Alt(a), Form::Alt(b)) => a == b,
            (Form::Behind(a), Form::Behind(b))
            | (Form::Ahead(a), Form::Ahead(b))
            | (Form::Not(a), Form::Not(b))
            | (Form::Subject(a), Form::Subject(b)) => a == b,
            (
                Form::Repeat { body, min, max, .. },
                Form::Repeat { body: other_body, min: other_min, max: other_max, .. },
            ) => (min, max) == (other_min, other_max) && body == other_body,
            (
                Form::Choice { exact, wide, note },
                Form::Choice { exact: other_exact, wide: other_wide, note: other_note },
            ) => {
                // An exact form holds its wide one. To compare both would double the work at each level.
                note == other_note && exact == other_exact && (exact.is_some() || wide == other_wide)
            }
            _ => false,
        }
    }
}
