//! Scripts for Vivado, Quartus, Yosys, Make and FuseSoC. They build the filter with trailers if there is one, and else the matcher.

use crate::stack::Stack;
use crate::verilog::File;
use crate::verilog::ports::{self, Port};
use askama::Template;
use rexgate_circuit::{Cost, Device, Target};

const NANOSECONDS_AT_1_MHZ: f64 = 1000.0;
/// Of the period, for the logic on the other side of a port.
const OUTSIDE_SHARE: f64 = 0.25;
/// A device that is fuller seldom closes timing.
const MOST_FILL: f64 = 0.7;
/// A vendor tool packs RAMs in its own way, and puts small ones into LUTs. A count beyond this factor and so many more is no packing.
const RAM_FACTOR: f64 = 2.0;
const SPARE_RAMS: f64 = 16.0;
/// As `vivado.tcl` counts them.
const RAMS_IN_ULTRA_RAM: f64 = 16.0;
/// Intel's smallest blocks have half the bits of those that the estimate counts.
const INTEL_BLOCKS_PER_RAM: f64 = 2.0;

/// The default parts, from the smallest on.
const AMD: &[&str] =
    &["xc7a100tcsg324-1", "xc7k325tffg900-2", "xcvu9p-flga2104-2L-e", "xcvu13p-fhgb2104-2L-e"];
const INTEL: &[&str] = &["5CGXFC9E6F35C7", "10AX115S2F45I1SG"];

/// What every script may use.
struct Build<'a> {
    name: &'a str,
    top: String,
    has_filter: bool,
    files: &'a [String],
    cost: Cost,
    part: Option<&'a str>,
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

    /// The one that was named if it is of this target, or else the first of `defaults` that has room.
    fn part_among<'b>(&'b self, target: Target, defaults: &[&'b str]) -> &'b str {
        let named =
            self.part.filter(|part| Device::of_part(part).is_some_and(|device| device.target == target));
        let has_room =
            |part: &&str| Device::of_part(part).is_some_and(|device| device.fill(self.cost).0 <= MOST_FILL);
        named.or(defaults.iter().copied().find(has_room)).or(defaults.last().copied()).unwrap_or_default()
    }

    /// With those in UltraRAMs.
    fn rams(&self) -> f64 {
        self.cost.rams + RAMS_IN_ULTRA_RAM * self.cost.ultra_rams
    }

    fn least_rams(&self) -> u64 {
        (self.rams() / RAM_FACTOR - SPARE_RAMS) as u64
    }

    fn most_rams(&self) -> u64 {
        (self.rams() * RAM_FACTOR + SPARE_RAMS) as u64
    }

    fn most_intel_rams(&self) -> u64 {
        (self.most_rams() as f64 * INTEL_BLOCKS_PER_RAM) as u64
    }
}

/// `files` are the synthesizable ones.
pub fn scripts(stack: &Stack, mhz: f64, part: Option<&str>, name: &str, files: &[String]) -> Vec<File> {
    let has_filter = stack.filter.is_some();
    let [period, outside] =
        [1.0, OUTSIDE_SHARE].map(|share| format!("{:.3}", share * NANOSECONDS_AT_1_MHZ / mhz));
    let pattern =
        |(port, bits): Port| format!("{port}{}", if bits > 1 || port.ends_with("keep") { "*" } else { "" });
    let inputs =
        ports::inputs(stack.port().width, stack.port().has_registers || has_filter).into_iter().map(pattern);
    let build = &Build {
        name,
        top: if has_filter { format!("{name}_filter") } else { name.into() },
        has_filter,
        files,
        cost: stack.cost(),
        part,
        synth: stack.automata.core.options().target.family().tools.synth_for(stack.cost().ultra_rams > 0.0),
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
