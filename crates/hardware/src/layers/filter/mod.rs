//! The filter for a NIC: packets pass with a flag or a trailer, and never wait for the matcher.

mod layer;
pub mod map;
pub(crate) mod shells;
pub mod size;
pub mod trailer;

pub use size::Filter;
