//! The tables as a layer.

use super::clocks::LiteralClocks;
use super::frames::{BlankFrames, LiteralFrames};
use super::lookup::Lookup;
use super::parameters::Literals;
use super::verilog;
use crate::clocks::ClockShell;
use crate::frames::FrameShell;
use crate::layer::{Layer, Part, Place, Port, Wrapper};
use crate::patches::{self, Bus, Slave};
use crate::registers::{Register, Write};
use crate::verilog::File;
use crate::verilog::library::{Source, sources};
use rexgate_diag::SignatureId;
use std::sync::Arc;

impl Layer for Literals {
    fn port(&self) -> Port {
        Port {
            index_bits: if self.takes_updates() { patches::INDEX_BITS } else { self.inner.index_bits },
            has_registers: self.slave.is_some(),
            latency: self.inner.latency + self.latency() / 2,
            takes_verdicts: false,
            address_bits: self.headers().map(|headers| headers.address_bits()),
            ..self.inner
        }
    }

    fn parts(&self) -> Vec<Part> {
        let signatures =
            self.contents.listed.iter().filter_map(|one| one.index).map(SignatureId::new).collect();
        [Part::named("tables", signatures, self.cost())]
            .into_iter()
            .chain(self.slave.map(|_| Part::glue(Slave::COST)))
            .collect()
    }

    fn verilog(&self, place: Place) -> Vec<File> {
        verilog::files(self, place)
    }

    fn library(&self) -> Vec<Source> {
        let own: &[Source] = sources!(
            "literals": "bucket_walker", "class_comparator", "epoch_switch", "fold", "lane_barrel", "literal_comparator",
            "match_sorter", "report_join", "report_mask", "report_once", "slot_ram", "table_writer", "text_window", "tree_level"
        );
        [own, sources!("packets": "parity")].concat()
    }

    fn large_modules(&self) -> Vec<(String, usize)> {
        vec![("_sieves".into(), self.width().div_ceil(2)), ("_table_entries".into(), 1)]
    }

    fn slave(&self) -> Option<Slave> {
        self.slave
    }

    fn registers(&self) -> Vec<Register> {
        self.targets()
    }

    fn bus(&self) -> Option<Box<dyn Bus>> {
        Some(Box::new(self.content(&[])?))
    }
}

impl Wrapper for Literals {
    fn inner_suffix(&self) -> &'static str {
        "_fixed"
    }

    fn frame_model(&self, writes: &[Write]) -> Option<Box<dyn FrameShell + '_>> {
        let content = self.content(writes)?;
        if self.starts_blank && !content.memory.has_commit {
            return Some(Box::new(BlankFrames));
        }
        let epoch = content.epoch().filter(|_| self.takes_updates())?;
        let lookup = Lookup::new(self.layout(), Arc::unwrap_or_clone(content.memory.image));
        let bank = content.memory.bank.map(|bank| (bank, epoch));
        Some(Box::new(LiteralFrames::new(lookup, bank, self.layout().fixed, self.report.has_ends())))
    }

    fn clock_model(&self, writes: &[Write]) -> Option<Box<dyn ClockShell + '_>> {
        Some(Box::new(LiteralClocks::new(self, writes)))
    }
}
