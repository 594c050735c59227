//! The statements of a file.

use crate::list::Entry;
use crate::rule::Rule;
use crate::variables::Holds;
use rexgate_syntax::{Error, Span};

/// What a file holds. Every span is a range of bytes in that file.
#[derive(Debug)]
pub enum Item {
    Pattern(Entry),
    Rule(Box<Rule>),
    Include {
        path: String,
        span: Span,
    },
    Variable {
        name: String,
        value: String,
        holds: Holds,
        span: Span,
    },
    /// A fault that belongs to no signature.
    Fault(Error),
}
