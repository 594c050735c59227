//! `live.json`: all that an update needs to know of the bank.

use rexgate_diag::Error;
use rexgate_engines::bank::Bank;
use rexgate_files::{damaged, hash, read_versioned};
use rexgate_nfa::Report;
use rexgate_packet::Frames;
use rexgate_plan::{Options, Set};
use rexgate_rules::Dialect;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::Path;

/// One signature in the bank. NFA states 0 and 1 are the start and "after any byte", which all share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Resident {
    pub index: usize,
    /// How far it is widened; see `fit`.
    pub level: usize,
    pub first_slot: usize,
    /// The flags of its slots, as in their words.
    pub flags: Vec<u32>,
    /// The NFA states that are its own.
    pub states: Vec<u32>,
    /// Source, first byte, last byte and target.
    pub arcs: Vec<(u32, u8, u8, u32)>,
    /// NFA states, each with the accept bit that it sets.
    pub accepts: Vec<(u32, usize)>,
}

/// One state of the DFA.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub extension: Vec<u32>,
    /// First byte, last byte and target. Other bytes lead to the dead state.
    pub runs: Vec<(u8, u8, u32)>,
}

/// The options of a design that takes whole packets.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Packets {
    flows: Option<usize>,
    trust_ports: bool,
    variables: Vec<(String, String)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State {
    format_version: u32,
    pub design: u32,
    pub generation: u32,
    /// Tells apart two lines of updates that started from copies of one folder.
    pub digest: u32,
    pub states: usize,
    pub slots: usize,
    /// The signatures of the fixed circuit.
    pub fixed: usize,
    /// The slots of the causes of `unchecked`, which follow them and are never masked.
    #[serde(default)]
    pub causes: usize,
    pub ends: bool,
    pcre_only: bool,
    skip_invalid: bool,
    dialect: Option<String>,
    max_states: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    packets: Option<Packets>,
    /// By index, what each signature is known by.
    pub fingerprints: Vec<String>,
    /// By index, what the header and `flow` have changed about each matcher. States from before this was
    /// recorded have `None`.
    #[serde(default)]
    pub contexts: Vec<Option<String>>,
    /// The fixed signatures that are removed.
    pub masked: BTreeSet<usize>,
    pub residents: Vec<Resident>,
    /// By state number; empty until the first table is made.
    pub rows: Vec<Option<Row>>,
    /// The addresses whose second copy is selected.
    pub flipped: BTreeSet<u32>,
    /// The words that the last patch changed, and that the other epoch therefore still lacks.
    pub stale: BTreeSet<u32>,
}

impl State {
    pub const FILE: &str = "live.json";
    const VERSION: u32 = 1;

    /// The state of a freshly configured design.
    pub fn new(set: &Set, bank: &Bank) -> Self {
        let options = &set.options;
        Self {
            format_version: Self::VERSION,
            design: bank.design_id,
            generation: 0,
            digest: 0,
            states: bank.size.states,
            slots: bank.size.slots,
            fixed: set.signatures.len(),
            causes: set.detectors.len(),
            ends: options.report == Report::Ends,
            pcre_only: options.pcre_only,
            skip_invalid: options.skip_invalid,
            dialect: options.dialect.map(|dialect| dialect.name().into()),
            max_states: options.max_states,
            packets: (options.frames == Frames::Ethernet).then(|| Packets {
                flows: options.flows,
                trust_ports: options.trust_ports,
                variables: set.given_variables.clone().into_iter().collect(),
            }),
            fingerprints: set.fingerprints.clone(),
            contexts: set.contexts.iter().cloned().map(Some).collect(),
            masked: BTreeSet::new(),
            residents: Vec::new(),
            rows: Vec::new(),
            flipped: BTreeSet::new(),
            stale: BTreeSet::new(),
        }
    }

    /// `expected` is the file's hash in the manifest.
    pub fn read(dir: &Path, expected: Option<&String>) -> Result<Self, Error> {
        let path = dir.join(Self::FILE);
        let mut state: Self = read_versioned(&path, Self::VERSION)?;
        state.contexts.resize(state.fingerprints.len(), None);
        match std::fs::read(&path).is_ok_and(|bytes| Some(&hash(&bytes)) == expected) {
            true => Ok(state),
            false => Err(damaged(&path, "it is not the file that the manifest names")),
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("the state is plain data") + "\n"
    }

    /// The options that new signatures are read with.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.report = if self.ends { Report::Ends } else { Report::Frame };
        options.dialect =
            Dialect::ALL.iter().copied().find(|dialect| Some(dialect.name()) == self.dialect.as_deref());
        (options.pcre_only, options.skip_invalid) = (self.pcre_only, self.skip_invalid);
        (options.max_states, options.live_states) = (self.max_states, Some(self.states));
        if let Some(Packets { flows, trust_ports, variables }) = self.packets.clone() {
            (options.frames, options.flows) = (Frames::Ethernet, flows);
            (options.trust_ports, options.variables) = (trust_ports, variables);
        }
        options
    }

    /// With the dead state.
    pub fn states_used(&self) -> usize {
        self.rows.iter().flatten().count() + usize::from(!self.rows.is_empty())
    }

    pub fn slots_used(&self) -> usize {
        self.residents.iter().map(|resident| resident.flags.len()).sum()
    }
}
