//! What drives the ports of a clock model.

mod rough;
mod steady;

pub use rough::{Script, run};
pub use steady::Steady;
