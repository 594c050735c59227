//! What has been chosen for a design with a gate.

use rexgate_hardware::layers::gate::Gate;
use rexgate_hardware::layers::literals::{Common, Wanted};

#[derive(Clone, Debug)]
pub(crate) struct Gated {
    pub gate: Gate,
    /// What the tables before it look for.
    pub wanted: Vec<Wanted>,
    /// The keys that should not pass their sieves by chance.
    pub common: Vec<Common>,
    /// For each signature and then each cause: the tables or the gate report it, so it needs no automaton behind them.
    pub is_elsewhere: Vec<bool>,
}

impl Gated {
    /// Whether a signature takes no automaton.
    pub fn spares(gated: Option<&Self>, index: usize) -> bool {
        gated.is_some_and(|gated| gated.is_elsewhere[index])
    }
}
