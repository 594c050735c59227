//! The netlist, and the passes that map RE-NFAs onto it.
//!
//! One graph type serves two levels. At first a node is a signal with one value a symbol. Stacking turns
//! each signal into one node a lane, with one value a beat. No node has a reset: one void symbol clears
//! every state, and a counter hides a shift register's old content until it has been replaced.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod build;
mod cost;
mod devices;
mod draft;
mod graph;
mod netlist;
mod options;
mod pass;
mod passes;
mod pipeline;
mod signals;
mod spans;
mod target;
mod validate;

pub use build::{build, lone_cost, reduce};
pub use cost::Cost;
pub use devices::Device;
pub use graph::{ClassId, Graph, NetId, Node, Op, Ref};
pub use netlist::{Netlist, SYMBOL_BITS, Stage, bits_for};
pub use options::{Classes, MAX_VECTOR_BITS, Options};
pub use pass::Pass;
pub use passes::counters::Counter;
pub use pipeline::{PIPELINE, Step};
pub use target::{Delays, Family, Router, Target};
