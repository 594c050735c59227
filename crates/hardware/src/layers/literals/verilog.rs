//! The generated modules of the tables.

use super::image::Image;
use super::layout::{
    self, BUCKETS, CLASSES, ENTRIES, FIRST_TREE, Headers, Layout, MASKS, SIEVE_WIDTH, SIEVES, Sieve, Size,
    TREES, bits_among,
};
use super::literal::{self, KeyKind};
use super::modules::TEXT_BITS;
use super::parameters::{self, Literals};
use super::rows;
use crate::layer::Place;
use crate::patches::Slave;
use crate::registers::Register;
use crate::verilog::{File, apart};
use askama::Template;
use bitvec::field::BitField;
use bitvec::prelude::*;

/// Yosys takes a time that grows with the square of an `initial` block's length.
const ROWS_PER_BLOCK: usize = 64;
/// A line of initial contents has rows of about so many bits.
const LINE_BITS: u32 = 128;
/// The tables that are modules of their own, with the names of those.
const NAMES: [(usize, &str); FIRST_TREE] =
    [(SIEVES, "sieves"), (BUCKETS, "buckets"), (ENTRIES, "entries"), (CLASSES, "classes"), (MASKS, "masks")];

/// A deeper table lies in many banks of RAMs, and the net that chooses among those would reach all its bits.
const SHALLOW_ROWS: usize = 4096;
/// So it comes in slices, which are as wide as a block RAM or an UltraRAM.
const SLICE_BITS: u32 = 36;
const ULTRA_SLICE_BITS: u32 = 72;

/// A memory with what it holds after configuration.
#[derive(Template)]
#[template(path = "layers/literals/memory.v")]
struct Memory {
    name: String,
    attributes: &'static str,
    depth: usize,
    bits: u32,
    /// Each with its address, in hex.
    rows: Vec<(usize, String)>,
}

impl Memory {
    fn starts_line(&self, number: usize) -> bool {
        number.is_multiple_of(LINE_BITS.div_ceil(self.bits).next_power_of_two().min(8) as usize)
    }
}

fn hex(bits: &BitSlice<u32>) -> String {
    let words: Vec<u32> = bits.chunks(u32::BITS as usize).map(BitField::load_le).collect();
    let digits = hex::encode(words.iter().rev().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>());
    digits[digits.find(|digit| digit != '0').unwrap_or(digits.len() - 1)..].into()
}

#[derive(Template)]
#[template(path = "layers/literals/tables.v")]
struct Top<'a> {
    name: &'a str,
    module: &'a str,
    tables: &'a Literals,
    layout: &'a Layout,
    slave: Option<Slave>,
    targets: Vec<Register>,
    width: usize,
    side_band: usize,
}

#[derive(Template)]
#[template(path = "layers/literals/sifter.v")]
struct Sifter<'a> {
    name: &'a str,
    tables: &'a Literals,
    layout: &'a Layout,
    writes: bool,
    width: usize,
    apart: &'static str,
}

#[derive(Template)]
#[template(path = "layers/literals/prober.v")]
struct Prober<'a> {
    name: &'a str,
    tables: &'a Literals,
    layout: &'a Layout,
    writes: bool,
    width: usize,
    apart: &'static str,
}

#[derive(Template)]
#[template(path = "layers/literals/sieves.v")]
struct Sieves<'a> {
    name: &'a str,
    layout: &'a Layout,
    writes: bool,
    sieves: Vec<(&'a Sieve, Memory)>,
}

impl Sieves<'_> {
    /// For each kind of key, the numbers of its sieves.
    fn kinds(&self) -> [Vec<usize>; 2] {
        KeyKind::OF_TEXT
            .map(|kind| (0..self.sieves.len()).filter(|&number| self.sieves[number].0.kind == kind).collect())
    }
}

#[derive(Template)]
#[template(path = "layers/literals/table.v")]
struct Table<'a> {
    name: &'a str,
    own: &'a str,
    number: usize,
    size: Size,
    tables: &'a Literals,
    writes: bool,
    /// Each with its first bit.
    slices: Vec<(u32, Memory)>,
}

/// One level of a tree, or its leaves.
struct TreeLevel {
    level: u32,
    memory: Memory,
}

impl TreeLevel {
    /// That of `row` in its memory, in Verilog. `epoch` is given if there are two copies.
    fn address(&self, row: &str, epoch: Option<&str>) -> String {
        let place = (self.level > 0).then(|| format!("{row}[{}:0]", self.level - 1));
        let parts: Vec<String> = place.into_iter().chain(epoch.map(String::from)).collect();
        if parts.is_empty() { "1'b0".into() } else { format!("{{{}}}", parts.join(", ")) }
    }
}

#[derive(Template)]
#[template(path = "layers/literals/tree.v")]
struct Tree<'a> {
    name: &'a str,
    tree: &'a layout::Tree,
    number: usize,
    tables: &'a Literals,
    writes: bool,
    depth: u32,
    /// Of the widest row, and of a leaf.
    bits: u32,
    leaf_bits: u32,
    levels: Vec<TreeLevel>,
}

#[derive(Template)]
#[template(path = "layers/literals/classifier.v")]
struct Classifier<'a> {
    name: &'a str,
    tables: &'a Literals,
    headers: Headers,
    writes: bool,
}

impl Literals {
    fn address_bits(&self, table: usize) -> u32 {
        bits_among(self.layout().sizes()[table].rows)
    }

    /// Some bits of some rows of a table. With `has_copies`, each row is followed by its second copy.
    fn memory(
        &self,
        name: String,
        table: usize,
        rows: std::ops::Range<usize>,
        bits: std::ops::Range<u32>,
        has_copies: bool,
    ) -> Memory {
        let image: &Image = &self.contents.image;
        let stride = 1 + usize::from(has_copies);
        let text =
            |row: usize| hex(&image.0[table].row(row).view_bits()[bits.start as usize..bits.end as usize]);
        // All slices of a table lie in one kind of RAM.
        let whole_bits =
            if table < FIRST_TREE { self.layout().sizes()[table].bits } else { bits.len() as u32 };
        let is_in_ultra = self.is_in_ultra(table, Size { rows: rows.len(), bits: whole_bits });
        let used = rows.clone().filter(|&row| !is_in_ultra && image.is_used(table, row));
        let attributes = match (table >= FIRST_TREE, self.is_written(table)) {
            _ if is_in_ultra => "(* ram_style = \"ultra\", no_rw_check *) ",
            // The first levels of a tree are better off in LUTs.
            (true, true) => "(* ramstyle = \"no_rw_check\", no_rw_check *) ",
            (true, false) => "",
            (false, true) => "(* ram_style = \"block\", ramstyle = \"no_rw_check\", no_rw_check *) ",
            (false, false) => self.target.family().attributes.rom,
        };
        Memory {
            name,
            attributes,
            depth: (stride * rows.len()).max(2),
            bits: bits.len() as u32,
            rows: used.map(|row| (stride * (row - rows.start), text(row))).collect(),
        }
    }

    /// The memories of a table that is no tree, each with its first bit.
    fn slices(&self, table: usize, size: Size) -> Vec<(u32, Memory)> {
        let is_deep = size.rows * self.copies() > SHALLOW_ROWS;
        let slice_bits = if self.is_in_ultra(table, size) { ULTRA_SLICE_BITS } else { SLICE_BITS };
        let step = if is_deep { slice_bits } else { size.bits };
        let slice = |first: u32| {
            let bits = first..size.bits.min(first + step);
            (first, self.memory(format!("rows_{first}"), table, 0..size.rows, bits, self.takes_updates()))
        };
        (0..size.bits).step_by(step as usize).map(slice).collect()
    }

    fn tree_file(&self, name: &str, number: usize, headers: &Headers) -> File {
        let (tree, depth) = (&TREES[number], headers.depths[number]);
        let leaf_bits = headers.leaf_bits(tree.end);
        let writes = self.slave.is_some();
        let level = |level: u32| {
            let bits = if level < depth { tree.key_bits } else { leaf_bits };
            let memory = self.memory(
                format!("level_{level}"),
                FIRST_TREE + number,
                1 << level..2 << level,
                0..bits,
                self.takes_updates(),
            );
            TreeLevel { level, memory }
        };
        let levels = (0..=depth).map(level).collect();
        let bits = tree.key_bits.max(leaf_bits);
        let module = Tree {
            name,
            tree,
            number: FIRST_TREE + number,
            tables: self,
            writes,
            depth,
            bits,
            leaf_bits,
            levels,
        };
        File::render(format!("{name}_tree_{}.v", tree.name), &module)
    }
}

pub(super) fn files(tables: &Literals, Place { name, module, target, .. }: Place) -> Vec<File> {
    let (layout, width, slave) = (tables.layout(), tables.width(), tables.slave);
    let (writes, apart) = (slave.is_some(), apart(target, width));
    let top = Top {
        name,
        module,
        tables,
        layout,
        slave,
        targets: tables.targets(),
        width,
        side_band: tables.inner.side_band,
    };
    let sieve = |(number, sieve): (u32, &'_ Sieve)| {
        let bits = SIEVE_WIDTH * number..SIEVE_WIDTH * (number + 1);
        tables.memory(format!("sieve_{number}"), SIEVES, 0..1 << sieve.row_bits(), bits, false)
    };
    let sieves = layout.sieves.iter().zip((0..).zip(&layout.sieves).map(sieve)).collect();
    let mut files = vec![
        File::render(format!("{module}.v"), &top),
        File::render(format!("{name}_sifter.v"), &Sifter { name, tables, layout, writes, width, apart }),
        File::render(format!("{name}_prober.v"), &Prober { name, tables, layout, writes, width, apart }),
        File::render(
            format!("{name}_sieves.v"),
            &Sieves { name, layout, writes: tables.takes_updates(), sieves },
        ),
    ];
    for ((number, own), size) in
        NAMES.into_iter().zip(layout.sizes()).filter(|(table, _)| tables.has(table.0))
    {
        let slices = tables.slices(number, size);
        files.push(File::render(
            format!("{name}_table_{own}.v"),
            &Table { name, own, number, size, tables, writes, slices },
        ));
    }
    if let Some(headers) = layout.headers {
        files.push(File::render(
            format!("{name}_classifier.v"),
            &Classifier { name, tables, headers, writes },
        ));
        files.extend((0..TREES.len()).map(|number| tables.tree_file(name, number, &headers)));
    }
    files
}
