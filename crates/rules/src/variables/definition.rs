//! One variable as a file or the command line sets it.

use rexgate_diag::{Diagnostic, Place};
use std::collections::BTreeMap;

/// Variables that refer to each other can double with each line.
const MAX_EXPANSION: usize = 4096;

/// What a variable is declared to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    Addresses,
    Ports,
    /// Addresses or ports.
    Either,
    /// Also a path or any other text. It is judged only where a header uses it.
    Anything,
}

/// What a statement of a `snort.conf` or a rule file declares with this keyword.
pub(crate) fn declared(keyword: &[u8]) -> Option<Holds> {
    match keyword {
        b"ipvar" => Some(Holds::Addresses),
        b"portvar" => Some(Holds::Ports),
        b"var" => Some(Holds::Anything),
        _ => None,
    }
}

/// Replaces `$NAME` and `$(NAME)`, longest names first. A text that would grow too long stays as it is.
pub(crate) fn expand(text: &str, values: &BTreeMap<String, String>) -> String {
    let mut expanded = text.to_string();
    for (name, value) in values.iter().rev().filter(|_| text.contains('$')) {
        expanded = expanded.replace(&format!("$({name})"), value).replace(&format!("${name}"), value);
        if expanded.len() >= MAX_EXPANSION {
            return text.into();
        }
    }
    expanded
}

/// The names of the variables that `text` uses.
pub(crate) fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let is_in_name = |letter: char| letter.is_alphanumeric() || "_-".contains(letter);
    let rests = text.split('$').skip(1).map(|rest| rest.trim_start_matches('('));
    rests.filter_map(move |rest| rest.split(|letter| !is_in_name(letter)).next())
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub value: String,
    pub holds: Holds,
    pub place: Place,
    /// The engine has this value for sure. Else the variable counts as undefined, and so matches everything.
    pub is_known: bool,
}

impl Definition {
    pub(crate) fn new(name: &str, value: &str, holds: Holds, place: Place) -> Self {
        Self { name: name.into(), value: value.into(), holds, place, is_known: true }
    }

    /// Reads `NAME=VALUE`, the `number`th of the command line.
    pub(crate) fn given(name: &str, value: &str, number: usize) -> Self {
        let text = format!("{name}={value}");
        let place = Place::new("--var", number, text.as_bytes(), name.len() + 1..text.len());
        let name = name.trim().trim_start_matches('$');
        Self::new(name, value, if name.ends_with("PATH") { Holds::Anything } else { Holds::Either }, place)
    }

    pub(crate) fn error(&self, cause: String, help: &str) -> Diagnostic {
        Diagnostic::error(cause, help).at(self.place.clone())
    }
}
