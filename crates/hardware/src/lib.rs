//! A circuit as a [`Stack`] of layers. Each has a folder in `layers`, with its parameters, its cost, its registers, its
//! Verilog, a frame model that is fast, and a clock model that is register for register.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

pub mod clocks;
pub mod drivers;
pub mod frames;
pub mod handoff;
mod key;
mod layer;
pub mod layers;
pub mod patches;
mod queues;
pub mod registers;
mod side_band;
mod stack;
pub mod verilog;

pub use frames::{TERMINATOR, UNCHECKED};
pub use key::Key;
pub use layer::{Part, Port};
pub use stack::{Order, Stack};
