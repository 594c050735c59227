//! Packets: the fields of their headers, tests of those, and the files that hold traffic.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

pub mod craft;
mod fields;
mod frames;
pub mod numbers;
mod ranges;
mod test;
mod test_list;
pub mod traffic;

pub use fields::{Field, Fields, Transport, Version};
pub use frames::{FILL, Frames, HISTORY};
pub use ranges::Ranges;
pub use test::{Clause, Test};
pub use test_list::Tests;
