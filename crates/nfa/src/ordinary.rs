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

/// What a letter costs after another. Rules look for words, and those are far likelier than random letters.
const WORD_BITS: f64 = 3.3;

/// A phrase's bytes. `\n` is CR LF, and `\xHH` any byte.
fn unescaped(line: &str) -> Vec<u8> {
    let line = line.replace("\\n", "\r\n");
    let mut parts = line.split("\\x");
    let mut bytes: Vec<u8> = parts.next().unwrap_or_default().into();
    for part in parts {
        bytes.extend(u8::from_str_radix(&part[..2], 16));
        bytes.extend(part[2..].bytes());
    }
    bytes
}

pub fn phrases() -> impl Iterator<Item = Vec<u8>> {
    PHRASES.lines().map(unescaped)
}

/// A few bytes as one number.
fn packed(bytes: &[u8]) -> u64 {
    bytes.iter().fold(1, |number, byte| number << 8 | u64::from(byte.to_ascii_lowercase()))
}

/// The stretches of the phrases, of `CONTEXT` bytes and one more.
static PIECES: LazyLock<FxHashSet<u64>> = LazyLock::new(|| {
    let pieces = |phrase: Vec<u8>| {
        phrase.windows(CONTEXT).chain(phrase.windows(CONTEXT + 1)).map(packed).collect::<Vec<_>>()
    };
    phrases().flat_map(pieces).collect()
});

/// The cost of a byte by itself. Text and padding are far more common than other bytes.
fn byte_bits(byte: u8) -> f64 {
    match byte.to_ascii_lowercase() {
        0 => 2.0,
        b' ' | b'\r' | b'\n' | 0xff => 4.0,
        b'a'..=b'z' | b'0'..=b'9' | b'/' | b'.' | 1 => 5.0,
        b'!'..=b'~' | 2..=8 => 6.0,
        _ => 8.0,
    }
}

/// The bits of `text`, whatever its case.
pub fn text_bits(text: &[u8]) -> f64 {
    let bits = |at: usize| {
        if is_continued(&text[at.saturating_sub(CONTEXT)..=at]) {
            PHRASE_BITS
        } else if text
            .windows(CONTEXT)
            .take(at + 1)
            .skip(at.saturating_sub(1))
            .any(|next| PIECES.contains(&packed(next)))
        {
            // It starts a phrase.
            byte_bits(text[at]) / 2.0
        } else {
            byte_bits(text[at])
        }
    };
    (0..text.len()).map(bits).sum()
}

/// The end of a text, as far back as it changes what the next byte costs.
#[derive(Clone, Copy, Default)]
pub struct Recent {
    bytes: [u8; CONTEXT + 1],
    length: usize,
}

impl Recent {
    /// The chance that `byte` comes next, and the end with it. Unlike `text_bits`, it does not look ahead, so a text is
    /// never likelier than its start.
    pub fn next(mut self, byte: u8) -> (f64, Self) {
        self.bytes.rotate_left(1);
        (self.bytes[CONTEXT], self.length) = (byte, self.length + 1);
        let recent = &self.bytes[(CONTEXT + 1).saturating_sub(self.length)..];
        let bits = match recent {
            _ if is_continued(recent) => PHRASE_BITS,
            [.., a, b] if a.is_ascii_alphabetic() && b.is_ascii_alphabetic() => WORD_BITS,
            _ => byte_bits(byte),
        };
        ((-bits).exp2(), self)
    }
}

/// Whether the last of these few bytes continues a run or a phrase.
fn is_continued(recent: &[u8]) -> bool {
    let is_run = matches!(recent, [.., a, b, c] if a.eq_ignore_ascii_case(b) && b.eq_ignore_ascii_case(c));
    is_run || (recent.len() >= CONTEXT && PIECES.contains(&packed(recent)))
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
