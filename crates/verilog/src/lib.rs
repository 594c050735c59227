//! A design to Verilog-2001, a testbench and vendor scripts. All text is in templates.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod classes;
mod core;
mod enables;
mod file;
mod fixed;
mod gate;
mod handoff;
mod headers;
mod levels;
mod lfsr;
mod marks;
mod modules;
mod names;
mod packets;
pub mod ports;
mod stage;
mod text;

pub use file::File;
pub use handoff::{handoff, loader, synth_command, testbench};
pub use modules::rtl;
pub use names::{Identity, Label};
pub use text::check_name;
