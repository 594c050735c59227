//! What the Verilog tells of a signature.

/// What users know a signature by.
#[derive(Clone, Debug)]
pub enum Identity<'a> {
    Rule {
        gid: &'a str,
        sid: &'a str,
    },
    Pattern(&'a str),
    /// A cause of `unchecked`.
    Cause(&'a str),
}

#[derive(Clone, Debug)]
pub struct Label<'a> {
    pub identity: Identity<'a>,
    /// In the user's words.
    pub about: String,
}
