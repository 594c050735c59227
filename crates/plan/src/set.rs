//! A set of signatures, read and analyzed.

use crate::analyze::analyze;
use crate::options::Options;
use crate::sample::{Passing, Sample};
use crate::signature::{Signature, Status};
use crate::workers::with_workers;
use rayon::prelude::*;
use rexgate_circuit::Pass;
use rexgate_diag::{Diagnostic, Error};
use rexgate_engines::bank::BankSize;
use rexgate_engines::gate::Gate;
use rexgate_engines::{Machine, Order, PacketOrder, Slave};
use rexgate_files::{hash, short_hash};
use rexgate_nfa::Matcher;
use rexgate_packet::Test;
use rexgate_rules::{Item, Loader, MAX_SIGNATURES, Source, Variables};
use std::collections::{BTreeMap, HashMap, HashSet};

/// 128 bits, so that no two signatures get one.
const FINGERPRINT_DIGITS: usize = 32;

/// Signatures with their statuses, and every problem that reading them found.
#[derive(Clone, Debug)]
pub struct Set {
    pub options: Options,
    pub signatures: Vec<Signature>,
    pub matchers: Vec<Option<Matcher>>,
    /// The matchers of the causes of `unchecked`.
    pub detectors: Vec<Option<Matcher>>,
    /// See `escapes::signs`.
    signs: Vec<Option<Matcher>>,
    /// For each signature and then each cause, what a packet's headers must pass.
    pub tests: Vec<Test>,
    /// With flows: for each signature, the other factors that could stand for it.
    pub(crate) factors: Vec<Vec<Matcher>>,
    pub variables: BTreeMap<String, String>,
    /// Those that `--var` and `--vars` set, which hold for an update too.
    pub given_variables: BTreeMap<String, String>,
    pub dump: String,
    /// In a live design: what identifies each signature in an update.
    pub fingerprints: Vec<String>,
    /// In a live design: what else has shaped each signature's matcher.
    pub contexts: Vec<String>,
    /// With a gate and a sample, once it is built.
    pub passing: Option<Passing>,
    /// It is dropped when the set is built.
    pub(crate) sample: Option<Sample>,
    diagnostics: Vec<Diagnostic>,
    /// Something is wrong that skipping signatures does not mend, such as a missing file.
    is_incomplete: bool,
}

fn duplicate_sids(loader: &Loader) -> Vec<Diagnostic> {
    let mut first_places = HashMap::new();
    let mut warnings = Vec::new();
    for found in &loader.found {
        let Item::Rule(rule) = &found.item else { continue };
        let Some(sid) = &rule.sid else { continue };
        let first = *first_places.entry((rule.gid, *sid)).or_insert(found);
        if !std::ptr::eq(first, found) {
            let cause =
                format!("duplicate sid {sid}: the rule at {}:{} has it too", first.file.shown, first.line);
            let warning = Diagnostic::warning(cause, "give each rule its own sid; both are compiled")
                .at(found.file.place(&rule.span));
            warnings.push(warning.of_rule(Some(*sid)));
        }
    }
    warnings
}

/// A warning if options about headers are given for frames that have none.
fn idle_options(options: &Options) -> Option<Diagnostic> {
    let is_given = options.trust_ports || !options.variables.is_empty() || !options.variable_files.is_empty();
    let cause = "--var, --vars and --trust-ports do nothing while frames are payloads";
    (is_given && !options.has_packets()).then(|| Diagnostic::warning(cause, "add --frames ethernet"))
}

impl Set {
    /// Reads and analyzes `sources`. Bad input is no error here: see [`diagnostics`](Self::diagnostics).
    pub fn load(sources: &[Source], options: &Options) -> Result<Self, Error> {
        options.validate()?;
        let sample = Sample::read(options)?;
        let mut loader = Loader::load(sources, options.dialect);
        if loader.found.len() > MAX_SIGNATURES {
            let cause =
                format!("there are {} signatures, and the limit is {MAX_SIGNATURES}", loader.found.len());
            return Err(Error::new(cause, "split the set over several designs"));
        }
        let variables = match options.has_packets() {
            true => Variables::load(&loader.definitions, &options.variable_files, &options.variables)?,
            false => Variables::default(),
        };
        loader.variables.extend(variables.given());
        loader.diagnostics.extend(variables.diagnostics.iter().cloned().chain(idle_options(options)));
        let mut set = Self {
            tests: Vec::new(),
            factors: Vec::new(),
            given_variables: variables.given(),
            options: options.clone(),
            signatures: Vec::new(),
            matchers: Vec::new(),
            detectors: Vec::new(),
            signs: Vec::new(),
            variables: std::mem::take(&mut loader.variables),
            dump: String::new(),
            fingerprints: Vec::new(),
            contexts: Vec::new(),
            passing: None,
            sample,
            is_incomplete: loader.diagnostics.iter().any(|diagnostic| !diagnostic.is_warning),
            diagnostics: std::mem::take(&mut loader.diagnostics),
        };
        set.diagnostics.extend(duplicate_sids(&loader));
        set.diagnostics.extend(
            set.sample.as_ref().zip(options.max_report_rate).and_then(|(sample, rate)| sample.doubt(rate)),
        );
        if !options.runs(Pass::Stacking) && options.bytes_per_cycle > 1 {
            set.diagnostics.push(Diagnostic::warning(
                "without the pass `stacking` the design takes 1 byte a clock",
                "leave that pass on",
            ));
        }
        let analyses: Vec<_> = with_workers(|| {
            loader.found.into_par_iter().flat_map_iter(|found| analyze(&found, options, &variables)).collect()
        });
        let in_doubt = analyses.iter().filter(|analysis| analysis.may_be_rewritten).count();
        if options.report_escapes && in_doubt > 0 {
            set.diagnostics.push(Diagnostic::warning(
                format!("{in_doubt} rules may be Snort's, which decodes some streams before it searches them; --report-escapes does not cover that for them"),
                "name the engine with --dialect",
            ));
        }
        let mut undefined = HashSet::new();
        for (index, analysis) in analyses.into_iter().enumerate() {
            let is_new = |entry: &(String, Diagnostic)| undefined.insert(entry.0.clone());
            set.diagnostics.extend(analysis.undefined.into_iter().filter(is_new).map(|entry| entry.1));
            set.signatures.push(Signature { index, ..analysis.signature });
            set.fingerprints
                .extend(options.is_live().then(|| hash(&analysis.essence)[..FINGERPRINT_DIGITS].to_string()));
            let headers = || {
                if options.has_packets() {
                    hash(format!("{:?}", analysis.test).as_bytes())
                } else {
                    String::new()
                }
            };
            set.contexts.extend(options.is_live().then(|| analysis.context + &headers()));
            set.tests.push(analysis.test);
            set.factors.push(analysis.factors);
            set.matchers.push(analysis.matcher);
            // All rules that use a bad variable have its error.
            let is_told = |error: &Diagnostic| {
                error.sid.is_none() && options.has_packets() && set.diagnostics.contains(error)
            };
            let untold: Vec<Diagnostic> =
                analysis.diagnostics.into_iter().filter(|error| !is_told(error)).collect();
            set.diagnostics.extend(untold);
            set.dump += &analysis.dump;
        }
        set.detectors = crate::escapes::detectors(&set.signatures, options);
        set.signs = crate::escapes::signs(&set.detectors);
        set.tests.extend(crate::escapes::tests(&set.signatures, &set.tests, options));
        Ok(set)
    }

    /// What a live bank answers to. It differs between designs that cannot take each other's patches.
    pub fn design_id(&self) -> u32 {
        let Options { name, max_luts, report, live_states, live_rules, report_escapes, .. } = &self.options;
        let escapes = if *report_escapes { " escapes" } else { "" };
        let packets = if self.options.has_packets() {
            format!(" {:?} {:?}", self.options.flows, self.contexts)
        } else {
            String::new()
        };
        let tables = live_rules.map_or(String::new(), |rules| format!(" {rules} rules"));
        let noisy: String = self
            .signatures
            .iter()
            .filter(|one| one.is_noisy())
            .map(|one| format!(" {}", one.index))
            .collect();
        short_hash(
            format!(
                "{name} {max_luts:?} {report:?} {live_states:?} {:?}{escapes}{noisy}{packets}{tables}",
                self.fingerprints
            )
            .as_bytes(),
        )
    }

    /// What a gate must let pass for each signature, and then for each cause.
    pub(crate) fn slots(&self) -> Vec<Option<&Matcher>> {
        let causes = self
            .signs
            .iter()
            .zip(&self.detectors)
            .map(|(sign, detector)| sign.as_ref().or(detector.as_ref()));
        self.matchers.iter().map(Option::as_ref).chain(causes).collect()
    }

    /// The hardware for this set, with `matchers` in the place of its own.
    pub(crate) fn machine_of(&self, matchers: &[Option<Matcher>], gate: Option<&Gate>) -> Machine {
        Machine::new(Order {
            matchers: matchers.iter().chain(&self.detectors).map(Option::as_ref).collect(),
            causes: self.detectors.len(),
            options: self.options.behind(gate),
            gate: gate.cloned(),
            packets: self
                .options
                .has_packets()
                .then(|| PacketOrder { tests: &self.tests, flows: self.options.rows() }),
            slave: self.options.is_live().then(|| Slave {
                design_id: self.design_id(),
                bank: self.options.live_states.map(BankSize::new),
                rules: self.options.live_rules,
            }),
        })
    }

    /// Takes signatures out of a live design's set, as if its sources had lacked them.
    pub fn remove(&mut self, range: std::ops::Range<usize>) {
        self.signatures.drain(range.clone());
        self.matchers.drain(range.clone());
        self.factors.drain(range.clone());
        self.tests.drain(range.clone());
        self.contexts.drain(range.clone());
        self.fingerprints.drain(range);
    }

    /// Every error and warning.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Fails with the errors that the options do not let pass.
    pub fn check(&self) -> Result<(), Error> {
        let mut errors: Vec<Diagnostic> =
            self.diagnostics.iter().filter(|diagnostic| !diagnostic.is_warning).cloned().collect();
        if self.options.skip_invalid && !self.is_incomplete {
            errors.clear();
        }
        let is_excused = |signature: &Signature| {
            signature.status == Status::Exact
                || (signature.status == Status::Rejected && self.options.skip_invalid)
        };
        for signature in
            self.signatures.iter().filter(|signature| self.options.exact && !is_excused(signature))
        {
            let Signature { id, source, status, reason, .. } = signature;
            let cause =
                format!("{id} at {source} is {}: {}", status.name(), reason.as_deref().unwrap_or_default());
            errors.push(Diagnostic::error(cause, "change it, or leave out --exact"));
        }
        if errors.is_empty() { Ok(()) } else { Err(Error::Failed(errors)) }
    }
}
