//! What the readers of configurations have found so far.

use super::definition::Definition;
use rexgate_diag::{Diagnostic, Place};
use rexgate_files::TextFile;
use std::path::{Path, PathBuf};

/// Includes that name each other would never end. The stock `snort.conf` names about 120 files.
const MAX_FILES: usize = 1000;
const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Findings {
    /// In the order of the files, so that the last of a name counts.
    pub definitions: Vec<Definition>,
    pub warnings: Vec<Diagnostic>,
    pub files: Vec<PathBuf>,
}

/// Where an include that stands in `folder` leads. A configuration that was copied from its sensor still has the paths
/// of that machine, so a file of the same name in `folder` counts too.
pub(super) fn locate(folder: &Path, name: &str) -> Option<PathBuf> {
    let path = folder.join(name);
    let beside = path.file_name().filter(|_| Path::new(name).is_absolute()).map(|name| folder.join(name));
    beside.into_iter().chain([path]).rev().find(|path| path.is_file())
}

pub(super) fn folder_of(file: &TextFile) -> PathBuf {
    Path::new(&file.shown).with_file_name("")
}

impl Findings {
    /// Reads the file that an include at `place` leads to, below `depth` others.
    pub fn include(&mut self, path: &Path, depth: usize, place: &Place) -> Result<TextFile, Diagnostic> {
        if depth >= MAX_DEPTH || self.files.len() >= MAX_FILES {
            let cause = format!("the includes make a loop, or name more than {MAX_FILES} files");
            return Err(Diagnostic::error(cause, "remove this one").at(place.clone()));
        }
        self.files.push(path.into());
        TextFile::read(path)
    }

    /// Warns of an include that leads nowhere. It might have changed any variable, so none of those so far is known.
    pub fn miss(&mut self, name: &str, place: Place) {
        self.definitions.iter_mut().for_each(|definition| definition.is_known = false);
        let cause = format!(
            "the included file {name} does not exist, so the variables that it may change match everything"
        );
        self.warnings
            .push(Diagnostic::warning(cause, "copy it there, or set the variables with --var").at(place));
    }
}
