//! Changes the rules of a running design.

mod fit;
mod image;
mod patch;
mod program;
mod state;
mod table;

use crate::design::hash;
use crate::manifest::{Manifest, damaged};
use crate::output::Transaction;
use crate::{Design, Diagnostic, Dialect, Error, Options, RuleSet, Signature, Source, Status, report};
pub use patch::Patch;
pub(crate) use state::State;
use std::collections::{HashMap, VecDeque};
use std::path::Path;

/// How to update. The options that shape the hardware are those of the design.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct UpdateOptions {
    /// Writes a patch for a freshly configured FPGA.
    pub full: bool,
    /// Fails unless every signature is exact.
    pub exact: bool,
    /// Goes on past rejected signatures, also if the design was compiled without that.
    pub skip_invalid: bool,
    /// Overrides the dialect that the design was compiled with.
    pub dialect: Option<Dialect>,
}

/// What an update did.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Update {
    /// The generation that the patch leads to.
    pub generation: u32,
    /// The new and changed signatures, with their fresh indexes.
    pub added: Vec<Signature>,
    /// The signatures that are no longer reported, the old forms of changed ones included.
    pub removed: Vec<Signature>,
    /// The signatures of the bank that were widened to make room. They keep their indexes.
    pub widened: Vec<Signature>,
    /// How many signatures stay as they were.
    pub unchanged: usize,
    /// The bank's states that are in use.
    pub states_used: usize,
    /// All of its states.
    pub states: usize,
    /// The bank's slots that are in use. A slot holds one condition.
    pub slots_used: usize,
    /// All of its slots.
    pub slots: usize,
    /// `qsc`, `isc`, `sr`, or `none` if the table did not change.
    pub algorithm: &'static str,
    /// The time of that algorithm.
    pub seconds: f64,
    /// The patch's writes.
    pub writes: usize,
    /// The warnings about the sources.
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
}

/// Brings `state` and `signatures` to the rule set `set`.
fn advance(
    state: &mut State,
    signatures: &mut Vec<Signature>,
    set: &RuleSet,
    full: bool,
) -> Result<(Update, Patch), Error> {
    let mut known: HashMap<&str, VecDeque<usize>> = HashMap::new();
    for (index, fingerprint) in state
        .fingerprints
        .iter()
        .enumerate()
        .filter(|(index, _)| signatures[*index].status != Status::Removed)
    {
        known.entry(fingerprint).or_default().push_back(index);
    }
    let old_of = |(fingerprint, context): (&String, &String)| {
        let candidates = known.get_mut(fingerprint.as_str())?;
        let is_same = |&index: &usize| state.contexts[index].as_ref().is_none_or(|old| old == context);
        candidates.remove(candidates.iter().position(is_same)?)
    };
    let olds: Vec<Option<usize>> = set.fingerprints.iter().zip(&set.contexts).map(old_of).collect();
    let mut gone: Vec<usize> = known.into_values().flatten().collect();
    gone.sort_unstable();

    let before = state.clone();
    let mut update = Update { unchanged: olds.iter().flatten().count(), ..Update::default() };
    let (first_new, mut wanted) = (signatures.len(), Vec::new());
    for (at, old) in olds.into_iter().enumerate() {
        let new = set.signatures[at].clone();
        let index = old.unwrap_or(signatures.len());
        match signatures.get_mut(index) {
            Some(kept) => {
                (kept.id, kept.source, kept.msg, kept.rev, kept.header) =
                    (new.id, new.source, new.msg, new.rev, new.header);
                kept.escapes = new.escapes;
            }
            None => {
                signatures.push(Signature { index, live: set.matchers[at].is_some(), ..new });
                state.fingerprints.push(set.fingerprints[at].clone());
                state.contexts.push(Some(set.contexts[at].clone()));
            }
        }
        wanted.extend(
            set.matchers[at].as_ref().filter(|_| signatures[index].live).map(|matcher| (index, matcher)),
        );
    }
    if signatures.len() >= 1 << 24 {
        return Err(Error::new("the design has used up its 16,777,215 indexes", "compile it again"));
    }
    for &index in &gone {
        (signatures[index].status, signatures[index].reason) =
            (Status::Removed, Some(format!("removed in generation {}", state.generation + 1)));
        state.masked.extend((index < state.fixed).then_some(index));
    }

    let fitted = fit::fit(state, &wanted, signatures)?;
    for (index, note) in fitted.notes {
        signatures[index].demote(Status::Superset, note);
        update.widened.extend((index < first_new).then(|| signatures[index].clone()));
    }
    (update.added, update.removed) =
        (signatures[first_new..].to_vec(), gone.iter().map(|&index| signatures[index].clone()).collect());
    let has_changed = !update.added.is_empty() || !update.removed.is_empty();
    let patch = patch::make(&before, state, &fitted.touched, has_changed, full);
    (update.generation, update.algorithm, update.seconds, update.writes) =
        (state.generation, fitted.algorithm, fitted.seconds, patch.writes().len());
    (update.states_used, update.states, update.slots_used, update.slots) =
        (state.states_used(), state.states, state.slots_used(), state.slots);
    Ok((update, patch))
}

/// Takes the complete new rule set for the design in `dir`, and writes the patch that brings a running
/// FPGA to it. The bank's state, the manifest and the patch change all or nothing.
pub fn update(
    dir: impl AsRef<Path>,
    sources: &[Source],
    patch_path: impl AsRef<Path>,
    options: &UpdateOptions,
) -> Result<Update, Error> {
    let (dir, patch_path) = (dir.as_ref(), patch_path.as_ref());
    let mut transaction = Transaction::begin(dir, false)?;
    let mut manifest = Manifest::read(dir)?;
    let Some(live) = manifest.live.clone() else {
        return Err(Error::new(
            format!("the design in {} has no live bank", dir.display()),
            "compile it with --live-states N",
        ));
    };
    let mut state = State::read(dir, manifest.generated.get(State::FILE))?;
    let is_numbered =
        manifest.signatures.iter().enumerate().all(|(index, signature)| signature.index == index);
    if live.generation != state.generation
        || manifest.signatures.len() != state.fingerprints.len()
        || !is_numbered
    {
        return Err(damaged(&dir.join(Manifest::FILE), "it does not agree with the bank's state"));
    }
    let old_patch = patch_path.canonicalize().ok();
    let is_patch = |path: &Path| old_patch.is_some() && path.canonicalize().ok() == old_patch;
    let is_design_file = |name: &str| is_patch(&dir.join(name));
    let is_source = |source: &Source| matches!(source, Source::Path(path) if is_patch(path));
    if manifest.generated.keys().map(String::as_str).chain([Manifest::FILE]).any(is_design_file)
        || sources.iter().any(is_source)
    {
        return Err(Error::new(
            format!("the patch would replace {}", patch_path.display()),
            "give the patch a name of its own",
        ));
    }

    let stored = state.options();
    let dialect = options.dialect.or(stored.dialect);
    let set = RuleSet::load(
        sources,
        &Options {
            exact: options.exact,
            skip_invalid: options.skip_invalid || stored.skip_invalid,
            dialect,
            ..stored
        },
    )?;
    set.check()?;
    let (mut update, patch) =
        crate::ruleset::with_workers(|| advance(&mut state, &mut manifest.signatures, &set, options.full))?;
    if let Some(loose) = update
        .added
        .iter()
        .chain(&update.widened)
        .find(|signature| options.exact && signature.status == Status::Superset)
    {
        return Err(Error::new(
            format!(
                "{} at {} is not exact in the bank: {}",
                loose.id,
                loose.source,
                loose.reason.as_deref().unwrap_or_default()
            ),
            "leave out --exact",
        ));
    }
    update.warnings = set.diagnostics().to_vec();
    if options.full && update.generation > live.generation && live.generation > 0 {
        let cause = format!(
            "the set has changed, and this full patch does not serve an FPGA that runs generation {}",
            live.generation
        );
        update.warnings.push(Diagnostic::warning(
            cause,
            "next time, update without --full first; now configure such an FPGA anew",
        ));
    }

    // The run that was killed has just been completed, and its patch must not give way to an empty one.
    if !(transaction.recovered && patch.writes().is_empty() && patch_path.exists()) {
        transaction.put(patch_path, patch.to_string().as_bytes())?;
    }
    manifest.live = Some(crate::manifest::Live {
        generation: state.generation,
        states_used: update.states_used,
        slots_used: update.slots_used,
        ..live
    });
    manifest.variables = set.variables;
    for (name, text) in [(State::FILE, state.to_json()), (report::FILE, report::render(&manifest))] {
        transaction.put(&dir.join(name), text.as_bytes())?;
        manifest.generated.insert(name.into(), hash(text.as_bytes()));
    }
    transaction.put(&dir.join(Manifest::FILE), manifest.to_json().as_bytes())?;
    transaction.commit().map(|()| update)
}

/// Patches for `verify` to send: they mask some fixed signatures, put them into the bank, and take some out
/// again. A patch for the wrong generation and a broken-off one stand between them.
pub(crate) fn exercise(design: &Design) -> Vec<Patch> {
    let Some(mut state) = State::new(design) else { return Vec::new() };
    let (mut signatures, mut patches) = (design.signatures().to_vec(), Vec::new());
    let count = signatures.len();
    for dropped in [0..count.min(4), count.min(3)..count.min(4), 0..0, 0..1] {
        let mut set = design.set.clone();
        let range = dropped.start..dropped.end.min(count);
        set.signatures.drain(range.clone());
        set.matchers.drain(range.clone());
        set.contexts.drain(range.clone());
        set.fingerprints.drain(range);
        let (mut next_state, mut next_signatures) = (state.clone(), signatures.clone());
        if let Ok((_, patch)) = advance(&mut next_state, &mut next_signatures, &set, false) {
            (state, signatures) = (next_state, next_signatures);
            patches.extend([patch.cut(patch.writes().len() / 2), patch.clone(), patch.cut(8)]);
        }
    }
    patches
}
