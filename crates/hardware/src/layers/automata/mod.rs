//! The automata, which are the centre of every design: a core that matches, and an encoder that reports.
//!
//! ```text
//! s_axis -> framer -> class decoder -> stage 0..n -> match collector -> priority encoders -> report former -> m_axis
//! ```

mod by_line;
pub(crate) mod clocks;
pub(crate) mod core;
mod encoder;
pub(crate) mod evaluator;
mod layer;
pub(crate) mod parameters;
pub mod search;
pub(crate) mod verilog;
mod words;

pub use self::core::Core;
pub(crate) use encoder::Level;
pub use evaluator::{Beat, Evaluator};
pub use parameters::Automata;
pub use search::{Cue, Search, Slots};
