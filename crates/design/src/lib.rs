//! A compiled design: the files that it is written as, its scans in the built-in simulator, and its updates.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod design;
mod folder;
mod manifest;
mod report;
mod scan;
mod sifter;
mod trace;
mod update;
pub mod vectors;

pub use design::Design;
pub use manifest::{Estimate, GateFacts, Manifest};
pub use scan::{Hit, ScanOptions, UNCHECKED};
pub use update::{UpdateOptions, update};
