//! The stretches of fixed length that every match of an expression has.
//!
//! ```text
//! /^ab..[0-9]c+(?:de|fg)/        "ab..0c" at the start, and "de" with the bits free in which "fg" differs
//! ```

use super::clue::{Clue, Masked};
use rexgate_nfa::{Expr, FINAL_LF, Form, Symbols};

#[derive(Clone, Debug, Default)]
pub(super) struct Stretch {
    pub bytes: Vec<Masked>,
    pub starts_frame: bool,
}

impl Stretch {
    /// Adds what is known of the bytes from `at` on.
    pub fn overlay(&mut self, at: usize, bytes: &[Masked]) {
        self.bytes.resize(self.bytes.len().max(at + bytes.len()).min(Clue::MAX_BYTES), Masked::ANY);
        self.bytes.iter_mut().skip(at).zip(bytes).for_each(|(own, &byte)| *own = own.and(byte));
    }
}

fn masked(class: Symbols) -> Masked {
    let line_feed = class.contains(FINAL_LF).then_some(b'\n');
    match class.byte_count() {
        129.. => Masked::ANY,
        _ => {
            class.iter_bytes().chain(line_feed).map(Masked::exactly).reduce(Masked::or).unwrap_or(Masked::ANY)
        }
    }
}

#[derive(Default)]
struct Walker {
    done: Vec<Stretch>,
    open: Stretch,
    /// Where the next byte goes. A lookahead may have told of bytes after that.
    at: usize,
    /// Whether it has passed anything that may take a byte.
    has_moved: bool,
}

impl Walker {
    fn cut(&mut self) {
        self.done.push(std::mem::take(&mut self.open));
        self.at = 0;
        self.has_moved = true;
    }

    fn take(&mut self, bytes: &[Masked]) {
        if self.at + bytes.len() > Clue::MAX_BYTES {
            self.cut();
        }
        self.open.overlay(self.at, bytes);
        self.at += bytes.len();
        self.has_moved = true;
    }

    fn walk(&mut self, expr: &Expr) {
        match expr.form() {
            Form::Class(class) if class.meets(Symbols::OUTSIDE) => self.cut(),
            Form::Class(class) => self.take(&[masked(*class)]),
            Form::Concat(items) => items.iter().for_each(|item| self.walk(item)),
            Form::Alt(items) => self.choose(expr, items),
            Form::Repeat { body, min, max, .. } => {
                let most = Clue::MAX_BYTES as u64 / body.size().max(body.shortest()).max(1);
                let count = u64::from(*min).min(most.max(1));
                (0..count).for_each(|_| self.walk(body));
                if max.map(u64::from) != Some(count) {
                    self.cut();
                }
            }
            Form::Prev(set) => self.open.starts_frame |= *set == Symbols::OUTSIDE && !self.has_moved,
            Form::Next(set) if !set.meets(Symbols::OUTSIDE) => self.open.overlay(self.at, &[masked(*set)]),
            Form::Ahead(body) => self.open.overlay(self.at, &first_bytes(body)),
            Form::Next(_) | Form::Behind(_) | Form::Not(_) => {}
            Form::Subject(body) => {
                self.has_moved = true;
                self.walk(body);
            }
            // A check at a rule's cursor, which only its size could have left out of the circuit.
            Form::Choice { exact: Some(exact), wide, .. } if wide.is_empty() => self.walk(exact),
            Form::Choice { wide, .. } => self.walk(wide),
        }
    }

    /// Takes what the first bytes of all alternatives have in common.
    fn choose(&mut self, whole: &Expr, items: &[Expr]) {
        let common =
            |one: Vec<Masked>, other: Vec<Masked>| one.iter().zip(other).map(|(a, b)| a.or(b)).collect();
        let mut bytes = items.iter().map(first_bytes).reduce(common).unwrap_or_default();
        let length = whole.shortest().min(Clue::MAX_BYTES as u64);
        bytes.resize(length as usize, Masked::ANY);
        if length > 0 {
            self.take(&bytes);
        }
        if whole.longest() != Some(length) {
            self.cut();
        }
    }
}

fn first_bytes(expr: &Expr) -> Vec<Masked> {
    stretches(expr).swap_remove(0).bytes
}

/// The first is where a match starts, and may be empty.
pub(super) fn stretches(expr: &Expr) -> Vec<Stretch> {
    let mut walker = Walker::default();
    walker.walk(expr);
    walker.cut();
    walker.done
}
