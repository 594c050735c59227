//! One rule's header and options, as text.

use crate::dialect::Dialects;
use crate::header::Header;
use crate::keywords::{Keyword, classify};
use crate::text::{Text, to_text, unescaped};
use rexgate_syntax::{Error, Span};

const MAX_RULE_BYTES: usize = 1 << 20;
const MAX_OPTIONS: usize = 1024;

/// One `name:value;`. Its spans are in the rule's text.
#[derive(Clone, Debug)]
pub(crate) struct RuleOption {
    pub name: String,
    pub span: Span,
    pub value: Span,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) text: Text,
    pub(crate) options: Vec<RuleOption>,
    /// The engines that it can be meant for, by its own syntax and that of its file.
    pub dialects: Dialects,
    pub span: Span,
    pub header: Header,
    pub gid: u32,
    pub sid: Option<u64>,
    pub rev: Option<u32>,
    pub msg: Option<String>,
    /// What is wrong with its form. Faults in the options' values come out when it is planned.
    pub faults: Vec<Error>,
}

/// The length of the value at the start of `text`: up to the first free `;` that is not inside quotes.
fn value_length(text: &[u8], is_pattern: bool) -> usize {
    let mut quotes = unescaped(text, b'"');
    let opens = |&open: &usize| matches!(text[..open].trim_ascii(), b"" | b"!");
    let ends_value = |&close: &usize| matches!(text[close + 1..].trim_ascii_start(), [] | [b';' | b',', ..]);
    let close = quotes.next().filter(opens).and_then(|open| {
        let delimiter = if text.get(open + 1) == Some(&b'm') { text.get(open + 2) } else { Some(&b'/') };
        let ends_pattern = |&close: &usize| {
            text[open + 1..close].iter().skip(1).rfind(|byte| !byte.is_ascii_alphabetic()) == delimiter
        };
        let first = quotes.next()?;
        let of_pattern = is_pattern.then(|| {
            [first].into_iter().chain(quotes).find(|close| ends_value(close) && ends_pattern(close))
        });
        // A pattern without its closing delimiter must not swallow the options after it.
        let swallows = |&close: &usize| {
            close > first
                && ends_value(&first)
                && text[first..close].windows(6).any(|next| next == b"pcre:\"")
        };
        of_pattern.flatten().filter(|close| !swallows(close)).or(Some(first).filter(ends_value))
    });
    let from = close.map_or(0, |close| close + 1);
    from + unescaped(&text[from..], b';').next().unwrap_or(text.len() - from)
}

/// Whether a message has lost its closing `";`. Bare quotes are fine, but not one that opens an option's value.
fn swallows_option(message: &[u8]) -> bool {
    unescaped(message, b'"').any(|at| {
        let before = to_text(&message[..at]);
        let Some(before) = before.trim_end_matches(['!', ' ']).strip_suffix(':') else { return false };
        let name = before.rsplit([' ', '"', ';', '\t']).next().unwrap_or_default();
        classify(name) != Keyword::Unknown
    })
}

/// Whether a value that has no quotes of its own has lost its `;`, and so holds the next option.
fn has_run_on(name: &str, value: &[u8]) -> bool {
    // The engines take any text for these. A quoted value is checked where it is read.
    const FREE_TEXT: [&str; 7] = ["msg", "metadata", "reference", "rem", "content", "pcre", "regex"];
    let text = to_text(value);
    let outside_quotes = text.replace("\\\"", "").split('"').step_by(2).collect::<Vec<_>>().join("\"");
    let is_option = |word: &str| match word.split_once(':') {
        Some((keyword, _)) => classify(keyword) != Keyword::Unknown,
        None => matches!(classify(word), Keyword::Buffer(..) | Keyword::HttpModifier(..)) || word == "nocase",
    };
    // A list goes on after a comma, and Snort 3 has words like keywords in some.
    let mut later_words = outside_quotes.split(',').flat_map(|item| item.split_whitespace().skip(1));
    !FREE_TEXT.contains(&name) && classify(name) != Keyword::Unknown && later_words.any(is_option)
}

impl Rule {
    pub(crate) fn parse(text: Text) -> Self {
        let end = text.bytes.trim_ascii_end().len();
        let start = end - text.bytes.trim_ascii().len();
        let open = text.bytes.iter().position(|&byte| byte == b'(');
        let words =
            to_text(&text.bytes[..open.unwrap_or(end)]).split_whitespace().collect::<Vec<_>>().join(" ");
        let header = Header::parse(&words);
        let has_header = header.is_some();
        let mut rule = Self {
            span: text.span(start..end),
            header: header.unwrap_or_else(|| Header::open(words)),
            text,
            options: Vec::new(),
            dialects: Dialects::ANY,
            gid: 1,
            sid: None,
            rev: None,
            msg: None,
            faults: Vec::new(),
        };
        if end - start > MAX_RULE_BYTES {
            rule.fault(
                start..end,
                &format!("this rule has {} bytes, and the limit is {MAX_RULE_BYTES}", end - start),
                "split it",
            );
            return rule;
        }
        let Some(open) = open else {
            rule.fault(
                start..end,
                "this is no rule",
                "write `ACTION PROTOCOL ... (OPTIONS)`, or put `#` before it",
            );
            return rule;
        };
        if !has_header {
            rule.fault(start..open, "this is no rule header", "write one like `alert tcp any any -> any 80`");
        }
        let closed = rule.text.bytes[end - 1] == b')';
        rule.read_options(open + 1, end - usize::from(closed));
        if !closed {
            rule.fault(open..open + 1, "this rule is never closed", "end it with `)`");
        }
        rule.read_identity();
        if rule.sid.is_none() && rule.faults.is_empty() {
            rule.fault(start..open, "this rule has no sid", "add one, like `sid:1000001;`");
        }
        rule
    }

    pub(crate) fn error(&self, span: Span, cause: impl Into<String>, help: impl Into<String>) -> Error {
        Error::new(self.text.span(span), cause, help)
    }

    fn fault(&mut self, span: Span, cause: &str, help: &str) {
        self.faults.push(self.error(span, cause, help));
    }

    pub(crate) fn value(&self, option: &RuleOption) -> &[u8] {
        &self.text.bytes[option.value.clone()]
    }

    /// Whether it only switches another rule with its sid on or off, as Snort 3's rules with `enable` do.
    pub(crate) fn is_state_stub(&self) -> bool {
        let is_remark = |option: &RuleOption| classify(&option.name) == Keyword::Remark;
        self.faults.is_empty() && self.has("enable") && self.options.iter().all(is_remark)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.options.iter().any(|option| option.name == name)
    }

    /// The whole rule, on one line and without comments.
    pub fn written(&self) -> String {
        to_text(self.text.bytes.trim_ascii())
    }

    /// The options that are about the payload, as text.
    pub fn payload_text(&self) -> Vec<u8> {
        let is_payload =
            |option: &&RuleOption| !matches!(classify(&option.name), Keyword::Remark | Keyword::Host);
        (self.options.iter().filter(is_payload))
            .flat_map(|option| [option.name.as_bytes(), b":", self.value(option), b";"])
            .flatten()
            .copied()
            .collect()
    }

    /// The items between commas in the values of all options with this name, in lower case.
    pub(crate) fn items(&self, name: &str) -> Vec<String> {
        let values = self.options.iter().filter(|option| option.name == name);
        let items = values.flat_map(|option| self.value(option).split(|&byte| byte == b','));
        items.map(|item| to_text(item.trim_ascii()).trim_matches('"').to_ascii_lowercase()).collect()
    }

    fn read_options(&mut self, mut at: usize, end: usize) {
        loop {
            let bytes = &self.text.bytes[..end.max(at)];
            let skip = |at: usize, also: &[u8]| {
                at + bytes[at..]
                    .iter()
                    .take_while(|byte| byte.is_ascii_whitespace() || also.contains(byte))
                    .count()
            };
            let start = skip(at, b";");
            if start >= end {
                return;
            }
            if self.options.len() + self.faults.len() == MAX_OPTIONS {
                return self.fault(
                    start..end,
                    &format!("this rule has more than the limit of {MAX_OPTIONS} options"),
                    "split it",
                );
            }
            let length = bytes[start..]
                .iter()
                .take_while(|byte| byte.is_ascii_alphanumeric() || b"_.-".contains(byte))
                .count();
            let name = to_text(&bytes[start..start + length]).to_ascii_lowercase();
            let after = skip(start + length, b"");
            let first = if bytes.get(after) == Some(&b':') { skip(after + 1, b"") } else { after };
            at = first + value_length(&bytes[first..], name == "pcre" || name == "regex");
            let value = first..first + bytes[first..at].trim_ascii_end().len();
            let span = start..if value.is_empty() { start + length } else { value.end };
            if length == 0 || (first == after && !value.is_empty()) {
                self.fault(
                    span,
                    "this is no option",
                    "write `name;` or `name:value;`, and `\\;` for a `;` in a value",
                );
            } else if has_run_on(&name, &bytes[value.clone()]) {
                self.fault(
                    span,
                    &format!("`{name}` runs into the option after it"),
                    "end each option with `;`",
                );
            } else {
                self.options.push(RuleOption { name, span, value });
            }
        }
    }

    fn read_identity(&mut self) {
        for option in self.options.clone() {
            let number = || to_text(self.value(&option)).trim_matches('"').parse::<u64>().ok();
            let small = || u32::try_from(number()?).ok();
            let understood = match option.name.as_str() {
                "sid" => number().map(|sid| self.sid = Some(sid)),
                "gid" => small().map(|gid| self.gid = gid),
                "rev" => small().map(|rev| self.rev = Some(rev)),
                "msg" => {
                    self.read_message(&option);
                    continue;
                }
                _ => continue,
            };
            if understood.is_none() {
                self.fault(
                    option.span,
                    "this needs a whole number",
                    "write digits only, and end the option with `;`",
                );
            }
        }
    }

    fn read_message(&mut self, option: &RuleOption) {
        let value = self.value(option);
        let inner = value.strip_prefix(b"\"").map_or(Some(value), |rest| rest.strip_suffix(b"\""));
        let Some(inner) = inner.filter(|inner| !swallows_option(inner)) else {
            return self.fault(
                option.span.clone(),
                "the quotes of this message do not pair up",
                "end it with `\";`, and write `\\\"` inside it",
            );
        };
        let escapes: Vec<usize> = unescaped(inner, b'\\')
            .filter(|&at| inner.get(at + 1).is_some_and(|next| b"\"\\;:".contains(next)))
            .collect();
        let plain: Vec<u8> =
            (0..inner.len()).filter(|at| escapes.binary_search(at).is_err()).map(|at| inner[at]).collect();
        self.msg = Some(to_text(&plain));
    }
}
