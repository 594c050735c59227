//! Plain finite automata: determinization, mutation, minimization, and their text and drawings.
//!
//! ```
//! use rexgate::automaton::{Algorithm, Change, Incremental, Nfa, subset_construction};
//!
//! let nfa = Nfa::new(&[(0, 1, 1), (0, 1, 2), (2, 2, 3)], &[3]);
//! let dfa = subset_construction(&nfa, 1000)?;
//! let mut both = Incremental::new(nfa, &dfa);
//! let changes = both.mutate(&[Change::AddArc(3, 1, 4)], Algorithm::Isc, 1000)?;
//! assert_eq!((changes.added, changes.changed), (vec![3], vec![2]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use crate::graphs::{Mutations, draw, read};
pub use rexgate_automata::{
    Algorithm, Change, Changes, Dfa, EPSILON, Incremental, Kind, Label, Machine, MinimizeError,
    MinimizeOptions, Minimized, MutationError, Names, Nfa, State, TextError, TooManyStates, minimize,
    quick_subset_construction, subset_construction,
};
