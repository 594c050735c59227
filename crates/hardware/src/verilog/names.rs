//! Identifiers that are made of users' IDs.

use super::label::{Identity, Label};
use std::collections::HashSet;

/// Longer names make a waveform hard to read.
const MAX_ID_CHARS: usize = 64;

/// Gives each name once, by adding a suffix to a repeated one.
#[derive(Default)]
pub(crate) struct Unique(HashSet<String>);

impl Unique {
    /// `suffix` differs between calls.
    pub fn take(&mut self, mut name: String, suffix: &str) -> String {
        while !self.0.insert(name.clone()) {
            name += suffix;
        }
        name
    }
}

fn identifier(text: &str) -> String {
    text.chars()
        .take(MAX_ID_CHARS)
        .map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' })
        .collect()
}

/// A distinct one for each label, which comes with its index. `cased` gives it its case.
pub(crate) fn identifiers<'a>(
    labels: impl Iterator<Item = (usize, &'a Label<'a>)>,
    cased: fn(&str) -> String,
) -> Vec<String> {
    let mut unique = Unique::default();
    let name = |(index, label): (usize, &Label)| {
        let name = match label.identity {
            Identity::Rule { gid: "1", sid } => format!("sid_{sid}"),
            Identity::Rule { gid, sid } => format!("gid_{gid}_sid_{sid}"),
            Identity::Pattern(id) => format!("pattern_{}", identifier(id)),
            Identity::Cause(name) => format!("unchecked_{}", identifier(name)),
        };
        unique.take(cased(&name), &cased(&format!("_no{index}")))
    };
    labels.map(name).collect()
}
