//! Changes the rules of a running design: what fits into its tables and its bank.

mod advance;
mod alphabet;
mod confirm;
mod enlist;
mod fit;
mod program;
mod table;
mod update;

pub use advance::{Update, exercise};
pub use update::{UpdateOptions, update};
