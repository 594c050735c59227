//! What the host does with a stored design. It needs no pass of the compiler.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod explain;
mod spans;
mod wording;

pub use explain::{Condition, ExplainOptions, Explanation, Finding, Match, explain};
