//! What a design's live bank and tables hold, and the patches that put it there.

mod checks;
pub mod format_2;
mod identity;
mod image;
mod rows;
mod state;
mod writes;

pub use identity::Identity;
pub use rows::Row;
pub use state::{Resident, State, Tables};
pub use writes::make_patch;
