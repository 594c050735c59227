//! What a design's live bank and tables hold, and the patches that put it there.

mod checks;
mod identity;
mod image;
mod rows;
mod state;
mod words;
mod writes;

pub use identity::Identity;
pub use rows::Row;
pub use state::{Listed, Resident, State, Tables};
pub use writes::make_patch;
