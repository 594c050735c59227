//! The layers, from the outermost to the innermost. `stack` says how they nest.

pub mod automata;
pub mod bank;
pub mod filter;
pub mod gate;
pub mod lines;
pub mod literals;
pub mod packets;
