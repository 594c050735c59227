//! What goes beside the Verilog: the testbench, and scripts for other tools.
//!
//! The only text of the user's in these is the design's name, which `check_name` has passed.

use crate::patches;
use crate::stack::Stack;
use crate::verilog::File;
use crate::verilog::ports::{self, Port};
use askama::Template;

const NANOSECONDS_AT_1_MHZ: f64 = 1000.0;
/// Of the period, for the logic on the other side of a port.
const OUTSIDE_SHARE: f64 = 0.25;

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

/// Scripts for Vivado, Quartus, Yosys, Make and FuseSoC, over the synthesizable `files`. The module `outermost` uses them all.
pub fn scripts(stack: &Stack, mhz: f64, name: &str, outermost: &str, files: &[String]) -> Vec<File> {
    let synth = stack.automata.core.options().target.family().tools.synth;
    let [period, outside] =
        &[1.0, OUTSIDE_SHARE].map(|share| format!("{:.3}", share * NANOSECONDS_AT_1_MHZ / mhz));
    let pattern =
        |(port, bits): Port| format!("{port}{}", if bits > 1 || port.ends_with("keep") { "*" } else { "" });
    let inputs = &ports::inputs(stack.port().width, stack.port().has_registers)
        .into_iter()
        .map(pattern)
        .collect::<Vec<_>>()
        .join(" ");
    macro_rules! script {
        ($file:expr, $path:literal, $($field:ident: $kind:ty),*) => {{
            #[derive(Template)]
            #[template(path = $path)]
            struct Script<'a> { $($field: &'a $kind),* }
            File::render($file.to_string(), &Script { $($field),* })
        }};
    }
    // Where the core has its match bits in parts, the one that joins them is too wide for Quartus.
    let has_parts = files.contains(&format!("{name}_core_parts.v"));
    let is_too_wide = |file: &String| has_parts && *file == format!("{name}_core.v");
    let narrow_files: &Vec<String> = &files.iter().filter(|file| !is_too_wide(file)).cloned().collect();
    vec![
        script!(format!("{name}.f"), "handoff/files.f", files: [String]),
        script!(format!("{name}.xdc"), "handoff/clock.sdc", name: str, period: str, outside: str, inputs: str),
        script!(format!("{name}.sdc"), "handoff/clock.sdc", name: str, period: str, outside: str, inputs: str),
        script!(format!("{name}.core"), "handoff/fusesoc.core", name: str, files: [String]),
        script!("vivado.tcl", "handoff/vivado.tcl", name: str, files: [String]),
        script!("quartus.tcl", "handoff/quartus.tcl", name: str, narrow_files: [String]),
        script!("synth.ys", "handoff/synth.ys", name: str, files: [String], synth: str),
        script!("Makefile", "handoff/build.mk", name: str, outermost: str, files: [String]),
    ]
}

/// The program that applies patches, if the design takes any.
pub fn loader(stack: &Stack, name: &str) -> Option<File> {
    stack.slave().map(|_| patches::loader(name, &stack.registers()))
}
