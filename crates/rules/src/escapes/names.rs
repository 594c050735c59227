//! The names of HTTP headers, as the detector of repeated ones tells them apart: by their length, and by the class of their
//! last letter. A gate has that detector as a circuit of its own, from these constants.

use super::forms::regex;
use rexgate_nfa::{Expr, Symbols};

/// Longer names count as so long.
pub const LONGEST: usize = 26;
/// Only their first letters tell `Keep-Alive` from `Set-Cookie`, so a K at the start of a name of this length counts too.
pub const K_LENGTH: usize = 10;
/// A head runs from this to an empty line. Every strict start line has it.
pub const VERSION: &[u8] = b"HTTP/1.";
/// These keep apart the common names of each length, such as `Host`, `Date`, `ETag` and `Vary`. All other bytes are one more class.
const LAST_LETTERS: [&[u8]; 7] = [b"e", b"tc", b"nd", b"sg", b"rl", b"yh", b"ap"];

pub fn class_of(last_byte: u8) -> usize {
    let letter = last_byte.to_ascii_lowercase();
    LAST_LETTERS.iter().position(|letters| letters.contains(&letter)).unwrap_or(LAST_LETTERS.len())
}

/// Two lines of heads whose names are not told apart. A line after a bare line feed is `header-form`.
pub(crate) fn repeated_header() -> Expr {
    let in_head = Expr::concat([Expr::literal(VERSION, false), regex(r"(?:.(?<!\n\r\n))*")]).behind();
    let class = |class: usize| Symbols::bytes((0..=u8::MAX).filter(|&byte| class_of(byte) == class));
    let classes: Vec<Symbols> = (0..=LAST_LETTERS.len()).map(class).collect();
    let shapes = (1..=LONGEST).flat_map(|length| match length {
        K_LENGTH => [r"[Kk]", r"[^Kk:\n]"].map(|first| format!(r"{first}[^:\n]{{{}}}", length - 1)).to_vec(),
        LONGEST => vec![format!(r"[^:\n]{{{length},}}")],
        _ => vec![format!(r"[^:\n]{{{length}}}")],
    });
    let names = shapes.map(|shape: String| regex(&format!(r"\r\n{shape}")).behind());
    let twice = |name: &Expr, last: Symbols| {
        let colon =
            Expr::concat([in_head.clone(), name.clone(), Expr::prev(last), Expr::literal(b":", false)]);
        Expr::concat([colon.clone(), Expr::gap(0, None), colon])
    };
    Expr::alt(names.flat_map(|name| classes.iter().map(|&last| twice(&name, last)).collect::<Vec<_>>()))
}
