//! Pattern lists: one `/re/flags`, `ID:/re/flags` or bare pattern a line.

use crate::regex::Regex;
use crate::text::{lines, to_text};
use rexgate_syntax::{Error, Span};

#[derive(Debug)]
pub struct Entry {
    pub id: Option<String>,
    pub span: Span,
    pub regex: Result<Regex, Error>,
}

fn is_delimited(text: &[u8]) -> bool {
    let close = text.iter().rposition(|&byte| byte == b'/');
    text.starts_with(b"/")
        && close.is_some_and(|close| close > 0 && text[close + 1..].iter().all(u8::is_ascii_alphabetic))
}

/// Where the `:` of `ID:/re/flags` is. `http://host/` and `(?:/a/)b` are bare patterns.
fn id_end(line: &[u8]) -> Option<usize> {
    let colon =
        line.windows(2).position(|pair| pair == b":/").filter(|&colon| colon > 0 && line[0] != b'/')?;
    let (id, rest) = (&line[..colon], &line[colon + 1..]);
    let is_url = rest.starts_with(b"//") && !rest[2..].iter().all(|flag| b"imsxAEG".contains(flag));
    let is_number = id.iter().all(u8::is_ascii_digit);
    (is_number || (is_delimited(rest) && !is_url && !id.contains(&b'\\') && !id.ends_with(b"(?")))
        .then_some(colon)
}

/// Reads one line that starts at `offset` in its file and at `column` in its line.
pub fn entry(line: &[u8], offset: usize, column: usize) -> Entry {
    let colon = id_end(line);
    let skip = colon.map_or(0, |colon| colon + 1);
    let regex = match line.get(skip) {
        Some(b'/') => Regex::delimited(&line[skip..], offset + skip, column + skip, |_| false),
        _ => Ok(Regex { pattern: line.to_vec(), flags: Default::default(), offset, column }),
    };
    Entry { id: colon.map(|colon| to_text(&line[..colon])), span: offset..offset + line.len(), regex }
}

fn entries(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    lines(text).filter(|(_, line)| !line.is_empty() && line[0] != b'#')
}

/// Whether the first entry has delimiters, which tells a pattern list from other text.
pub fn is_delimited_list(text: &[u8]) -> bool {
    entries(text).next().is_some_and(|(_, line)| is_delimited(line) || id_end(line).is_some())
}

pub(crate) fn read(text: &[u8]) -> Vec<Entry> {
    let item = |(offset, line): (usize, &[u8])| {
        let column = text[..offset].iter().rev().take_while(|&&byte| byte != b'\n').count();
        // A blank that a backslash protects is part of the pattern.
        let backslashes = line.iter().rev().take_while(|&&byte| byte == b'\\').count();
        let protected = backslashes % 2 == 1 && matches!(text.get(offset + line.len()), Some(b' ' | b'\t'));
        entry(&text[offset..offset + line.len() + usize::from(protected)], offset, column)
    };
    entries(text).map(item).collect()
}
