//! Drives Yosys, nextpnr, Verilator and Icarus.

mod netlist;
mod programs;
mod route;
mod synth;
mod verify;

pub use netlist::Extreme;
pub use synth::{SynthOptions, Synthesis, synth};
pub use verify::{Simulator, Verified, VerifyOptions};
pub(crate) use verify::{check_origin, verify};
