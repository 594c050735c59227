//! What goes beside the Verilog: the testbench, and scripts for other tools.
//!
//! The only text of the user's in these is the design's name, which `check_name` has passed.

use crate::file::File;
use crate::ports::{self, Port};
use askama::Template;
use rexgate_circuit::Target;
use rexgate_engines::Machine;
use rexgate_engines::bank::map;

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
pub fn testbench<'a>(machine: &Machine, name: &str, rows: &'a [String]) -> File {
    let live = machine.is_live();
    let (inputs, outputs) = (ports::inputs(machine.width(), live), ports::outputs(live));
    let bits = |ports: &[Port]| ports.iter().map(|port| port.1).sum::<usize>();
    let (output_bits, row_bits) = (bits(&outputs), bits(&inputs) + bits(&outputs));
    let run = |clock: &mut usize, run: &'a [String]| {
        Some((std::mem::replace(clock, *clock + run.len()), *clock, run[0].as_str()))
    };
    let (clocks, runs) = (rows.len(), rows.chunk_by(|a, b| a == b).scan(0, run).collect());
    File::render(
        format!("{name}_tb.v"),
        &Testbench { name, inputs, outputs, output_bits, row_bits, clocks, runs },
    )
}

/// The Yosys command that maps to `target`.
pub fn synth_command(target: Target) -> &'static str {
    match target {
        Target::Generic | Target::Xilinx => "synth_xilinx -family xc7 -flatten",
        Target::Intel => "synth_intel_alm -family cyclonev",
        Target::Ecp5 => "synth_ecp5",
        Target::Ice40 => "synth_ice40",
    }
}

/// Scripts for Vivado, Quartus, Yosys, Make and FuseSoC, over the synthesizable `files`. The module `outermost` uses them all.
pub fn handoff(machine: &Machine, mhz: f64, name: &str, outermost: &str, files: &[String]) -> Vec<File> {
    let synth = synth_command(machine.automata.options().target);
    let [period, outside] =
        &[1.0, OUTSIDE_SHARE].map(|share| format!("{:.3}", share * NANOSECONDS_AT_1_MHZ / mhz));
    let pattern =
        |(port, bits): Port| format!("{port}{}", if bits > 1 || port.ends_with("keep") { "*" } else { "" });
    let inputs = &ports::inputs(machine.width(), machine.is_live())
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
        script!(format!("{name}.f"), "files.f", files: [String]),
        script!(format!("{name}.xdc"), "clock.sdc", name: str, period: str, outside: str, inputs: str),
        script!(format!("{name}.sdc"), "clock.sdc", name: str, period: str, outside: str, inputs: str),
        script!(format!("{name}.core"), "fusesoc.core", name: str, files: [String]),
        script!("vivado.tcl", "vivado.tcl", name: str, files: [String]),
        script!("quartus.tcl", "quartus.tcl", name: str, narrow_files: [String]),
        script!("synth.ys", "synth.ys", name: str, files: [String], synth: str),
        script!("Makefile", "build.mk", name: str, outermost: str, files: [String]),
    ]
}

#[derive(Template)]
#[template(path = "load.c")]
struct Loader<'a> {
    name: &'a str,
    registers: Vec<(&'static str, u32)>,
}

/// The program that applies patches to a live bank.
pub fn loader(name: &str) -> File {
    let registers = map::ADDRESSES.iter().copied().chain([("AT_END", map::END)]).collect();
    File::render(format!("{name}_load.c"), &Loader { name, registers })
}
