//! `live.json`: all that an update needs to know of the live bank and tables.

use crate::rows::{self, Row};
use rexgate_diag::Error;
use rexgate_engines::bank::BankSize;
use rexgate_engines::tables::{KEY_BYTES, Layout};
use rexgate_engines::{Machine, Slave};
use rexgate_files::{damaged, hash, read_versioned};
use rexgate_nfa::Report;
use rexgate_packet::Frames;
use rexgate_plan::{Options, Set};
use rexgate_rules::{Dialect, Escape};
use rustc_hash::FxHashSet;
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

/// One signature in the live tables.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub index: usize,
    pub slot: usize,
    /// Each literal, with the place of its entry.
    pub literals: Vec<(usize, Vec<u8>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tables {
    pub layout: Layout,
    pub listed: Vec<Listed>,
    /// The words that the last patch changed, and that the other epoch therefore still lacks.
    pub stale: BTreeSet<usize>,
}

impl Tables {
    fn is_sound(&self, fixed: usize) -> bool {
        let (mut slots, mut places, layout) = (BTreeSet::new(), BTreeSet::new(), &self.layout);
        let mut fits = |(place, literal): &(usize, Vec<u8>)| {
            *place < layout.entries() && places.insert(*place) && KEY_BYTES.contains(&literal.len())
        };
        let mut is_sound = |one: &Listed| {
            one.slot < layout.rules && slots.insert(one.slot) && one.literals.iter().all(&mut fits)
        };
        layout.is_sound(fixed) && self.listed.iter().all(&mut is_sound)
    }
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tables: Option<Tables>,
}

impl State {
    pub const FILE: &str = "live.json";
    /// Version 2 adds the tables, and packs the rows.
    const VERSION: u32 = 2;

    /// The state of a freshly configured design, if it is a live one.
    pub fn new(set: &Set, machine: &Machine) -> Option<Self> {
        let (options, Slave { design_id, bank, .. }) = (&set.options, machine.slave?);
        let tables = machine.tables.as_ref().map(|tables| Tables {
            layout: tables.layout.clone(),
            listed: Vec::new(),
            stale: BTreeSet::new(),
        });
        Some(Self {
            format_version: Self::VERSION,
            design: design_id,
            generation: 0,
            digest: 0,
            states: bank.map_or(0, |size| size.states),
            slots: bank.map_or(0, |size| size.slots),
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
            tables,
        })
    }

    /// Whether the start leads to every row, and no two rows stand for the same NFA states.
    fn is_connected(&self) -> bool {
        let (mut is_reached, mut stack) = (vec![false; self.rows.len()], vec![0]);
        let mut extensions = FxHashSet::default();
        while let Some(number) = stack.pop() {
            let Some(Some(row)) = self.rows.get(number) else { return self.rows.is_empty() };
            if !std::mem::replace(&mut is_reached[number], true) {
                extensions.insert(&row.extension);
                stack.extend(
                    row.runs
                        .iter()
                        .map(|run| run.2 as usize)
                        .filter(|&next| is_reached.get(next) != Some(&true)),
                );
            }
        }
        extensions.len() == self.rows.iter().flatten().count()
    }

    /// Whether all its numbers are in range, so that an update can rely on them.
    fn is_sound(&self) -> bool {
        let count = self.fingerprints.len();
        let has_sizes = match self.states {
            0 => self.tables.is_some() && self.slots == 0,
            states => {
                (2..=BankSize::MAX_STATES).contains(&states) && self.slots == BankSize::new(states).slots
            }
        };
        // No signature has more NFA states than the bank has rows, and those of the last update may not be free yet.
        let highest = 2 * self.slots * (BankSize::new(self.states).rows() + 2);
        let is_state = |state: &u32| (*state as usize) < highest;
        let is_resident = |one: &Resident| {
            one.index < count
                && one.first_slot.saturating_add(one.flags.len()) <= self.slots
                && one.states.iter().all(is_state)
                && one
                    .arcs
                    .iter()
                    .all(|arc| [arc.0, arc.3].iter().all(|state| *state < 2 || one.states.contains(state)))
                && one.accepts.iter().all(|accept| accept.1 < 2 * self.slots)
        };
        let known: FxHashSet<u32> =
            self.residents.iter().flat_map(|one| &one.states).copied().chain([0, 1]).collect();
        let is_row = |row: &Row| {
            !row.extension.is_empty()
                && row.extension.iter().all(|state| known.contains(state))
                && row.extension.is_sorted_by(|a, b| a < b)
                && row.runs.is_sorted_by(|a, b| a.1 < b.0)
                && row.runs.iter().all(|run| run.0 <= run.1)
        };
        has_sizes
            && self.generation < u32::MAX
            && self.fixed <= count
            && self.causes <= Escape::ALL.len()
            && self.masked.iter().all(|&index| index < self.fixed)
            && self.residents.iter().all(is_resident)
            && self.rows.len() <= self.states
            && self.is_connected()
            && self.rows.iter().flatten().all(is_row)
            && self.flipped.iter().all(|&address| (address as usize) < self.states)
            && self.tables.as_ref().is_none_or(|tables| tables.is_sound(self.fixed))
    }

    /// `expected` is the file's hash in the manifest.
    pub fn read(dir: &Path, expected: Option<&String>) -> Result<Self, Error> {
        let path = dir.join(Self::FILE);
        let mut state: Self = read_versioned(&path, Self::VERSION)?;
        state.format_version = Self::VERSION;
        state.contexts.resize(state.fingerprints.len(), None);
        match std::fs::read(&path).is_ok_and(|bytes| Some(&hash(&bytes)) == expected) {
            true if state.is_sound() => Ok(state),
            true => Err(damaged(&path, "a number in it is out of range")),
            false => Err(damaged(&path, "it is not the file that the manifest names")),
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
        let mut options = Options::default();
        options.report = self.report();
        options.dialect =
            Dialect::ALL.iter().copied().find(|dialect| Some(dialect.name()) == self.dialect.as_deref());
        (options.pcre_only, options.skip_invalid) = (self.pcre_only, self.skip_invalid);
        (options.max_states, options.live_states) =
            (self.max_states, (self.states > 0).then_some(self.states));
        options.live_rules = self.tables.as_ref().map(|tables| tables.layout.rules);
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
