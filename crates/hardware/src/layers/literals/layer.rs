//! The live tables as a layer.

use super::clocks::LiteralClocks;
use super::frames::LiteralFrames;
use super::parameters::Literals;
use crate::clocks::ClockShell;
use crate::frames::FrameShell;
use crate::layer::{Layer, Part, Place, Port, Wrapper};
use crate::patches::{self, Bus, Slave, map};
use crate::registers::{Register, Write};
use crate::verilog::File;
use crate::verilog::library::{Source, sources};
use askama::Template;

#[derive(Template)]
#[template(path = "layers/literals/live.v")]
struct Top<'a> {
    name: &'a str,
    module: &'a str,
    tables: &'a Literals,
    slave: Slave,
    targets: Vec<Register>,
    width: usize,
    side_band: usize,
}

impl Layer for Literals {
    fn port(&self) -> Port {
        Port { index_bits: patches::INDEX_BITS, has_registers: true, ..self.inner }
    }

    /// They start empty.
    fn parts(&self) -> Vec<Part> {
        vec![Part::named("tables", Vec::new(), self.cost()), Part::glue(Slave::COST)]
    }

    fn verilog(&self, Place { name, module, .. }: Place) -> Vec<File> {
        let Port { width, side_band, .. } = self.inner;
        let top =
            Top { name, module, tables: self, slave: self.slave, targets: self.targets(), width, side_band };
        vec![File::render(format!("{module}.v"), &top)]
    }

    fn library(&self) -> Vec<Source> {
        Vec::from(sources!(
            "literals": "bloom_table", "chain_walker", "epoch_switch", "literal_filter", "report_join", "report_mask",
            "table_store", "xor_hash"
        ))
    }

    fn slave(&self) -> Option<Slave> {
        Some(self.slave)
    }

    fn registers(&self) -> Vec<Register> {
        self.targets()
    }

    fn bus(&self) -> Option<Box<dyn Bus>> {
        Some(Box::new(self.content(&[])))
    }
}

impl Wrapper for Literals {
    fn inner_suffix(&self) -> &'static str {
        "_fixed"
    }

    fn frame_model(&self, writes: &[Write]) -> Option<Box<dyn FrameShell + '_>> {
        let content = self.content(writes);
        Some(Box::new(LiteralFrames { epoch: content.epoch()?, memories: content.memory }))
    }

    fn clock_model(&self, writes: &[Write]) -> Option<Box<dyn ClockShell + '_>> {
        Some(Box::new(LiteralClocks::new(self, self.content(writes))))
    }
}
