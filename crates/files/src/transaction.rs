//! Changes several files all or nothing.
//!
//! New content is staged and synced first. Then a journal names the renames to come, and from that moment
//! the change counts: if the process dies, the next one that opens the folder finishes it. A lock on the
//! folder keeps two processes apart.

use crate::output::{stage_beside, write_file};
use rexgate_diag::Error;
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

const STAGING: &str = ".rexgate-staging";
const JOURNAL: &str = "journal.json";

/// Paths are relative to the folder, or absolute if they lie outside it.
#[derive(Default, Serialize, Deserialize)]
struct Journal {
    renames: Vec<(PathBuf, PathBuf)>,
    removals: Vec<PathBuf>,
}

pub struct Transaction {
    dir: PathBuf,
    journal: Journal,
    /// Staged files outside the folder, which go away unless the change commits.
    outside: Vec<TempPath>,
    /// The folders that were made for this change, innermost first.
    created: Vec<PathBuf>,
    committed: bool,
    _lock: Option<File>,
}

fn write_synced(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    file.write_all(bytes)?;
    file.sync_data()
}

/// Finishes a change whose journal is there, and drops one whose journal is not.
fn settle(dir: &Path) -> io::Result<()> {
    let staging = dir.join(STAGING);
    if !staging.exists() {
        return Ok(());
    }
    if let Ok(bytes) = fs::read(staging.join(JOURNAL)) {
        let journal: Journal = serde_json::from_slice(&bytes)?;
        let done_before = |result: io::Result<()>| {
            result.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
        };
        journal
            .renames
            .iter()
            .try_for_each(|(from, to)| done_before(fs::rename(dir.join(from), dir.join(to))))?;
        journal.removals.iter().try_for_each(|name| done_before(fs::remove_file(dir.join(name))))?;
        File::open(dir).and_then(|dir| dir.sync_all()).ok();
    }
    fs::remove_dir_all(staging)
}

impl Transaction {
    /// Waits for the folder's lock, and mends what a killed process left.
    pub fn begin(dir: &Path, create: bool) -> Result<Self, Error> {
        let missing =
            dir.ancestors().take_while(|folder| create && !folder.as_os_str().is_empty() && !folder.exists());
        let created = missing.map(Path::to_path_buf).collect();
        let open = || {
            if create {
                fs::create_dir_all(dir)?;
            }
            let lock = cfg!(unix).then(|| File::open(dir)).transpose()?;
            lock.iter().try_for_each(File::lock)?;
            settle(dir).map(|()| lock)
        };
        let _lock = open().map_err(|error: io::Error| Error::io("open the folder", dir, &error))?;
        Ok(Self {
            dir: dir.into(),
            journal: Journal::default(),
            outside: Vec::new(),
            created,
            committed: false,
            _lock,
        })
    }

    /// Stages a file. Files take their places in the order in which they are put.
    pub fn put(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        let mut stage = || {
            if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
                return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is not a plain file"));
            }
            fs::create_dir_all(self.dir.join(STAGING))?;
            if let Some(name) = path.file_name().filter(|_| path.parent() == Some(&self.dir)) {
                let staged = Path::new(STAGING).join(self.journal.renames.len().to_string());
                let file = File::create(self.dir.join(&staged))?;
                if let Ok(old) = path.metadata() {
                    file.set_permissions(old.permissions())?;
                }
                write_synced(&file, bytes)?;
                self.journal.renames.push((staged, name.into()));
            } else {
                let staged = stage_beside(path)?;
                write_synced(staged.as_file(), bytes)?;
                let staged = staged.into_temp_path();
                self.journal.renames.push((staged.to_path_buf(), std::path::absolute(path)?));
                self.outside.push(staged);
            }
            Ok(())
        };
        stage().map_err(|error| Error::io("write", path, &error))
    }

    pub fn remove(&mut self, name: &str) {
        self.journal.removals.push(name.into());
    }

    pub fn commit(mut self) -> Result<(), Error> {
        let journal = serde_json::to_vec(&self.journal)
            .map_err(|error| Error::io("write", &self.dir, &error.into()))?;
        write_file(&self.dir.join(STAGING).join(JOURNAL), &journal)?;
        self.committed = true;
        self.outside.iter_mut().for_each(|staged| staged.disable_cleanup(true));
        settle(&self.dir).map_err(|error| Error::io("finish writing", &self.dir, &error))
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if !self.committed {
            fs::remove_dir_all(self.dir.join(STAGING)).ok();
            self.created.iter().for_each(|folder| _ = fs::remove_dir(folder));
        }
    }
}
