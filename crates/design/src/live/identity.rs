//! What an update knows a signature by.

use rexgate_rules::Dialects;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    /// A hash of its ID, unless that is a line number, and of what it looks for.
    pub fingerprint: String,
    /// What its header, `flow` and `service` have changed about its matcher, and a hash of its test of the headers.
    /// `None` in the first stored designs.
    pub context: Option<String>,
    /// The engines that a rule was read for. `None` for a pattern, and in designs of the formats 1 and 2.
    pub dialects: Option<Dialects>,
}

impl Identity {
    /// Whether the hardware that was made for this stored one serves `new` too. What was not stored is not compared.
    pub fn serves(&self, new: &Self) -> bool {
        self.fingerprint == new.fingerprint
            && (self.context.is_none() || self.context == new.context)
            && (self.dialects.is_none() || self.dialects == new.dialects)
    }
}
