//! Runs a design without an HDL simulator.
//!
//! The engines' models say what each frame gives. This crate adds the fixed modules of `rtl/`, register for
//! register, so that the ports can be compared with the Verilog's on every clock.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod bank;
mod core;
mod encoder;
mod fifo;
mod fixed;
mod framer;
mod gate;
mod live;
mod matcher;
mod packets;
mod payload;
mod ports;
mod scanner;
mod slave;
mod steady;
mod stimulus;
mod top;

pub use ports::{Inputs, Outputs};
pub use scanner::{Hit, Scanner};
pub use steady::Steady;
pub use stimulus::{Clock, Script, run};
