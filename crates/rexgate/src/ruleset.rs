//! A set of signatures, read and analyzed.

use crate::design::Design;
use rexgate_diag::{Diagnostic, Error};
use rexgate_plan::{Options, Set, Signature};
use rexgate_rules::Source;

/// Signatures with their statuses, and every problem that reading them found.
#[derive(Clone, Debug)]
pub struct RuleSet(Set);

impl RuleSet {
    /// Reads and analyzes `sources`. Bad input is no error here: see [`diagnostics`](Self::diagnostics).
    pub fn load(sources: &[Source], options: &Options) -> Result<Self, Error> {
        Set::load(sources, options).map(Self)
    }

    /// The signatures, in input order.
    pub fn signatures(&self) -> &[Signature] {
        &self.0.signatures
    }

    /// Every error and warning.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.0.diagnostics()
    }

    /// Fails with the errors that the options do not let pass.
    pub fn check(&self) -> Result<(), Error> {
        self.0.check()
    }

    /// Builds the circuit, if [`check`](Self::check) passes.
    pub fn compile(self) -> Result<Design, Error> {
        rexgate_design::Design::build(self.0).map(Design)
    }

    /// A Graphviz drawing of one signature's RE-NFAs.
    pub fn draw(&self, index: usize) -> Result<String, Error> {
        rexgate_graphs::draw_signature(&self.0, index)
    }

    /// One signature's RE-NFA as AT&T text. It accepts each frame at whose end a match ends. The label of
    /// a byte is its value plus 1, because label 0 is empty.
    pub fn export(&self, index: usize) -> Result<Vec<u8>, Error> {
        rexgate_graphs::export(&self.0, index)
    }
}
