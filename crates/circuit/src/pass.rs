//! The names of the passes. `pipeline` has their order and their work.

use serde::{Deserialize, Serialize};

/// A pass that can be switched off.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Pass {
    /// With frame reports, drops what only later matches need.
    FirstMatch,
    /// Drops transitions that a sibling simulates.
    Simulation,
    /// Merges states with the same past, within and across signatures.
    Prefixes,
    /// Merges states with the same future.
    Suffixes,
    /// Maps counted repeats to shift registers and counters.
    Srl,
    /// Tests several characters in one LUT.
    Windows,
    /// Counts the delimiters in a chain of loops in binary.
    Tallies,
    /// Takes the token out of an alternation, so that signatures share the rest.
    Factor,
    /// Tests common substrings once.
    Substrings,
    /// Takes several bytes a clock.
    Stacking,
    /// Pipelines the logic of loops of several states, at widths above one.
    Loops,
    /// Lets repeats of one class share a counter.
    Counters,
    /// Adds registers wherever logic gets deep.
    Retime,
    /// Moves logic to a later clock where that saves registers.
    Relax,
    /// Makes Yosys keep the packing into LUTs, for xilinx, generic and ecp5.
    Pin,
    /// Splits the signatures into stages with their own inputs.
    Stages,
    /// Decodes classes in block RAM.
    Bram,
}

impl Pass {
    /// Every pass.
    pub const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        self.into()
    }
}
