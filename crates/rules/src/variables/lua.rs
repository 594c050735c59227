//! The variables of a Snort 3 configuration.
//!
//! The file is a program, and is not run. This follows what such files are made of: assignments of strings, names and
//! tables, joined by `..`. Whatever else sets a name leaves it unknown, and so undefined.

use super::definition::{Definition, Holds};
use rexgate_diag::{Diagnostic, Place};
use rexgate_files::TextFile;
use std::collections::BTreeMap;

const MAX_DEPTH: usize = 64;
/// Strings that join each other can double with each line.
const MAX_TEXT: usize = 1 << 20;
/// Only `ips.variables.nets.NAME` and its like matter, and tables that hold each other can double too.
const MAX_KEYS: usize = 4;
const MAX_NAMES: usize = 100_000;

#[derive(Clone, Debug, PartialEq)]
enum Token {
    Name(String),
    /// A string or a number.
    Text(String),
    Sign(String),
}

/// The length and the content of `[[...]]` or `[=[...]=]`, if `text` starts with one. No content if it is never closed.
fn long_bracket(text: &[u8]) -> Option<(usize, Option<&[u8]>)> {
    let level = text.strip_prefix(b"[")?.iter().take_while(|&&byte| byte == b'=').count();
    let body = text[1 + level..].strip_prefix(b"[")?;
    let closer = [&b"]"[..], &text[1..1 + level], b"]"].concat();
    let end = body.windows(closer.len()).position(|window| window == closer);
    Some((end.map_or(text.len(), |end| end + 2 * closer.len()), end.map(|end| &body[..end])))
}

/// The length and the content of the quoted string that `text` starts with.
fn quoted(text: &[u8]) -> (usize, Option<Vec<u8>>) {
    let (mut content, mut at) = (Vec::new(), 1);
    loop {
        match text[at..] {
            [byte, ..] if byte == text[0] => return (at + 1, Some(content)),
            // No address or port has an escape, other than for a blank.
            [b'\\', _, ..] => (at, _) = (at + 2, content.push(b' ')),
            [] | [b'\n', ..] => return (at, None),
            [byte, ..] => (at, _) = (at + 1, content.push(byte)),
        }
    }
}

/// Each token, with its offset.
fn tokens(file: &TextFile) -> Result<Vec<(Token, usize)>, Diagnostic> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let rest @ [first, ..] = &file.text[at..] {
        let run = |holds: fn(&u8) -> bool| rest.iter().take_while(|byte| holds(byte)).count();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let unclosed =
            || Diagnostic::error("this string is never closed", "close it").at(file.place(&(at..at + 1)));
        let word = run(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
        let (length, token) = match (first, long_bracket(rest)) {
            _ if rest.starts_with(b"--") => {
                (long_bracket(&rest[2..]).map_or(run(|byte| *byte != b'\n'), |long| 2 + long.0), None)
            }
            (_, Some((length, content))) => (length, Some(Token::Text(text(content.ok_or_else(unclosed)?)))),
            (b'"' | b'\'', _) => {
                let (length, content) = quoted(rest);
                (length, Some(Token::Text(text(&content.ok_or_else(unclosed)?))))
            }
            (b'0'..=b'9', _) => (word, Some(Token::Text(text(&rest[..word])))),
            _ if word > 0 => (word, Some(Token::Name(text(&rest[..word])))),
            _ if first.is_ascii_whitespace() => (1, None),
            _ => {
                let is_pair = matches!(rest, [b'.', b'.', ..] | [b'=' | b'~' | b'<' | b'>', b'=', ..]);
                let length = 1 + usize::from(is_pair);
                (length, Some(Token::Sign(text(&rest[..length]))))
            }
        };
        tokens.extend(token.map(|token| (token, at)));
        at += length;
    }
    Ok(tokens)
}

type Path = Vec<String>;
/// The strings in a value, by their keys. A plain string has no key, and an unknown value no string.
type Value = BTreeMap<Path, (String, Place)>;

/// The strings that the files have set so far.
#[derive(Default)]
pub(super) struct Globals(Value);

/// Reads the file of this name, which is named at this place.
pub(super) type Include<'a> = dyn FnMut(&mut Globals, &str, Place) -> Result<(), Diagnostic> + 'a;

impl Globals {
    fn below<'a>(&'a self, path: &'a [String]) -> impl Iterator<Item = (&'a Path, &'a (String, Place))> {
        self.0.range(path.to_vec()..).take_while(move |entry| entry.0.starts_with(path))
    }

    fn get(&self, path: &[String]) -> Value {
        self.below(path).map(|(keys, text)| (keys[path.len()..].to_vec(), text.clone())).collect()
    }

    fn set(&mut self, path: &[String], value: Value) {
        let old: Vec<Path> = self.below(path).map(|entry| entry.0.clone()).collect();
        old.iter().for_each(|keys| drop(self.0.remove(keys)));
        let entries = value.into_iter().map(|(keys, text)| ([path, &keys].concat(), text));
        let room = MAX_NAMES.saturating_sub(self.0.len());
        self.0.extend(entries.filter(|entry| entry.0.len() <= MAX_KEYS).take(room));
    }

    /// Older versions of Snort take the globals, and later ones the table that `ips` names. The last of a name counts.
    pub fn definitions(&self) -> Vec<Definition> {
        let mut ranked = Vec::new();
        for (path, (value, place)) in &self.0 {
            let (rank, group, name) = match &path.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                [name] if !name.contains(char::is_lowercase) => (0, "", *name),
                ["default_variables", group @ ("nets" | "ports"), name] => (1, *group, *name),
                ["ips", "variables", group @ ("nets" | "ports"), name] => (2, *group, *name),
                _ => continue,
            };
            let holds = match group {
                "nets" => Holds::Addresses,
                "ports" => Holds::Ports,
                _ if ["_NET", "_SERVERS", "_PORTS"].iter().any(|end| name.ends_with(end)) => Holds::Either,
                _ => Holds::Anything,
            };
            ranked.push((
                rank,
                Definition { name: name.into(), value: value.clone(), holds, place: place.clone() },
            ));
        }
        ranked.sort_by_key(|entry| entry.0);
        ranked.into_iter().map(|entry| entry.1).collect()
    }
}

struct Reader<'a> {
    file: &'a TextFile,
    tokens: Vec<(Token, usize)>,
    at: usize,
}

impl Reader<'_> {
    fn peek(&self) -> Option<&Token> {
        self.tokens.get(self.at).map(|token| &token.0)
    }

    fn is_at(&self, signs: &[&str]) -> bool {
        matches!(self.peek(), Some(Token::Sign(sign) | Token::Name(sign)) if signs.contains(&sign.as_str()))
    }

    fn take(&mut self, sign: &str) -> bool {
        let is_there = self.is_at(&[sign]);
        self.at += usize::from(is_there);
        is_there
    }

    fn place(&self) -> Place {
        let offset = self.tokens.get(self.at).map_or(self.file.text.len(), |token| token.1);
        self.file.place(&(offset..offset + 1))
    }

    /// Names with dots between them.
    fn path(&mut self) -> Path {
        let mut path = Vec::new();
        while let Some(Token::Name(name)) = self.peek() {
            path.push(name.clone());
            self.at += 1;
            if !self.take(".") {
                break;
            }
        }
        path
    }

    /// The fields of a table, after its `{`.
    fn table(&mut self, globals: &Globals, depth: usize) -> Value {
        let mut table = Value::new();
        while self.peek().is_some() && !self.take("}") {
            let start = self.at;
            let key = self.path();
            let is_named = key.len() == 1 && self.take("=");
            self.at = if is_named { self.at } else { start };
            let value = self
                .expression(globals, depth + 1)
                .into_iter()
                .filter(|entry| is_named && entry.0.len() < MAX_KEYS);
            table.extend(
                value.take(MAX_NAMES - table.len()).map(|(keys, text)| ([&key[..], &keys].concat(), text)),
            );
            self.at = self.at.max(start + 1);
        }
        table
    }

    fn operand(&mut self, globals: &Globals, depth: usize) -> Value {
        let place = self.place();
        match self.peek().cloned() {
            _ if depth > MAX_DEPTH => Value::new(),
            Some(Token::Text(text)) => {
                self.at += 1;
                Value::from([(Path::new(), (text, place))])
            }
            Some(Token::Name(_)) if !self.is_at(&["function"]) => globals.get(&self.path()),
            _ if self.take("{") => self.table(globals, depth),
            _ if self.take("(") => (self.expression(globals, depth + 1), self.take(")")).0,
            _ => Value::new(),
        }
    }

    fn expression(&mut self, globals: &Globals, depth: usize) -> Value {
        let mut value = self.operand(globals, depth);
        while self.take("..") {
            let mut right = self.operand(globals, depth);
            let both = value.remove(&Path::new()).zip(right.remove(&Path::new()));
            let joined = both.map(|((left, place), (right, _))| (Path::new(), (left + &right, place)));
            value = joined.filter(|joined| joined.1.0.len() <= MAX_TEXT).into_iter().collect();
        }
        let goes_on = self.is_at(&["(", "[", ":", "+", "-", "*", "/", "==", "~=", "and", "or"]);
        if goes_on { Value::new() } else { value }
    }

    /// The file that `include` or `dofile` names. Older configurations put a folder from the environment before it.
    fn included(&mut self) -> Option<String> {
        let length = match self.take("(") {
            true => self.tokens[self.at..].iter().position(|token| token.0 == Token::Sign(")".into()))?,
            false => 1,
        };
        let (Token::Text(name), _) = self.tokens.get((self.at + length).checked_sub(1)?)? else {
            return None;
        };
        Some(if length == 1 { name.as_str() } else { name.trim_start_matches('/') }.into())
    }
}

pub(super) fn read(file: &TextFile, globals: &mut Globals, include: &mut Include) -> Result<(), Diagnostic> {
    let (mut reader, mut blocks) = (Reader { file, tokens: tokens(file)?, at: 0 }, 0usize);
    while reader.peek().is_some() {
        let (place, path) = (reader.place(), reader.path());
        match path.first().map(String::as_str) {
            None => reader.at += 1,
            Some("if" | "do" | "function" | "repeat") => blocks += 1,
            Some("end" | "until") => blocks = blocks.saturating_sub(1),
            Some(_) if reader.take("=") => {
                let value = reader.expression(globals, 0);
                // It is not known whether a block runs.
                globals.set(&path, if blocks == 0 { value } else { Value::new() });
            }
            Some("include" | "dofile") if blocks == 0 => {
                reader.included().map_or(Ok(()), |name| include(globals, &name, place))?
            }
            Some(_) => {}
        }
    }
    Ok(())
}
