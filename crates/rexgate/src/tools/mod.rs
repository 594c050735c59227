//! Drives Yosys, nextpnr, Verilator and Icarus.

mod netlist;
mod programs;
mod prove;
mod route;
mod synth;
mod verify;

pub use netlist::Extreme;
pub(crate) use prove::prove;
pub use prove::{Proof, ProveOptions};
pub use synth::{SynthOptions, Synthesis, synth};
pub use verify::{Simulator, Verified, VerifyOptions};
pub(crate) use verify::{check_origin, verify};
