//! What a layer is to the stack around it.

use crate::clocks::ClockShell;
use crate::frames::FrameShell;
use crate::patches::{Bus, Slave};
use crate::registers::{Register, Write};
use crate::verilog::library::Source;
use crate::verilog::{File, Label};
use rexgate_circuit::{Cost, Target};
use rexgate_diag::SignatureId;
use serde::{Deserialize, Serialize};

/// The ports of a layer, as the one around it must know them. Frames go in, and each comes out as reports and a terminator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Port {
    /// The bytes of a beat.
    pub width: usize,
    /// The results of header tests that come beside each frame; 0 if none do.
    pub side_band: usize,
    /// If a packet's own fields come beside each frame too: the bits of each address among them.
    pub address_bits: Option<u32>,
    /// With a frame's last beat, it is told whether the tables let that frame pass.
    pub takes_verdicts: bool,
    /// The clocks from a beat to its results, in the core that takes it first.
    pub latency: usize,
    /// Up to two to this power of frames may wait in a queue for their answers.
    pub waiting_bits: u32,
    /// The low bits of a report's index that tell it. The highest of them is set only if it is no signature's.
    pub index_bits: u32,
    /// Whether it has the AXI4-Lite ports.
    pub has_registers: bool,
    /// The clocks after a reset in which it only clears its tables.
    pub clearing_clocks: usize,
}

/// A line of the estimate.
#[derive(Clone, Debug)]
pub struct Part {
    /// In the manifest. `None` is glue, which counts only in the whole.
    pub name: Option<&'static str>,
    /// Those that it takes when the design is compiled.
    pub signatures: Vec<SignatureId>,
    pub cost: Cost,
}

impl Part {
    pub(crate) fn named(name: &'static str, signatures: Vec<SignatureId>, cost: Cost) -> Self {
        Self { name: Some(name), signatures, cost }
    }

    pub(crate) fn glue(cost: Cost) -> Self {
        Self { name: None, signatures: Vec::new(), cost }
    }
}

/// Where a layer's Verilog stands in its design.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    /// The design's name, which is the prefix of all modules.
    pub name: &'a str,
    /// The module that has the layer's ports.
    pub module: &'a str,
    /// The signatures, and then the causes of `unchecked`.
    pub labels: &'a [Label<'a>],
    pub target: Target,
    /// The bytes of a beat at the design's ports.
    pub outer_width: usize,
}

pub(crate) trait Layer: Sync {
    fn port(&self) -> Port;

    fn parts(&self) -> Vec<Part>;

    /// Its generated files.
    fn verilog(&self, place: Place) -> Vec<File>;

    /// The modules of `rtl/` that those may name, beside the common ones.
    fn library(&self) -> Vec<Source>;

    /// The modules that are worth synthesizing apart, after the design's name, each with the number of its instances.
    fn large_modules(&self) -> Vec<(String, usize)> {
        Vec::new()
    }

    /// If patches end in this layer.
    fn slave(&self) -> Option<Slave> {
        None
    }

    /// Its own, beside those of any slave.
    fn registers(&self) -> Vec<Register> {
        Vec::new()
    }

    /// What patches can write, in a freshly configured FPGA.
    fn bus(&self) -> Option<Box<dyn Bus>> {
        None
    }
}

/// A layer around another. `writes` are those of the patches that the design has taken.
pub(crate) trait Wrapper: Layer {
    /// What the name of the module inside adds to the design's name.
    fn inner_suffix(&self) -> &'static str;

    /// `None` if it changes no report.
    fn frame_model(&self, writes: &[Write]) -> Option<Box<dyn FrameShell + '_>>;

    /// Just after a reset. `None` if it lies outside the top module.
    fn clock_model(&self, writes: &[Write]) -> Option<Box<dyn ClockShell + '_>>;
}
