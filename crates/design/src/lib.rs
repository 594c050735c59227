//! A compiled design: the files that it is written as, its scans in the built-in simulator, and its updates.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod design;
mod folder;
mod hit;
mod losses;
mod manifest;
mod noisy;
mod packets;
mod report;
mod scan;
mod sifter;
mod trace;
mod update;
pub mod vectors;

pub use design::Design;
pub use folder::check_folder;
pub use hit::{Hit, UNCHECKED};
pub use manifest::{Estimate, GateFacts, Manifest};
pub use scan::ScanOptions;
pub use update::{UpdateOptions, update};
