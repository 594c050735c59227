//! The gate: it looks at every byte, and lets only the frames that may match go on to narrower automata.
//!
//! ```text
//! s_axis -> framer -+- triggers -+- verdict -+- beats ---> narrow -> automata -+- merge -> m_axis
//!                   +- filters --+           +- tickets ------------------------+
//! ```

mod clocks;
mod layer;
mod parameters;
mod verdicts;
mod verilog;
mod xor_filter;

pub use parameters::{Gate, Wanted};
pub use verdicts::Verdicts;
