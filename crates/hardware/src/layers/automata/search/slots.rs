//! What the automata look for.

use crate::key::Key;
use rexgate_diag::SignatureId;
use rexgate_nfa::{Matcher, Nfa};
use rexgate_packet::Tests;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Where software need look for a matcher.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Cue {
    Keys {
        /// One of its terms that must be found.
        term: usize,
        /// Every match of that holds one of these.
        keys: Vec<Key>,
        /// The most bytes from the start of a match to the end of its key, if there is a most.
        lead: Option<u32>,
    },
    /// A smaller automaton, which matches in every frame that the matcher does.
    Sign(Box<Nfa>),
}

impl Cue {
    /// The lengths that a key may have.
    pub const LENGTHS: &[usize] = &[3, 4, 6, 8];
}

/// A slot is a signature, or after those a cause of `unchecked`. Each list has an entry for each slot.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slots {
    /// `None` is never reported.
    pub matchers: Vec<Option<Matcher>>,
    /// What a packet's headers must pass too.
    pub tests: Tests,
    pub cues: Vec<Option<Cue>>,
    /// It has no automaton here, since the tables or the gate report it.
    pub is_elsewhere: Vec<bool>,
    /// How many of them are causes.
    pub causes: usize,
    /// That of all matchers that have one.
    pub(super) waiver: Arc<Nfa>,
}

impl Slots {
    pub fn new(matchers: Vec<Option<Matcher>>, tests: Tests, cues: Vec<Option<Cue>>, causes: usize) -> Self {
        let waivable = matchers.iter().flatten().find_map(|matcher| matcher.waivable.as_ref());
        let waiver = waivable.map(|waivable| waivable.waiver.clone()).unwrap_or_default();
        Self { is_elsewhere: vec![false; matchers.len()], matchers, tests, cues, causes, waiver }
    }

    pub fn signatures(&self) -> usize {
        self.matchers.len() - self.causes
    }

    /// The matcher of a slot, if the automata have it.
    pub fn built(&self, slot: usize) -> Option<&Matcher> {
        self.matchers[slot].as_ref().filter(|_| !self.is_elsewhere[slot])
    }

    pub fn in_automata(&self) -> impl Iterator<Item = SignatureId> {
        (0..self.matchers.len()).filter(|&slot| self.built(slot).is_some()).map(SignatureId::new)
    }
}
