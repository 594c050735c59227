//! A set of signatures, read and analyzed.

use crate::analyze::analyze;
use crate::input::sources::{Loader, MAX_SIGNATURES};
use crate::{Design, Diagnostic, Error, Options, Pass, Signature, Source, Status};
use rayon::prelude::*;
use rexgate_nfa::Matcher;
use rexgate_rules::Item;
use std::collections::{BTreeMap, HashMap};

/// Runs `job` on threads whose stacks hold the deepest pattern that the limits allow.
pub(crate) fn with_workers<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    static POOL: std::sync::LazyLock<Option<rayon::ThreadPool>> = std::sync::LazyLock::new(|| {
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(8);
        rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(64 << 20).build().ok()
    });
    match &*POOL {
        Some(pool) => pool.install(job),
        None => job(),
    }
}

/// Signatures with their statuses, and every problem that reading them found.
#[derive(Clone, Debug)]
pub struct RuleSet {
    pub(crate) options: Options,
    pub(crate) signatures: Vec<Signature>,
    pub(crate) matchers: Vec<Option<Matcher>>,
    /// The matchers of the causes of `unchecked`.
    pub(crate) detectors: Vec<Option<Matcher>>,
    pub(crate) variables: BTreeMap<String, String>,
    pub(crate) dump: String,
    /// With a live bank: what identifies each signature in an update.
    pub(crate) fingerprints: Vec<String>,
    /// With a live bank: what else has shaped each signature's matcher.
    pub(crate) contexts: Vec<String>,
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
            warnings.push(Diagnostic { sid: Some(*sid), ..warning });
        }
    }
    warnings
}

impl RuleSet {
    /// Reads and analyzes `sources`. Bad input is no error here: see [`diagnostics`](Self::diagnostics).
    pub fn load(sources: &[Source], options: &Options) -> Result<Self, Error> {
        options.validate()?;
        let mut loader = Loader::load(sources, options.dialect);
        if loader.found.len() > MAX_SIGNATURES {
            let cause =
                format!("there are {} signatures, and the limit is {MAX_SIGNATURES}", loader.found.len());
            return Err(Error::new(cause, "split the set over several designs"));
        }
        let mut set = Self {
            options: options.clone(),
            signatures: Vec::new(),
            matchers: Vec::new(),
            detectors: Vec::new(),
            variables: std::mem::take(&mut loader.variables),
            dump: String::new(),
            fingerprints: Vec::new(),
            contexts: Vec::new(),
            is_incomplete: loader.diagnostics.iter().any(|diagnostic| !diagnostic.is_warning),
            diagnostics: std::mem::take(&mut loader.diagnostics),
        };
        set.diagnostics.extend(duplicate_sids(&loader));
        if !options.runs(Pass::Stacking) && options.bytes_per_cycle > 1 {
            set.diagnostics.push(Diagnostic::warning(
                "without the pass `stacking` the design takes 1 byte a clock",
                "leave that pass on",
            ));
        }
        let analyses: Vec<_> = with_workers(|| {
            loader.found.into_par_iter().flat_map_iter(|found| analyze(&found, options)).collect()
        });
        let in_doubt = analyses.iter().filter(|analysis| analysis.may_be_rewritten).count();
        if options.report_escapes && in_doubt > 0 {
            set.diagnostics.push(Diagnostic::warning(
                format!("{in_doubt} rules may be Snort's, which decodes some streams before it searches them; --report-escapes does not cover that for them"),
                "name the engine with --dialect",
            ));
        }
        for (index, analysis) in analyses.into_iter().enumerate() {
            set.signatures.push(Signature { index, ..analysis.signature });
            set.fingerprints.extend(
                options.live_states.map(|_| crate::design::hash(&analysis.essence)[..32].to_string()),
            );
            set.contexts.extend(options.live_states.map(|_| analysis.context));
            set.matchers.push(analysis.matcher);
            set.diagnostics.extend(analysis.diagnostics);
            set.dump += &analysis.dump;
        }
        set.detectors = crate::escapes::detectors(&set.signatures, options);
        Ok(set)
    }

    /// The circuit for this set, with `matchers` in the place of its own.
    pub(crate) fn circuit_of(&self, matchers: &[Option<Matcher>]) -> rexgate_circuit::Design {
        let all: Vec<Option<&Matcher>> = matchers.iter().chain(&self.detectors).map(Option::as_ref).collect();
        rexgate_circuit::build(&all, &self.options.circuit())
    }

    /// The signatures, in input order.
    pub fn signatures(&self) -> &[Signature] {
        &self.signatures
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

    /// Builds the circuit, if [`check`](Self::check) passes.
    pub fn compile(self) -> Result<Design, Error> {
        self.check()?;
        if self.signatures.is_empty() && self.options.live_states.is_none() {
            return Err(Error::new(
                "the sources hold no signature",
                "give a pattern or a rule that is not commented out",
            ));
        }
        with_workers(|| Design::build(self))
    }
}
