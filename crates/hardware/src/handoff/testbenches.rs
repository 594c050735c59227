//! The self-checking testbenches of the matcher and of the filter.

use crate::stack::Stack;
use crate::verilog::File;
use crate::verilog::ports::{self, Port};
use askama::Template;

/// Beyond those in which the tables are cleared: the reset, and the first clocks of the matching logic.
const WAKING_CLOCKS: usize = 8;

#[derive(Template)]
#[template(path = "testbench.v")]
struct Testbench<'a> {
    name: &'a str,
    inputs: Vec<Port>,
    outputs: Vec<Port>,
    output_bits: usize,
    row_bits: usize,
    clocks: usize,
    /// Each run of equal rows: its first clock, the clock after it, and the row.
    runs: Vec<(usize, usize, &'a str)>,
}

/// `rows` are the built-in vectors in hex, one a clock, with the fields of `ports`.
pub fn testbench<'a>(stack: &Stack, name: &str, rows: &'a [String]) -> File {
    let live = stack.port().has_registers;
    let inputs = ports::inputs(stack.port().width, live);
    let outputs = ports::outputs(live);
    let bits = |ports: &[Port]| ports.iter().map(|port| port.1).sum::<usize>();
    let output_bits = bits(&outputs);
    let row_bits = bits(&inputs) + bits(&outputs);
    let run = |clock: &mut usize, run: &'a [String]| {
        Some((std::mem::replace(clock, *clock + run.len()), *clock, run[0].as_str()))
    };
    let clocks = rows.len();
    let runs = rows.chunk_by(|a, b| a == b).scan(0, run).collect();
    File::render(
        format!("{name}_tb.v"),
        &Testbench { name, inputs, outputs, output_bits, row_bits, clocks, runs },
    )
}

/// A packet, and what the filter makes of it when it has time.
pub struct Marked {
    pub bytes: Vec<u8>,
    pub is_reported: bool,
    pub trailer: Vec<u8>,
}

impl Marked {
    fn trailer_sum(&self) -> u16 {
        self.trailer.iter().copied().map(u16::from).sum()
    }

    /// Each in hex: `tlast`, `tkeep` and `tdata`.
    fn beats(&self, width: usize) -> impl Iterator<Item = String> {
        let count = self.bytes.len().div_ceil(width);
        self.bytes.chunks(width).zip(1..).map(move |(bytes, number)| {
            let flags = u128::from(number == count) << width | ((1 << bytes.len()) - 1);
            let data: String = bytes.iter().rev().map(|byte| format!("{byte:02x}")).collect();
            format!("{flags:x}{data:0>digits$}", digits = 2 * width)
        })
    }
}

#[derive(Template)]
#[template(path = "filter_testbench.v")]
struct FilterTestbench<'a> {
    name: &'a str,
    width: usize,
    clearing_clocks: usize,
    packets: &'a [Marked],
    beats: Vec<String>,
}

/// No packet may be empty.
pub fn filter_testbench(stack: &Stack, name: &str, packets: &[Marked]) -> File {
    let width = stack.port().width;
    let clearing_clocks = stack.port().clearing_clocks + WAKING_CLOCKS;
    let beats = packets.iter().flat_map(|packet| packet.beats(width)).collect();
    File::render(
        format!("{name}_filter_tb.v"),
        &FilterTestbench { name, width, clearing_clocks, packets, beats },
    )
}
