//! Every decision about a signature: its status, its automata, and any widening for a budget.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod analyze;
mod budget;
mod build;
mod escapes;
mod minimize;
mod options;
mod set;
mod signature;
mod workers;

pub use build::build;
pub use options::Options;
pub use set::Set;
pub use signature::{Signature, Status, Summary};
pub use workers::with_workers;
