//! A file's text to its items.

use crate::detect;
use crate::dialect::Dialect;
use crate::item::Item;
use crate::list::{self, is_delimited_list};
use crate::statements::{self, is_rule_file};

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
