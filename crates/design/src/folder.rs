//! The files that a design is written as.

use crate::design::Design;
use crate::losses::{Guard, check_replacing};
use crate::manifest::Manifest;
use crate::{noisy, report, vectors};
use rexgate_diag::Error;
use rexgate_files::{Transaction, hash};
use rexgate_live::State;
use rexgate_plan::{Set, Signature, with_workers};
use rexgate_verilog::File;
use std::path::Path;

/// Fails early, before the work of compiling, if `Design::write` would refuse the folder for what it holds.
pub fn check_folder(dir: &Path, set: &Set) -> Result<(), Error> {
    drop(Transaction::begin(dir, true)?);
    Manifest::read(dir).map_or(Ok(()), |before| check_replacing(dir, &before, set))
}

impl Design {
    /// Every file of the design, as name and content. The manifest is last.
    pub fn files(&self) -> Vec<(String, String)> {
        let options = &self.set.options;
        let (mut files, testbench) = with_workers(|| rayon::join(|| self.rtl(), || vectors::testbench(self)));
        let mut manifest = Manifest::new(self, files.iter().map(|file| file.name.clone()).collect());
        files.push(testbench);
        files.extend(rexgate_verilog::handoff(
            &self.machine,
            options.clock_mhz,
            &options.name,
            manifest.filter.as_ref().unwrap_or(&options.name),
            &manifest.files,
        ));
        files.push(File { name: report::FILE.into(), text: report::render(&manifest) });
        let may_leave_some = |one: &Signature| one.is_rule() || !one.status.is_in_hardware();
        if options.max_report_rate.is_some()
            || self.machine.is_live()
            || self.set.signatures.iter().any(may_leave_some)
        {
            files.push(File { name: noisy::FILE.into(), text: noisy::render(&self.set.signatures) });
        }
        files.extend(self.machine.is_live().then(|| rexgate_verilog::loader(&options.name)));
        let state = State::new(&self.set, &self.machine);
        files.extend(state.map(|state| File { name: State::FILE.into(), text: state.to_json() }));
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
        before.iter().try_for_each(|before| check_replacing(dir, before, &self.set))?;
        let guard =
            Guard { dir, before: before.as_ref(), inputs: &self.set.inputs, force: self.set.options.force };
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
