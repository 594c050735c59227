//! A set of signatures, read and analyzed.

use crate::analyze::{Analysis, analyze};
use crate::escapes::detectors;
use crate::gated::Gated;
use crate::identity::Running;
use crate::profiles;
use crate::reading::Reading;
use crate::sample::Sample;
use crate::spelling::spelled_part;
use crate::workers::with_workers;
use rayon::prelude::*;
use rexgate_circuit::Pass;
use rexgate_design::Narrowing;
use rexgate_design::Options;
use rexgate_design::live::Identity;
use rexgate_design::profiles::{ByText, Profiles};
use rexgate_design::{Design, Original, Passing};
use rexgate_design::{Signature, Status};
use rexgate_diag::{Diagnostic, Error, Reason};
use rexgate_files::short_hash;
use rexgate_hardware::layers::automata::Slots;
use rexgate_hardware::layers::bank::BankSize;
use rexgate_hardware::layers::literals::{Contents, Room, Wanted};
use rexgate_hardware::patches::Slave;
use rexgate_hardware::{Order, Stack};
use rexgate_nfa::{Expr, Matcher, Report, Term};
use rexgate_packet::{Frames, Test, Tests};
use rexgate_rules::{Dialects, Escape, Source, Variables, Watch};
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

/// AMD advises against using a larger share of the block RAMs of a die.
const MOST_RAM_SHARE: f64 = 0.79;

/// Signatures with their statuses, and every problem that reading them found.
#[derive(Clone, Debug, Default)]
pub struct Set {
    /// With nothing left open, and as the user gave them.
    pub options: Options,
    pub asked: Options,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
    /// The engines that the detectors are for.
    pub watched: Dialects,
    pub signatures: Vec<Signature>,
    pub matchers: Vec<Option<Matcher>>,
    pub(crate) originals: Vec<Option<Original>>,
    /// The matchers of the causes of `unchecked`.
    pub detectors: Vec<Option<Matcher>>,
    /// See `Detector::sign`.
    pub(crate) signs: Vec<Option<Matcher>>,
    /// For each signature and then each cause, what a packet's headers must pass.
    pub tests: Vec<Test>,
    /// With flows: for each signature, the other factors that could stand for it.
    pub(crate) factors: Vec<Vec<Expr>>,
    pub variables: BTreeMap<String, String>,
    /// Those that `--var` and `--vars` set, which hold for an update too.
    pub given_variables: BTreeMap<String, String>,
    pub dump: String,
    /// In a live design: what an update knows each signature by.
    pub identities: Vec<Identity>,
    /// With whole packets: the engines that can run the rules, and the profiles of those.
    profiles: Option<(Dialects, ByText)>,
    /// With a gate and a sample, once it is built.
    pub passing: Option<Passing>,
    /// It is dropped when the set is built.
    pub(crate) sample: Option<Sample>,
    diagnostics: Vec<Diagnostic>,
    /// Something is wrong that skipping signatures does not mend, such as a missing file.
    is_incomplete: bool,
}

/// Warnings about options that do not do what they seem to.
fn idle_options(reading: &Reading, variables: &Variables, options: &Options) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let has_variables = !options.variables.is_empty() || !options.variable_files.is_empty();
    if options.has_packets() {
        warnings.extend(variables.unused(&reading.configuration, reading.loader.used_variables()));
    } else if options.trust_ports || (has_variables && reading.loader.path_variables.is_empty()) {
        let cause = "--var, --vars and --trust-ports do nothing while frames are payloads";
        warnings.push(Diagnostic::warning(cause, "add --frames ethernet"));
    }
    if !options.runs(Pass::Stacking) && options.bytes_per_cycle > 1 {
        let cause = "without the pass `stacking` the design takes 1 byte a clock";
        warnings.push(Diagnostic::warning(cause, "leave that pass on"));
    }
    warnings
}

impl Set {
    /// Reads and analyzes `sources` for a new design.
    pub fn load(sources: &[Source], options: &Options) -> Result<Self, Error> {
        Self::new(&Reading::new(sources, options)?, options, None)
    }

    /// Analyzes what was read, for a new design or for a `running` one. Bad input is no error here: see
    /// [`diagnostics`](Self::diagnostics).
    pub fn new(reading: &Reading, asked: &Options, running: Option<&Running>) -> Result<Self, Error> {
        let loader = &reading.loader;
        let options = &asked.resolved(reading.has_rules());
        let variables = match options.has_packets() {
            true => Variables::new(&loader.definitions, &reading.configuration),
            false => Variables::default(),
        };
        let given_variables = variables.given(&loader.path_variables);
        let sample = Sample::read(options, asked.frames == Frames::Auto)?;
        let mut diagnostics =
            [&reading.configuration.warnings[..], &loader.diagnostics, &variables.diagnostics].concat();
        let is_incomplete = diagnostics.iter().any(|diagnostic| !diagnostic.is_warning);
        diagnostics.extend(idle_options(reading, &variables, options));
        diagnostics.extend(reading.duplicate_sids());
        diagnostics.extend(
            sample.as_ref().zip(options.max_report_rate).and_then(|(sample, rate)| sample.doubt(rate)),
        );
        let mut set = Self {
            options: options.clone(),
            asked: asked.clone(),
            inputs: reading
                .files()
                .into_iter()
                .chain(options.samples.iter().flat_map(|input| input.files()))
                .collect(),
            watched: options.dialect.map_or(Dialects::NONE, Dialects::only),
            variables: loader.variables.clone().into_iter().chain(given_variables.clone()).collect(),
            given_variables,
            sample,
            diagnostics,
            is_incomplete,
            ..Self::default()
        };
        with_workers(|| {
            let analyses: Vec<Analysis> = loader
                .found
                .par_iter()
                .flat_map_iter(|found| analyze(found, options, &variables, running))
                .collect();
            let known = running.and_then(|running| running.watched).unwrap_or(Dialects::ANY);
            set.profiles =
                options.has_packets().then(|| profiles::read(&loader.found, options, &variables, known));
            let mut undefined = HashSet::new();
            analyses.into_iter().for_each(|analysis| set.add(analysis, &mut undefined));
            match running {
                Some(running) => set.leave_unwatched(running),
                None => set.add_detectors(),
            }
        });
        Ok(set)
    }

    /// `undefined` are the variables that have had their warning.
    fn add(&mut self, analysis: Analysis, undefined: &mut HashSet<String>) {
        self.identities.extend(self.options.is_live().then(|| analysis.identity(&self.options)));
        self.watched = self.watched.union(analysis.dialects.unwrap_or(Dialects::NONE));
        let mut signature = analysis.signature;
        signature.index = self.signatures.len();
        self.signatures.push(signature);
        self.tests.push(analysis.test);
        self.factors.push(analysis.factors);
        self.matchers.push(analysis.matcher);
        self.originals.push(analysis.original.map(|nfa| Original { nfa, is_widened: false }));
        self.dump += &analysis.dump;
        let is_new = |entry: &(String, Diagnostic)| undefined.insert(entry.0.clone());
        self.diagnostics.extend(analysis.undefined.into_iter().filter(is_new).map(|entry| entry.1));
        // All rules that use a bad variable have its error.
        let is_told = |error: &Diagnostic| {
            error.sid.is_none() && self.options.has_packets() && self.diagnostics.contains(error)
        };
        let untold: Vec<Diagnostic> =
            analysis.diagnostics.into_iter().filter(|error| !is_told(error)).collect();
        self.diagnostics.extend(untold);
    }

    fn add_detectors(&mut self) {
        // A design that starts without a rule may get any.
        self.watched = Dialects::ANY.narrowed(self.watched);
        let watch = Watch {
            dialects: self.watched,
            has_history: self.options.flows.is_some(),
            has_ports: self.options.has_packets(),
        };
        for detector in detectors(&self.signatures, &self.tests, watch, &self.options) {
            self.detectors.push(detector.matcher);
            self.signs.push(detector.sign);
            self.tests.push(detector.test);
        }
    }

    /// Leaves to software the rules whose escapes the detectors of a running design are not made for.
    fn leave_unwatched(&mut self, running: &Running) {
        let Some(watched) = running.watched else { return };
        for ((signature, matcher), identity) in
            self.signatures.iter_mut().zip(&mut self.matchers).zip(&self.identities)
        {
            let is_foreign = identity.dialects.is_some_and(|dialects| !dialects.is_subset(watched));
            if let Some(escape) = signature.escapes.first().copied().filter(|_| is_foreign) {
                signature.demote(Status::Software, &Reason::NoDetector(Escape::name(escape)));
                *matcher = None;
            }
        }
    }

    /// The options by which an alert may go unreported.
    pub fn narrowings(&self) -> Vec<Narrowing> {
        self.asked.narrowings(&self.signatures)
    }

    /// What a live design answers to. It differs between designs that cannot take each other's patches. Stored patches name
    /// it, so its form must stay as it is.
    pub fn design_id(&self) -> u32 {
        fn optional(number: Option<impl std::fmt::Display>) -> String {
            number.map_or("None".into(), |number| format!("Some({number})"))
        }
        let listed = |part: fn(&Identity) -> &str| {
            let quoted: Vec<String> =
                self.identities.iter().map(|identity| format!("\"{}\"", part(identity))).collect();
            format!("[{}]", quoted.join(", "))
        };
        let options = &self.options;
        let report = if options.report == Report::Ends { "Ends" } else { "Frame" };
        let mut text = format!(
            "{} {} {report} {} ",
            options.name,
            optional(options.max_luts),
            optional(options.live_states)
        );
        text += &listed(|identity| &identity.fingerprint);
        text += if options.report_escapes { " escapes" } else { "" };
        text.extend(self.signatures.iter().filter(|one| one.is_noisy()).map(|one| format!(" {}", one.index)));
        if options.has_packets() {
            let contexts = listed(|identity| identity.context.as_deref().unwrap_or_default());
            text += &format!(" {} {contexts}", optional(options.flows));
        }
        text.extend(options.live_rules.map(|rules| format!(" {rules} rules")));
        short_hash(text.as_bytes())
    }

    /// What the trailers call the design. It differs between designs whose reports may mean something else.
    fn stamp(&self) -> u32 {
        let signatures: Vec<_> = self.signatures.iter().map(|one| (&one.text, one.status)).collect();
        let text = serde_json::to_vec(&(&self.options, &self.variables, signatures));
        short_hash(&text.expect("these are plain data"))
    }

    /// The profiles of a design's `signatures`, whose rules are those of this set.
    pub(crate) fn profiles(&self, signatures: &[Signature]) -> Profiles {
        let profiles = self.profiles.as_ref();
        profiles.map(|(engines, by_text)| Profiles::new(signatures, by_text, *engines)).unwrap_or_default()
    }

    /// The matchers of the other factors that could stand for a signature.
    pub(crate) fn other_matchers(&self, number: usize) -> Vec<Matcher> {
        let Options { report, max_states, .. } = self.options;
        let build = |factor: &Expr| {
            let mut nfa = rexgate_nfa::construct(factor, false, report, max_states).ok()?.nfa;
            rexgate_circuit::reduce(&mut nfa, &self.options.circuit(), max_states).ok()?;
            Some(Matcher { terms: vec![Term { nfa, negated: false }], ..Matcher::default() })
        };
        let parts = self.factors[number]
            .iter()
            .filter_map(|factor| spelled_part(factor).filter(|part| part != factor));
        parts.chain(self.factors[number].iter().cloned()).filter_map(|factor| build(&factor)).collect()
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

    /// The options of the automata that report, which a gate makes narrower.
    pub(crate) fn behind(&self, gate: Option<&Gated>) -> rexgate_circuit::Options {
        let options = self.options.circuit();
        rexgate_circuit::Options { width: gate.map_or(options.width, |gated| gated.gate.narrow), ..options }
    }

    /// The tables, if a gate has something for them or updates need them.
    fn contents(&self, matchers: &[Option<Matcher>], gated: Option<&Gated>) -> Option<Contents> {
        let is_in_hardware = |wanted: &&Wanted| wanted.index.is_none_or(|index| matchers[index].is_some());
        let wanted: Vec<Wanted> =
            gated.iter().flat_map(|gated| &gated.wanted).filter(is_in_hardware).cloned().collect();
        let listed = wanted.iter().filter(|one| one.index.is_some()).count();
        let room = Room {
            fixed: matchers.len(),
            unlisted: gated.map_or(0, |_| matchers.iter().flatten().count() - listed),
            rules: self.options.live_rules,
            has_headers: self.options.has_packets(),
            width: self.options.circuit().width,
        };
        (!wanted.is_empty() || room.rules.is_some())
            .then(|| Contents::new(&wanted, gated.map_or(&[], |gated| &gated.common), room))
    }

    /// The hardware for this set, with `matchers` in the place of its own. Its slots have no cues yet.
    pub(crate) fn stack_of(&self, matchers: &[Option<Matcher>], gated: Option<&Gated>) -> Stack {
        let all: Vec<Option<Matcher>> = matchers.iter().chain(&self.detectors).cloned().collect();
        let cues = vec![None; all.len()];
        let mut slots = Slots::new(all, Tests(self.tests.clone()), cues, self.detectors.len());
        gated.inspect(|gated| slots.is_elsewhere.clone_from(&gated.is_elsewhere));
        let device = self.options.device().filter(|device| device.ultra_rams > 0);
        Stack::new(Order {
            slots,
            options: self.behind(gated),
            gate: gated.map(|gated| gated.gate.clone()),
            tables: self.contents(matchers, gated),
            most_rams: device.map(|device| MOST_RAM_SHARE * (device.rams / device.dies) as f64),
            has_packets: self.options.has_packets(),
            stamp: if self.options.has_packets() { self.stamp() } else { 0 },
            flows: self.options.rows(),
            is_only_scanned: self.options.is_only_scanned,
            slave: self.options.is_live().then(|| Slave {
                design_id: self.design_id(),
                bank: self.options.live_states.map(BankSize::new),
                rules: self.options.live_rules,
            }),
        })
    }

    /// The signatures that were compiled into a live design, as an update would read them again.
    pub(crate) fn of(design: &Design) -> Option<Self> {
        let state = design.live.as_ref()?;
        let slots = &design.stack.automata.slots;
        let count = design.fixed().len();
        Some(Self {
            options: design.options.clone(),
            signatures: design.fixed().to_vec(),
            matchers: slots.matchers[..count].to_vec(),
            tests: slots.tests[..count].to_vec(),
            originals: design.originals.clone(),
            factors: vec![Vec::new(); count],
            identities: (0..count).map(|index| state.identity(index)).collect(),
            ..Self::default()
        })
    }

    /// Takes signatures out of a live design's set, as if its sources had lacked them.
    pub fn remove(&mut self, range: std::ops::Range<usize>) {
        self.signatures.drain(range.clone());
        self.matchers.drain(range.clone());
        self.originals.drain(range.clone());
        self.factors.drain(range.clone());
        self.tests.drain(range.clone());
        self.identities.drain(range);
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
