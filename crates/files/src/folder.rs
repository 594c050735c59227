//! The files of a folder.

use rexgate_diag::Diagnostic;
use std::cmp::Ordering;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// All files below `folder` that are not hidden, with their names in this `order`. Links are followed. A broken one
/// is given too, so that reading it fails with its name.
pub fn files_in(
    folder: &Path,
    order: fn(&str, &str) -> Ordering,
) -> impl Iterator<Item = Result<PathBuf, Diagnostic>> {
    let is_shown = |entry: &DirEntry| entry.depth() == 0 || !is_hidden(entry.path());
    let by_name = move |a: &DirEntry, b: &DirEntry| {
        order(&a.file_name().to_string_lossy(), &b.file_name().to_string_lossy())
    };
    let walk = WalkDir::new(folder).follow_links(true).sort_by(by_name).into_iter().filter_entry(is_shown);
    walk.filter_map(move |entry| match entry {
        Ok(entry) => entry.file_type().is_file().then(|| Ok(entry.into_path())),
        // A link back to a folder above leads to no new file.
        Err(error) if error.loop_ancestor().is_some() || error.path().is_some_and(is_hidden) => None,
        Err(error) => {
            let path = error.path().unwrap_or(folder).to_path_buf();
            Some(if path.exists() { Err(Diagnostic::io("list", &path, &error.into())) } else { Ok(path) })
        }
    })
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}
