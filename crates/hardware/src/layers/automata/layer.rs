//! The automata as a layer.

use super::by_line::ByLine;
use super::clocks::AutomataClocks;
use super::parameters::Automata;
use super::search::Search;
use super::verilog;
use crate::clocks::ClockModel;
use crate::frames::{Focus, FrameModel, FrameShell};
use crate::layer::{Layer, Part, Place, Port};
use crate::layers::bank::{self, frames::TapFrames};
use crate::patches::{self, Bus, Slave};
use crate::registers::{Register, Write};
use crate::verilog::File;
use crate::verilog::gap_guard::GapGuard;
use crate::verilog::library::{Source, sources};
use rexgate_circuit::bits_for;

const LIBRARY: &[Source] = sources!(
    "automata": "framer", "lut_delay", "lut_marker", "match_collector", "priority_encoder", "report_former", "shift_register"
);

impl Layer for Automata {
    fn port(&self) -> Port {
        Port {
            width: self.encoder.width,
            side_band: self.side_band,
            address_bits: None,
            takes_verdicts: false,
            latency: self.core.netlist.latency,
            waiting_bits: 0,
            index_bits: if self.tap.is_some() {
                patches::INDEX_BITS
            } else {
                bits_for(self.encoder.slots) + 1
            },
            has_registers: self.tap.is_some(),
            clearing_clocks: 0,
        }
    }

    fn parts(&self) -> Vec<Part> {
        let mut parts = vec![
            Part::named("automata", self.core.signatures(), self.core.cost()),
            Part::glue(self.encoder.cost()),
        ];
        parts.extend(self.gap_guard.map(|_| Part::glue(GapGuard::COST)));
        if let Some(tap) = &self.tap {
            parts.extend([Part::named("bank", Vec::new(), tap.cost()), Part::glue(Slave::COST)]);
        }
        parts
    }

    fn verilog(&self, place: Place) -> Vec<File> {
        verilog::files(self, place)
    }

    fn library(&self) -> Vec<Source> {
        [LIBRARY, bank::size::LIBRARY, patches::LIBRARY].concat()
    }

    fn large_modules(&self) -> Vec<(String, usize)> {
        (0..self.core.netlist.stages.len()).map(|stage| (format!("_stage_{stage}"), 1)).collect()
    }

    fn slave(&self) -> Option<Slave> {
        self.tap.as_ref().map(|tap| tap.slave)
    }

    fn registers(&self) -> Vec<Register> {
        self.tap.iter().flat_map(|tap| tap.registers()).collect()
    }

    fn bus(&self) -> Option<Box<dyn Bus>> {
        Some(Box::new(self.tap.as_ref()?.content(&[])))
    }
}

impl Automata {
    pub fn search(&self, focus: Focus) -> Search<'_> {
        Search::new(&self.slots, self.core.options().report, self.encoder.width, focus)
    }

    pub(crate) fn frame_model(&self, writes: &[Write], focus: Focus) -> Box<dyn FrameModel + '_> {
        let search: Box<dyn FrameModel> = Box::new(self.search(focus));
        let options = self.core.options();
        if options.lines && options.report.has_ends() {
            return Box::new((Box::new(ByLine) as Box<dyn FrameShell>, search));
        }
        let content = self.tap.as_ref().map(|tap| tap.content(writes));
        match content.and_then(|content| Some(TapFrames { epoch: content.epoch()?, memory: content.memory }))
        {
            Some(tap) => Box::new((Box::new(tap) as Box<dyn FrameShell>, search)),
            None => search,
        }
    }

    pub(crate) fn clock_model(&self, writes: &[Write]) -> Box<dyn ClockModel + '_> {
        Box::new(AutomataClocks::new(self, writes))
    }
}
