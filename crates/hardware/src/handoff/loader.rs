//! The program that applies patches, prints the filter's counters and runs its self-test.

use crate::layers::filter::map::{Counter, counters};
use crate::layers::filter::size::{MAX_TEST_BYTES, MAX_TEST_REPORTS};
use crate::patches::map;
use crate::registers::{ADDRESS_BITS, Register, TABLE_SHIFT};
use crate::stack::Stack;
use crate::verilog::File;
use askama::Template;

/// The loader maps so many tables, which are all that a design may have.
const TABLES: u32 = 6;

#[derive(Template)]
#[template(path = "handoff/load.c")]
struct Loader<'a> {
    name: &'a str,
    registers: Vec<Register>,
    end: u32,
    takes_patches: bool,
    /// If it has a filter.
    stamp: Option<u32>,
    counters: Vec<Counter>,
}

/// `None` if the design has no registers.
pub fn loader(stack: &Stack, name: &str) -> Option<File> {
    let loader = Loader {
        name,
        registers: stack.registers(),
        end: TABLES << TABLE_SHIFT,
        takes_patches: stack.slave().is_some(),
        stamp: stack.filter.as_ref().map(|filter| filter.stamp),
        counters: counters(),
    };
    (!loader.registers.is_empty()).then(|| File::render(format!("{name}_load.c"), &loader))
}
