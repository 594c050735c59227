//! Drives Yosys, nextpnr, Verilator and Icarus.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod netlist;
mod programs;
mod synth;
mod verify;

pub use netlist::Extreme;
pub use synth::{SynthOptions, Synthesis, synth};
pub use verify::{Simulator, Verified, VerifyOptions, verify};
