//! The design: plain data that `compile` stores. Its Verilog, its manifest, its report and its scans are functions of that.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod defaults;
mod design;
mod filter_tests;
mod fit;
mod folder;
mod hit;
pub mod live;
mod locator;
mod losses;
mod manifest;
pub mod names;
mod noisy;
mod options;
mod pieces;
pub mod profiles;
mod report;
mod scan;
mod signature;
mod stored;
mod trace;
pub mod vectors;

pub use defaults::Narrowing;
pub use design::{Design, Original};
pub use folder::{check_folder, is_folder_of_design, listings};
pub use hit::{Hit, UNCHECKED};
pub use losses::Guard;
pub use manifest::{Estimate, GateFacts, Live, Manifest};
pub use options::Options;
pub use scan::{ScanOptions, Sink};
pub use signature::{OnSample, Passing, Signature, Status, Summary, Trigger};
