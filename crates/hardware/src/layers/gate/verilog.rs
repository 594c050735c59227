//! The top module of a gated design, and the modules of its gate.

use super::parameters::Gate;
use super::xor_filter::Table;
use crate::layer::Place;
use crate::layers::automata::verilog::core_module::{self, CorePlace, Sharing};
use crate::layers::automata::verilog::names;
use crate::side_band;
use crate::verilog::enables::{enabled_slices, own_copy};
use crate::verilog::{File, Label, Module, apart};
use askama::Template;

const ROWS_PER_BLOCK: usize = 64;
const ROWS_PER_LINE: usize = 4;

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
        side_band::allowed((0..results.len().max(1)).map(|at| results.get(at).copied()), 1)
    }
}

#[derive(Template)]
#[template(path = "layers/gate/literals.v")]
struct Literals<'a> {
    name: &'a str,
    tables: &'a [Table],
    width: usize,
    /// The bytes of earlier beats that the longest key can reach.
    history: usize,
    latency: usize,
    /// The clocks that the answer waits for the triggers.
    extra: usize,
}

#[derive(Template)]
#[template(path = "layers/gate/table.v")]
struct Lookup<'a> {
    name: &'a str,
    table: &'a Table,
    depth: usize,
    addresses: &'a [u128],
    fingerprint: &'a [u128],
    rom_style: &'static str,
}

pub(super) fn files(gate: &Gate, place: Place) -> Vec<File> {
    let Place { name: design, module, labels, .. } = place;
    let name = &format!("{design}_gate");
    let width = gate.width();
    let latency = gate.triggers.netlist.latency;
    let gaps = gate.gap_guard.map(|guard| guard.module());
    let top = Top { name: design, module, gate, side_band: gate.side_band(), gaps, width };
    let mut files = vec![File::render(format!("{module}.v"), &top)];
    let owners: Vec<Label> = gate.owners.iter().map(|owner| labels[owner.index()].clone()).collect();
    let core = CorePlace { design, name, sharing: Sharing::Early, parts: None };
    files.extend(core_module::modules(&gate.triggers, core, &names::signatures(&owners)));
    if let Some(longest) = gate.tables.last() {
        let history = longest.length - 1;
        let extra = latency - Gate::TABLE_LATENCY;
        let literals = Literals { name, tables: &gate.tables, width, history, latency, extra };
        files.push(File::render(format!("{name}_literals.v"), &literals));
    }
    let rom_style = place.target.family().attributes.rom;
    for table in &gate.tables {
        let name = &format!("{name}_table_{}", table.length);
        let (addresses, fingerprint) = table.split_taps();
        let lookup = Lookup { name, table, depth: table.shape.depth(), addresses, fingerprint, rom_style };
        files.push(File::render(format!("{name}.v"), &lookup));
    }
    files
}
