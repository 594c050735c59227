//! The gate as a layer.

use super::clocks::GateClocks;
use super::parameters::Gate;
use super::verilog;
use crate::clocks::ClockShell;
use crate::frames::FrameShell;
use crate::layer::{Layer, Part, Place, Port, Wrapper};
use crate::registers::Write;
use crate::verilog::File;
use crate::verilog::gap_guard::GapGuard;
use crate::verilog::library::{Source, sources};

impl Layer for Gate {
    fn port(&self) -> Port {
        Port {
            width: self.width(),
            latency: self.triggers.netlist.latency,
            waiting_bits: self.ticket_queue_bits(),
            takes_verdicts: self.takes_verdicts,
            ..self.inner.expect("the gate is in a stack")
        }
    }

    /// Its signatures are those with a trigger of their own.
    fn parts(&self) -> Vec<Part> {
        let mut parts = vec![Part::named("gate", self.owners.clone(), self.cost())];
        parts.extend((self.side_band() > 0).then(|| Part::glue(self.cost_of_tests(self.side_band()))));
        parts.extend(self.gap_guard.map(|_| Part::glue(GapGuard::COST)));
        parts
    }

    fn verilog(&self, place: Place) -> Vec<File> {
        verilog::files(self, place)
    }

    fn library(&self) -> Vec<Source> {
        Vec::from(
            sources!("gate": "frame_verdict", "header_names", "lane_hold", "repeated_header", "report_merge", "wide_causes", "width_adapter"),
        )
    }

    fn large_modules(&self) -> Vec<(String, usize)> {
        (0..self.triggers.netlist.stages.len()).map(|stage| (format!("_gate_stage_{stage}"), 1)).collect()
    }
}

impl Wrapper for Gate {
    fn inner_suffix(&self) -> &'static str {
        "_confirm"
    }

    fn frame_model(&self, _: &[Write]) -> Option<Box<dyn FrameShell + '_>> {
        None
    }

    fn clock_model(&self, _: &[Write]) -> Option<Box<dyn ClockShell + '_>> {
        Some(Box::new(GateClocks::new(self)))
    }
}
