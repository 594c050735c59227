//! Tells which engines a rule can be meant for.

use crate::dialect::{Dialect, Dialects};
use crate::header::{Direction, Protocol};
use crate::item::Item;
use crate::keywords::{Keyword, classify};
use crate::rule::{Rule, RuleOption};

/// A file with more misfits than this is a mix, and tells nothing about its other rules.
const RULES_PER_MISFIT: usize = 50;

fn evidence(rule: &Rule) -> Dialects {
    let snort3 = Dialects::only(Dialect::Snort3);
    let suricata = Dialects::only(Dialect::Suricata);
    let mut dialects = Dialects::ANY;
    let mut has_content = false;
    for (at, option) in rule.options.iter().enumerate() {
        let name = option.name.as_str();
        let value = rule.value(option);
        has_content |= name.ends_with("content");
        dialects = dialects.narrowed(match (name, classify(name)) {
            ("content", _) if !value.ends_with(b"\"") => snort3,
            ("service" | "bufferlen" | "raw_data" | "rem" | "regex", _) => snort3,
            (
                "startswith" | "endswith" | "bsize" | "xbits" | "app-layer-event" | "dns_query" | "tls_sni",
                _,
            ) => suricata,
            (_, Keyword::Transform(_)) => suricata,
            (_, Keyword::Buffer(..)) if name.contains('.') => suricata,
            (_, Keyword::HttpModifier(..)) if !has_content || !value.is_empty() => snort3,
            // As a sticky buffer it would hold nothing.
            (_, Keyword::HttpModifier(..)) if !rule.options[at..].iter().any(is_test) => Dialects::CLASSIC,
            ("protected_content" | "http_encode", _) => Dialects::only(Dialect::Snort2),
            ("urilen" | "uricontent", _) | (_, Keyword::Modifier) => Dialects::CLASSIC,
            ("pcre", _) => {
                let flags: Vec<&u8> =
                    value.iter().rev().skip(1).take_while(|byte| byte.is_ascii_alphabetic()).collect();
                let has = |letters: &[u8]| flags.iter().any(|flag| letters.contains(flag));
                match () {
                    () if !value.ends_with(b"\"")
                        || value.starts_with(b"/")
                        || crate::pcre::captures_start(value).is_some() =>
                    {
                        suricata
                    }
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
    dialects.narrowed(match rule.header.protocol {
        _ if rule.header.is_short => snort3,
        _ if rule.header.direction == Direction::Transaction => suricata,
        Protocol::Service(_) | Protocol::File => Dialects::ANY.without(Dialect::Snort2),
        _ => Dialects::ANY,
    })
}

fn is_test(option: &RuleOption) -> bool {
    matches!(classify(&option.name), Keyword::Payload | Keyword::LeftOut { .. } | Keyword::Unknown)
}

fn rules(items: &[Item]) -> impl Iterator<Item = &Rule> {
    items.iter().filter_map(|item| if let Item::Rule(rule) = item { Some(&**rule) } else { None })
}

/// Whether a file must be Snort 3's, judged by its items as another engine would read them.
pub(crate) fn needs_snort3(items: &[Item]) -> bool {
    // A line that is no rule at all has no header.
    rules(items).any(|rule| evidence(rule).is(Dialect::Snort3) || rule.options.is_empty())
}

/// Gives each rule the dialects that fit it and nearly all of its file.
pub(crate) fn settle(items: &mut [Item], chosen: Option<Dialect>) {
    let own: Vec<Dialects> =
        rules(items).map(|rule| chosen.map_or_else(|| evidence(rule), Dialects::only)).collect();
    let misfits = |dialect: Dialect| own.iter().filter(|dialects| !dialects.may_be(dialect)).count();
    let fewest = Dialects::ANY.iter().map(misfits).min().unwrap_or(0);
    let is_one_dialect = fewest * RULES_PER_MISFIT <= own.len();
    let file =
        Dialects::of(Dialects::ANY.iter().filter(|&dialect| is_one_dialect && misfits(dialect) == fewest));
    let rules =
        items.iter_mut().filter_map(|item| if let Item::Rule(rule) = item { Some(rule) } else { None });
    for (rule, own) in rules.zip(own) {
        rule.dialects = own.narrowed(file);
    }
}
