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
//! [`RuleSet::load`] gives statuses and diagnostics without building a circuit. [`Config`] reads a configuration file, and
//! [`Design::open`] a design that was written to a folder. [`Design::feed`] thins traffic for an IDS. [`Design::verify`],
//! [`Design::prove`] and [`synth`] drive outside tools, [`update`] changes a running design, and [`automaton`] works on plain automata.

#![deny(missing_docs)]

pub mod automaton;
#[doc(hidden)]
pub mod command_line;
mod config;
mod design;
mod graphs;
mod ruleset;
mod tools;
pub use config::Config;
pub use design::Design;
pub use rexgate_circuit::{Classes, Pass, Target};
pub use rexgate_design::{
    Estimate, GateFacts, Hit, Narrowing, OnSample, Options, Passing, ScanOptions, Signature, Status, Summary,
    Trigger, UNCHECKED,
};
pub use rexgate_diag::{Counterexample, Diagnostic, Error, Mismatch, Place};
pub use rexgate_files::{MAX_FILE_BYTES, write_file};
pub use rexgate_hardware::patches::Patch;
pub use rexgate_host::{
    Amount, Condition, ExplainOptions, Explanation, Fate, Fed, FeedOptions, Finding, Match, SampleShares,
};
pub use rexgate_nfa::Report;
pub use rexgate_packet::Frames;
pub use rexgate_packet::traffic::{Input, MAX_FRAME_BYTES, Traffic};
pub use rexgate_plan::{Update, UpdateOptions, update};
pub use rexgate_rules::{Dialect, Escape, MAX_SIGNATURES, Obstacle, Shape, Source, generate};
pub use ruleset::RuleSet;
pub use tools::{
    Extreme, Proof, ProveOptions, Simulator, SynthOptions, Synthesis, Verified, VerifyOptions, synth,
};

/// Reads `sources` and builds their circuit.
pub fn compile(sources: &[Source], options: &Options) -> Result<Design, Error> {
    RuleSet::load(sources, options)?.compile()
}
