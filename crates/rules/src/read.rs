//! A rule file's text to its items.

use crate::detect;
use crate::dialect::Dialect;
use crate::item::Item;
use crate::statements::{self, Comments};

/// Reads a rule file.
pub fn read_rules(text: &[u8], dialect: Option<Dialect>) -> Vec<Item> {
    let comments = if dialect == Some(Dialect::Snort3) { Comments::Snort3 } else { Comments::Any };
    let mut items = statements::read(text, comments);
    // The other engines load the rules between `#begin` and `#end`, so they count while in doubt.
    if dialect.is_none() && statements::has_blocks(text) && detect::needs_snort3(&items) {
        items = statements::read(text, Comments::Snort3);
    }
    items.retain(|item| !matches!(item, Item::Rule(rule) if rule.is_state_stub()));
    detect::settle(&mut items, dialect);
    items
}
