//! Every decision about a signature: its status, its automata, and any widening for a budget.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod analyze;
mod budget;
mod build;
mod covers;
mod cues;
mod escapes;
mod factors;
mod firings;
mod gate;
mod identity;
mod index;
mod listing;
mod live;
mod market;
mod minimize;
mod noise;
mod profiles;
mod rarity;
mod reading;
mod rough;
mod sample;
mod set;
mod streams;
mod workers;
pub use build::build;
pub use live::{Update, UpdateOptions, exercise, update};
pub use reading::Reading;
pub use set::Set;
pub use workers::with_workers;
