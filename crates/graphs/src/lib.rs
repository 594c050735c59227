//! Automata as AT&T text and as drawings.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod draw;
mod export;
mod read;

pub use draw::{draw, draw_signature};
pub use export::export;
pub use read::{Mutations, read};
