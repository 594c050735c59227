//! What writing into a design's folder would lose.

use crate::manifest::Manifest;
use crate::options::Options;
use rexgate_diag::Error;
use rexgate_files::{has_hash, replaced_input};
use rexgate_packet::Frames;
use std::path::{Path, PathBuf};

/// Fails if the design in `dir`, which has this manifest, must not give way to one with these options.
pub(crate) fn check_replacing(
    dir: &Path,
    before: &Manifest,
    options: &Options,
    are_frames_implied: bool,
) -> Result<(), Error> {
    if options.force {
        return Ok(());
    }
    if let Some(live) = before.live.as_ref().filter(|live| live.generation > 0) {
        let cause = format!(
            "the design in {} has had updates, up to generation {}; without this folder, its FPGA takes no more patches",
            dir.display(),
            live.generation
        );
        return Err(Error::new(cause, "use `rexgate update`, choose another folder, or add --force"));
    }
    if before.frames == Frames::Payload && options.frames == Frames::Ethernet && are_frames_implied {
        let cause = format!(
            "the design in {} takes bare payloads, and this one would take whole packets",
            dir.display()
        );
        return Err(Error::new(
            cause,
            "say which with --frames payload or --frames ethernet, or add --force",
        ));
    }
    Ok(())
}

/// Decides which files of a folder may be replaced.
pub struct Guard<'a> {
    pub dir: &'a Path,
    /// The manifest that is there.
    pub before: Option<&'a Manifest>,
    pub inputs: &'a [PathBuf],
    pub force: bool,
}

impl Guard<'_> {
    /// Whether the file `name` is there as rexgate wrote it.
    pub fn is_untouched(&self, name: &str) -> bool {
        let written = self.before.and_then(|before| before.generated.get(name));
        written.is_some_and(|written| {
            std::fs::read(self.dir.join(name)).is_ok_and(|bytes| has_hash(&bytes, written))
        })
    }

    /// Fails if `text` in the place of the file `name` would lose something.
    pub fn check(&self, name: &str, text: &str) -> Result<(), Error> {
        let path = self.dir.join(name);
        let refuse = |what: &str, help: &str| Err(Error::new(format!("{} {what}", path.display()), help));
        if path.symlink_metadata().is_err()
            || std::fs::read(&path).is_ok_and(|bytes| bytes == text.as_bytes())
        {
            return Ok(());
        }
        if replaced_input(&path, self.inputs).is_some() {
            return refuse(
                "is an input, and would be replaced",
                "choose another folder, or read a copy of it",
            );
        }
        match self.before {
            _ if self.force || self.is_untouched(name) => Ok(()),
            Some(_) if name == Manifest::FILE => Ok(()),
            Some(before) if before.generated.contains_key(name) => refuse(
                "was edited after rexgate wrote it, and would be replaced",
                "move it away to keep the edit, or add --force",
            ),
            _ => refuse(
                "is in the way, and no manifest says that rexgate wrote it",
                "move it away, choose another folder, or add --force",
            ),
        }
    }
}
