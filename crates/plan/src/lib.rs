//! Every decision about a signature: its status, its automata, and any widening for a budget.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod analyze;
mod budget;
mod build;
mod defaults;
mod escapes;
mod factors;
mod firings;
mod identity;
mod index;
mod listing;
mod literals;
mod market;
mod minimize;
mod noise;
mod options;
mod rarity;
mod reading;
mod rough;
mod sample;
mod set;
mod sieve;
mod signature;
mod streams;
mod workers;

pub use build::build;
pub use defaults::Narrowing;
pub use identity::{Identity, Running};
pub use listing::{Listing, listings};
pub use options::Options;
pub use reading::Reading;
pub use sample::Passing;
pub use set::Set;
pub use signature::{OnSample, Signature, Status, Summary, Trigger};
pub use workers::with_workers;
