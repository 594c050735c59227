//! What `feed` knows of the rules.

use crate::signature::{Signature, Status};
use indexmap::IndexSet;
use rexgate_packet::{Test, Tests};
use rexgate_rules::{Dialects, Profile};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// The profiles of a set's rules, by their texts.
pub type ByText = HashMap<String, Vec<Profile<Test>>>;

/// Empty unless frames are whole packets.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Profiles {
    /// The engines that can run the set.
    pub engines: Option<Dialects>,
    pub tests: Tests,
    /// For each signature. A profile has the places of its tests.
    pub lists: Vec<Vec<Profile<u32>>>,
}

impl Profiles {
    pub fn new(signatures: &[Signature], by_text: &ByText, engines: Dialects) -> Self {
        let mut tests = IndexSet::new();
        let mut list = |signature: &Signature| {
            let own = match signature.text.as_ref().and_then(|text| by_text.get(text)) {
                _ if signature.status == Status::Removed => Vec::new(),
                Some(own) => own.clone(),
                // No IDS has a pattern, so one that is not valid asks for nothing.
                None if signature.status == Status::Rejected => Vec::new(),
                None => vec![Profile {
                    escapes: signature.escapes.iter().copied().collect(),
                    ..Profile::of_anything(Test::always())
                }],
            };
            own.into_iter().map(|profile| profile.map(|test| tests.insert_full(test).0 as u32)).collect()
        };
        let lists = signatures.iter().map(&mut list).collect();
        Self { engines: Some(engines), tests: Tests(tests.into_iter().collect()), lists }
    }
}
