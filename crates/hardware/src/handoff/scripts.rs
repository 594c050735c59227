//! Scripts for Vivado, Quartus, Yosys, Make and FuseSoC. They build the filter with trailers if there is one, and else the matcher.

use crate::stack::Stack;
use crate::verilog::File;
use crate::verilog::ports::{self, Port};
use askama::Template;
use rexgate_circuit::Cost;

const NANOSECONDS_AT_1_MHZ: f64 = 1000.0;
/// Of the period, for the logic on the other side of a port.
const OUTSIDE_SHARE: f64 = 0.25;
/// A device that is fuller seldom closes timing.
const MOST_FILL: f64 = 0.7;
/// A vendor tool packs RAMs in its own way, and puts small ones into LUTs. A count beyond this factor and so many more is no packing.
const RAM_FACTOR: f64 = 2.0;
const SPARE_RAMS: f64 = 16.0;
/// Intel's smallest blocks have half the bits of those that the estimate counts.
const INTEL_BLOCKS_PER_RAM: f64 = 2.0;

/// From the data sheets: the name, the LUTs and the RAMs of 18 kbit. The last is the largest.
type Devices = &'static [(&'static str, f64, f64)];

const AMD: Devices = &[
    ("xc7a100tcsg324-1", 63_400.0, 270.0),
    ("xc7k325tffg900-2", 203_800.0, 890.0),
    ("xcvu9p-flga2104-2L-e", 1_182_240.0, 4_320.0),
    ("xcvu13p-fhgb2104-2L-e", 1_728_000.0, 5_376.0),
];
/// Each name is a Tcl list of family and device. An ALM counts as one LUT.
const INTEL: Devices =
    &[("{Cyclone V} 5CGXFC9E6F35C7", 113_560.0, 610.0), ("{Arria 10} 10AX115S2F45I1SG", 427_200.0, 2_713.0)];

fn smallest(devices: Devices, cost: Cost) -> &'static str {
    let fits = |device: &&(&str, f64, f64)| cost.luts <= MOST_FILL * device.1 && cost.rams <= MOST_FILL * device.2;
    devices.iter().find(fits).or(devices.last()).map_or("", |device| device.0)
}

/// What every script may use.
struct Build<'a> {
    name: &'a str,
    top: String,
    has_filter: bool,
    files: &'a [String],
    cost: Cost,
    synth: &'a str,
    /// In nanoseconds.
    period: String,
    outside: String,
    /// Patterns of the input ports but for the clock.
    inputs: String,
}

impl Build<'_> {
    /// Where the core has its match bits in parts, the one that joins them is too wide for Quartus.
    fn narrow_files(&self) -> impl Iterator<Item = &String> {
        let has_parts = self.files.contains(&format!("{}_core_parts.v", self.name));
        self.files.iter().filter(move |file| !has_parts || **file != format!("{}_core.v", self.name))
    }

    fn least_rams(&self) -> u64 {
        (self.cost.rams / RAM_FACTOR - SPARE_RAMS) as u64
    }

    fn most_rams(&self) -> u64 {
        (self.cost.rams * RAM_FACTOR + SPARE_RAMS) as u64
    }

    fn most_intel_rams(&self) -> u64 {
        (self.most_rams() as f64 * INTEL_BLOCKS_PER_RAM) as u64
    }
}

/// `files` are the synthesizable ones.
pub fn scripts(stack: &Stack, mhz: f64, name: &str, files: &[String]) -> Vec<File> {
    let has_filter = stack.filter.is_some();
    let [period, outside] = [1.0, OUTSIDE_SHARE].map(|share| format!("{:.3}", share * NANOSECONDS_AT_1_MHZ / mhz));
    let pattern = |(port, bits): Port| format!("{port}{}", if bits > 1 || port.ends_with("keep") { "*" } else { "" });
    let inputs = ports::inputs(stack.port().width, stack.port().has_registers || has_filter).into_iter().map(pattern);
    let build = &Build {
        name,
        top: if has_filter { format!("{name}_filter") } else { name.into() },
        has_filter,
        files,
        cost: stack.cost(),
        synth: stack.automata.core.options().target.family().tools.synth,
        period,
        outside,
        inputs: inputs.chain(has_filter.then(|| "s_axis_tuser*".into())).collect::<Vec<_>>().join(" "),
    };
    macro_rules! script {
        ($file:expr, $path:literal) => {{
            #[derive(Template)]
            #[template(path = $path)]
            struct Script<'a> {
                build: &'a Build<'a>,
            }
            File::render($file.to_string(), &Script { build })
        }};
    }
    vec![
        script!(format!("{name}.f"), "handoff/files.f"),
        script!(format!("{name}.xdc"), "handoff/clock.sdc"),
        script!(format!("{name}.sdc"), "handoff/clock.sdc"),
        script!(format!("{name}.core"), "handoff/fusesoc.core"),
        script!("vivado.tcl", "handoff/vivado.tcl"),
        script!("quartus.tcl", "handoff/quartus.tcl"),
        script!("synth.ys", "handoff/synth.ys"),
        script!("Makefile", "handoff/build.mk"),
    ]
}
