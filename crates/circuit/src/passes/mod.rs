//! The passes over the netlist, in the order in which they run.

pub(crate) mod factor;
pub(crate) mod lookahead;
pub(crate) mod pack;
pub(crate) mod relax;
pub(crate) mod retime;
pub(crate) mod shifts;
pub(crate) mod stacking;
pub(crate) mod substrings;
pub(crate) mod tallies;
pub(crate) mod windows;
