//! Captures, hex files and plain files to a stream of frames.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod capture;
mod hex;
mod input;
mod sink;

pub use input::{Input, MAX_FRAME_BYTES};
pub use sink::{Piece, Traffic};
