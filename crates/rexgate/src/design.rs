//! A compiled design.

use crate::tools::{self, Proof, ProveOptions, Verified, VerifyOptions};
use rexgate_design::{Estimate, GateFacts, Hit, Narrowing, Options, ScanOptions, Signature};
use rexgate_diag::{Diagnostic, Error};
use rexgate_host::{ExplainOptions, Explanation, Fed, FeedOptions, SampleShares};
use rexgate_packet::traffic::{Input, Traffic};
use rexgate_plan::{Reading, Set};
use rexgate_rules::{Escape, Obstacle};
use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The same set as a design for bare payloads. It stands in where frames were left open and the data is no capture.
pub(crate) struct Twin {
    reading: Reading,
    options: Options,
    design: OnceLock<rexgate_design::Design>,
}

impl std::fmt::Debug for Twin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Twin").finish_non_exhaustive()
    }
}

impl Twin {
    pub fn new(reading: Reading, options: &Options) -> Self {
        let mut options = options.clone();
        options.is_for_bare_data = true;
        // It is never built as hardware, so it need not fit, nor be quiet on a sample that may be gone by now.
        options.max_luts = None;
        options.max_report_rate = None;
        options.samples.clear();
        options.skip_invalid = true;
        Self { reading, options, design: OnceLock::new() }
    }

    fn design(&self) -> Result<&rexgate_design::Design, Error> {
        if let Some(design) = self.design.get() {
            return Ok(design);
        }
        let design = rexgate_plan::build(Set::new(&self.reading, &self.options, None)?)?;
        Ok(self.design.get_or_init(|| design))
    }
}

/// A circuit for a rule set.
///
/// If [`Options::frames`] was left open, data that is no capture is scanned and verified as bare payloads, even if the
/// circuit takes whole packets. That does not hold for a design that was [opened](Self::open).
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) own: rexgate_design::Design,
    pub(crate) twin: Option<Arc<Twin>>,
    /// The one that it was opened from.
    pub(crate) folder: Option<PathBuf>,
}

impl Design {
    /// The design that [`write`](Self::write) or `rexgate compile` has stored in the folder `dir`, with the updates since.
    /// Nothing is compiled again, and the sources need not be there.
    pub fn open(dir: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self {
            own: rexgate_design::Design::open(dir.as_ref())?,
            twin: None,
            folder: Some(dir.as_ref().into()),
        })
    }

    /// The options that it was compiled with, with nothing left open.
    pub fn options(&self) -> &Options {
        &self.own.options
    }

    /// The signatures, with their final statuses and costs.
    pub fn signatures(&self) -> &[Signature] {
        &self.own.signatures
    }

    /// The options by which an alert may go unreported.
    pub fn narrowings(&self) -> Vec<Narrowing> {
        self.own.narrowings.clone()
    }

    /// The design that takes `input`, and that input.
    fn fitting<'a>(&self, input: &'a Input) -> Result<(&rexgate_design::Design, Cow<'a, Input>), Error> {
        let Some(twin) = &self.twin else { return Ok((&self.own, Cow::Borrowed(input))) };
        let (is_capture, input) = input.probe();
        Ok((if is_capture { &self.own } else { twin.design()? }, Cow::Owned(input)))
    }

    /// The kinds of packet for which the design reports `unchecked`.
    pub fn obstacles(&self) -> Vec<Obstacle> {
        self.own.obstacles()
    }

    /// The kinds of content for which the design reports `unchecked`.
    pub fn escapes(&self) -> Vec<Escape> {
        self.own.escapes()
    }

    /// The estimated area.
    pub fn estimate(&self) -> Estimate {
        Estimate::of(&self.own.stack)
    }

    /// A warning if it spans dies of its part, or has no part and fits no device that rexgate knows.
    pub fn fit_warning(&self) -> Option<rexgate_diag::Diagnostic> {
        self.own.fit_warning()
    }

    /// The gate, if there is one.
    pub fn gate(&self) -> Option<GateFacts> {
        GateFacts::of(&self.own)
    }

    /// The result of the pass that `Options::dump` names.
    pub fn dump(&self) -> String {
        self.own.dump.clone()
    }

    /// Every file of the design, as name and content. The manifest is last.
    pub fn files(&self) -> Vec<(String, String)> {
        rexgate_plan::with_workers(|| self.own.files())
    }

    /// Whether its tables are in UltraRAM, so that the host must load `NAME_tables.patch` after configuration.
    pub fn starts_blank(&self) -> bool {
        self.own.stack.literals.as_ref().is_some_and(|tables| tables.starts_blank)
    }

    /// Writes the design to the folder `dir`, all or nothing. It replaces a design that is there, and
    /// touches no other file. Without [`Options::force`] it refuses to replace one that has had updates, or a file that was edited.
    pub fn write(&self, dir: impl AsRef<Path>) -> Result<(), Error> {
        let dir = dir.as_ref();
        rexgate_plan::with_workers(|| self.own.write(dir))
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
        mut sink: impl FnMut(Hit) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        self.scan_files(input, options, |hit, _| sink(hit))
    }

    /// As [`scan`](Self::scan). With each report comes its file, if that lies in a folder or an archive.
    pub fn scan_files(
        &self,
        input: &Input,
        options: &ScanOptions,
        mut sink: impl FnMut(Hit, Option<&Path>) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        let (design, input) = self.fitting(input)?;
        rexgate_host::scan(design, &input, options, &mut sink)
    }

    /// Writes to `output`, as pcap, the packets of `input` that the IDS needs for the same alerts. `-` is standard output. Both
    /// stream, and if the input breaks off, all before is still written. `warn` gets each warning as soon as it holds.
    pub fn feed(
        &self,
        input: &Input,
        output: impl AsRef<Path>,
        options: &FeedOptions,
        mut warn: impl FnMut(Diagnostic),
    ) -> Result<Fed, Error> {
        rexgate_host::feed(&self.own, input, output.as_ref(), options, &mut warn)
    }

    /// Runs the design on its sample. `None` if it has none, or was opened from a folder.
    pub fn sample_shares(&self) -> Result<Option<SampleShares>, Error> {
        rexgate_host::sample_shares(&self.own)
    }

    /// Runs the Verilog under input gaps, backpressure and a reset in mid-frame, and compares every output
    /// on every clock. A difference is an [`Error::Mismatch`]. Of a design that was opened, the Verilog is that in its folder.
    pub fn verify(&self, options: &VerifyOptions) -> Result<Verified, Error> {
        // Its own folder needs no such check, and would fail it once an update has renamed a signature in a comment.
        options.rtl.iter().try_for_each(|folder| tools::check_origin(&self.own, folder))?;
        let mut options = options.clone();
        options.rtl = options.rtl.or(self.folder.clone());
        let Some(input) = options.input.as_ref().filter(|_| options.rtl.is_none()) else {
            return tools::verify(&self.own, &options);
        };
        let (design, input) = self.fitting(input)?;
        options.input = Some(input.into_owned());
        tools::verify(design, &options)
    }

    /// Proves with Yosys and ABC that the matching logic equals a plain reference, for all frames and stalls. A difference is an
    /// [`Error::Counterexample`]. Of a design that was opened, the Verilog is that in its folder. `progress` gets the signatures done,
    /// and their number.
    pub fn prove(
        &self,
        options: &ProveOptions,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Proof, Error> {
        tools::prove(&self.own, self.folder.as_deref(), options, progress)
    }

    /// Tells why a packet of `input` was reported. A folder or an archive gives one explanation for each capture in it that
    /// has the packet.
    pub fn explain(&self, input: &Input, options: &ExplainOptions) -> Result<Vec<Explanation>, Error> {
        let (design, input) = self.fitting(input)?;
        rexgate_host::explain(design, &input, options)
    }
}
