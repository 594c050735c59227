//! Captures, hex files and plain files to a stream of frames.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod capture;
mod dump;
mod excerpt;
mod foreign;
mod formats;
mod hex;
mod input;
mod layers;
mod link;
mod sink;

pub use excerpt::Excerpt;
pub use formats::MAX_FRAME_BYTES;
pub use input::{Batch, Input};
pub use sink::{Piece, Record, Traffic};
