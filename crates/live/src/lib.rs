//! Changes the rules of a running design: its stored state, what fits into its tables and its bank, and patches.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod advance;
mod alphabet;
mod confirm;
mod enlist;
mod fit;
mod image;
mod patch;
mod program;
mod rows;
mod state;
mod stored;
mod table;
mod words;

pub use advance::{Update, advance, exercise};
pub use patch::{Patch, apply};
pub use state::State;
