//! Patches: the bus writes that take a live design from one generation to the next.

use super::map::{self, checksum};
use crate::registers::Write;
use rexgate_diag::{Diagnostic, Error};
use rexgate_files::TextFile;
use std::path::Path;

/// The first line of a patch, and how it goes on in one without writes.
const HEADING: &str = "# rexgate patch, format 1: ";
const UNCHANGED: &str = "nothing has changed";

/// Bus writes for a live design. It displays as the text of a patch file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patch {
    writes: Vec<Write>,
    /// It is sent to see what the design does, so it need not be whole, nor the design's own.
    is_trial: bool,
}

impl Patch {
    /// Takes addresses and data.
    pub fn new(writes: Vec<(u32, u32)>) -> Self {
        Self { writes, is_trial: false }
    }

    /// `writes`, and then those that commit them as this generation with this digest.
    #[doc(hidden)]
    pub fn ended(mut writes: Vec<(u32, u32)>, generation: u32, digest: u32) -> Self {
        writes.extend([(map::NEXT_GENERATION, generation), (map::NEXT_DIGEST, digest)]);
        writes.push((map::COMMIT, writes[1..].iter().copied().fold(0, checksum)));
        Self::new(writes)
    }

    #[doc(hidden)]
    pub fn trial(writes: Vec<(u32, u32)>) -> Self {
        Self { writes, is_trial: true }
    }

    /// Reads a patch file, which must be whole.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = TextFile::read(path.as_ref())?;
        let mut writes = Vec::new();
        for (number, line) in (1..).zip(String::from_utf8_lossy(&file.text).lines()) {
            let fields = line.split('#').next().unwrap_or_default().split_whitespace();
            match fields
                .map(|field| u32::from_str_radix(field.trim_start_matches("0x"), 16).ok())
                .collect::<Vec<_>>()[..]
            {
                [] => {}
                [Some(address), Some(data)] => writes.push((address, data)),
                _ => {
                    return Err(Diagnostic::error("this is no write", "write `ADDRESS DATA` in hex")
                        .at(file.place_of_line(number))
                        .into());
                }
            }
        }
        let patch = Self::new(writes);
        let is_unchanged =
            file.text.trim_ascii().strip_prefix(HEADING.as_bytes()) == Some(UNCHANGED.as_bytes());
        if !is_unchanged && !patch.is_whole() {
            let state = if patch.writes.is_empty() { "is empty" } else { "is cut off or damaged" };
            return Err(Error::new(
                format!("rexgate refuses patch {}: it {state}", file.shown),
                "copy it again; the design's folder keeps each patch",
            ));
        }
        Ok(patch)
    }

    /// Whether it opens as a patch does, and ends with its checksum.
    fn is_whole(&self) -> bool {
        let [(map::DESIGN, _), summed @ .., (map::COMMIT, sum)] = &self.writes[..] else { return false };
        matches!(summed, [(map::GENERATION, _), (map::DIGEST, _), ..])
            && summed.iter().copied().fold(0, checksum) == *sum
    }

    /// Hands every write to `takes`, and tells whether the patch is as it must be.
    pub(crate) fn is_taken_by(&self, mut takes: impl FnMut(Write) -> bool) -> bool {
        let refused = self.writes.iter().filter(|&&write| !takes(write)).count();
        self.is_trial || (refused == 0 && (self.writes.is_empty() || self.is_whole()))
    }

    /// Each write's address and data, in order.
    pub fn writes(&self) -> &[(u32, u32)] {
        &self.writes
    }

    /// Its first `count` writes.
    #[doc(hidden)]
    pub fn cut(&self, count: usize) -> Self {
        Self::trial(self.writes.iter().copied().take(count).collect())
    }
}

impl std::fmt::Display for Patch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let value = |register: u32| self.writes.iter().find(|write| write.0 == register).map(|write| write.1);
        match (value(map::DESIGN), value(map::GENERATION), value(map::NEXT_GENERATION)) {
            (Some(design), Some(from), Some(to)) => {
                writeln!(f, "{HEADING}design {design:08x}, generation {from} to {to}")?
            }
            _ => writeln!(f, "{HEADING}{UNCHANGED}")?,
        }
        self.writes.iter().try_for_each(|(address, data)| writeln!(f, "{address:08x} {data:08x}"))
    }
}
