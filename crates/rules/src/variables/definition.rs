//! One variable as a file or the command line sets it.

use rexgate_diag::{Diagnostic, Place};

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

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub value: String,
    pub holds: Holds,
    pub place: Place,
}

impl Definition {
    /// Reads `NAME=VALUE`, the `number`th of the command line.
    pub(crate) fn given(name: &str, value: &str, number: usize) -> Self {
        let text = format!("{name}={value}");
        let place = Place::new("--var", number, text.as_bytes(), name.len() + 1..text.len());
        Self {
            name: name.trim().trim_start_matches('$').into(),
            value: value.into(),
            holds: Holds::Either,
            place,
        }
    }

    pub(crate) fn error(&self, cause: String, help: &str) -> Diagnostic {
        Diagnostic::error(cause, help).at(self.place.clone())
    }
}
