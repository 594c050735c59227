//! The live bank: a table-driven DFA that the host rewrites while frames flow.
//!
//! It is one module in two places. By itself it is a `Tap` on the symbols of the automata, at a byte a clock. Behind the
//! live tables a feeder gives it only the frames with a literal, at four clocks a byte.

pub(crate) mod frames;
pub mod map;
pub(crate) mod memory;
pub(crate) mod size;
pub(crate) mod tap;
pub(crate) mod tap_clocks;

pub use size::BankSize;
pub use tap::Tap;
