//! The feed: of all traffic, what the IDS needs for the same alerts.
//!
//! ```text
//! run -> intake -> sieve -> table -> flow -> watch -> reassembly -> protocols -> judge
//!        trailers  parser   memory   holds   follows                              verdicts
//!                           and ties   ^                                             |
//!                                      +------------------- goals <------------------+
//! ```
//!
//! Whatever a step does not understand, it lets pass.

mod blame;
mod connection;
mod flow;
mod forgotten;
mod goals;
mod intake;
mod judge;
mod key;
mod outlet;
mod packet;
mod protocols;
mod reassembly;
mod recorder;
mod reset;
mod rulebook;
mod run;
mod searcher;
mod sieve;
mod table;
mod texts;
mod watch;

pub(crate) use blame::Blame;
pub(crate) use outlet::Taker;
pub use outlet::{Amount, Fed};
pub(crate) use recorder::Recorder;
pub(crate) use rulebook::Rulebook;
pub(crate) use run::origin;
pub use run::{FeedOptions, feed};
pub(crate) use sieve::Sieve;
