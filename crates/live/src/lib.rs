//! Changes the rules of a running design: the bank's stored state, what fits into it, and patches.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod advance;
mod fit;
mod image;
mod patch;
mod program;
mod state;
mod table;

pub use advance::{Update, advance, exercise};
pub use patch::Patch;
pub use state::State;
