//! Runs a design without an HDL simulator.
//!
//! `Core` evaluates the very netlist that becomes Verilog. `Top` adds the fixed modules of `rtl/`, register
//! for register, so that its ports can be compared with the Verilog's on every clock.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

pub mod bank;
mod encoder;
mod engine;
mod framer;
mod matching;
mod stimulus;
mod top;

pub use matching::{Beat, Core, Hit, Scanner, UNCHECKED};
pub use stimulus::{Clock, Script, run};
pub use top::{Inputs, Outputs};
