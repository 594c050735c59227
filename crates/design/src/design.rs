//! A set of signatures with its hardware.

use crate::defaults::Narrowing;
use crate::live::State;
use crate::options::Options;
use crate::profiles::Profiles;
use crate::signature::{Passing, Signature};
use rexgate_hardware::Stack;
use rexgate_hardware::patches::Patch;
use rexgate_hardware::verilog::{File, Identity, Label};
use rexgate_nfa::{Matcher, Nfa};
use rexgate_packet::Test;
use rexgate_rules::{Escape, Obstacle};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// What is in the manifest too is stored in the same form.
mod as_json {
    use serde::de::{DeserializeOwned, Error as _};
    use serde::ser::Error as _;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(value: &impl Serialize, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&serde_json::to_string(value).map_err(S::Error::custom)?)
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: DeserializeOwned>(
        deserializer: D,
    ) -> Result<T, D::Error> {
        serde_json::from_str(<&str>::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// The automaton of a pattern, or of a rule with ends, before any pass. It tells where matches start, and proofs are held to it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Original {
    pub nfa: Nfa,
    /// For a budget, the circuit looks for more than this.
    pub is_widened: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Design {
    /// With nothing left open.
    #[serde(with = "as_json")]
    pub options: Options,
    /// Nobody has said what a frame is.
    pub are_frames_implied: bool,
    #[serde(with = "as_json")]
    pub narrowings: Vec<Narrowing>,
    /// Those that were compiled, and then those of the updates.
    #[serde(with = "as_json")]
    pub signatures: Vec<Signature>,
    pub variables: BTreeMap<String, String>,
    /// With a gate and a sample.
    pub passing: Option<Passing>,
    pub stack: Stack,
    /// For each signature that was compiled.
    pub originals: Vec<Option<Original>>,
    pub profiles: Profiles,
    /// If it takes updates. This has a file of its own.
    #[serde(skip)]
    pub live: Option<State>,
    /// Every file that was read for it, and what `Options::dump` asked for.
    #[serde(skip)]
    pub inputs: Vec<PathBuf>,
    #[serde(skip)]
    pub dump: String,
    /// The frames of the sample as they were read, if it has just been compiled.
    #[serde(skip)]
    pub sample: Vec<Vec<u8>>,
}

pub(crate) fn label(signature: &Signature) -> Label<'_> {
    let rule = signature.id.split_once(':').filter(|_| signature.header.is_some());
    Label {
        identity: rule.map_or(Identity::Pattern(&signature.id), |(gid, sid)| Identity::Rule { gid, sid }),
        about: format!("{} {}", signature.id, signature.msg.as_ref().unwrap_or(&signature.source)),
    }
}

impl Design {
    /// The signatures of the fixed circuit.
    pub fn fixed(&self) -> &[Signature] {
        &self.signatures[..self.stack.automata.slots.signatures()]
    }

    pub fn generation(&self) -> u32 {
        self.live.as_ref().map_or(0, |state| state.generation)
    }

    /// `given`, or else the patch that brings a freshly configured FPGA to the design's generation.
    pub fn patches(&self, given: &[Patch]) -> Vec<Patch> {
        match self.live.as_ref().filter(|state| given.is_empty() && state.generation > 0) {
            Some(state) => vec![state.full_patch()],
            None if given.is_empty() => Vec::from_iter(self.first_patch()),
            None => given.to_vec(),
        }
    }

    /// What loads the tables of generation 0, if those are in UltraRAM.
    pub fn first_patch(&self) -> Option<Patch> {
        self.stack.literals.as_ref()?.first_patch()
    }

    /// The causes of `unchecked` that have a detector.
    pub fn escapes(&self) -> Vec<Escape> {
        let detectors = &self.stack.automata.slots.matchers[self.fixed().len()..];
        let built = Escape::ALL.iter().zip(detectors).filter(|(_, detector)| detector.is_some());
        built.map(|(escape, _)| *escape).collect()
    }

    /// The causes of `unchecked` that no detector gives.
    pub fn obstacles(&self) -> Vec<Obstacle> {
        let is_given = |obstacle: &Obstacle| match obstacle {
            Obstacle::Unloaded => self.stack.literals.as_ref().is_some_and(|tables| tables.starts_blank),
            _ => self.options.has_packets() && (self.options.flows.is_some() || !obstacle.needs_flows()),
        };
        Obstacle::ALL.iter().copied().filter(is_given).collect()
    }

    /// The matchers of the signatures in hardware and of the escapes, each with its test of the headers.
    pub fn matchers(&self) -> Vec<(&Matcher, &Test)> {
        let slots = &self.stack.automata.slots;
        slots
            .matchers
            .iter()
            .zip(slots.tests.iter())
            .filter_map(|(matcher, test)| Some((matcher.as_ref()?, test)))
            .collect()
    }

    /// The synthesizable files.
    pub fn rtl(&self) -> Vec<File> {
        let cause = |escape: &Escape| Label {
            identity: Identity::Cause(escape.name()),
            about: format!("unchecked: {}", escape.name()),
        };
        let causes = Escape::ALL.iter().take(self.stack.automata.slots.causes).map(cause);
        let labels: Vec<Label> = self.fixed().iter().map(label).chain(causes).collect();
        self.stack.verilog(&self.options.name, &labels)
    }
}
