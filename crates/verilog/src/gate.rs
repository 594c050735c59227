//! The top module of a gated design, and the modules of its gate.

use crate::core::{self, Place, Sharing};
use crate::enables::{enabled_slices, own_copy};
use crate::file::File;
use crate::names::{self, Label};
use crate::{classes, fixed};
use askama::Template;
use rexgate_engines::gate::{Gate, Table};
use rexgate_engines::{Machine, Module, Packets};

/// Yosys slows down on a long `initial` block.
const ROWS_PER_BLOCK: usize = 64;
const ROWS_PER_LINE: usize = 4;

#[derive(Template)]
#[template(path = "gated.v")]
struct Top<'a> {
    name: &'a str,
    /// Behind a parser, it is not the top module.
    module: &'a str,
    gate: &'a Gate,
    packets: Option<&'a Packets>,
    gaps: Option<Module>,
    width: usize,
}

impl Top<'_> {
    /// For each trigger, the result of its header test.
    fn allowed(&self, packets: &Packets) -> String {
        let results = &packets.trigger_results;
        crate::packets::allowed((0..results.len().max(1)).map(|at| results.get(at).copied()), 1)
    }
}

#[derive(Template)]
#[template(path = "literals.v")]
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
#[template(path = "table.v")]
struct Lookup<'a> {
    name: &'a str,
    table: &'a Table,
    depth: usize,
    addresses: &'a [u128],
    fingerprint: &'a [u128],
    rom_style: &'static str,
}

pub(crate) fn modules(
    machine: &Machine,
    gate: &Gate,
    design: &str,
    module: &str,
    labels: &[Label],
) -> Vec<File> {
    let (name, width, latency) = (&format!("{design}_gate"), gate.width(), gate.triggers.netlist.latency);
    let (packets, gaps) = (machine.packets.as_ref(), machine.gaps());
    let mut files =
        vec![File::render(format!("{module}.v"), &Top { name: design, module, gate, packets, gaps, width })];
    let owners: Vec<Label> = gate.owners.iter().map(|owner| labels[owner.index()].clone()).collect();
    let place = Place { design, name, sharing: Sharing::Early, parts: None };
    files.extend(core::modules(&gate.triggers, place, &names::signatures(&owners)));
    if let Some(longest) = gate.tables.last() {
        let (history, extra) = (longest.length - 1, latency - Gate::TABLE_LATENCY);
        let literals = Literals { name, tables: &gate.tables, width, history, latency, extra };
        files.push(File::render(format!("{name}_literals.v"), &literals));
    }
    let rom_style = classes::rom_style(gate.triggers.options().target);
    for table in &gate.tables {
        let name = &format!("{name}_table_{}", table.length);
        let (addresses, fingerprint) = table.split_taps();
        let lookup = Lookup { name, table, depth: table.shape.depth(), addresses, fingerprint, rom_style };
        files.push(File::render(format!("{name}.v"), &lookup));
    }
    files
}
