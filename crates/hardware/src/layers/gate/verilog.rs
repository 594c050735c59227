//! The top module of a gated design, and the modules of its gate.

use super::parameters::Gate;
use crate::layer::Place;
use crate::layers::automata::verilog::core_module::{self, CorePlace, Sharing};
use crate::layers::automata::verilog::names;
use crate::side_band;
use crate::verilog::text::concatenation;
use crate::verilog::{File, Label, Module, apart};
use askama::Template;
use rexgate_rules::Escape;

#[derive(Template)]
#[template(path = "layers/gate/gated.v")]
struct Top<'a> {
    name: &'a str,
    module: &'a str,
    gate: &'a Gate,
    side_band: usize,
    gaps: Option<Module>,
    width: usize,
}

impl Top<'_> {
    /// For each trigger, the result of its header test.
    fn allowed(&self) -> String {
        let results = &self.gate.results;
        side_band::allowed((0..self.gate.owners.len().max(1)).map(|at| results.get(at).copied()), 1)
    }

    /// For each trigger, whether it lets a frame pass.
    fn passing(&self) -> String {
        let bit = |at: usize| {
            if self.gate.causes.get(at).is_some_and(Option::is_some) { "1'b0" } else { "1'b1" }.into()
        };
        concatenation(&(0..self.gate.causes.len().max(1)).map(bit).collect::<Vec<_>>())
    }

    /// For each cause, whether its trigger has found it. That of repeated headers has only its test.
    fn causes(&self) -> String {
        let bit = |&escape: &Escape| match self.gate.causes.iter().position(|&cause| cause == Some(escape)) {
            Some(at) if escape == Escape::RepeatedHeader => format!("allowed[{at}]"),
            Some(at) => format!("fired[{at}]"),
            None => "1'b0".into(),
        };
        concatenation(&Escape::ALL.iter().map(bit).collect::<Vec<_>>())
    }
}

pub(super) fn files(gate: &Gate, place: Place) -> Vec<File> {
    let Place { name: design, module, labels, .. } = place;
    let name = &format!("{design}_gate");
    let width = gate.width();
    let gaps = gate.gap_guard.map(|guard| guard.module());
    let top = Top { name: design, module, gate, side_band: gate.side_band(), gaps, width };
    let mut files = vec![File::render(format!("{module}.v"), &top)];
    let owners: Vec<Label> = gate.owners.iter().map(|owner| labels[owner.index()].clone()).collect();
    let core = CorePlace { design, name, sharing: Sharing::Symbols, parts: None };
    files.extend(core_module::modules(&gate.triggers, core, &names::signatures(&owners)));
    files
}
