//! What stands around the matching logic when frames are whole packets: the parser, the header tests and the flows.
//!
//! ```text
//!                  +- headers -> results -------------------------+
//! s_axis -> parser +- flows ---> heads -+                         v
//!                  +- beats ------------+- cutter -+- history -> frames -> payload -> reports -> m_axis
//!                                                  +- tails ---------------------------^
//! ```
//!
//! Without flows there is no history, and the parser feeds the cutter with no queue between.

mod clocks;
pub mod flows;
mod frames;
mod headers;
mod layer;
mod parameters;
pub mod parser;
mod unpack;

pub use flows::Rows;
pub use parameters::Packets;
pub use unpack::{Unpacked, Unpacker};
