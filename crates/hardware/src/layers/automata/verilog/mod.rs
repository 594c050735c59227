//! The Verilog of the automata.

mod classes;
pub(crate) mod core_module;
mod levels;
mod lfsr;
mod marks;
pub(crate) mod names;
mod stage;

use super::encoder::Encoder;
use super::parameters::Automata;
use crate::layer::Place;
use crate::side_band;
use crate::verilog::text::concatenation;
use crate::verilog::{File, Module, apart};
use askama::Template;
use core_module::{CorePlace, Sharing};

#[derive(Template)]
#[template(path = "layers/automata/verilog/top.v")]
struct Top<'a> {
    name: &'a str,
    module: &'a str,
    automata: &'a Automata,
    encoder: &'a Encoder,
    width: usize,
    ends: bool,
    side_band: usize,
    gaps: Option<Module>,
    /// What stands before each level of the encoder. It goes by the width of the ports, also behind a gate.
    apart: &'static str,
    /// The match vectors, each with its name and its slots.
    vectors: Vec<(String, Vec<usize>)>,
}

impl Top<'_> {
    /// The match bits that a part of the encoder takes.
    fn counted(&self, part: usize) -> String {
        let Encoder { lanes, kept, part_slots, .. } = self.encoder;
        let run = |run: &[usize]| format!("counted_0[{} +: {}]", run[0] * lanes, run.len() * lanes);
        match part_slots.is_none() && self.encoder.has_table() {
            true => concatenation(&kept.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>()),
            false => format!("counted_{part}"),
        }
    }

    /// For each match bit of `slots`, the result of its header test. The slots of a bank have none.
    fn allowed(&self, slots: &[usize]) -> String {
        let places = slots.iter().map(|&slot| *self.automata.results.get(slot)?);
        side_band::allowed(places, self.encoder.lanes)
    }
}

pub(super) fn files(automata: &Automata, place: Place) -> Vec<File> {
    let Place { name, module, .. } = place;
    let encoder = &automata.encoder;
    let parts = encoder.part_slots.map(|_| encoder.parts());
    let top = Top {
        name,
        module,
        automata,
        encoder,
        width: encoder.width,
        ends: encoder.report.has_ends(),
        side_band: automata.side_band,
        gaps: automata.gap_guard.map(|guard| guard.module()),
        apart: apart(place.target, place.outer_width),
        vectors: core_module::vectors(parts.as_deref(), encoder.slots),
    };
    let mut files = vec![File::render(format!("{module}.v"), &top)];
    let sharing = if automata.tap.is_some() { Sharing::Symbols } else { Sharing::None };
    let core = CorePlace { design: name, name, sharing, parts: parts.as_deref() };
    files.extend(core_module::modules(&automata.core, core, &names::signatures(place.labels)));
    files
}
