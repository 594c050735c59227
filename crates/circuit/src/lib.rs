//! The netlist, and the passes that map RE-NFAs onto it.
//!
//! One graph type serves two levels. At first a node is a signal with one value a symbol. Stacking turns
//! each signal into one node a lane, with one value a beat. No node has a reset: one void symbol clears
//! every state, and a counter hides a shift register's old content until it has been replaced.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod cost;
mod design;
mod graph;
mod options;
mod passes;
mod shell;
mod signals;

pub use cost::Cost;
pub use design::{Design, Stage, build, lone_cost};
pub use graph::{Graph, Node, Op, Ref};
pub use options::{Classes, Options, Pass, Target};
pub use shell::{Bank, Level, Shell};
