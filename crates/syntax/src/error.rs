//! Syntax errors.

use crate::Span;

/// A fault in a pattern: its place, its cause and the way out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Error {
    pub span: Span,
    pub cause: String,
    pub help: String,
}

impl Error {
    pub fn new(span: Span, cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { span, cause: cause.into(), help: help.into() }
    }
}
