//! PCRE text to a token list to a tree, as PCRE2 10.42 reads it in 8-bit mode and the C locale.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod ast;
mod class;
mod escape;
mod group;
mod lexer;
mod parser;
mod sets;
mod settings;
mod validate;

pub use ast::*;
pub use group::MAX_NESTING;
pub use rexgate_diag::{Fault as Error, Span};
pub use sets::{Set, fold_case, word};
pub use settings::{Newline, Settings};

/// The longest pattern, in bytes.
pub const MAX_PATTERN_BYTES: usize = 1 << 16;

/// Parses a pattern, and refuses what PCRE2 refuses.
pub fn parse(pattern: &[u8], flags: Flags) -> Result<Pattern, Error> {
    if pattern.len() > MAX_PATTERN_BYTES {
        return Err(Error::new(
            MAX_PATTERN_BYTES..MAX_PATTERN_BYTES + 1,
            format!("this pattern has {} bytes, and the limit is {MAX_PATTERN_BYTES}", pattern.len()),
            "split it into several patterns",
        ));
    }
    let lexed = lexer::tokenize(pattern, flags)?;
    let parsed = Pattern { root: parser::parse(&lexed)?, settings: lexed.settings, anchored: flags.anchored };
    validate::lookbehinds(&parsed)?;
    Ok(parsed)
}
