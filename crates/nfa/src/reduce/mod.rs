//! Passes that make an RE-NFA smaller, or simpler to map, and keep what it reports.

mod first_match;
mod merge;
mod simulation;
mod tidy;
mod unroll;

pub use first_match::keep_first_match;
pub use merge::{merge_prefixes, merge_suffixes};
pub use simulation::prune_simulated;
pub use tidy::tidy;
pub use unroll::{unroll, unrolled_size};
