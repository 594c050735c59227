//! A model of ordinary traffic that needs no sample: how surprising a text is, in bits.
//!
//! A byte costs what its kind does, unless it continues a phrase that protocols use all the time. So
//! `User-Agent: Mozilla` is worth less than `kiwi`. The model only ranks conditions; no match depends on it.

use crate::expr::{Expr, Form};
use crate::symbol::Symbols;
use rustc_hash::FxHashSet;
use std::sync::LazyLock;

/// Phrases of common protocols and file formats, one a line, in lower case.
const PHRASES: &str = include_str!("ordinary.txt");
/// A phrase is recognized by this many bytes in a row.
const CONTEXT: usize = 3;
/// What a byte costs that continues a phrase.
const PHRASE_BITS: f64 = 0.6;

/// The stretches of the phrases, of `CONTEXT` bytes and one more.
static PIECES: LazyLock<FxHashSet<Vec<u8>>> = LazyLock::new(|| {
    let phrases = PHRASES.lines().map(|line| line.replace("\\n", "\r\n").into_bytes());
    let pieces = |phrase: Vec<u8>| {
        let lengths = CONTEXT..=CONTEXT + 1;
        lengths
            .flat_map(|length| phrase.windows(length).map(<[u8]>::to_vec).collect::<Vec<_>>())
            .collect::<Vec<_>>()
    };
    phrases.flat_map(pieces).collect()
});

/// The cost of a byte by itself. Text and padding are far more common than other bytes.
fn byte_bits(byte: u8) -> f64 {
    match byte {
        0 => 2.0,
        b' ' | b'\r' | b'\n' | 0xff => 4.0,
        b'a'..=b'z' | b'0'..=b'9' | b'/' | b'.' | 1 => 5.0,
        b'!'..=b'~' => 6.0,
        _ => 8.0,
    }
}

/// The bits of `text`, whatever its case.
pub fn text_bits(text: &[u8]) -> f64 {
    let text = text.to_ascii_lowercase();
    let bits = |at: usize| {
        let recent = &text[at.saturating_sub(CONTEXT)..=at];
        let continues_run = at >= 2 && text[at - 2..at] == [text[at]; 2];
        if continues_run || (recent.len() >= CONTEXT && PIECES.contains(recent)) {
            PHRASE_BITS
        } else if text
            .windows(CONTEXT)
            .take(at + 1)
            .skip(at.saturating_sub(1))
            .any(|next| PIECES.contains(next))
        {
            // It starts a phrase.
            byte_bits(text[at]) / 2.0
        } else {
            byte_bits(text[at])
        }
    };
    (0..text.len()).map(bits).sum()
}

/// The one byte of a class, in either case.
pub fn letter(class: Symbols) -> Option<u8> {
    let byte = class.iter_bytes().next()?;
    class.is_subset(Symbols::bytes([byte]).caseless()).then_some(byte.to_ascii_lowercase())
}

/// The bits of the least surprising match of `expr`. Only literal text counts.
pub fn bits(expr: &Expr) -> f64 {
    let as_letter = |item: &Expr| if let Form::Class(class) = item.form() { letter(*class) } else { None };
    match expr.form() {
        Form::Class(_) => text_bits(as_letter(expr).as_slice()),
        Form::Concat(items) => {
            let stretches = items.chunk_by(|a, b| as_letter(a).is_some() && as_letter(b).is_some());
            let of = |stretch: &[Expr]| match stretch {
                [only] => bits(only),
                _ => text_bits(&stretch.iter().filter_map(as_letter).collect::<Vec<_>>()),
            };
            stretches.map(of).sum()
        }
        Form::Alt(items) => items.iter().map(bits).reduce(f64::min).unwrap_or(0.0),
        Form::Repeat { body, min: 1.., .. } | Form::Subject(body) | Form::Choice { wide: body, .. } => {
            bits(body)
        }
        _ => 0.0,
    }
}
