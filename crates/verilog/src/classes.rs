//! The class decoder in block RAM.

use crate::enables::{enabled_slices, own_copy};
use crate::file::File;
use askama::Template;
use rexgate_circuit::Target;
use rexgate_engines::Automata;
use rexgate_nfa::{EOF, Symbols};

#[derive(Template)]
#[template(path = "classes.v")]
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

pub(crate) fn modules(automata: &Automata, name: &str, class_names: &[String]) -> Vec<File> {
    let netlist = &automata.netlist;
    let mut sizes: Vec<usize> = automata.decoders().into_iter().map(|decoder| decoder.1).collect();
    sizes.dedup();
    let rom_style = rom_style(netlist.options.target);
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

/// The attribute that puts a ROM into block RAM.
pub(crate) fn rom_style(target: Target) -> &'static str {
    match target {
        // Each value of `romstyle` names the RAM of only some families.
        Target::Intel => {
            "(* rom_style = \"block\", altera_attribute = \"-name ALLOW_ANY_ROM_SIZE_FOR_RECOGNITION ON\" *) "
        }
        _ => "(* rom_style = \"block\" *) ",
    }
}
