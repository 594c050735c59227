//! Rule files and pattern lists to signatures, with the place of everything in its file.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod buffer;
mod content;
mod detect;
mod dialect;
mod escapes;
pub mod header;
mod item;
mod keywords;
mod list;
mod pcre;
mod plan;
mod quirks;
mod reason;
mod regex;
mod rule;
mod scope;
mod statements;
mod steps;
mod text;
mod values;

pub use dialect::Dialect;
pub use escapes::{Escape, split_head};
pub use item::Item;
pub use list::{Entry, entry, is_delimited_list};
pub use plan::{Plan, Term, plan};
pub use reason::Reason;
pub use regex::Regex;
pub use rexgate_syntax::{Error, Span};
pub use rule::Rule;
pub use statements::is_rule_file;
pub use steps::{LonePcre, lone_pcres};
pub use text::to_text;

/// Reads a rule file or a pattern list, whichever `text` is. A dialect makes it a rule file unless its
/// lines are delimited patterns.
pub fn read(text: &[u8], dialect: Option<Dialect>) -> Vec<Item> {
    if is_rule_file(text) || (dialect.is_some() && !is_delimited_list(text)) {
        read_rules(text, dialect)
    } else {
        list::read(text).into_iter().map(Item::Pattern).collect()
    }
}

/// Reads a rule file.
pub fn read_rules(text: &[u8], dialect: Option<Dialect>) -> Vec<Item> {
    let mut items = statements::read(text, dialect == Some(Dialect::Snort3));
    // The other engines load the rules between `#begin` and `#end`, so they count while in doubt.
    if dialect.is_none() && statements::has_blocks(text) && detect::needs_snort3(&items) {
        items = statements::read(text, true);
    }
    detect::settle(&mut items, dialect);
    items
}
