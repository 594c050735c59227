//! The named character sets: `\d` and its kin, POSIX names and Unicode properties.

use crate::settings::Settings;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

/// A set of code points. Without `(*UTF)`, only those below 256 count, as bytes.
pub type Set = ClassUnicode;

pub(crate) fn ranges(ranges: &[(u32, u32)]) -> Set {
    Set::new(
        ranges.iter().filter_map(|&(low, high)| {
            Some(ClassUnicodeRange::new(char::from_u32(low)?, char::from_u32(high)?))
        }),
    )
}

pub(crate) fn negated(mut set: Set, negate: bool) -> Set {
    if negate {
        set.negate();
    }
    set
}

/// Evaluates a class in the syntax of regex-syntax, which holds the Unicode tables.
fn table(class: &str) -> Option<Set> {
    match regex_syntax::Parser::new().parse(class).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(set)) => Some(set),
        _ => None,
    }
}

const HORIZONTAL: &str = r"[\t\x20\xA0\x{1680}\x{180E}\x{2000}-\x{200A}\x{202F}\x{205F}\x{3000}]";
const VERTICAL: &str = r"[\n-\r\x85\x{2028}\x{2029}]";
const SPACE: &str = r"[\p{Z}\t-\r\x85\x{180E}]";
const WORD: &str = r"[\p{L}\p{N}_]";

/// Adds the other cases of each member.
pub fn fold_case(set: &mut Set, settings: Settings) {
    if settings.utf || settings.ucp {
        return set.case_fold_simple();
    }
    let mut others = Vec::new();
    for range in set.iter() {
        for (first, last) in [(0x41, 0x5a), (0x61, 0x7a)] {
            let (low, high) = (u32::from(range.start()).max(first), u32::from(range.end()).min(last));
            if low <= high {
                others.push((low ^ 0x20, high ^ 0x20));
            }
        }
    }
    set.union(&ranges(&others));
}

/// The characters of `\w`.
pub fn word(settings: Settings) -> Set {
    shorthand(b'w', settings)
}

/// The set of `\d`, `\h`, `\s`, `\v` or `\w`; a capital letter negates it.
pub(crate) fn shorthand(letter: u8, settings: Settings) -> Set {
    let set = match letter.to_ascii_lowercase() {
        b'd' => posix(b"digit", settings),
        b's' => posix(b"space", settings),
        b'w' => posix(b"word", settings),
        b'h' => table(HORIZONTAL),
        _ => table(VERTICAL),
    };
    negated(set.expect("the built-in sets exist"), letter.is_ascii_uppercase())
}

pub(crate) fn posix(name: &[u8], settings: Settings) -> Option<Set> {
    let (ascii, unicode): (&[(u32, u32)], &str) = match name {
        b"alpha" => (&[(65, 90), (97, 122)], r"\p{L}"),
        b"lower" => (&[(97, 122)], r"\p{Ll}"),
        b"upper" => (&[(65, 90)], r"\p{Lu}"),
        b"alnum" => (&[(48, 57), (65, 90), (97, 122)], r"[\p{L}\p{N}]"),
        b"ascii" => (&[(0, 127)], r"[\x00-\x7F]"),
        b"blank" => (&[(9, 9), (32, 32)], HORIZONTAL),
        b"cntrl" => (&[(0, 31), (127, 127)], r"\p{Cc}"),
        b"digit" => (&[(48, 57)], r"\p{Nd}"),
        b"graph" => (&[(33, 126)], r"[\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}--[\x{61C}\x{180E}\x{2066}-\x{2069}]]"),
        b"print" => (&[(32, 126)], r"[\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}\p{Zs}--[\x{61C}\x{2066}-\x{2069}]]"),
        b"punct" => (&[(33, 47), (58, 64), (91, 96), (123, 126)], r"[\p{P}[\p{S}&&[\x00-\x7F]]]"),
        b"space" => (&[(9, 13), (32, 32)], SPACE),
        b"word" => (&[(48, 57), (65, 90), (95, 95), (97, 122)], WORD),
        b"xdigit" => (&[(48, 57), (65, 70), (97, 102)], "[0-9A-Fa-f]"),
        _ => return None,
    };
    if settings.ucp { table(unicode) } else { Some(ranges(ascii)) }
}

/// What `\p{name}` stands for.
pub(crate) enum Property {
    Known(Set),
    /// PCRE2 knows it, but the tables here do not.
    Opaque,
    Unknown,
}

pub(crate) fn property(name: &[u8]) -> Property {
    const BIDI_CLASSES: &str = "al an b bn cs en es et fsi l lre lri lro nsm on pdf pdi r rle rli rlo s ws";
    let name: String = name
        .iter()
        .filter(|byte| !b"_- \t\n\r".contains(byte))
        .map(|&byte| char::from(byte.to_ascii_lowercase()))
        .collect();
    let (key, value) = name.split_once([':', '=']).unwrap_or(("", &name));
    if !value.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'&') {
        return Property::Unknown;
    }
    let lookup = |key: &str| table(&format!(r"\p{{{key}{value}}}")).filter(|_| !value.starts_with("is"));
    let extensions = || {
        let mut script = lookup("sc=")?;
        script.union(&lookup("scx=")?);
        Some(script)
    };
    let is_bidi = |class: &str| BIDI_CLASSES.split(' ').any(|known| known == class);
    let set = match (key, value) {
        ("bc" | "bidiclass", _) if is_bidi(value) => return Property::Opaque,
        ("", _) if value.strip_prefix("bidi").is_some_and(is_bidi) => return Property::Opaque,
        ("" | "sc" | "script" | "scx" | "scriptextensions", "unknown" | "zzzz") => return Property::Opaque,
        ("sc" | "script", _) => lookup("sc="),
        ("scx" | "scriptextensions", _) => extensions(),
        ("", "any") => Some(ranges(&[(0, 0x10_ffff)])),
        ("", "ascii") => Some(ranges(&[(0, 127)])),
        ("", "cs") => Some(Set::empty()),
        ("", "l&" | "lc") => table(r"[\p{Lu}\p{Ll}\p{Lt}]"),
        ("", "xan") => table(r"[\p{L}\p{N}]"),
        ("", "xsp" | "xps") => table(SPACE),
        ("", "xwd") => table(WORD),
        ("", "xuc") => table(r"[$@`\xA0-\x{10FFFF}]"),
        ("", _) => match lookup("gc=") {
            // PCRE2 takes only the short names of general categories.
            Some(category) => (value.len() <= 2).then_some(category),
            None => extensions().or_else(|| lookup("")),
        },
        _ => None,
    };
    set.map_or(Property::Unknown, Property::Known)
}
