//! Cuts a rule file into statements, without its comments.
//!
//! A rule ends with its `)`, or else just before the next line that starts a statement. So one bad rule
//! never hides the next.

use crate::item::Item;
use crate::rule::Rule;
use crate::text::{Text, entries, lines, to_text, unescaped};
use crate::variables::declared;
use rexgate_syntax::Error;

const ACTIONS: &str = "alert log pass activate dynamic drop sdrop block react rewrite reject rejectsrc \
    rejectdst rejectboth config file_id";
/// Statements of a Snort 2 configuration that hold no signature.
const SETTINGS: &str = "config preprocessor output threshold suppress event_filter rate_filter \
    attribute_table dynamicpreprocessor dynamicengine dynamicdetection";
const DIRECTIONS: [&[u8]; 4] = [b"->", b"<>", b"=>", b"<-"];

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn is_one_of(word: &[u8], list: &str) -> bool {
    list.split(' ').any(|known| known.as_bytes() == word)
}

/// Whether `text` starts like a rule. It may go on past the line, because Snort 3 headers can.
fn starts_rule(text: &[u8]) -> bool {
    /// So much is looked at after the first line, which may be of any length.
    const LATER_BYTES: usize = 4096;
    let first_line = text.iter().position(|&byte| byte == b'\n').unwrap_or(text.len());
    let text = &text[..text.len().min(first_line + LATER_BYTES)];
    // Every line of a long list comes here, and its first words settle nearly all.
    let mut first =
        words(text).filter(|word| *word != b"\\").flat_map(|word| word.split(|&byte| byte == b'(').next());
    let is_action = first.next().is_some_and(|word| is_one_of(word, ACTIONS));
    if !is_action && !first.nth(3).is_some_and(|word| DIRECTIONS.contains(&word)) {
        return false;
    }
    let mut parts = text.splitn(2, |&byte| byte == b'(');
    let header: Vec<&[u8]> = words(parts.next().unwrap_or_default()).filter(|word| *word != b"\\").collect();
    let body = parts.next().unwrap_or_default().trim_ascii_start();
    let keyword = body.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(byte)).count();
    let has_option = (keyword > 0 && matches!(body[keyword..].trim_ascii_start().first(), Some(b':' | b';')))
        || body.starts_with(b"#");
    // A list of addresses may be so long that no more of the header is seen.
    let has_list = header.get(2).is_some_and(|word| word.starts_with(b"[") || word.starts_with(b"!["));
    let has_direction = has_list || header.iter().skip(2).any(|word| DIRECTIONS.contains(word));
    match header.first() {
        Some(&action) if is_one_of(action, ACTIONS) => has_option || has_direction,
        // A rule type of the user's own.
        Some(action) => {
            has_option
                && header.get(4).is_some_and(|word| DIRECTIONS.contains(word))
                && action.iter().all(|byte| byte.is_ascii_alphabetic() || *byte == b'_')
        }
        None => false,
    }
}

fn starts_directive(line: &[u8]) -> bool {
    match words(line).take(3).collect::<Vec<_>>()[..] {
        [b"include", path] => path.iter().any(|byte| b"./$".contains(byte)),
        [b"include", path, _] => path.starts_with(b"\"") || line.to_ascii_lowercase().ends_with(b".rules"),
        [keyword, name, _] => {
            declared(keyword).is_some()
                && name.iter().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || *byte == b'_')
        }
        _ => false,
    }
}

/// Whether a rule, an `include` or a variable starts with the line at `offset`.
fn starts_statement(text: &[u8], (offset, line): (usize, &[u8])) -> bool {
    let is_disabled_in_snort_2 = line.strip_prefix(b";").is_some_and(starts_rule);
    starts_rule(&text[offset..]) || starts_directive(line) || is_disabled_in_snort_2
}

/// Whether some line starts a rule, an `include` or a variable.
pub(crate) fn is_rule_file(text: &[u8]) -> bool {
    entries(text).any(|entry| starts_statement(text, entry))
}

/// Whether the first line that counts is one of a rule file.
pub(crate) fn starts_with_statement(text: &[u8]) -> bool {
    let is_setting = |line: &[u8]| {
        [&b"/*"[..], b"config ", b";", b"preprocessor "].iter().any(|start| line.starts_with(start))
    };
    entries(text).next().is_some_and(|entry| is_setting(entry.1) || starts_statement(text, entry))
}

/// Whether some line starts a rule that no one would take for a pattern.
pub(crate) fn has_rule(text: &[u8]) -> bool {
    text.windows(4).any(|word| word == b"sid:")
        && entries(text).any(|(offset, _)| starts_rule(&text[offset..]))
}

/// Whose comments a file has.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Comments {
    /// Those of any engine, where no other engine would take them for a part of a rule.
    #[default]
    Any,
    /// Also inside a value, and from `#begin` to `#end`.
    Snort3,
}

#[derive(Default)]
struct Reader {
    items: Vec<Item>,
    text: Text,
    in_quotes: bool,
    /// Where the open `/*`, or the open `#begin`, is.
    comment: Option<usize>,
    block: Option<usize>,
    in_rule_type: bool,
    comments: Comments,
    /// The statement has gone on past a line without a final `\`, as only Snort 3's can.
    is_free_form: bool,
}

/// Whether the line at `offset` starts with `marker`, in its first column.
fn is_marked(file: &[u8], offset: usize, marker: &[u8]) -> bool {
    let is_first = offset == 0 || file[offset - 1] == b'\n';
    is_first && file[offset..].get(..marker.len()).is_some_and(|word| word.eq_ignore_ascii_case(marker))
}

pub(crate) fn has_blocks(file: &[u8]) -> bool {
    lines(file).any(|(offset, _)| is_marked(file, offset, b"#begin"))
}

pub(crate) fn read(file: &[u8], comments: Comments) -> Vec<Item> {
    let mut reader = Reader { comments, ..Reader::default() };
    let blocks = comments == Comments::Snort3;
    for (offset, line) in lines(file) {
        let first_word = words(line).next().unwrap_or_default().to_ascii_lowercase();
        let opens_block = blocks && reader.comment.is_none() && is_marked(file, offset, b"#begin");
        if reader.block.is_some() || opens_block {
            reader.block = reader.block.or(Some(offset)).filter(|_| !is_marked(file, offset, b"#end"));
            continue;
        }
        let is_idle = reader.text.bytes.trim_ascii().is_empty();
        if reader.comment.is_none() && (line.starts_with(b"#") || (is_idle && line.starts_with(b";"))) {
            continue;
        }
        if reader.in_rule_type || (is_idle && first_word == b"ruletype") {
            reader.in_rule_type = !line.ends_with(b"}");
            continue;
        }
        let starts = (is_one_of(&first_word, ACTIONS) && starts_rule(&file[offset..]))
            || starts_rule(line)
            || starts_directive(line);
        if reader.comment.is_none() && starts {
            reader.finish();
        }
        let column = file[..offset].iter().rev().take_while(|&&byte| byte != b'\n').count();
        // Inside quotes, the blanks that start a continued line are part of the value.
        let kept = if reader.in_quotes { column } else { 0 };
        let continued = line.ends_with(b"\\");
        reader.take(
            &file[offset - kept..offset + line.len() - usize::from(continued)],
            offset - kept,
            column - kept,
            continued,
        );
        let text = reader.text.bytes.trim_ascii();
        let is_rule = words(text).next().is_some_and(|word| is_one_of(word, ACTIONS) && word != b"config")
            || starts_rule(text);
        if !continued && (!is_rule || (text.ends_with(b")") && !reader.in_quotes)) {
            reader.finish();
        } else if !continued
            || (!reader.in_quotes && file.get(offset + line.len() + 1).is_some_and(u8::is_ascii_whitespace))
        {
            reader.in_quotes = false;
            reader.is_free_form |= !continued;
            reader.text.push(b" ", offset + line.len(), column + line.len());
        }
    }
    reader.finish();
    for (start, opener, closer) in [(reader.comment, 2, "add `*/`"), (reader.block, 6, "add a line `#end`")] {
        reader.items.extend(start.map(|start| {
            Item::Fault(Error::new(start..start + opener, "this comment is never closed", closer))
        }));
    }
    reader.items
}

/// Whether a comment can start after this much of a line. A message with bare quotes in it may seem to have
/// ended, but then its option has an odd number of them.
fn is_between_values(before: &[u8]) -> bool {
    let follows_break = before.last().is_none_or(|last| last.is_ascii_whitespace() || b";()".contains(last));
    let option = before.rsplit(|&byte| byte == b';').next().unwrap_or_default();
    let is_message = option.windows(4).any(|word| word == b"msg:");
    follows_break && !(is_message && unescaped(option, b'"').count() % 2 == 1)
}

impl Reader {
    /// Adds a line, less its comments.
    fn take(&mut self, line: &[u8], offset: usize, column: usize, is_continued: bool) {
        let (mut at, mut start) = (0, 0);
        // Snort 2 and Suricata have no comments inside a value, and their rules end with their line.
        let may_be_classic = self.comments == Comments::Any && !self.is_free_form;
        let goes_on = |rest: &[u8]| is_continued || (rest.contains(&b';') && rest.ends_with(b")"));
        let is_in_value = |before: &[u8]| {
            before.rsplit(|byte| b";(".contains(byte)).next().is_some_and(|option| option.contains(&b':'))
        };
        while at < line.len() {
            let rest = &line[at..];
            let before = &line[start..at];
            let may_start_comment = || {
                !self.in_quotes
                    && is_between_values(before)
                    && !(may_be_classic && is_in_value(before) && goes_on(rest))
            };
            if self.comment.is_some() {
                if rest.starts_with(b"*/") {
                    self.comment = None;
                    at += 1;
                }
                start = at + 1;
            } else if rest[0] == b'\\' {
                at += 1;
            } else if rest[0] == b'"' {
                // Published patterns hold bare quotes, so only a quote at a value's end closes it.
                let ends_value = matches!(rest[1..].trim_ascii_start(), [] | [b';' | b',' | b')', ..]);
                // Suricata takes a `pcre` that has only its closing quote.
                let starts_value = matches!(before.trim_ascii_end(), [] | [.., b':' | b'!' | b',']);
                self.in_quotes = if self.in_quotes { !ends_value } else { starts_value || !ends_value };
            } else if rest[0] == b'#' && may_start_comment() {
                break;
            } else if rest.starts_with(b"/*") && may_start_comment() {
                self.text.push(&line[start..at], offset + start, column + start);
                self.comment = Some(offset + at);
                start = at + 2;
                at += 1;
            }
            at += 1;
        }
        self.text.push(&line[start..at.min(line.len())], offset + start, column + start);
    }

    fn finish(&mut self) {
        self.in_quotes = false;
        self.is_free_form = false;
        let text = std::mem::take(&mut self.text);
        let statement = text.bytes.trim_ascii();
        let Some(keyword) = words(statement).next() else { return };
        let rest = statement[keyword.len()..].trim_ascii();
        let unquoted = |value: &[u8]| to_text(value.trim_ascii()).trim_matches(['"', '\'']).to_string();
        let span = text.span(0..text.bytes.trim_ascii_end().len());
        if keyword == b"include" {
            self.items.push(Item::Include { path: unquoted(rest), span });
        } else if let Some((name, holds)) = words(rest).next().zip(declared(keyword)) {
            self.items.push(Item::Variable {
                name: to_text(name),
                value: unquoted(&rest[name.len()..]),
                holds,
                span,
            });
        } else if !is_one_of(keyword, SETTINGS) || (keyword == b"config" && starts_rule(statement)) {
            self.items.push(Item::Rule(Box::new(Rule::parse(text))));
        }
    }
}
