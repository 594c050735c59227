//! Pattern lists: one `/re/flags`, `ID:/re/flags` or bare pattern a line.

use crate::regex::Regex;
use crate::text::{entries, to_text};
use rexgate_syntax::{Error, Span};

#[derive(Debug)]
pub struct Entry {
    pub id: Option<String>,
    pub span: Span,
    pub regex: Result<Regex, Error>,
    pub extensions: Vec<Extension>,
    /// It has no delimiters.
    pub is_bare: bool,
}

/// What a list for Hyperscan asks beyond the pattern.
#[derive(Clone, Debug)]
pub enum Extension {
    /// Only the first match of a frame counts.
    SingleMatch,
    /// A parameter that lets fewer matches count.
    Bound(String),
    /// A parameter that lets text match which differs from the pattern.
    Distance(String),
}

/// Without Hyperscan's parameters, such as `{min_offset=10}`, and those.
fn split_parameters(text: &[u8]) -> (&[u8], &[u8]) {
    let open = text
        .iter()
        .rposition(|&byte| byte == b'{')
        .filter(|&open| text.ends_with(b"}") && text[open..].contains(&b'='));
    text.split_at(open.filter(|&open| !text[open..].contains(&b'/')).unwrap_or(text.len()))
}

fn is_delimited(text: &[u8]) -> bool {
    let text = split_parameters(text).0;
    let close = text.iter().rposition(|&byte| byte == b'/');
    let is_flag = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'8';
    text.starts_with(b"/") && close.is_some_and(|close| close > 0 && text[close + 1..].iter().all(is_flag))
}

/// What the rest of a list tells about one of its lines.
#[derive(Clone, Copy, Default)]
struct Among {
    ids: bool,
    /// Nothing says that a line may be a bare pattern.
    delimited: bool,
}

/// Where the ID of `ID:/re/flags` ends, and where its pattern starts. `http://host/`, `ftp://` and `(a|b):/c/` are bare
/// patterns. Blanks may stand around the colon after a number, and among IDs after any word.
fn id_end(line: &[u8], among: Among) -> Option<(usize, usize)> {
    let is_colon = |&at: &usize| line[at] == b':' && line[at + 1..].trim_ascii_start().starts_with(b"/");
    let colon = (1..line.len()).find(is_colon).filter(|_| line[0] != b'/')?;
    let id = line[..colon].trim_ascii_end();
    let rest = line[colon + 1..].trim_ascii_start();
    let has_syntax = id.iter().any(|byte| b"()[]{}|*+?^$".contains(byte));
    let is_like_pattern =
        (rest.starts_with(b"//") || has_syntax) && rexgate_syntax::parse(line, Default::default()).is_ok();
    let is_named = is_delimited(rest)
        && (!is_like_pattern || among.ids || among.delimited)
        && (!rest.starts_with(b"//") || rest[2..].iter().all(|flag| b"imsxAEG".contains(flag)))
        && !id.contains(&b'\\')
        && !id.ends_with(b"(?");
    let is_tight = line[colon + 1] == b'/';
    let is_number = id.iter().all(u8::is_ascii_digit) && (is_tight || is_delimited(rest));
    (is_number || (is_named && (is_tight || among.ids))).then_some((id.len(), line.len() - rest.len()))
}

/// Reads `/re/flags`, also as Hyperscan's tools write it.
fn delimited(text: &[u8], offset: usize, column: usize) -> Result<(Regex, Vec<Extension>), Error> {
    let (text, parameters) = split_parameters(text);
    let mut letters = Vec::new();
    // Empty matches, the start of a match, prefiltering, ordering and quiet mode change nothing here.
    let mut regex = Regex::delimited(text, offset, column, |letter| {
        (letters.push(letter), b"8WHLVPOQ".contains(&letter)).1
    })?;
    regex.flags.utf = letters.contains(&b'8');
    regex.flags.ucp = letters.contains(&b'W');
    let mut extensions = Vec::from_iter(letters.contains(&b'H').then_some(Extension::SingleMatch));
    for parameter in
        to_text(parameters).trim_matches(['{', '}']).split(',').filter(|_| !parameters.is_empty())
    {
        match parameter
            .split_once('=')
            .and_then(|(name, value)| Some((name.trim(), value.trim().parse::<u64>().ok()?)))
        {
            Some(("min_offset" | "min_length" | "edit_distance" | "hamming_distance", 0)) => {}
            Some((name @ ("min_offset" | "max_offset" | "min_length"), _)) => {
                extensions.push(Extension::Bound(name.into()))
            }
            Some((name @ ("edit_distance" | "hamming_distance"), _)) => {
                extensions.push(Extension::Distance(name.into()))
            }
            _ => {
                let start = offset + text.len();
                let help = "write them like `{min_offset=10,max_offset=90}`";
                return Err(Error::new(
                    start..start + parameters.len(),
                    format!("`{parameter}` is no parameter of Hyperscan"),
                    help,
                ));
            }
        }
    }
    Ok((regex, extensions))
}

/// Whether a line starts with a number and goes on like an entry, but for the colon or a delimiter.
fn is_mistyped(line: &[u8]) -> bool {
    let digits = line.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let gap = line[digits..].iter().take_while(|byte| b" \t,;=".contains(byte)).count();
    digits > 0 && (line[digits..].starts_with(b":") || is_delimited(&line[digits + gap..]))
}

fn entry_among(line: &[u8], offset: usize, column: usize, among: Among) -> Entry {
    let id = id_end(line, among);
    let span = offset..offset + line.len();
    let skip = id.map_or(0, |id| id.1);
    let read = match line.get(skip) {
        Some(b'/') => delimited(&line[skip..], offset + skip, column + skip),
        _ if among.ids && is_mistyped(line) => Err(Error::new(
            span.clone(),
            "this line is not `ID:/re/flags`, as others are",
            "write it in that form",
        )),
        _ => Ok((Regex { pattern: line.to_vec(), flags: Default::default(), offset, column }, Vec::new())),
    };
    let (regex, extensions) =
        read.map_or_else(|error| (Err(error), Vec::new()), |(regex, extensions)| (Ok(regex), extensions));
    let is_bare = regex.is_ok() && line.get(skip) != Some(&b'/');
    Entry { id: id.map(|id| to_text(&line[..id.0])), span, regex, extensions, is_bare }
}

/// Reads one line that starts at `offset` in its file and at `column` in its line.
pub fn entry(line: &[u8], offset: usize, column: usize) -> Entry {
    entry_among(line, offset, column, Among::default())
}

/// Whether the first entry has delimiters, or most have, which tells a pattern list from other text.
pub(crate) fn is_delimited_list(text: &[u8]) -> bool {
    let among = Among { ids: false, delimited: true };
    let has_form = |line: &[u8]| line.starts_with(b"/") || id_end(line, among).is_some();
    let (mut delimited, mut bare) = (0, 0);
    entries(text).for_each(|(_, line)| if has_form(line) { delimited += 1 } else { bare += 1 });
    let is_first = entries(text)
        .next()
        .is_some_and(|(_, line)| is_delimited(line) || id_end(line, Among::default()).is_some());
    is_first || (delimited > 0 && delimited >= bare)
}

/// `may_be_bare` tells that the user has said so.
pub(crate) fn read(text: &[u8], may_be_bare: bool) -> Vec<Entry> {
    let ids = entries(text).any(|(_, line)| id_end(line, Among::default()).is_some());
    let among = Among { ids, delimited: !may_be_bare };
    let item = |(offset, line): (usize, &[u8])| {
        let column = text[..offset].iter().rev().take_while(|&&byte| byte != b'\n').count();
        // A blank that a backslash protects is part of the pattern.
        let backslashes = line.iter().rev().take_while(|&&byte| byte == b'\\').count();
        let protected = backslashes % 2 == 1 && matches!(text.get(offset + line.len()), Some(b' ' | b'\t'));
        entry_among(&text[offset..offset + line.len() + usize::from(protected)], offset, column, among)
    };
    entries(text).map(item).collect()
}
