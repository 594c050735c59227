//! `update`: a new rule set for the design in a folder.

use super::advance::{Update, advance};
use crate::identity::Running;
use crate::reading::Reading;
use crate::set::Set;
use crate::workers::with_workers;
use clap::{Args, ValueHint};
use rexgate_design::live::State;
use rexgate_design::names::{PACKETS, READING, data, dialects, variable};
use rexgate_design::{Design, Guard, Live, Manifest, Signature, Status, listings};
use rexgate_diag::{Diagnostic, Error};
use rexgate_files::{Transaction, check_outputs, damaged, hash, is_standard, write_file};
use rexgate_hardware::patches::Patch;
use rexgate_hardware::verilog::File;
use rexgate_packet::traffic::Input;
use rexgate_rules::{Dialect, Source};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// A set of up to so many signatures may lose any share of them.
const SMALL_SET: usize = 20;

/// How to update. The options that shape the hardware are those of the design.
#[derive(Clone, Debug, Default, Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct UpdateOptions {
    /// Make the patch for a freshly configured FPGA
    #[arg(long)]
    pub full: bool,
    /// Ordinary traffic, to choose literals for the live tables; may be repeated, or a folder
    #[arg(long = "sample", value_name = "DATA", value_parser = data(), value_hint = ValueHint::AnyPath)]
    pub samples: Vec<Input>,
    /// Go on although most of the set is removed, or a file that was edited is replaced
    #[arg(long)]
    pub force: bool,
    /// Tell the changes, and write nothing
    #[arg(long)]
    pub dry_run: bool,
    /// A new value of an address or port variable; may be repeated
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = variable, help_heading = PACKETS)]
    pub variables: Vec<(String, String)>,
    /// Take new values from a snort.conf, a snort.lua or a suricata.yaml; may be repeated
    #[arg(long = "vars", value_name = "FILE", help_heading = PACKETS)]
    pub variable_files: Vec<PathBuf>,
    /// The rule language; by default that of the compilation
    #[arg(long, value_parser = dialects(), help_heading = READING)]
    pub dialect: Option<Dialect>,
    /// Fail unless every signature is exact
    #[arg(long, help_heading = READING)]
    pub exact: bool,
    /// Go on past rejected signatures, also if the design was compiled without that
    #[arg(long, help_heading = READING)]
    pub skip_invalid: bool,
}

/// The name under which a design's folder keeps the patch that leads to `generation`.
pub(crate) fn kept_patch(generation: u32) -> String {
    format!("generation-{generation}.patch")
}

/// The manifest and the state of the live design in `dir`.
fn open(dir: &Path) -> Result<(Manifest, Live, State), Error> {
    let manifest = Manifest::read(dir)?;
    let Some(live) = manifest.live.clone() else {
        let cause = format!("the design in {} has no live bank and no live tables", dir.display());
        return Err(Error::new(cause, "compile it with --live-rules N or --live-states N"));
    };
    let state = State::read(dir, manifest.generated.get(State::FILE))?;
    let is_numbered =
        manifest.signatures.iter().enumerate().all(|(index, signature)| signature.index == index);
    if live.generation != state.generation
        || manifest.signatures.len() != state.fingerprints.len()
        || !is_numbered
    {
        return Err(damaged(&dir.join(Manifest::FILE), "it does not agree with the bank's state"));
    }
    Ok((manifest, live, state))
}

/// Fails if most of the set goes, as it does when a download was cut off. A signature that only changes keeps its ID.
fn check_removals(update: &Update) -> Result<(), Error> {
    let has_own_id = |signature: &&Signature| !signature.source.ends_with(&format!(":{}", signature.id));
    let valid = update.added.iter().filter(|signature| signature.status != Status::Rejected);
    let renewed: HashSet<&str> = valid.filter(has_own_id).map(|signature| signature.id.as_str()).collect();
    let gone = update.removed.iter().filter(|signature| !renewed.contains(signature.id.as_str())).count();
    let before = update.unchanged + update.removed.len();
    if before > SMALL_SET && 2 * gone > before {
        let cause = format!("this update would remove {gone} of the {before} signatures");
        return Err(Error::new(cause, "check that the sources are whole; if that is meant, add --force"));
    }
    Ok(())
}

fn check_exact(update: &Update) -> Result<(), Error> {
    let is_loose = |signature: &&Signature| ![Status::Exact, Status::Rejected].contains(&signature.status);
    update.added.iter().chain(&update.widened).find(is_loose).map_or(
        Ok(()),
        |Signature { id, source, reason, .. }| {
            let cause = format!(
                "{id} at {source} is not exact as a live signature: {}",
                reason.as_deref().unwrap_or_default()
            );
            Err(Error::new(cause, "leave out --exact"))
        },
    )
}

/// Takes the complete new rule set for the design in `dir`, and writes the patch that brings a running
/// FPGA to it. The bank's state, the manifest and the patch change all or nothing. The folder keeps a copy of each patch.
/// A dry run does not use `patch_path`.
pub fn update(
    dir: impl AsRef<Path>,
    sources: &[Source],
    patch_path: impl AsRef<Path>,
    options: &UpdateOptions,
) -> Result<Update, Error> {
    let dir = dir.as_ref();
    let patch_path = patch_path.as_ref();
    let mut transaction = Transaction::begin(dir, false)?;
    let (mut manifest, live, mut state) = open(dir)?;
    let mut asked = state.options();
    asked.exact = options.exact;
    asked.dialect = options.dialect.or(asked.dialect);
    asked.samples = options.samples.clone();
    asked.skip_invalid |= options.skip_invalid;
    let stored = std::mem::replace(&mut asked.variables, options.variables.clone());
    asked.variable_files.clone_from(&options.variable_files);
    let reading = Reading::over(&stored, sources, &asked)?;
    // Only now, since an update needs no sample for it.
    asked.max_report_rate = manifest.max_report_rate;
    let mut set = Set::new(&reading, &asked, Some(&Running::new(&state, &manifest.signatures)))?;
    set.check()?;
    if !options.dry_run {
        check_outputs(&[("the patch", patch_path)], &set.inputs)?;
    }

    let (mut update, patch) =
        with_workers(|| advance(&mut state, &mut manifest.signatures, &mut set, options.full))?;
    if options.exact {
        check_exact(&update)?;
    }
    if !options.force {
        check_removals(&update)?;
    }
    update.warnings = set.diagnostics().to_vec();
    let has_changed = update.generation > live.generation;
    if options.full && has_changed && live.generation > 0 {
        let cause = format!(
            "the set has changed, and this full patch does not serve an FPGA that runs generation {}",
            live.generation
        );
        let help = "next time, update without --full first; now configure such an FPGA anew";
        update.warnings.push(Diagnostic::warning(cause, help));
    }

    state.keep_variables(&set.given_variables);
    manifest.live = Some(Live::of(&state));
    manifest.variables.clone_from(&set.variables);
    let mut design = manifest.generated.contains_key(Design::FILE).then(|| Design::open(dir)).transpose()?;
    if let Some(design) = &mut design {
        design.signatures.clone_from(&manifest.signatures);
        design.variables.clone_from(&manifest.variables);
        design.live = Some(state.clone());
        design.profiles = set.profiles(&design.signatures);
    }
    let mut files = listings(&manifest, Some(&state), design.as_ref());
    files.extend(has_changed.then(|| File { name: kept_patch(state.generation), text: patch.to_string() }));
    let guard = Guard { dir, before: Some(&manifest), inputs: &set.inputs, force: options.force };
    files.iter().try_for_each(|File { name, text }| guard.check(name, text))?;

    if options.dry_run {
        return Ok(update);
    }

    // The patch of an earlier run may not be loaded yet, and must not give way to one that does nothing.
    update.kept_patch = patch.writes().is_empty()
        && !is_standard(patch_path)
        && patch_path.is_file()
        && Patch::read(patch_path).is_ok();
    if is_standard(patch_path) {
        write_file(patch_path, patch.to_string().as_bytes())?;
    } else if !update.kept_patch {
        transaction.put(patch_path, patch.to_string().as_bytes())?;
    }
    for File { name, text } in files {
        transaction.put(&dir.join(&name), text.as_bytes())?;
        manifest.generated.insert(name, hash(text.as_bytes()));
    }
    transaction.put(&dir.join(Manifest::FILE), manifest.to_json().as_bytes())?;
    transaction.commit().map(|()| update)
}
