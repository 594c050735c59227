//! What a pattern's first verbs choose for all of it.

/// What ends a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Newline {
    #[default]
    Lf,
    Cr,
    Nul,
    CrLf,
    AnyCrLf,
    Any,
}

/// What `(*UTF)` and its kin set at the start of a pattern.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub utf: bool,
    pub ucp: bool,
    pub newline: Newline,
    pub line_break_is_crlf: bool,
    pub not_empty: bool,
}
