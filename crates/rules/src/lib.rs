//! Rule files and pattern lists to signatures, with the place of everything in its file.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod dialect;
mod keywords;
mod list;
mod plan;
mod regex;
mod rule;
mod statements;
mod steps;
mod values;

pub use dialect::Dialect;
pub use list::{Entry, entry, is_delimited_list};
pub use plan::{Plan, plan};
pub use regex::Regex;
pub use rexgate_syntax::{Error, Span};
pub use rule::Rule;
pub use statements::is_rule_file;
pub use steps::{LonePcre, lone_pcres};

/// What a file holds. Every span is a range of bytes in that file.
#[derive(Debug)]
pub enum Item {
    Pattern(Entry),
    Rule(Rule),
    Include {
        path: String,
        span: Span,
    },
    Variable {
        name: String,
        value: String,
    },
    /// A fault that belongs to no signature.
    Fault(Error),
}

/// Reads a rule file or a pattern list, whichever `text` is. A dialect makes it a rule file unless its
/// lines are delimited patterns.
pub fn read(text: &[u8], dialect: Option<Dialect>) -> Vec<Item> {
    if is_rule_file(text) || (dialect.is_some() && !is_delimited_list(text)) {
        read_rules(text, dialect)
    } else {
        list::read(text)
    }
}

/// Reads a rule file.
pub fn read_rules(text: &[u8], dialect: Option<Dialect>) -> Vec<Item> {
    let mut items = statements::read(text);
    dialect::settle(&mut items, dialect);
    items
}

/// Text for people: UTF-8 if it is that, and else Windows-1252.
pub fn to_text(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.to_string(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
    }
}

/// The lines of `text`, each with its offset, without the blanks around them.
fn lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    text.split(|&byte| byte == b'\n').scan(0, |offset, line| {
        let start = std::mem::replace(offset, *offset + line.len() + 1);
        Some((start + line.len() - line.trim_ascii_start().len(), line.trim_ascii()))
    })
}
