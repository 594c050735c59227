//! `update`: a new rule set for the design in a folder.

use crate::manifest::{Live, Manifest};
use crate::report;
use rexgate_diag::{Diagnostic, Error};
use rexgate_files::{Transaction, damaged, hash};
use rexgate_live::{State, Update, advance};
use rexgate_plan::{Set, Status, with_workers};
use rexgate_rules::{Dialect, Source};
use rexgate_traffic::Input;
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
    /// Ordinary traffic, which steers the choice of literals for the live tables.
    pub samples: Vec<Input>,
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
            format!("the design in {} has no live bank and no live tables", dir.display()),
            "compile it with --live-rules N or --live-states N",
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
        || options.samples.iter().any(|sample| matches!(sample, Input::Path(path) if is_patch(path)))
    {
        return Err(Error::new(
            format!("the patch would replace {}", patch_path.display()),
            "give the patch a name of its own",
        ));
    }

    let mut reading = state.options();
    (reading.exact, reading.dialect) = (options.exact, options.dialect.or(reading.dialect));
    reading.samples = options.samples.clone();
    reading.skip_invalid |= options.skip_invalid;
    let set = Set::load(sources, &reading)?;
    set.check()?;
    let (mut update, patch) =
        with_workers(|| advance(&mut state, &mut manifest.signatures, &set, options.full))?;
    if let Some(loose) = update
        .added
        .iter()
        .chain(&update.widened)
        .find(|signature| options.exact && ![Status::Exact, Status::Rejected].contains(&signature.status))
    {
        return Err(Error::new(
            format!(
                "{} at {} is not exact as a live signature: {}",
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
    manifest.live = Some(Live {
        generation: state.generation,
        states_used: update.states_used,
        slots_used: update.slots_used,
        rules_used: update.rules_used,
        ..live
    });
    manifest.variables = set.variables;
    let (stored, page) = with_workers(|| rayon::join(|| state.to_json(), || report::render(&manifest)));
    for (name, text) in [(State::FILE, stored), (report::FILE, page)] {
        transaction.put(&dir.join(name), text.as_bytes())?;
        manifest.generated.insert(name.into(), hash(text.as_bytes()));
    }
    transaction.put(&dir.join(Manifest::FILE), manifest.to_json().as_bytes())?;
    transaction.commit().map(|()| update)
}
