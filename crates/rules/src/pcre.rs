//! A `pcre` option: where its pattern stands in its value, and the flags that are the engine's own.

use crate::dialect::Dialect;
use crate::regex::Regex;
use crate::rule::{Rule, RuleOption};
use crate::text::unescaped;
use crate::values;
use rexgate_nfa::Expr;
use rexgate_syntax::{Error, Span};

/// The flags that select a buffer in Snort 2 and Suricata.
const BUFFER_FLAGS: [(u8, &str); 14] = [
    (b'U', "http_uri"),
    (b'I', "http_raw_uri"),
    (b'H', "http_header"),
    (b'D', "http_raw_header"),
    (b'P', "http_client_body"),
    (b'M', "http_method"),
    (b'C', "http_cookie"),
    (b'S', "http_stat_code"),
    (b'Y', "http_stat_msg"),
    (b'K', "http_raw_cookie"),
    (b'Q', "http_server_body"),
    (b'V', "http_user_agent"),
    (b'W', "http_host"),
    (b'Z', "http_raw_host"),
];

#[derive(Clone, Debug)]
pub(crate) struct Pcre {
    pub regex: Regex,
    pub negated: bool,
    pub relative: bool,
    /// The flag `O`: the engine never gives up on it.
    pub is_unlimited: bool,
    /// The buffer that a flag selects.
    pub buffer: Option<&'static str>,
    /// Plain groups capture only if the pattern is not valid otherwise.
    pub avoids_captures: bool,
    /// The engine tries it again from later starts, and `\G` and the flag `A` then hold there.
    pub is_retried: bool,
}

/// Where Suricata's list of capture variables starts, as in `/(a)/i, flow:name`.
pub(crate) fn captures_start(text: &[u8]) -> Option<usize> {
    let starts_list =
        |at: usize| [&b"flow:"[..], b"pkt:", b"alert:"].iter().any(|kind| text[at..].starts_with(kind));
    (0..text.len()).filter(|&at| starts_list(at)).find_map(|at| {
        let end = text[..at].iter().rposition(|byte| !b", ".contains(byte))? + 1;
        let close = text[..end].iter().rposition(|byte| !byte.is_ascii_alphabetic())?;
        let has_opening = text[..close].contains(&b'/');
        (text[close] == b'/' && has_opening && text[end..at].contains(&b',')).then_some(end)
    })
}

/// Whether the value is negated, and the range from its opening delimiter to its last flag.
fn locate(value: &[u8], dialect: Dialect) -> Result<(bool, Span), values::Fault> {
    let no_pattern = || ("this is no pattern between delimiters".into(), "write `pcre:\"/pattern/flags\";`");
    let is_bare = !value.strip_prefix(b"!").unwrap_or(value).trim_ascii_start().starts_with(b"\"");
    let (negated, mut text) = match values::quoted(value) {
        _ if is_bare && dialect == Dialect::Suricata => (value.starts_with(b"!"), 0..value.len()),
        Ok((negated, text, [])) if !text.is_empty() => (negated, text),
        Ok(_) => return Err(no_pattern()),
        Err(fault) => return Err(fault),
    };
    let inner = &value[text.clone()];
    if dialect == Dialect::Suricata {
        // Suricata skips whatever stands before the first slash.
        // A value that opens no quote may still close one.
        let whole = inner.trim_ascii_end();
        let whole = whole.strip_suffix(b"\"").filter(|_| is_bare).unwrap_or(whole);
        text.end = text.start + captures_start(inner).unwrap_or(whole.len());
        text.start += unescaped(inner, b'/').next().ok_or_else(no_pattern)?;
    } else if inner[0] == b'm' {
        text.start += 1;
    } else if inner[0] != b'/' {
        return Err(no_pattern());
    }
    if text.is_empty() { Err(no_pattern()) } else { Ok((negated, text)) }
}

impl Pcre {
    pub fn parse(rule: &Rule, option: &RuleOption, dialect: Dialect) -> Result<Self, Error> {
        let value = rule.value(option);
        let (negated, text) =
            locate(value, dialect).map_err(|(cause, help)| rule.error(option.span.clone(), cause, help))?;
        let (offset, column) = rule.text.place(option.value.start + text.start);
        let mut relative = false;
        let mut is_unlimited = false;
        let mut buffer = None;
        let regex = Regex::delimited(&value[text], offset, column, |flag| {
            let selected = BUFFER_FLAGS.iter().find(|known| known.0 == flag).map(|known| known.1);
            relative |= flag == b'R';
            is_unlimited |= flag == b'O';
            buffer = selected.or(buffer);
            b"RO".contains(&flag) || ((selected.is_some() || flag == b'B') && dialect != Dialect::Snort3)
        })?;
        let avoids_captures = dialect == Dialect::Suricata && captures_start(value).is_none();
        Ok(Self { regex, negated, relative, is_unlimited, buffer, avoids_captures, is_retried: false })
    }

    pub fn lower(&self) -> Result<Expr, Error> {
        let mut regex = self.regex.clone();
        regex.flags.no_auto_capture = self.avoids_captures;
        regex.lower(self.relative).or_else(|_| self.regex.lower(self.relative))
    }

    /// Whether it is tied to where PCRE is told to start.
    pub fn is_tied_to_start(&self) -> bool {
        let pattern = &self.regex.pattern;
        self.regex.flags.anchored || unescaped(pattern, b'\\').any(|at| pattern.get(at + 1) == Some(&b'G'))
    }
}
