//! Automata as AT&T text and as drawings.

mod draw;
mod export;
mod read;

pub use draw::draw;
pub(crate) use draw::draw_signature;
pub(crate) use export::export;
pub use read::{Mutations, read};
