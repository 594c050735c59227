//! What an RE-NFA or a matcher finds in a whole frame.

use crate::automaton::{Matcher, Nfa, Term};
use crate::run::{Run, Text};

impl Nfa {
    /// The offsets at which a match ends, from 0, in order.
    pub fn ends(&self, frame: &[u8]) -> Vec<usize> {
        let mut run = Run::new(self);
        let mut ends = Vec::new();
        while let Some(symbol) = Text::whole(frame).symbol(run.offset) {
            run.step(symbol, |_, end| ends.push(end as usize));
        }
        ends.sort_unstable();
        ends.dedup();
        ends
    }
}

impl Matcher {
    pub fn matches(&self, frame: &[u8]) -> bool {
        let finds = |nfa: &Nfa| !nfa.ends(frame).is_empty();
        let all_hold = |terms: &[Term]| terms.iter().all(|term| finds(&term.nfa) != term.negated);
        all_hold(&self.terms)
            && self.waivable.as_ref().is_none_or(|rest| all_hold(&rest.terms) || finds(&rest.waiver))
    }
}
