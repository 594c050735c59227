//! A fault in a text whose file the reader does not know.

/// A range of bytes in a text.
pub type Span = std::ops::Range<usize>;

/// Its place, its cause and the way out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Fault {
    pub span: Span,
    pub cause: String,
    pub help: String,
}

impl Fault {
    pub fn new(span: Span, cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { span, cause: cause.into(), help: help.into() }
    }
}
