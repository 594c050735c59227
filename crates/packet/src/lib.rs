//! Packets as the circuit sees them: their headers, tests of those, and the recent bytes of their flows.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

pub mod craft;
mod fields;
pub mod flows;
mod frames;
pub mod numbers;
mod obstacle;
pub mod parse;
mod ranges;
mod test;
mod unpack;

pub use fields::{Field, Fields, Transport, Version};
pub use frames::Frames;
pub use obstacle::Obstacle;
pub use ranges::Ranges;
pub use test::{Clause, Test};
pub use unpack::{Unpacked, Unpacker};
