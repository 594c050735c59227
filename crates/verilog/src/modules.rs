//! The synthesizable files of a design.

use crate::core::{self, Place, Sharing};
use crate::file::File;
use crate::names::{self, Label};
use crate::text::concatenation;
use crate::{fixed, gate, levels, packets};
use askama::Template;
use rexgate_engines::bank::map;
use rexgate_engines::tables::Tables;
use rexgate_engines::{Encoder, Machine, Module, Packets, Slave};
use rexgate_nfa::Report;

#[derive(Template)]
#[template(path = "top.v")]
struct Top<'a> {
    name: &'a str,
    /// Behind a gate or a parser, it is not the top module.
    module: &'a str,
    machine: &'a Machine,
    encoder: &'a Encoder,
    width: usize,
    ends: bool,
    packets: Option<&'a Packets>,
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
    fn allowed(&self, packets: &Packets, slots: &[usize]) -> String {
        let results = slots.iter().map(|&slot| *packets.slot_results.get(slot)?);
        packets::allowed(results, self.encoder.lanes)
    }
}

#[derive(Template)]
#[template(path = "live.v")]
struct Live<'a> {
    name: &'a str,
    /// Behind a parser, it is not the top module.
    module: &'a str,
    tables: &'a Tables,
    slave: &'a Slave,
    width: usize,
    packets: Option<&'a Packets>,
}

/// `labels` tells of each signature, and then of each cause of `unchecked`.
pub fn rtl(machine: &Machine, name: &str, labels: &[Label]) -> Vec<File> {
    let encoder = &machine.encoder;
    let packets = machine.packets.as_ref();
    // The module that takes payloads.
    let payload = &if packets.is_some() { format!("{name}_payload") } else { name.into() };
    // The one that has the gate, or else the automata.
    let outer = &if machine.tables.is_some() { format!("{name}_fixed") } else { payload.clone() };
    let module = &if machine.gate.is_some() { format!("{name}_confirm") } else { outer.clone() };
    let gaps = machine.gaps().filter(|_| machine.gate.is_none());
    let parts = encoder.part_slots.map(|_| encoder.parts());
    let top = Top {
        name,
        module,
        machine,
        encoder,
        width: encoder.width,
        ends: encoder.report == Report::Ends,
        packets,
        gaps,
        apart: fixed::apart(machine.automata.options().target, machine.width()),
        vectors: core::vectors(parts.as_deref(), encoder.slots),
    };
    let mut files = packets.map_or(Vec::new(), |packets| packets::modules(machine, packets, name));
    if let Some((tables, slave)) = machine.tables.as_ref().zip(machine.slave.as_ref()) {
        let live = Live { name, module: payload, tables, slave, width: tables.width, packets };
        files.push(File::render(format!("{payload}.v"), &live));
    }
    files.extend(machine.gate.iter().flat_map(|gate| gate::modules(machine, gate, name, outer, labels)));
    files.push(File::render(format!("{module}.v"), &top));
    let sharing = if machine.bank.is_some() { Sharing::Symbols } else { Sharing::None };
    let place = Place { design: name, name, sharing, parts: parts.as_deref() };
    files.extend(core::modules(&machine.automata, place, &names::signatures(labels)));
    let mut used = vec!["collect", "peel", "emit"];
    used.extend(machine.slave.map(|slave| slave.module().name));
    used.extend(machine.gaps().map(|gaps| gaps.name));
    for hardware in machine.engines().iter().map(|engine| engine.hardware()) {
        used.extend(hardware.modules.iter().map(|module| module.name));
        used.extend(hardware.netlist.into_iter().flat_map(core::fixed_modules));
    }
    files.extend(fixed::files(name, &used));
    files
}
