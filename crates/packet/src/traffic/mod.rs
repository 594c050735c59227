//! Captures, hex files and plain files to a stream of frames.

mod batches;
mod capture;
mod dump;
mod foreign;
mod formats;
mod hex;
mod input;
mod layers;
mod link;
mod sink;
mod writer;

pub use batches::{Batch, Batching, Splits};
pub use formats::MAX_FRAME_BYTES;
pub use input::Input;
pub use layers::{Ends, hosts, quoted};
pub use sink::{Piece, Record, Traffic};
pub use writer::Writer;
