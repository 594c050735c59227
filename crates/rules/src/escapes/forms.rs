//! The words in which detectors are written.

use crate::dialect::{Dialect, Dialects};
use rexgate_nfa::Expr;
use rexgate_packet::{FILL, HISTORY};

/// What C's `isspace` takes, but for the line feed. The engines part words by any of these.
pub(super) const BLANK: &str = r"[ \t\x0b\x0c\r]";

/// What a design's detectors are for.
#[derive(Clone, Copy, Debug)]
pub struct Watch {
    /// The engines whose decoding they stand for.
    pub dialects: Dialects,
    /// Each frame of TCP starts with the last bytes of the segment before it.
    pub has_history: bool,
    /// A detector runs only on its carriers.
    pub has_ports: bool,
}

impl Watch {
    pub(crate) fn may_be(self, dialect: Dialect) -> bool {
        self.dialects.may_be(dialect)
    }

    pub(crate) fn may_be_snort(self) -> bool {
        self.may_be(Dialect::Snort2) || self.may_be(Dialect::Snort3)
    }

    /// Up to the first byte of a TCP stream, if that is in the frame. Without a history, any frame may start one.
    pub(crate) fn stream(self) -> String {
        if self.has_history { format!(r"^\x{FILL:x}+(?!\x{FILL:x})") } else { "^".into() }
    }

    /// Up to the first byte of a segment, or of its stream.
    pub(crate) fn message(self) -> String {
        if self.has_history { format!("(?:^.{{{HISTORY}}}|{})", self.stream()) } else { "^".into() }
    }

    /// Up to the first byte of a line.
    pub(crate) fn line(self) -> String {
        format!(r"(?:{}|\n)", self.message())
    }

    /// What ends in the history was found in the frame before, and cannot be judged here since its start may be gone.
    pub(crate) fn only_new(self, expr: Expr) -> Expr {
        if self.has_history {
            Expr::concat([expr, regex(&format!("^.{{{},}}", HISTORY + 1)).behind()])
        } else {
            expr
        }
    }
}

/// In `text`, `.` takes any byte.
pub(crate) fn regex(text: &str) -> Expr {
    let flags = rexgate_syntax::Flags { dot_all: true, ..Default::default() };
    let pattern = rexgate_syntax::parse(text.as_bytes(), flags).expect("the patterns here are valid");
    rexgate_nfa::lower(&pattern, Default::default())
}

pub(crate) fn any_of(texts: &[&str]) -> Expr {
    Expr::alt(texts.iter().map(|text| regex(text)))
}

/// A match of `parsed` at whose end no match of `strict` ends: what an engine takes, and is not in the strict form.
pub(crate) fn unless(parsed: Expr, strict: Expr) -> Expr {
    Expr::concat([parsed, strict.behind().negated()])
}
