//! What the host does with a stored design. It needs no pass of the compiler.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod explain;
mod feed;
mod scan;
mod spans;
mod wording;

pub use explain::{Condition, ExplainOptions, Explanation, Fate, Finding, Match, explain};
pub use feed::{Amount, Fed, FeedOptions, feed};
pub use scan::{SampleShares, sample_shares, scan};
