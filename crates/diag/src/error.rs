//! Why a whole job failed.

use crate::diagnostic::{Diagnostic, printable};
use std::path::{Path, PathBuf};

/// Why a job failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options make no sense.
    #[error("error: {0}")]
    Usage(String),
    /// Bad input, a missing tool or a failed check, with every problem that was found.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Failed(Vec<Diagnostic>),
    /// The Verilog and the built-in simulator differ.
    #[error("{0}")]
    Mismatch(Box<Mismatch>),
    /// A proof has found that the Verilog and the reference differ.
    #[error("{0}")]
    Counterexample(Box<Counterexample>),
}

impl Error {
    /// A failure that has no place in a file.
    pub fn new(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Diagnostic::error(cause, help).into()
    }

    /// A failure to `verb` the file at `path`.
    pub fn io(verb: &str, path: &Path, error: &std::io::Error) -> Self {
        Diagnostic::io(verb, path, error).into()
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Failed(vec![diagnostic])
    }
}

/// Where the Verilog and the built-in simulator first differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mismatch {
    /// The clock, from the first reset.
    pub clock: u64,
    /// The frame that was being answered.
    pub frame: u64,
    /// The index and ID of the signature whose report is at fault, if it is a report.
    pub signature: Option<(usize, String)>,
    /// The ports that differ, with both values.
    pub detail: String,
    /// The folder that keeps the Verilog, the testbench and the vectors.
    pub kept: PathBuf,
}

impl Mismatch {
    /// The file in `kept` that holds the vectors.
    #[doc(hidden)]
    pub const VECTORS: &str = "vectors.hex";

    #[doc(hidden)]
    pub fn new(
        clock: u64,
        frame: u64,
        signature: Option<(usize, String)>,
        detail: String,
        kept: PathBuf,
    ) -> Self {
        Self { clock, frame, signature, detail, kept }
    }
}

impl std::fmt::Display for Mismatch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { clock, frame, detail, kept, .. } = self;
        let subject = self
            .signature
            .as_ref()
            .map_or("no signature".into(), |(index, id)| format!("signature {index} ({})", printable(id)));
        writeln!(f, "error: mismatch for {subject} in frame {frame} at clock {clock}: {detail}")?;
        write!(
            f,
            "   = help: the files are kept in {}; run the testbench there with +vectors={}",
            kept.display(),
            Self::VECTORS
        )
    }
}

/// Frames on which the matching logic is wrong.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The ID of the signature at fault, or the name of another part of the logic.
    pub subject: String,
    /// The logic is wrong on the last. Any others lead up to it.
    pub frames: Vec<Vec<u8>>,
    /// It has those frames, as input for `verify`.
    pub file: PathBuf,
}

impl Counterexample {
    #[doc(hidden)]
    pub fn new(subject: String, frames: Vec<Vec<u8>>, file: PathBuf) -> Self {
        Self { subject, frames, file }
    }
}

impl std::fmt::Display for Counterexample {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let frame = self.frames.last().map_or(&[][..], Vec::as_slice).escape_ascii();
        writeln!(
            f,
            "error: counterexample for {}: the Verilog and the reference differ on the frame \"{frame}\"",
            printable(&self.subject)
        )?;
        write!(f, "   = help: to see that in a simulation, run `verify` with --input {}", self.file.display())
    }
}
