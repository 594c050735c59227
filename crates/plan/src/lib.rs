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
mod gated;
mod identity;
mod index;
mod keying;
mod listing;
mod live;
mod market;
mod minimize;
mod noise;
mod offers;
mod profiles;
mod rarity;
mod reading;
mod rough;
mod sample;
mod set;
mod spelling;
mod streams;
mod workers;
pub use build::build;
pub use live::{Update, UpdateOptions, exercise, update};
pub use reading::Reading;
pub use set::Set;
pub use workers::with_workers;
