//! The gate: it lets only the frames that may match go on to narrower automata. Those are the frames that the tables before
//! it have marked, and those in which one of its triggers matches. It reports the commonest causes of `unchecked` itself.
//!
//! ```text
//! s_axis -> framer -> triggers -+- verdict -+- beats ---> narrow -> automata -+- merge -> m_axis
//!                               |           +- tickets ------------------------+
//!                               +- causes -------------------------------------+
//! ```

mod causes;
mod clocks;
mod layer;
mod parameters;
mod verdicts;
mod verilog;

pub use parameters::{Gate, Trigger};
