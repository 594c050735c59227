//! Determinization and minimization of finite automata. It knows nothing of patterns or hardware.
//!
//! Internal to rexgate: use the `rexgate` crate, whose API is stable.

mod automaton;
mod incremental;
mod minimize;
mod quick;
mod rows;
mod subset;
mod text;

pub use automaton::{Dfa, EPSILON, Label, Nfa, State, TooManyStates};
pub use incremental::{Algorithm, Change, Changes, Incremental, MutationError};
pub use minimize::{Kind, Machine, MinimizeError, MinimizeOptions, Minimized, minimize};
pub use quick::quick_subset_construction;
pub use subset::subset_construction;
pub use text::{Names, TextError};
