//! How long a backtracking matcher can take, for engines that give up at a limit.

use crate::expr::{Expr, Form};
use crate::symbol::Symbols;

impl Expr {
    /// A bound on the ways through this that PCRE tries from one start. `None` if only the subject's length
    /// bounds them.
    pub fn ways(&self) -> Option<u64> {
        self.ways_before(Symbols::NONE)
    }

    /// `next` has the symbols with which the rest of the pattern can start.
    fn ways_before(&self, next: Symbols) -> Option<u64> {
        if let Some((class, min, max)) = self.as_run() {
            // PCRE makes a repeat possessive if giving a byte back cannot help.
            return if class.meets(next) { max.map(|max| u64::from(max - min) + 1) } else { Some(1) };
        }
        match self.form() {
            Form::Concat(items) => {
                let (mut ways, mut next) = (1u64, next);
                for item in items.iter().rev() {
                    ways = ways.checked_mul(item.ways_before(next)?)?;
                    next = item.firsts(next);
                }
                Some(ways)
            }
            Form::Alt(items) => {
                items.iter().try_fold(0u64, |sum, item| sum.checked_add(item.ways_before(next)?))
            }
            Form::Repeat { body, max, .. } => {
                body.ways_before(Symbols::BYTES)?.checked_add(1)?.checked_pow((*max)?)
            }
            Form::Behind(body) | Form::Ahead(body) | Form::Not(body) => body.ways(),
            Form::Choice { exact: Some(look), wide, .. } if wide.is_empty() => look.ways(),
            Form::Subject(body) | Form::Choice { wide: body, .. } => body.ways_before(next),
            Form::Class(_) | Form::Prev(_) | Form::Next(_) => Some(1),
        }
    }

    /// At least the symbols with which this and then `next` can start.
    fn firsts(&self, next: Symbols) -> Symbols {
        match self.form() {
            Form::Class(class) => *class,
            Form::Concat(items) => items.iter().rev().fold(next, |next, item| item.firsts(next)),
            Form::Alt(items) => items.iter().fold(Symbols::NONE, |all, item| all | item.firsts(next)),
            Form::Repeat { body, min: 0, .. } => body.firsts(next) | next,
            Form::Repeat { body, .. } => body.firsts(next),
            Form::Next(set) => *set,
            _ => Symbols::BYTES,
        }
    }
}
