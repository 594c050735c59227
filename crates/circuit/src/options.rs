//! What the user chooses about a circuit.

use rexgate_nfa::Report;

/// The device family. It chooses costs and attributes, never behaviour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Target {
    /// Any tool; costed like `Xilinx`.
    #[default]
    Generic,
    /// AMD (Xilinx) 7 series and later.
    Xilinx,
    /// Intel (Altera).
    Intel,
    /// Lattice ECP5.
    Ecp5,
    /// Lattice iCE40.
    Ice40,
}

impl Target {
    /// Every target.
    pub const ALL: &[Self] = &[Self::Generic, Self::Xilinx, Self::Intel, Self::Ecp5, Self::Ice40];

    /// The name on the command line and in the manifest.
    pub fn name(self) -> &'static str {
        ["generic", "xilinx", "intel", "ecp5", "ice40"][self as usize]
    }

    /// The inputs of one LUT.
    pub fn lut_inputs(self) -> usize {
        if matches!(self, Self::Ecp5 | Self::Ice40) { 4 } else { 6 }
    }

    /// Whether a LUT can act as a 32-bit shift register.
    pub fn has_srl(self) -> bool {
        matches!(self, Self::Generic | Self::Xilinx)
    }
}

/// Where character classes are decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Classes {
    /// In block RAM, one column a class.
    #[default]
    Bram,
    /// In LUTs.
    Logic,
}

/// A pass that can be switched off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// Makes Yosys keep the packing into LUTs, for xilinx and generic.
    Pin,
    /// Splits the signatures into stages with their own inputs.
    Stages,
    /// Decodes classes in block RAM.
    Bram,
}

impl Pass {
    /// Every pass.
    pub const ALL: &[Self] = &[
        Self::FirstMatch,
        Self::Simulation,
        Self::Prefixes,
        Self::Suffixes,
        Self::Srl,
        Self::Windows,
        Self::Tallies,
        Self::Factor,
        Self::Substrings,
        Self::Stacking,
        Self::Loops,
        Self::Counters,
        Self::Retime,
        Self::Relax,
        Self::Pin,
        Self::Stages,
        Self::Bram,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::FirstMatch => "first-match",
            Self::Simulation => "simulation",
            Self::Prefixes => "prefixes",
            Self::Suffixes => "suffixes",
            Self::Srl => "srl",
            Self::Windows => "windows",
            Self::Tallies => "tallies",
            Self::Factor => "factor",
            Self::Substrings => "substrings",
            Self::Stacking => "stacking",
            Self::Loops => "loops",
            Self::Counters => "counters",
            Self::Retime => "retime",
            Self::Relax => "relax",
            Self::Pin => "pin",
            Self::Stages => "stages",
            Self::Bram => "bram",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Options {
    pub width: usize,
    pub report: Report,
    pub target: Target,
    pub classes: Classes,
    pub disabled: Vec<Pass>,
    pub dump: Option<Pass>,
    /// The states in one stage; `None` leaves that to the target.
    pub stage_states: Option<usize>,
    pub bank: Option<crate::Bank>,
    /// So many of the last matchers are no signatures, but the causes of `unchecked`.
    pub causes: usize,
}

impl Options {
    pub fn runs(&self, pass: Pass) -> bool {
        !self.disabled.contains(&pass)
    }

    /// The least delay, in clocks, that is kept in a block RAM.
    pub(crate) fn ram_delay(&self) -> i32 {
        match (self.target, self.classes) {
            // A block RAM holds an ECP5 to about 200 MHz, which is what `Logic` is chosen to avoid.
            (Target::Ecp5, Classes::Logic) => 280,
            (Target::Ecp5, Classes::Bram) => 48,
            (Target::Ice40, _) => 128,
            _ => 2048,
        }
    }

    /// The most LUTs between two registers, outside loops.
    pub(crate) fn depth_limit(&self) -> u32 {
        match self.target {
            _ if !self.runs(Pass::Retime) => crate::passes::retime::NO_LIMIT,
            Target::Ecp5 if self.width == 1 => 1,
            // The trees over so many lanes would need more registers than there are beside the LUTs.
            target if target.lut_inputs() > 4 && self.width > 8 => 3,
            _ => 2,
        }
    }
}
