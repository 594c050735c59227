//! The class decoder.

use crate::file::File;
use askama::Template;
use rexgate_circuit::Target;
use rexgate_engines::Automata;
use rexgate_nfa::{EOF, Symbols};
use std::collections::BTreeMap;

enum Decoder {
    Rom(Vec<String>),
    Nibbles { highs: Vec<u32>, lows: Vec<u32>, terms: Vec<Vec<(usize, usize)>> },
}

#[derive(Template)]
#[template(path = "classes.v")]
struct Module<'a> {
    name: &'a str,
    lanes: usize,
    classes: &'a [Symbols],
    class_names: &'a [String],
    rom_style: &'static str,
    decoder: Decoder,
}

fn rom(classes: &[Symbols]) -> Decoder {
    let row = |symbol| {
        let digit = |four: &[Symbols]| {
            four.iter().rev().fold(0, |digit, class| digit << 1 | u32::from(class.contains(symbol)))
        };
        classes.chunks(4).rev().filter_map(|four| char::from_digit(digit(four), 16)).collect()
    };
    Decoder::Rom((0..=EOF).map(row).collect())
}

fn nibbles(classes: &[Symbols]) -> Decoder {
    let (mut highs, mut lows) = (Vec::new(), Vec::new());
    let number = |sets: &mut Vec<u32>, set: u32| {
        sets.iter().position(|&known| known == set).unwrap_or_else(|| {
            sets.push(set);
            sets.len() - 1
        })
    };
    let mut terms = Vec::new();
    for class in classes {
        let mut rows = [0; 17];
        class.iter().for_each(|symbol| rows[usize::from(symbol / 16)] |= 1 << (symbol % 16));
        let mut products: BTreeMap<u32, u32> = BTreeMap::new();
        for (high, &low) in rows.iter().enumerate().filter(|row| *row.1 != 0) {
            *products.entry(low).or_default() |= 1 << high;
        }
        terms.push(
            products
                .into_iter()
                .map(|(low, high)| (number(&mut highs, high), number(&mut lows, low)))
                .collect(),
        );
    }
    Decoder::Nibbles { highs, lows, terms }
}

pub(crate) fn modules(automata: &Automata, name: &str, class_names: &[String]) -> Vec<File> {
    let netlist = &automata.netlist;
    let mut sizes: Vec<usize> = automata.decoders().into_iter().map(|decoder| decoder.1).collect();
    sizes.dedup();
    let rom_style = rom_style(netlist.options.target);
    let module = |lanes| {
        let decoder = if netlist.uses_bram { rom(&netlist.classes) } else { nibbles(&netlist.classes) };
        File::render(
            format!("{name}_classes_{lanes}.v"),
            &Module { name, lanes, classes: &netlist.classes, class_names, rom_style, decoder },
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
