//! What the user chooses about a circuit.

use crate::pass::Pass;
use rexgate_nfa::Report;

/// The device family. It chooses costs and attributes, never behaviour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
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
    pub const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;

    /// The name on the command line and in the manifest.
    pub fn name(self) -> &'static str {
        self.into()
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

impl Classes {
    /// What gives the best clock rate. The block RAM of an ECP5 takes 4.3 ns from clock to data.
    pub fn fastest(target: Target) -> Self {
        if target == Target::Ecp5 { Self::Logic } else { Self::Bram }
    }
}

/// A register with more readers is copied.
pub(crate) const MAX_READERS: usize = 64;

/// Half of the range, so that sums of it do not overflow.
pub(crate) const NO_DEPTH_LIMIT: u32 = u32::MAX / 2;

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
    /// The least clocks from a beat's symbols to its results, for an engine that runs beside the netlist.
    pub least_latency: usize,
    /// Other engines of the design are made of block RAMs, which on an ECP5 set the clock rate.
    pub beside_rams: bool,
}

impl Options {
    pub fn runs(&self, pass: Pass) -> bool {
        !self.disabled.contains(&pass)
    }

    /// Whether Yosys is made to keep the packing into LUTs.
    pub fn pins(&self) -> bool {
        self.runs(Pass::Pin) && (self.target.has_srl() || self.target == Target::Ecp5)
    }

    /// Whether equal gates become one.
    pub(crate) fn shares(&self) -> bool {
        self.runs(Pass::Prefixes)
    }

    /// The outputs of one signature.
    pub fn lanes(&self) -> usize {
        if self.report == Report::Ends { self.width } else { 1 }
    }

    /// The least delay, in clocks, that is kept in a block RAM: where the LUTs or flip-flops that it saves are
    /// as scarce on the device as the RAM is.
    pub(crate) fn ram_delay(&self) -> i32 {
        match (self.target, self.classes) {
            // A block RAM holds an ECP5 to about 200 MHz, which is what `Logic` is chosen to avoid.
            (Target::Ecp5, Classes::Logic) => 280,
            (Target::Ecp5, Classes::Bram) => 48,
            (Target::Ice40, _) => 128,
            _ => 2048,
        }
    }

    /// A wire across an ECP5 takes a whole clock.
    pub(crate) fn relays_symbols(&self) -> bool {
        self.target == Target::Ecp5
    }

    /// More readers cannot all lie near the LUT that drives them, so a register must come between.
    pub(crate) fn near_readers(&self) -> u32 {
        if self.target == Target::Ecp5 { 8 } else { MAX_READERS as u32 }
    }

    /// The most LUTs between two registers, outside loops.
    pub(crate) fn depth_limit(&self) -> u32 {
        match self.target {
            _ if !self.runs(Pass::Retime) => NO_DEPTH_LIMIT,
            // The trees over so many lanes would need more registers than there are beside the LUTs.
            target if target.lut_inputs() > 4 && self.width > 8 => 3,
            // On an ECP5, three would save a third of the registers, but pack the LUTs too densely to route.
            _ => 2,
        }
    }
}

/// Verilog promises no wider vector, and Quartus takes none.
pub const MAX_VECTOR_BITS: usize = 1 << 16;
