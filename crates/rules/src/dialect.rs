//! Tells which engines a rule can be meant for.

use crate::keywords::{self, Keyword};
use crate::{Item, Rule};

/// A rule language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Snort 2.9.
    Snort2,
    /// Snort 3.
    Snort3,
    /// Suricata.
    Suricata,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Self] = &[Self::Snort2, Self::Snort3, Self::Suricata];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        ["snort2", "snort3", "suricata"][self as usize]
    }
}

/// The dialects that are still possible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialects(u8);

impl Dialects {
    pub const ANY: Self = Self(7);
    const CLASSIC: Self = Self(5);
    const SNORT: Self = Self(3);

    const fn only(dialect: Dialect) -> Self {
        Self(1 << dialect as u8)
    }

    pub fn may_be(self, dialect: Dialect) -> bool {
        self.0 & Self::only(dialect).0 != 0
    }

    pub fn is(self, dialect: Dialect) -> bool {
        self == Self::only(dialect)
    }

    /// Those in both sets, or these if there are none.
    fn narrowed(self, other: Self) -> Self {
        if self.0 & other.0 == 0 { self } else { Self(self.0 & other.0) }
    }
}

fn evidence(rule: &Rule) -> Dialects {
    let (snort3, suricata) = (Dialects::only(Dialect::Snort3), Dialects::only(Dialect::Suricata));
    let fields = rule.fields();
    let mut dialects = Dialects::ANY;
    let mut has_content = false;
    for option in &rule.options {
        let (name, value) = (option.name.as_str(), rule.value(option));
        has_content |= name.ends_with("content");
        dialects = dialects.narrowed(match (name, keywords::classify(name)) {
            ("content", _) if !value.ends_with(b"\"") => snort3,
            ("service" | "bufferlen" | "raw_data" | "rem" | "regex", _) => snort3,
            (
                "startswith" | "endswith" | "bsize" | "xbits" | "app-layer-event" | "dns_query" | "tls_sni",
                _,
            ) => suricata,
            (_, Keyword::Transform(_)) => suricata,
            (_, Keyword::Buffer(_)) if name.contains('.') => suricata,
            (_, Keyword::HttpModifier) if !has_content || !value.is_empty() => snort3,
            ("protected_content" | "http_encode", _) => Dialects::only(Dialect::Snort2),
            ("urilen" | "uricontent", _) | (_, Keyword::Modifier) => Dialects::CLASSIC,
            ("pcre", _) => {
                let flags: Vec<&u8> =
                    value.iter().rev().skip(1).take_while(|byte| byte.is_ascii_alphabetic()).collect();
                let has = |letters: &[u8]| flags.iter().any(|flag| letters.contains(flag));
                match () {
                    () if has(b"QVWZ") => suricata,
                    () if has(b"K") => Dialects::only(Dialect::Snort2),
                    () if has(b"BUIHDPMCSY") => Dialects::CLASSIC,
                    () if value.starts_with(b"\"m") => Dialects::SNORT,
                    () => Dialects::ANY,
                }
            }
            _ => Dialects::ANY,
        });
    }
    dialects.narrowed(match fields[..] {
        [_] | [_, _] => snort3,
        [_, _, _, _, "=>", ..] => suricata,
        [_, "tcp" | "udp" | "ip" | "icmp", ..] => Dialects::ANY,
        _ => Dialects(snort3.0 | suricata.0),
    })
}

/// Gives each rule the dialects that fit it and nearly all of its file.
pub(crate) fn settle(items: &mut [Item], chosen: Option<Dialect>) {
    let mut rules: Vec<&mut Rule> = items
        .iter_mut()
        .filter_map(|item| if let Item::Rule(rule) = item { Some(rule) } else { None })
        .collect();
    rules.iter_mut().for_each(|rule| rule.dialects = chosen.map_or_else(|| evidence(rule), Dialects::only));
    let misfits = |dialect: Dialect| rules.iter().filter(|rule| !rule.dialects.may_be(dialect)).count();
    let fewest = Dialect::ALL.iter().map(|&dialect| misfits(dialect)).min().unwrap_or(0);
    let fits =
        Dialect::ALL.iter().filter(|&&dialect| misfits(dialect) == fewest && fewest * 50 <= rules.len());
    let file = Dialects(fits.fold(0, |set, &dialect| set | Dialects::only(dialect).0));
    rules.iter_mut().for_each(|rule| rule.dialects = rule.dialects.narrowed(file));
}
