//! The class decoder in block RAM.

use crate::layers::automata::core::Core;
use crate::verilog::File;
use crate::verilog::enables::{enabled_slices, own_copy};
use askama::Template;
use rexgate_nfa::{EOF, Symbols};

#[derive(Template)]
#[template(path = "layers/automata/verilog/classes.v")]
struct Module<'a> {
    name: &'a str,
    lanes: usize,
    classes: &'a [Symbols],
    class_names: &'a [String],
    rom_style: &'static str,
    rows: &'a [String],
}

fn rom(classes: &[Symbols]) -> Vec<String> {
    let row = |symbol| {
        let digit = |four: &[Symbols]| {
            four.iter().rev().fold(0, |digit, class| digit << 1 | u32::from(class.contains(symbol)))
        };
        classes.chunks(4).rev().filter_map(|four| char::from_digit(digit(four), 16)).collect()
    };
    (0..=EOF).map(row).collect()
}

pub(crate) fn modules(core: &Core, name: &str, class_names: &[String]) -> Vec<File> {
    let netlist = &core.netlist;
    let mut sizes: Vec<usize> = core.decoders().into_iter().map(|decoder| decoder.1).collect();
    sizes.dedup();
    let rom_style = netlist.options.target.family().attributes.rom;
    let module = |lanes| {
        File::render(
            format!("{name}_classes_{lanes}.v"),
            &Module {
                name,
                lanes,
                classes: &netlist.classes,
                class_names,
                rom_style,
                rows: &rom(&netlist.classes),
            },
        )
    };
    sizes.into_iter().map(module).collect()
}
