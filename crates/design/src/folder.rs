//! The files that a design is written as.

use crate::design::Design;
use crate::manifest::Manifest;
use crate::{report, vectors};
use rexgate_diag::{Error, printable};
use rexgate_files::{Transaction, hash};
use rexgate_live::State;
use rexgate_plan::with_workers;
use rexgate_verilog::File;
use std::path::Path;

const NOISY: &str = "noisy.rules";

impl Design {
    /// The signatures that `--max-report-rate` has left to the host, as a source that it can load.
    fn noisy_rules(&self) -> String {
        let mut text =
            "# Too noisy for the circuit, which never reports them. Evaluate them on all traffic.\n"
                .to_string();
        for signature in self.set.signatures.iter().filter(|signature| signature.is_noisy()) {
            let rate = signature.sample.as_ref().map_or(0.0, |sample| sample.report_rate);
            let (id, rule) = (printable(&signature.id), signature.text.as_deref().unwrap_or_default());
            text += &format!("# {id}: rate {rate:.6}\n{rule}\n");
        }
        text
    }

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
        files.extend(options.max_report_rate.map(|_| File { name: NOISY.into(), text: self.noisy_rules() }));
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
        let is_ours = |name: &str| {
            before
                .as_ref()
                .is_some_and(|before| name == Manifest::FILE || before.generated.contains_key(name))
        };
        for (name, text) in &files {
            let path = dir.join(name);
            if path.symlink_metadata().is_ok()
                && !is_ours(name)
                && std::fs::read(&path).ok().as_deref() != Some(text.as_bytes())
            {
                return Err(Error::new(
                    format!("{} is in the way, and no manifest says that rexgate wrote it", path.display()),
                    "move it away, or choose another folder",
                ));
            }
            transaction.put(&path, text.as_bytes())?;
        }
        for (name, written) in before.iter().flat_map(|before| &before.generated) {
            let is_stale = files.iter().all(|file| file.0 != *name)
                && Path::new(name).file_name() == Some(name.as_ref());
            if is_stale && std::fs::read(dir.join(name)).is_ok_and(|bytes| hash(&bytes) == *written) {
                transaction.remove(name);
            }
        }
        transaction.commit()
    }
}
