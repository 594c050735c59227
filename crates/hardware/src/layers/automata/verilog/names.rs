//! The names of nets. Each tells an engineer which signature or class it belongs to.
//!
//! | Name | Net |
//! |---|---|
//! | `sid_2417_match`, `pattern_admin_match` | The signature's result |
//! | `sid_2417_s4` | Its fifth net. Others may use it too. |
//! | `is_digit`, `is_digit_lane3` | A class line |
//! | `lane3_bit8` | A bit of a symbol |
//! | `..._reg`, `..._reg2` | The same net one clock later, and two |

use crate::verilog::Label;
use crate::verilog::names::{Unique, identifiers};
use crate::verilog::text::comment;
use rexgate_nfa::{EOF, Symbols};

/// A signature in the Verilog.
#[derive(Clone)]
pub(crate) struct Named {
    /// The start of its nets' names.
    pub prefix: String,
    /// Safe in a comment.
    pub comment: String,
}

/// Longer names make a waveform hard to read.
const MAX_CLASS_CHARS: usize = 32;

pub(crate) fn signatures(labels: &[Label]) -> Vec<Named> {
    let prefixes = identifiers(labels.iter().enumerate(), str::to_string);
    let name = |(index, (label, prefix)): (usize, (&Label, String))| Named {
        prefix,
        comment: format!("signature {index}: {}", comment(&label.about)),
    };
    labels.iter().zip(prefixes).enumerate().map(name).collect()
}

fn byte_name(byte: u8) -> String {
    const WORDS: [(u8, &str); 16] = [
        (0, "nul"),
        (b'\t', "tab"),
        (b'\n', "lf"),
        (b'\r', "cr"),
        (b' ', "blank"),
        (b'"', "quote"),
        (b'%', "percent"),
        (b'&', "ampersand"),
        (b',', "comma"),
        (b'-', "minus"),
        (b'.', "dot"),
        (b'/', "slash"),
        (b':', "colon"),
        (b'=', "equals"),
        (b'?', "question"),
        (b'\\', "backslash"),
    ];
    match WORDS.iter().find(|word| word.0 == byte) {
        Some(word) => word.1.into(),
        // Some tools ignore the case of names.
        None if byte.is_ascii_uppercase() => format!("upper_{}", char::from(byte.to_ascii_lowercase())),
        None if byte.is_ascii_alphanumeric() => char::from(byte).into(),
        None => format!("x{byte:02x}"),
    }
}

/// Words for a set of bytes: the usual classes in it, and then its other members.
fn members(mut rest: Symbols) -> Vec<String> {
    type Holds = fn(&u8) -> bool;
    let usual: [(&str, Holds); 8] = [
        ("word", |byte| byte.is_ascii_alphanumeric() || *byte == b'_'),
        ("alnum", u8::is_ascii_alphanumeric),
        ("alpha", u8::is_ascii_alphabetic),
        ("hex", u8::is_ascii_hexdigit),
        ("digit", u8::is_ascii_digit),
        ("lower", u8::is_ascii_lowercase),
        ("upper", u8::is_ascii_uppercase),
        ("space", |byte| b"\t\n\x0b\x0c\r ".contains(byte)),
    ];
    let letters = (b'a'..=b'z')
        .map(|letter| (format!("{}_nocase", char::from(letter)), Symbols::bytes([letter]).caseless()));
    let mut words = Vec::new();
    for (word, set) in usual
        .map(|(word, holds)| (word.into(), Symbols::bytes((0..=255).filter(holds))))
        .into_iter()
        .chain(letters)
    {
        if set.is_subset(rest) {
            rest = rest - set;
            words.push(word);
        }
    }
    let bytes: Vec<u8> = rest.iter_bytes().collect();
    for run in bytes.chunk_by(|a, b| a + 1 == *b) {
        match run {
            [first, _, .., last] => words.push(format!("{}_to_{}", byte_name(*first), byte_name(*last))),
            _ => words.extend(run.iter().copied().map(byte_name)),
        }
    }
    words
}

pub(crate) fn classes(classes: &[Symbols]) -> Vec<String> {
    let mut unique = Unique::default();
    let name = |(number, class): (usize, &Symbols)| {
        let bytes = Symbols::bytes(class.iter_bytes());
        let mut words = match bytes.byte_count() {
            256 => vec!["byte".into()],
            129.. => vec![format!("not_{}", members(Symbols::BYTES - bytes).join("_"))],
            _ => members(bytes),
        };
        words.extend(class.contains(EOF).then(|| "eof".into()));
        let mut name = words.join("_or_");
        if name.len() > MAX_CLASS_CHARS {
            name = format!("{}_etc", name[..MAX_CLASS_CHARS].trim_end_matches('_'));
        }
        unique.take(format!("is_{name}"), &format!("_no{number}"))
    };
    classes.iter().enumerate().map(name).collect()
}
