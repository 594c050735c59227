//! The files that a design is written as.

use crate::design::{Design, label};
use crate::live::State;
use crate::losses::{Guard, check_replacing};
use crate::manifest::Manifest;
use crate::options::Options;
use crate::signature::{Signature, Status};
use crate::{filter_tests, noisy, report, vectors};
use rexgate_diag::Error;
use rexgate_files::{Transaction, hash};
use rexgate_hardware::handoff;
use rexgate_hardware::verilog::File;
use std::path::Path;

/// Fails early, before the work of compiling, if `Design::write` would refuse the folder for what it holds.
pub fn check_folder(dir: &Path, options: &Options, are_frames_implied: bool) -> Result<(), Error> {
    drop(Transaction::begin(dir, true)?);
    Manifest::read(dir).map_or(Ok(()), |before| check_replacing(dir, &before, options, are_frames_implied))
}

/// Whether `compile` has written the folder, in this release or an earlier one.
pub fn is_folder_of_design(dir: &Path) -> bool {
    let has = |name: &str| dir.join(name).is_file();
    has(Manifest::FILE) && (has(Design::FILE) || has(report::FILE) || Manifest::read(dir).is_ok())
}

/// The files that change with each update, other than the manifest. A folder of an earlier release has no `design`.
pub fn listings(manifest: &Manifest, state: Option<&State>, design: Option<&Design>) -> Vec<File> {
    let file = |name: &str, text: String| File { name: name.into(), text };
    let live = state.map(State::to_json);
    let (page, stored) =
        rayon::join(|| report::render(manifest), || design.map(|design| design.to_stored(live.as_deref())));
    let mut files = vec![file(report::FILE, page)];
    let may_leave_some = |one: &Signature| one.is_rule() || !one.status.is_in_hardware();
    if manifest.max_report_rate.is_some() || state.is_some() || manifest.signatures.iter().any(may_leave_some)
    {
        files.push(file(noisy::FILE, noisy::render(&manifest.signatures)));
    }
    if let Some(design) = design {
        let kept = manifest.signatures.iter().filter(|one| one.status != Status::Removed);
        let labels: Vec<_> = kept.map(|one| (one.index as u32, label(one))).collect();
        files.extend(handoff::constants(&manifest.top, &labels));
        files.extend(filter_tests::self_test(design));
    }
    files.extend(live.map(|text| file(State::FILE, text)));
    files.extend(stored.map(|text| file(Design::FILE, text)));
    files
}

impl Design {
    /// Every file of the design, as name and content. The manifest is last.
    pub fn files(&self) -> Vec<(String, String)> {
        let Options { name, clock_mhz, part, .. } = &self.options;
        let (mut files, testbench) = rayon::join(|| self.rtl(), || vectors::testbench(self));
        let mut manifest = Manifest::new(self, files.iter().map(|file| file.name.clone()).collect());
        files.push(testbench);
        files.extend(filter_tests::testbench(self));
        files.extend(handoff::scripts(&self.stack, *clock_mhz, part.as_deref(), name, &manifest.files));
        files.extend(handoff::wrappers(&self.stack, name));
        files.extend(handoff::loader(&self.stack, name));
        files.extend(
            self.first_patch()
                .map(|patch| File { name: format!("{name}_tables.patch"), text: patch.to_string() }),
        );
        files.extend(listings(&manifest, self.live.as_ref(), Some(self)));
        manifest.generated =
            files.iter().map(|file| (file.name.clone(), hash(file.text.as_bytes()))).collect();
        files.push(File { name: Manifest::FILE.into(), text: manifest.to_json() });
        files.into_iter().map(|file| (file.name, file.text)).collect()
    }

    /// Writes the design to the folder `dir`, all or nothing. It replaces a design that is there, and
    /// touches no other file.
    pub fn write(&self, dir: impl AsRef<Path>) -> Result<(), Error> {
        let (dir, files) = (dir.as_ref(), self.files());
        let mut transaction = Transaction::begin(dir, true)?;
        let before = Manifest::read(dir).ok();
        before
            .iter()
            .try_for_each(|before| check_replacing(dir, before, &self.options, self.are_frames_implied))?;
        let guard = Guard { dir, before: before.as_ref(), inputs: &self.inputs, force: self.options.force };
        for (name, text) in &files {
            guard.check(name, text)?;
            transaction.put(&dir.join(name), text.as_bytes())?;
        }
        for name in before.iter().flat_map(|before| before.generated.keys()) {
            let is_stale = files.iter().all(|file| file.0 != *name)
                && Path::new(name).file_name() == Some(name.as_ref());
            let is_input = || rexgate_files::replaced_input(&dir.join(name), guard.inputs).is_some();
            if is_stale && guard.is_untouched(name) && !is_input() {
                transaction.remove(name);
            }
        }
        transaction.commit()
    }
}
