//! The synthesizable files of a design.

use crate::core::{self, Place};
use crate::file::File;
use crate::names::{self, Label};
use crate::{fixed, gate};
use askama::Template;
use rexgate_engines::{Encoder, Machine};
use rexgate_nfa::Report;

#[derive(Template)]
#[template(path = "top.v")]
struct Top<'a> {
    name: &'a str,
    /// Behind a gate, it is not the top module.
    module: &'a str,
    machine: &'a Machine,
    encoder: &'a Encoder,
    width: usize,
    ends: bool,
}

/// `labels` tells of each signature, and then of each cause of `unchecked`.
pub fn rtl(machine: &Machine, name: &str, labels: &[Label]) -> Vec<File> {
    let encoder = &machine.encoder;
    let module = &if machine.gate.is_some() { format!("{name}_confirm") } else { name.into() };
    let top =
        Top { name, module, machine, encoder, width: encoder.width, ends: encoder.report == Report::Ends };
    let mut files = machine.gate.as_ref().map_or(Vec::new(), |gate| gate::modules(gate, name, labels));
    files.push(File::render(format!("{module}.v"), &top));
    let place = Place { design: name, name, shares_symbols: machine.bank.is_some() };
    files.extend(core::modules(&machine.automata, place, &names::signatures(labels)));
    let mut used = vec!["collect", "peel", "emit"];
    for hardware in machine.engines().iter().map(|engine| engine.hardware()) {
        used.extend(hardware.modules.iter().map(|module| module.name));
        used.extend(hardware.netlist.into_iter().flat_map(core::fixed_modules));
    }
    files.extend(fixed::files(name, &used));
    files
}
