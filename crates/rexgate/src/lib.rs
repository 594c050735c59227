//! Compiles regular expressions and Snort or Suricata rule sets to synthesizable Verilog.
//!
//! ```
//! use rexgate::{Options, Source, Status};
//!
//! let mut options = Options::default();
//! options.bytes_per_cycle = 4;
//! let design = rexgate::compile(&[Source::pattern("/^GET +\\/admin/i")], &options)?;
//! assert_eq!(design.signatures()[0].status, Status::Exact);
//!
//! let hits = design.scan_frames(&["GET /index", "get  /Admin"]);
//! assert_eq!((hits.len(), hits[0].frame), (1, 1));
//!
//! # let folder = tempfile::tempdir().unwrap();
//! design.write(&folder)?;
//! # Ok::<(), rexgate::Error>(())
//! ```
//!
//! [`RuleSet::load`] gives statuses and diagnostics without building a circuit. [`Design::verify`] and
//! [`synth`] drive outside tools, [`update`] changes a live bank, and [`automaton`] works on plain automata.

#![deny(missing_docs)]

mod analyze;
pub mod automaton;
mod budget;
mod design;
mod error;
mod escapes;
mod generate;
mod input;
mod live;
mod manifest;
mod minimize;
mod options;
mod output;
mod report;
mod ruleset;
mod scan;
mod signature;
mod synth;
mod tools;
mod vcd;
mod vectors;
mod verify;

pub use design::Design;
pub use error::{Diagnostic, Error, Place};
pub use generate::{Shape, generate};
pub use input::files::MAX_FILE_BYTES;
pub use input::frames::{Input, MAX_FRAME_BYTES, Traffic};
pub use input::sources::{MAX_SIGNATURES, Source};
pub use live::{Patch, Update, UpdateOptions, update};
pub use manifest::Estimate;
pub use options::Options;
pub use output::write_file;
pub use rexgate_circuit::{Classes, Pass, Target};
pub use rexgate_nfa::Report;
pub use rexgate_rules::{Dialect, Escape};
pub use ruleset::RuleSet;
pub use scan::{Hit, ScanOptions, UNCHECKED};
pub use signature::{Signature, Status, Summary};
pub use synth::{SynthOptions, Synthesis, synth};
pub use verify::{Mismatch, Simulator, Verified, VerifyOptions};

/// Reads `sources` and builds their circuit.
pub fn compile(sources: &[Source], options: &Options) -> Result<Design, Error> {
    RuleSet::load(sources, options)?.compile()
}
