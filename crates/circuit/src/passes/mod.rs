//! The work of the passes over the netlist. `pipeline` has their order.

pub(crate) mod branches;
pub(crate) mod copies;
pub(crate) mod counters;
pub(crate) mod factor;
pub(crate) mod lookahead;
pub(crate) mod nibbles;
pub(crate) mod pack;
pub(crate) mod pin;
pub(crate) mod relax;
pub(crate) mod retime;
pub(crate) mod shifts;
pub(crate) mod stacking;
pub(crate) mod stages;
pub(crate) mod substrings;
pub(crate) mod tallies;
pub(crate) mod windows;
