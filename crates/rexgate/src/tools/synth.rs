//! Area from Yosys, and clock rate from nextpnr.

use super::netlist::{self, Extreme};
use super::programs::{self, YOSYS};
use super::route::Routing;
use rayon::prelude::*;
use rexgate_design::Manifest;
use rexgate_diag::Error;
use rexgate_files::damaged;
use rexgate_packet::Frames;
use serde::Serialize;
use serde_json::Value;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

/// Above this estimate, a design that is not routed is mapped stage by stage.
const LARGE_LUTS: u64 = 12_000;

/// How to synthesize.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct SynthOptions {
    /// Take the core module, without reporting
    #[arg(long)]
    pub core: bool,
    /// With whole packets, take the matcher and not the filter around it
    #[arg(long)]
    pub no_filter: bool,
    /// Stop after Yosys
    #[arg(long)]
    pub no_route: bool,
    /// Map a large design in one run, and not stage by stage
    #[arg(long)]
    pub flat: bool,
    /// nextpnr's name of the device, like 25k or up5k; by default that of the design's part, or 85k or hx8k
    #[arg(long)]
    pub device: Option<String>,
}

/// What synthesis found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Synthesis {
    /// The module that was mapped.
    pub module: String,
    /// The device family.
    pub target: String,
    /// Logic, inverters, shift registers and LUT RAM.
    pub luts: u64,
    /// Flip-flops.
    pub flip_flops: u64,
    /// The LUTs that are shift registers.
    pub srls: u64,
    /// Block RAMs: of 18 kbit for xilinx and ecp5, 10 for intel, and 4 for ice40.
    pub rams: u64,
    /// UltraRAMs.
    pub urams: u64,
    /// The most LUTs between two registers, without the multiplexers and carries beside them.
    pub deepest_logic: Extreme,
    /// The most inputs on one net, other than the clock and the reset.
    pub largest_fanout: Extreme,
    /// The routed clock rate.
    pub mhz: Option<f64>,
    /// The input rate at that clock.
    pub gbps: Option<f64>,
    /// The time that nextpnr took to place and route.
    pub route_seconds: Option<u64>,
    /// How many there are of each cell.
    pub cells: BTreeMap<String, u64>,
}

impl Synthesis {
    fn add(&mut self, cell: &str, count: u64) {
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| cell.starts_with(prefix));
        self.luts += count
            * match cell {
                "RAM32M16" | "RAM64M8" | "RAM32X16DR8" | "RAM64X8SW" | "RAM256X1D" | "RAM512X1S" => 8,
                "RAM32M" | "RAM64M" | "RAM128X1D" | "RAM256X1S" => 4,
                "RAM32X1D" | "RAM64X1D" | "RAM128X1S" | "CCU2C" => 2,
                "TRELLIS_DPR16X4" => 6,
                _ => u64::from(starts(&[
                    "LUT",
                    "INV",
                    "SRL",
                    "RAM32X",
                    "RAM64X",
                    "SB_LUT",
                    "MISTRAL_ALUT",
                    "MISTRAL_NOT",
                    "MISTRAL_MLAB",
                ])),
            };
        self.flip_flops += count * u64::from(starts(&["FD", "TRELLIS_FF", "SB_DFF", "MISTRAL_FF"]));
        self.urams += count * u64::from(starts(&["URAM"]));
        self.srls += count * u64::from(starts(&["SRL"]));
        self.rams += count
            * (u64::from(starts(&["RAMB", "DP16KD", "PDPW16KD", "SB_RAM", "MISTRAL_M10K"]))
                + u64::from(starts(&["RAMB36"])));
        *self.cells.entry(cell.into()).or_default() += count;
    }
}

/// Adds the cells below `module`, `copies` times, from the modules that `stat -json` has listed. A cell whose type is one of
/// those is no cell of the device.
fn add_cells(modules: &Value, module: &str, copies: u64, cells: &mut Vec<(String, u64)>) -> bool {
    let Some(own) = modules.get(module).or(modules.get(format!("\\{module}"))) else { return false };
    for (kind, count) in own["num_cells_by_type"].as_object().into_iter().flatten() {
        let count = copies * count.as_u64().unwrap_or(0);
        // Yosys's own notes, such as `$scopeinfo`, take no room.
        if !add_cells(modules, kind, count, cells) && !kind.starts_with('$') {
            cells.push((kind.clone(), count));
        }
    }
    true
}

fn cells(stat: &str, top: &str, copies: u64) -> Result<Vec<(String, u64)>, Error> {
    // Some versions write other text after the modules, so only their object is read.
    let modules = stat
        .split_once("\"modules\":")
        .and_then(|(_, rest)| serde_json::Deserializer::from_str(rest).into_iter().next()?.ok());
    let mut cells = Vec::new();
    let is_read = modules.is_some_and(|modules: Value| add_cells(&modules, top, copies, &mut cells));
    if is_read { Ok(cells) } else { Err(unreadable("statistics")) }
}

fn unreadable(what: &str) -> Error {
    Error::new(format!("Yosys wrote {what} that rexgate cannot read"), "use Yosys 0.23 or later")
}

/// Synthesizes the design in `dir`, which stays as it is. `progress` gets the jobs done, and their number.
pub fn synth(
    dir: impl AsRef<Path>,
    options: &SynthOptions,
    progress: impl Fn(usize, usize) + Sync,
) -> Result<Synthesis, Error> {
    let dir = dir.as_ref();
    let manifest = Manifest::read(dir)?;
    let target = manifest.target().ok_or_else(|| damaged(dir, "the target is unknown"))?;
    let router = target.family().tools.router.as_ref().filter(|_| !options.no_route);
    let device = options
        .device
        .as_deref()
        .or(manifest.options.as_ref().and_then(|options| options.device()?.routed_as));
    let routing = router.map(|router| Routing::new(router, target, device)).transpose()?;
    YOSYS.find()?;
    let scratch = programs::scratch("rexgate-synth-")?;
    manifest.files.iter().try_for_each(|file| programs::copy(&dir.join(file), &scratch.path().join(file)))?;

    let takes_filter = manifest.frames == Frames::Ethernet && !options.core && !options.no_filter;
    let filter = manifest.filter.as_ref().filter(|_| takes_filter);
    let module = if options.core { &manifest.core } else { filter.unwrap_or(&manifest.top) };
    // The filters of earlier releases have no trailers.
    let has_trailers = manifest.files.contains(&format!("{}_trailer_appender.v", manifest.top));
    let is_split = router.is_none() && !options.flat && manifest.estimate.luts > LARGE_LUTS;
    let mut parts = if is_split { manifest.parts() } else { BTreeMap::new() };
    // The gate is no part of the core.
    parts.retain(|part, _| !options.core || manifest.stages.iter().any(|stage| stage.module == *part));
    let apart: Vec<&str> = parts.keys().copied().collect();
    let done = AtomicUsize::new(0);
    let total = 1 + apart.len() + usize::from(router.is_some());
    progress(0, total);
    let map = |top: &&str| {
        let read = |file: &String| match apart.contains(&file.trim_end_matches(".v"))
            && file.trim_end_matches(".v") != *top
        {
            true if top == module => Some(format!("read_verilog -lib {file}; ")),
            true => None,
            false => Some(format!("read_verilog -defer {file}; ")),
        };
        let reads: String = manifest.files.iter().filter_map(read).collect();
        let is_filter = has_trailers && filter.is_some_and(|filter| filter == top);
        let reads = if is_filter { format!("{reads}chparam -set TRAILER 1 {top}; ") } else { reads };
        let unkeep = "setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy";
        let netlist = format!("; {unkeep}; flatten; write_json {top}.json");
        let script = format!(
            "{reads}{} -top {top}; tee -q -o {top}.stat stat -json -top {top}{netlist}",
            target.family().tools.synth_for(manifest.estimate.urams > 0)
        );
        programs::put(&scratch.path().join(format!("{top}.ys")), &script)?;
        YOSYS.succeed(scratch.path(), &["-q", &format!("{top}.ys")])?;
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
        let path = scratch.path().join(format!("{top}.stat"));
        let copies = *parts.get(top).unwrap_or(&1) as u64;
        cells(&std::fs::read_to_string(&path).map_err(|error| Error::io("read", &path, &error))?, top, copies)
    };
    let tops: Vec<&str> = [module.as_str()].into_iter().chain(apart.iter().copied()).collect();
    let mut result =
        Synthesis { module: module.clone(), target: manifest.target.clone(), ..Synthesis::default() };
    for (cell, count) in tops.iter().par_bridge().map(map).collect::<Result<Vec<_>, Error>>()?.concat() {
        if !apart.contains(&cell.as_str()) {
            result.add(&cell, count);
        }
    }
    let mut measured = HashMap::new();
    // The parts come first, since the nets of the module go on in them.
    for &top in tops.iter().rev() {
        let path = scratch.path().join(format!("{top}.json"));
        let text = std::fs::read(&path).map_err(|error| Error::io("read", &path, &error))?;
        let measures = netlist::measure(&text, top, &measured).ok_or_else(|| unreadable("a netlist"))?;
        result.deepest_logic = result.deepest_logic.max(measures.deepest.clone());
        result.largest_fanout = result.largest_fanout.max(measures.most_loaded.clone());
        measured.insert(top, measures);
    }
    if let Some(routing) = routing {
        let start = Instant::now();
        let mhz = routing.run(scratch.path(), module)?;
        result.route_seconds = Some(start.elapsed().as_secs());
        result.mhz = Some((mhz * 10.0).round() / 10.0);
        result.gbps = Some((mhz * 0.8 * manifest.bytes_per_cycle as f64).round() / 100.0);
        progress(total, total);
    }
    Ok(result)
}
