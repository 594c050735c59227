//! `--lines` on a stream that may never end: it is cut into pieces at the ends of lines, and each is a frame to the layers inside.
//! So the reports of a whole line never wait for input, and a gate judges a few lines at a time.
//!
//! ```text
//! s_axis -> marker -> beats -> cutter -+- inner ---+- joiner -> m_axis
//!                                      +- tickets -+
//! ```

mod clocks;
mod layer;
mod parameters;

pub use parameters::Lines;
