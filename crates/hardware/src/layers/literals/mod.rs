//! The live tables: literals that patches write, looked up at the full width beside the fixed circuit.
//!
//! ```text
//! s_axis -> switch -+- fixed circuit -> mask ----------------------+- join -> m_axis
//!                   +- filter -+- hits -> walker -+- reports ------+
//!                              |                  +- verdicts -+   |
//!                              +- beats ---------------------- bank
//! ```

mod clocks;
mod frames;
mod layer;
mod layout;
pub mod map;
mod memory;
mod parameters;

pub use layout::{KEY_BYTES, LINK_BITS, Layout, Tail, window};
pub use parameters::Literals;
