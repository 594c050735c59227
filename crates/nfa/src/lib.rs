//! Patterns to modular RE-NFAs: lowering, construction, approximation and state reduction.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod automaton;
mod backtracking;
mod chance;
mod construct;
mod expr;
mod factors;
mod history;
mod lines;
mod lower;
mod matcher;
mod minimize;
pub mod ordinary;
mod plain;
pub mod reduce;
mod rewrite;
mod run;
mod sample;
mod starts;
mod symbol;
mod widen;

pub use automaton::{Edge, Gate, GateId, Guard, Matcher, Nfa, Report, State, StateId, Term, Waivable};
pub use construct::{Built, TooLarge, construct};
pub use expr::{Expr, Form, Note};
pub use lower::{Context, lower};
pub use plain::Plain;
pub use rewrite::Bounds;
pub use run::Text;
pub use starts::Starts;
pub use symbol::{EOF, FINAL_LF, Symbol, Symbols, VOID};
