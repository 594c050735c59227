//! A compiled design.

use rexgate_design::{Estimate, GateFacts, Hit, ScanOptions};
use rexgate_diag::Error;
use rexgate_packet::Obstacle;
use rexgate_plan::Signature;
use rexgate_rules::Escape;
use rexgate_tools::{Verified, VerifyOptions};
use rexgate_traffic::{Input, Traffic};
use std::path::Path;

/// A circuit for a rule set.
#[derive(Clone, Debug)]
pub struct Design(pub(crate) rexgate_design::Design);

impl Design {
    /// The signatures, with their final statuses and costs.
    pub fn signatures(&self) -> &[Signature] {
        &self.0.set.signatures
    }

    /// The kinds of packet for which the design reports `unchecked`.
    pub fn obstacles(&self) -> Vec<Obstacle> {
        self.0.obstacles()
    }

    /// The kinds of content for which the design reports `unchecked`.
    pub fn escapes(&self) -> Vec<Escape> {
        self.0.escapes()
    }

    /// The estimated area.
    pub fn estimate(&self) -> Estimate {
        Estimate::of(&self.0.machine)
    }

    /// The gate, if there is one.
    pub fn gate(&self) -> Option<GateFacts> {
        GateFacts::of(&self.0)
    }

    /// The result of the pass that `Options::dump` names.
    pub fn dump(&self) -> String {
        self.0.dump()
    }

    /// Every file of the design, as name and content. The manifest is last.
    pub fn files(&self) -> Vec<(String, String)> {
        self.0.files()
    }

    /// Writes the design to the folder `dir`, all or nothing. It replaces a design that is there, and
    /// touches no other file.
    pub fn write(&self, dir: impl AsRef<Path>) -> Result<(), Error> {
        self.0.write(dir)
    }

    /// The reports for `frames`, in order.
    pub fn scan_frames(&self, frames: &[impl AsRef<[u8]>]) -> Vec<Hit> {
        let input = Input::Frames(frames.iter().map(|frame| frame.as_ref().to_vec()).collect());
        let mut hits = Vec::new();
        let scanned = self.scan(&input, &ScanOptions::default(), |hit| {
            hits.push(hit);
            Ok(())
        });
        scanned.expect("frames in memory cannot fail");
        hits
    }

    /// Streams `input` through the circuit. If the input breaks off, the reports so far are still given.
    pub fn scan(
        &self,
        input: &Input,
        options: &ScanOptions,
        sink: impl FnMut(Hit) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        self.0.scan(input, options, sink)
    }

    /// Runs the Verilog under input gaps, backpressure and a reset in mid-frame, and compares every output
    /// on every clock. A difference is an [`Error::Mismatch`].
    pub fn verify(&self, options: &VerifyOptions) -> Result<Verified, Error> {
        rexgate_tools::verify(&self.0, options)
    }
}
