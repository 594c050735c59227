//! The synthesizable files of a design.

use crate::core::{self, Place};
use crate::file::File;
use crate::names::{self, Label};
use crate::text::concatenation;
use crate::{fixed, gate, packets};
use askama::Template;
use rexgate_engines::{Encoder, Machine, Module, Packets};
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
}

impl Top<'_> {
    /// The bits of `vector` that belong to the slots which the encoder takes.
    fn taken(&self, vector: &str) -> String {
        let (lanes, kept) = (self.encoder.lanes, &self.encoder.kept);
        let run = |run: &[usize]| format!("{vector}[{} +: {}]", run[0] * lanes, run.len() * lanes);
        concatenation(&kept.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>())
    }

    /// For each bit of the matches, the result of its header test. The slots of a bank have none.
    fn allowed(&self, packets: &Packets) -> String {
        let tests = (0..self.encoder.slots).map(|slot| packets.slots.get(slot)?.as_ref());
        packets::allowed(packets, tests, self.encoder.lanes)
    }
}

/// `labels` tells of each signature, and then of each cause of `unchecked`.
pub fn rtl(machine: &Machine, name: &str, labels: &[Label]) -> Vec<File> {
    let encoder = &machine.encoder;
    let packets = machine.packets.as_ref();
    // The module that takes payloads.
    let outer = &if packets.is_some() { format!("{name}_payload") } else { name.into() };
    let module = &if machine.gate.is_some() { format!("{name}_confirm") } else { outer.clone() };
    let gaps = machine.gaps().filter(|_| machine.gate.is_none());
    let top = Top {
        name,
        module,
        machine,
        encoder,
        width: encoder.width,
        ends: encoder.report == Report::Ends,
        packets,
        gaps,
    };
    let mut files = packets.map_or(Vec::new(), |packets| packets::modules(machine, packets, name));
    files.extend(machine.gate.iter().flat_map(|gate| gate::modules(machine, gate, name, outer, labels)));
    files.push(File::render(format!("{module}.v"), &top));
    let place = Place { design: name, name, shares_symbols: machine.bank.is_some() };
    files.extend(core::modules(&machine.automata, place, &names::signatures(labels)));
    let mut used = vec!["collect", "peel", "emit"];
    used.extend(machine.gaps().map(|gaps| gaps.name));
    for hardware in machine.engines().iter().map(|engine| engine.hardware()) {
        used.extend(hardware.modules.iter().map(|module| module.name));
        used.extend(hardware.netlist.into_iter().flat_map(core::fixed_modules));
    }
    files.extend(fixed::files(name, &used));
    files
}
