//! `live.json`: all that an update needs to know of the live bank and tables.

use super::format_2;
use super::identity::Identity;
use super::rows::{self, Row};
use crate::options::Options;
use rexgate_hardware::Stack;
use rexgate_hardware::layers::literals::{Contents, MAX_RULES};
use rexgate_hardware::patches::Slave;
use rexgate_nfa::Report;
use rexgate_packet::Frames;
use rexgate_rules::{Dialect, Dialects};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tables {
    /// The signatures of updates that they have room for: those of `--live-rules`, and with a gate one more for each compiled one that is removed.
    pub rules: usize,
    pub has_gate: bool,
    /// A freshly configured FPGA has nothing in them.
    pub starts_blank: bool,
    pub contents: Contents,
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
    pub(crate) format_version: u32,
    pub design: u32,
    pub generation: u32,
    /// Tells apart two lines of updates that started from copies of one folder.
    pub digest: u32,
    /// Of the bank; 0 if there is none.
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
    /// By index, the engines that each rule was read for. Format 3 has added this, and `watched`.
    #[serde(default)]
    pub dialects: Vec<Option<Dialects>>,
    /// The engines that the detectors of escapes are for, if there are any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub watched: Option<Dialects>,
    /// The fixed signatures that are removed.
    pub masked: BTreeSet<usize>,
    pub residents: Vec<Resident>,
    /// By state number; empty until the first table is made.
    #[serde(with = "rows")]
    pub rows: Vec<Option<Row>>,
    /// The addresses whose second copy is selected.
    pub flipped: BTreeSet<u32>,
    /// The words that the last patch changed, and that the other epoch therefore still lacks.
    pub stale: BTreeSet<u32>,
    #[serde(default, rename = "literals", skip_serializing_if = "Option::is_none")]
    pub tables: Option<Tables>,
    #[serde(default, rename = "tables", skip_serializing_if = "Option::is_none")]
    pub old_tables: Option<format_2::Tables>,
}

impl State {
    pub const FILE: &str = "live.json";
    /// Version 2 adds the tables, and packs the rows. Version 3 adds the dialects, and has other tables.
    pub(crate) const VERSION: u32 = 3;

    /// The state of a freshly configured design, if it is a live one.
    /// `variables` are those that were given, and `watched` the dialects that the detectors are for.
    pub fn new(
        stack: &Stack,
        options: &Options,
        identities: &[Identity],
        variables: &BTreeMap<String, String>,
        watched: Dialects,
    ) -> Option<Self> {
        let Slave { design_id, bank, rules } = stack.slave().filter(|_| options.is_live())?;
        let tables = stack.literals.as_ref().zip(rules).map(|(tables, rules)| Tables {
            rules,
            has_gate: stack.gate.is_some(),
            starts_blank: tables.starts_blank,
            contents: tables.contents.clone(),
        });
        Some(Self {
            format_version: Self::VERSION,
            design: design_id,
            generation: 0,
            digest: 0,
            states: bank.map_or(0, |size| size.states),
            slots: bank.map_or(0, |size| size.slots),
            fixed: identities.len(),
            causes: stack.automata.slots.causes,
            ends: options.report == Report::Ends,
            pcre_only: options.pcre_only,
            skip_invalid: options.skip_invalid,
            dialect: options.dialect.map(|dialect| dialect.name().into()),
            max_states: options.max_states,
            packets: (options.frames == Frames::Ethernet).then(|| Packets {
                flows: options.flows,
                trust_ports: options.trust_ports,
                variables: variables.clone().into_iter().collect(),
            }),
            fingerprints: identities.iter().map(|identity| identity.fingerprint.clone()).collect(),
            contexts: identities.iter().map(|identity| identity.context.clone()).collect(),
            dialects: identities.iter().map(|identity| identity.dialects).collect(),
            watched: options.report_escapes.then_some(watched),
            masked: BTreeSet::new(),
            residents: Vec::new(),
            rows: Vec::new(),
            flipped: BTreeSet::new(),
            stale: BTreeSet::new(),
            tables,
            old_tables: None,
        })
    }

    pub fn identity(&self, index: usize) -> Identity {
        Identity {
            fingerprint: self.fingerprints[index].clone(),
            context: self.contexts[index].clone(),
            dialects: self.dialects[index],
        }
    }

    pub fn add_identity(&mut self, identity: &Identity) {
        self.fingerprints.push(identity.fingerprint.clone());
        self.contexts.push(identity.context.clone());
        self.dialects.push(identity.dialects);
    }

    /// For the updates to come.
    pub fn keep_variables(&mut self, variables: &BTreeMap<String, String>) {
        if let Some(packets) = &mut self.packets {
            packets.variables = variables.clone().into_iter().collect();
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("the state is plain data") + "\n"
    }

    pub fn report(&self) -> Report {
        if self.ends { Report::Ends } else { Report::Frame }
    }

    /// The options that new signatures are read with.
    pub fn options(&self) -> Options {
        let mut options = Options {
            report: self.report(),
            dialect: self.dialect.as_deref().and_then(Dialect::named),
            frames: Frames::Payload,
            report_escapes: self.causes > 0,
            ignore_escapes: self.causes == 0,
            pcre_only: self.pcre_only,
            skip_invalid: self.skip_invalid,
            max_states: self.max_states,
            live_states: (self.states > 0).then_some(self.states),
            live_rules: self.has_tables().then(|| self.room().1.min(MAX_RULES)),
            ..Options::default()
        };
        if let Some(Packets { flows, trust_ports, variables }) = self.packets.clone() {
            options.frames = Frames::Ethernet;
            options.flows = Some(flows.unwrap_or(0));
            options.trust_ports = trust_ports;
            options.variables = variables;
        }
        options
    }

    pub fn has_tables(&self) -> bool {
        self.tables.is_some() || self.old_tables.is_some()
    }

    /// The signatures of updates that are in the tables, and those that they have room for.
    pub fn room(&self) -> (usize, usize) {
        let of_new = |tables: &Tables| {
            (tables.contents.listed.iter().filter(|one| one.index >= Some(self.fixed)).count(), tables.rules)
        };
        let of_old = || self.old_tables.as_ref().map(|tables| (tables.listed.len(), tables.layout.rules));
        self.tables.as_ref().map(of_new).or_else(of_old).unwrap_or_default()
    }

    /// With the dead state.
    pub fn states_used(&self) -> usize {
        self.rows.iter().flatten().count() + usize::from(!self.rows.is_empty())
    }

    pub fn slots_used(&self) -> usize {
        self.residents.iter().map(|resident| resident.flags.len()).sum()
    }
}
