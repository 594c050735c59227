//! A set of signatures, read and analyzed.

use crate::design::{Design, Twin};
use crate::graphs;
use rexgate_design::{Narrowing, Options, Signature};
use rexgate_diag::{Diagnostic, Error};
use rexgate_packet::Frames;
use rexgate_plan::{Reading, Set};
use rexgate_rules::Source;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Signatures with their statuses, and every problem that reading them found.
#[derive(Clone, Debug)]
pub struct RuleSet(Set, Option<Arc<Twin>>);

impl RuleSet {
    /// Reads and analyzes `sources`. Bad input is no error here: see [`diagnostics`](Self::diagnostics).
    pub fn load(sources: &[Source], options: &Options) -> Result<Self, Error> {
        let reading = Reading::new(sources, options)?;
        let set = Set::new(&reading, options, None)?;
        let is_open = options.frames == Frames::Auto && options.flows.unwrap_or(0) == 0;
        let twin = (is_open && set.options.frames == Frames::Ethernet)
            .then(|| Arc::new(Twin::new(reading, options)));
        Ok(Self(set, twin))
    }

    /// The signatures, in input order.
    pub fn signatures(&self) -> &[Signature] {
        &self.0.signatures
    }

    /// Every error and warning.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.0.diagnostics()
    }

    /// The options by which an alert may go unreported.
    pub fn narrowings(&self) -> Vec<Narrowing> {
        self.0.narrowings()
    }

    /// Fails if one of `outputs`, each given with its option, cannot be written, or would replace a file that the set was
    /// read from or one of `other_inputs`.
    #[doc(hidden)]
    pub fn check_outputs(&self, outputs: &[(&str, &Path)], other_inputs: &[PathBuf]) -> Result<(), Error> {
        rexgate_files::check_outputs(outputs, &[&self.0.inputs[..], other_inputs].concat())
    }

    /// Fails if [`Design::write`] would refuse to replace the design in `dir`.
    pub fn check_folder(&self, dir: impl AsRef<Path>) -> Result<(), Error> {
        rexgate_design::check_folder(dir.as_ref(), &self.0.options, self.0.asked.frames == Frames::Auto)
    }

    /// Fails with the errors that the options do not let pass.
    pub fn check(&self) -> Result<(), Error> {
        self.0.check()
    }

    /// Builds the circuit, if [`check`](Self::check) passes.
    pub fn compile(self) -> Result<Design, Error> {
        Ok(Design { own: rexgate_plan::build(self.0)?, twin: self.1, folder: None })
    }

    /// A Graphviz drawing of one signature's RE-NFAs.
    pub fn draw(&self, index: usize) -> Result<String, Error> {
        graphs::draw_signature(&self.0, index)
    }

    /// One signature's RE-NFA as AT&T text. It accepts each frame at whose end a match ends. The label of
    /// a byte is its value plus 1, because label 0 is empty.
    pub fn export(&self, index: usize) -> Result<Vec<u8>, Error> {
        graphs::export(&self.0, index)
    }
}
