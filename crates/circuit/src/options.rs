//! What the user chooses about a circuit.

use crate::pass::Pass;
use crate::target::Target;
use rexgate_nfa::Report;
use serde::{Deserialize, Serialize};

/// Where character classes are decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Classes {
    /// What is [`fastest`](Self::fastest) on the target. A compiled design never has this.
    #[default]
    Auto,
    /// In block RAM, one column a class.
    Bram,
    /// In LUTs.
    Logic,
}

impl Classes {
    /// What gives the best clock rate.
    pub fn fastest(target: Target) -> Self {
        if target.family().rams.are_slow { Self::Logic } else { Self::Bram }
    }
}

/// A slow block RAM holds a design to about 200 MHz, which is what `Classes::Logic` is chosen to avoid. So only a delay of
/// this many clocks gets one.
const LEAST_DELAY_IN_SLOW_RAM: i32 = 280;
/// The readers that can lie near one LUT where wires are slow.
const NEAR_READERS: u32 = 8;

/// A register with more readers is copied.
pub(crate) const MAX_READERS: usize = 64;

/// Half of the range, so that sums of it do not overflow.
pub(crate) const NO_DEPTH_LIMIT: u32 = u32::MAX / 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Options {
    pub width: usize,
    pub report: Report,
    /// Each line of a frame is a subject of its own. The automata are made for that already.
    pub lines: bool,
    pub target: Target,
    pub classes: Classes,
    pub disabled: Vec<Pass>,
    pub dump: Option<Pass>,
    /// The states in one stage; `None` leaves that to the target.
    pub stage_states: Option<usize>,
    /// The least clocks from a beat's symbols to its results, for a bank or tables that run beside the netlist.
    pub least_latency: usize,
    /// Other layers of the design are made of block RAMs, which on an ECP5 set the clock rate.
    pub beside_rams: bool,
    /// The part has UltraRAM.
    pub has_ultra_rams: bool,
}

impl Options {
    pub fn runs(&self, pass: Pass) -> bool {
        !self.disabled.contains(&pass)
    }

    /// Whether Yosys is made to keep the packing into LUTs.
    pub fn pins(&self) -> bool {
        self.runs(Pass::Pin) && self.target.family().layout.takes_pins
    }

    /// Whether equal gates become one.
    pub(crate) fn shares(&self) -> bool {
        self.runs(Pass::Prefixes)
    }

    /// Whether the logic itself drops all but the first end in each line. In a frame, the encoder does that for less.
    pub fn keeps_firsts_of_lines(&self) -> bool {
        self.lines && self.report == Report::First
    }

    /// The outputs of one signature.
    pub fn lanes(&self) -> usize {
        if self.report.has_ends() { self.width } else { 1 }
    }

    /// The least delay, in clocks, that is kept in a block RAM.
    pub(crate) fn ram_delay(&self) -> i32 {
        let rams = &self.target.family().rams;
        if rams.are_slow && self.classes == Classes::Logic {
            LEAST_DELAY_IN_SLOW_RAM
        } else {
            rams.least_delay
        }
    }

    pub(crate) fn has_slow_wires(&self) -> bool {
        self.target.family().layout.has_slow_wires
    }

    /// The symbols take a whole clock to cross the device.
    pub(crate) fn relays_symbols(&self) -> bool {
        self.has_slow_wires()
    }

    /// More readers cannot all lie near the LUT that drives them, so a register must come between.
    pub(crate) fn near_readers(&self) -> u32 {
        if self.has_slow_wires() { NEAR_READERS } else { MAX_READERS as u32 }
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
