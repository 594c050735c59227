//! Cross-checks the Verilog against the built-in simulator, clock by clock.

use super::programs::{self, IVERILOG, VERILATOR, VVP};
use rexgate_design::{Design, Hit, Manifest, UNCHECKED, vectors};
use rexgate_diag::{Error, Mismatch};
use rexgate_hardware::drivers::{self, Script};
use rexgate_hardware::handoff;
use rexgate_hardware::patches::{Patch, map};
use rexgate_hardware::verilog::{File, ports};
use rexgate_packet::traffic::{Batching, Input, Splits, Traffic};
use std::io::Write;
use std::path::{Path, PathBuf};

/// An HDL simulator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simulator {
    /// Fast on long runs. It starts every register with a random value.
    #[default]
    Verilator,
    /// Quick to start. It also finds unknown bits.
    Icarus,
}

/// How to verify.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// Which simulator runs the Verilog.
    pub simulator: Simulator,
    /// The frames. Without them, matches and near misses are made.
    pub input: Option<Input>,
    /// Chooses the frames, the gaps and the backpressure.
    pub seed: u64,
    /// Takes the Verilog from this folder, and not from the compiler.
    pub rtl: Option<PathBuf>,
    /// Patches that are sent to a live design while the frames flow. Without them, that is the one for a stored design's
    /// updates; and if it has none and there is no input, some are made.
    pub patches: Vec<Patch>,
    /// Where the simulator writes a trace.
    pub vcd: Option<PathBuf>,
}

/// A run in which the Verilog agreed with the built-in simulator on every clock.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verified {
    /// What was sent.
    pub traffic: Traffic,
    /// The clocks that were compared.
    pub clocks: u64,
    /// The reports that left the ports, frame by frame.
    pub hits: Vec<Hit>,
    /// For each patch, how many frames were answered when its first write was offered, and how many had
    /// begun when its last was answered. The frames between may see either set.
    pub switches: Vec<(u64, u64)>,
}

/// What each simulator runs in about a minute on a large design.
const ICARUS_BEATS: usize = 20_000;
const VERILATOR_BEATS: usize = 300_000;
/// Optimizing the C++ pays only for longer runs.
const OPTIMIZED_BEATS: usize = 100_000;
/// With few cores, the C++ of up to so much Verilog builds fastest as one unit, since each unit reads all headers again.
const ONE_UNIT_BYTES: usize = 2 << 20;
const FEW_CORES: usize = 3;
/// On average, since most writes fill a part of a row.
const CLOCKS_PER_WRITE: usize = 40;

/// Each batch is a run of its own.
const BATCHING: Batching = Batching { bytes: 1 << 20, patience: None, splits: Splits::None };
const VECTORS: &str = Mismatch::VECTORS;
const TRACE: &str = "trace.vcd";

struct Session<'a> {
    design: &'a Design,
    options: &'a VerifyOptions,
    patches: Vec<Patch>,
    dir: tempfile::TempDir,
    verified: Verified,
    frames_before: u64,
}

/// Fails if the manifest in `folder` is that of another design. A simulation would not always tell: it sends no packet
/// to an address that only the other design's variables name.
pub(crate) fn check_origin(design: &Design, folder: &Path) -> Result<(), Error> {
    let Ok(manifest) = Manifest::read(folder) else { return Ok(()) };
    let is_other =
        |file: &File| manifest.generated.get(&file.name) != Some(&rexgate_files::hash(file.text.as_bytes()));
    design.rtl().into_iter().find(is_other).map_or(Ok(()), |file| {
        let cause = format!(
            "there is a mismatch in {}: the design in {} was compiled from other sources, variables or options, or by another release",
            file.name,
            folder.display()
        );
        Err(Error::new(cause, "give those of its compilation, or compile it again"))
    })
}

/// Runs the Verilog under input gaps, backpressure and a reset in mid-frame, and compares every output
/// on every clock. A difference is an [`Error::Mismatch`].
pub fn verify(design: &Design, options: &VerifyOptions) -> Result<Verified, Error> {
    let is_icarus = options.simulator == Simulator::Icarus;
    if is_icarus { IVERILOG.find() } else { VERILATOR.find() }?;
    if !design.stack.port().has_registers && !options.patches.is_empty() {
        return Err(Error::Usage("a patch needs a design with --live-rules or --live-states".into()));
    }
    design.stack.take(&options.patches)?;
    let inputs = design.inputs.iter().cloned().chain(options.input.iter().flat_map(Input::files));
    let outputs = Vec::from_iter(options.vcd.as_deref().map(|path| ("--vcd", path)));
    rexgate_files::check_outputs(&outputs, &inputs.collect::<Vec<_>>())?;
    let beats = if is_icarus { ICARUS_BEATS } else { VERILATOR_BEATS };
    let made = || Input::Frames(vectors::frames(design, beats, &mut fastrand::Rng::with_seed(options.seed)));
    let mut patches = design.patches(&options.patches);
    if patches.is_empty() && options.input.is_none() {
        patches = rexgate_plan::with_workers(|| rexgate_plan::exercise(design));
    }
    let mut session = Session {
        design,
        options,
        patches,
        dir: programs::scratch("rexgate-verify-")?,
        verified: Verified::default(),
        frames_before: 0,
    };
    let mut is_built = false;
    let traffic =
        options.input.clone().unwrap_or_else(made).batches(design.options.frames, BATCHING, |batch| {
            let packets: Vec<Option<u64>> = batch.records.iter().map(|record| record.number).collect();
            let frames: Vec<Vec<u8>> = batch.frames().map(Vec::from).collect();
            if frames.is_empty() {
                return Ok(());
            }
            if !std::mem::replace(&mut is_built, true) {
                let write_clocks: usize =
                    session.patches.iter().map(|patch| CLOCKS_PER_WRITE * patch.writes().len()).sum();
                session.build(
                    write_clocks + frames.iter().map(Vec::len).sum::<usize>() / design.stack.port().width,
                )?;
            }
            session.run(frames, &packets)
        })?;
    if traffic.frames == 0 {
        return Err(Error::new(
            format!("there is nothing to verify with: {traffic}"),
            "give an input that holds a frame, or none",
        ));
    }
    Ok(Verified { traffic, ..session.verified })
}

fn deliver(trace: &Path, path: &Path) -> Result<(), Error> {
    let mut file = std::fs::File::open(trace).map_err(|error| Error::io("read", trace, &error))?;
    let mut output = rexgate_files::Output::create(path)?;
    std::io::copy(&mut file, &mut output).map_err(|error| output.fault(&error))?;
    output.finish()
}

impl Session<'_> {
    fn build(&self, beats: usize) -> Result<(), Error> {
        let dir = self.dir.path();
        let files = self.design.rtl();
        let bytes: usize = files.iter().map(|file| file.text.len()).sum();
        let names = programs::lay_out(files, self.options.rtl.as_deref(), dir)?;
        let testbench = handoff::testbench(&self.design.stack, &self.design.options.name, &["0".into()]);
        programs::put(&dir.join(&testbench.name), &testbench.text)?;
        let top = testbench.name.trim_end_matches(".v");
        let has_few_cores = std::thread::available_parallelism().is_ok_and(|cores| cores.get() <= FEW_CORES);
        let level = u8::from(beats > OPTIMIZED_BEATS);
        let units = if has_few_cores && bytes <= ONE_UNIT_BYTES { " VM_PARALLEL_BUILDS=0" } else { "" };
        let optimize = &format!("OPT_FAST=-O{level} OPT_GLOBAL=-O0{units}");
        let (tool, mut arguments) = match self.options.simulator {
            Simulator::Icarus => (IVERILOG, vec!["-g2005", "-o", "simulation", "-s", top]),
            Simulator::Verilator => {
                let trace = if self.options.vcd.is_some() { "--trace" } else { "--no-trace" };
                let split = ["--output-split", "50000", "--output-split-cfuncs", "500"];
                (
                    VERILATOR,
                    [
                        &[
                            "--binary",
                            "-j",
                            "0",
                            "-o",
                            "simulation",
                            "--top-module",
                            top,
                            "-Wno-fatal",
                            trace,
                            "-MAKEFLAGS",
                            optimize,
                        ][..],
                        &split,
                    ]
                    .concat(),
                )
            }
        };
        arguments.extend(names.iter().chain([&testbench.name]).map(String::as_str));
        tool.succeed(dir, &arguments).map(drop)
    }

    /// Writes the vectors. Gives the clock at which each frame's answer starts.
    fn write_vectors(
        &mut self,
        script: &Script,
        packets: &[Option<u64>],
        path: &Path,
    ) -> std::io::Result<Vec<u64>> {
        let stack = &self.design.stack;
        let verified = &mut self.verified;
        let before = self.frames_before;
        let mut out = std::io::BufWriter::new(std::fs::File::create(path)?);
        let mut result = Ok(());
        let mut starts = Vec::new();
        let mut clocks = 0;
        let mut begun = 0;
        let mut in_frame = false;
        let mut last_write = None;
        drivers::run(stack, script, |clock| {
            if result.is_ok() {
                result = writeln!(out, "{}", vectors::row(clock, stack.port().has_registers));
            }
            let inputs = &clock.inputs;
            let outputs = clock.outputs;
            let frame = before + clock.frame as u64;
            starts.resize(clock.frame + 1, clocks);
            clocks += 1;
            if inputs.reset {
                begun = frame;
                in_frame = false;
                verified.hits.retain(|hit| hit.frame < frame);
                return;
            }
            if inputs.valid && outputs.ready {
                begun += u64::from(!std::mem::replace(&mut in_frame, !inputs.last));
            }
            verified.hits.extend(Hit::at(clock, before, |frame| packets[frame]));
            if let Some((address, _)) = inputs.lite.write.filter(|_| outputs.lite.write_ready) {
                last_write = Some(address);
                verified.switches.extend((address == map::DESIGN).then_some((frame, frame)));
            }
            if let Some(switch) =
                verified.switches.last_mut().filter(|_| outputs.lite.response_valid && last_write.is_some())
            {
                switch.1 = begun;
            }
        });
        verified.clocks += clocks;
        starts.push(clocks);
        result.and(out.flush()).map(|()| starts)
    }

    fn run(&mut self, frames: Vec<Vec<u8>>, packets: &[Option<u64>]) -> Result<(), Error> {
        let mut script = vectors::rough(frames, self.design.stack.port().width, self.options.seed);
        let stretch = script.frames.len() as f64 / (self.patches.len() + 1) as f64;
        for (number, patch) in self.patches.iter().enumerate() {
            // Each patch's writes are spread over half of its stretch of frames, so that it is in flight among them.
            let due = |at: usize| {
                (stretch * (number as f64 + 0.5 + 0.5 * at as f64 / patch.writes().len() as f64)) as usize
            };
            script.writes.extend(patch.writes().iter().enumerate().map(|(at, &write)| (due(at), write)));
        }
        let dir = self.dir.path().to_path_buf();
        let starts = self
            .write_vectors(&script, packets, &dir.join(VECTORS))
            .map_err(|error| Error::io("write", &dir.join(VECTORS), &error))?;
        let vectors = format!("+vectors={VECTORS}");
        let trace = format!("+vcd={TRACE}");
        let arguments: Vec<&str> =
            [vectors.as_str()].into_iter().chain(self.options.vcd.as_ref().map(|_| trace.as_str())).collect();
        let run = match self.options.simulator {
            Simulator::Icarus => VVP.run(&dir, &[&["-n", "simulation"], &arguments[..]].concat())?,
            Simulator::Verilator => programs::run(
                &dir.join("obj_dir/simulation"),
                &dir,
                &[&["+verilator+rand+reset+2", "+verilator+seed+7"], &arguments[..]].concat(),
            )?,
        };
        self.options.vcd.iter().try_for_each(|path| deliver(&dir.join(TRACE), path))?;
        if run.success && run.log.contains(&format!("PASS {} clocks", starts[starts.len() - 1])) {
            self.frames_before += packets.len() as u64;
            return Ok(());
        }
        let line = run.log.lines().find(|line| line.starts_with("MISMATCH")).unwrap_or_default();
        let [_, _, clock, _, expected, _, got] = line.split(' ').collect::<Vec<_>>()[..] else {
            return Err(programs::failure("the simulation", &run.log));
        };
        let clock = clock.parse().unwrap_or(0);
        let frame = self.frames_before + starts.partition_point(|&start| start <= clock) as u64 - 1;
        self.dir.disable_cleanup(true);
        Err(Error::Mismatch(Box::new(self.explain(clock, frame, expected, got))))
    }

    fn explain(&self, clock: u64, frame: u64, expected: &str, got: &str) -> Mismatch {
        let (mut at, mut details) = (0, Vec::new());
        for (port, bits) in ports::outputs(self.design.stack.port().has_registers) {
            let show = |row: &str| {
                row.get(at..at + bits).map(|bits| {
                    u64::from_str_radix(bits, 2).map_or("unknown".into(), |value| format!("{value:#x}"))
                })
            };
            if let (Some(expected), Some(got)) = (show(expected), show(got)) {
                details
                    .extend((expected != got).then(|| format!("{port} is {got} and should be {expected}")));
            }
            at += bits;
        }
        // The rows start with ready, valid, last, and the offset above the index.
        let reported =
            |row: &str| usize::from_str_radix(row.get(35..67).filter(|_| &row[1..3] == "10")?, 2).ok();
        let next_due = || self.verified.hits.iter().find(|hit| hit.frame >= frame).map(|hit| hit.index);
        // A frame's reports come lowest first, so the lower of two is the one that the other side lacks.
        let index = [expected, got].into_iter().filter_map(reported).min().or_else(next_due);
        let id = |index: usize| {
            self.design
                .signatures
                .get(index)
                .map_or(if index == UNCHECKED { "unchecked" } else { "not fixed" }.into(), |signature| {
                    signature.id.clone()
                })
        };
        let signature = index.map(|index| (index, id(index)));
        Mismatch::new(clock, frame, signature, details.join(", "), self.dir.path().into())
    }
}
