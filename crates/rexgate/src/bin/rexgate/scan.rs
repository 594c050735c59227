//! The commands that run data through a design: `scan`, `feed`, `verify` and `explain`.

use crate::console::{Console, plain, progress, show_count, tell};
use crate::invocation::Invocation;
use rexgate::command_line::{Explain, Feed, Job, Scan, Verify};
use rexgate::{
    Design, Diagnostic, Error, ExplainOptions, FeedOptions, Frames, Hit, Input, Patch, ProveOptions,
    ScanOptions, UNCHECKED, VerifyOptions,
};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// What a design is needed for.
#[derive(Default)]
struct Use<'a> {
    data: Option<&'a Path>,
    outputs: &'a [(&'a str, &'a Path)],
    patches: &'a [PathBuf],
    needs_clocks: bool,
    /// The Verilog that is there takes what it takes, whatever the data is.
    has_verilog: bool,
}

/// Opens or compiles the design, once it is sure that the outputs lose nothing. Gives it with the data.
/// It is never freed, since that takes longer than a short scan, and the program ends soon.
fn prepare(
    console: &mut Console,
    job: &Job,
    invocation: &Invocation,
    need: Use,
) -> Result<(&'static Design, Option<Input>), Error> {
    let (is_capture, input) = need.data.map(|path| Input::Path(path.into()).probe()).unzip();
    let is_bare = is_capture == Some(false);
    let inputs =
        [&input.as_ref().map_or(Vec::new(), Input::files)[..], need.patches, &invocation.inputs()].concat();
    console.beside(need.outputs);
    if let Some(design) = invocation.stored(job)? {
        rexgate_files::check_outputs(need.outputs, &inputs)?;
        if is_bare && design.options().frames == Frames::Ethernet {
            let cause = "the data is no capture, and the design takes each of its frames for a whole packet";
            tell(Diagnostic::warning(
                cause,
                "for bare payloads, compile with --frames payload, or name the sources",
            ));
        }
        return Ok((Box::leak(design.into()), input));
    }
    let mut options = job.options.clone();
    options.is_for_bare_data = is_bare && !need.has_verilog;
    options.is_only_scanned = !need.needs_clocks;
    let set = invocation.load(&job.sources, &options)?;
    set.check_outputs(need.outputs, &inputs)?;
    Ok((Box::leak(progress("compiling", |_| set.compile())?.into()), input))
}

fn read_patches(paths: &[PathBuf]) -> Result<Vec<Patch>, Error> {
    paths.iter().map(Patch::read).collect()
}

/// One report.
#[derive(serde::Serialize)]
struct Line<'a> {
    frame: u64,
    index: usize,
    id: Option<&'a str>,
    end: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    packet: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    msg: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<&'a str>,
}

impl<'a> Line<'a> {
    fn new(design: &'a Design, hit: Hit, file: Option<&'a Path>) -> Self {
        let signature = design.signatures().get(hit.index);
        Self {
            frame: hit.frame,
            index: hit.index,
            id: signature
                .map(|signature| signature.id.as_str())
                .or((hit.index == UNCHECKED).then_some("unchecked")),
            end: hit.end,
            start: hit.start,
            line: hit.line,
            packet: hit.packet,
            file: file.map(Path::to_string_lossy),
            msg: signature.and_then(|signature| signature.msg.as_deref()),
            cause: hit.cause(),
        }
    }
}

impl std::fmt::Display for Line<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{}, ", plain(file)))?;
        match self.packet {
            Some(packet) => write!(f, "packet {packet}")?,
            None => write!(f, "frame {}", self.frame)?,
        }
        self.line.iter().try_for_each(|line| write!(f, " line {line}"))?;
        if self.end > 0 && self.index != UNCHECKED {
            write!(f, " end {}", self.end)?;
        }
        match self.id {
            Some(id) => write!(f, ": {}", plain(id))?,
            None => write!(f, ": index {}", self.index)?,
        }
        let remark = self.cause.or(self.msg).map(str::trim_end).filter(|remark| !remark.is_empty());
        remark.iter().try_for_each(|remark| write!(f, " {}", plain(remark)))
    }
}

pub fn scan(
    console: &mut Console,
    Scan { job, input, json, stats, write, write_marked, run }: &Scan,
    invocation: &Invocation,
) -> Result<(), Error> {
    let mut options = ScanOptions::default();
    options.starts = *json;
    options.stats = stats.clone();
    options.write = write.clone();
    options.write_marked = write_marked.clone();
    options.vcd = run.vcd.clone();
    options.patches = read_patches(&run.patches)?;
    let needs_clocks = stats.is_some() || run.vcd.is_some();
    let need = Use {
        data: Some(input),
        outputs: &options.outputs(),
        patches: &run.patches,
        needs_clocks,
        has_verilog: false,
    };
    let (design, data) = prepare(console, job, invocation, need)?;

    let mut reports = 0u64;
    let mut frames = 0u64;
    let mut last = None;
    let traffic = progress("scanning", |bar| {
        design.scan_files(&data.expect("the data was given"), &options, |hit, file| {
            reports += 1;
            frames += u64::from(last.replace(hit.frame) != Some(hit.frame));
            let line = Line::new(design, hit, file);
            if *json { console.json(&line) } else { console.line_beside(bar, line) }
        })
    });
    console.flush()?;
    let traffic = traffic?;
    tell(format!("{reports} reports in {frames} of {traffic}"));
    match traffic.unscanned() {
        Some(warning) if warning.is_warning => tell(warning),
        Some(error) => return Err(error.into()),
        None => {}
    }
    let unseen = design.signatures().iter().filter(|signature| !signature.status.is_in_hardware()).count();
    match unseen {
        0 => {}
        1 => tell("1 signature is not in hardware, and is never reported"),
        _ => tell(format!("{unseen} signatures are not in hardware, and are never reported")),
    }
    design.narrowings().into_iter().for_each(tell);
    Ok(())
}

pub fn feed(
    console: &mut Console,
    Feed { job, input, output, marked, memory, keep, stats }: &Feed,
    invocation: &Invocation,
) -> Result<(), Error> {
    const SHOWN_REASONS: usize = 3;
    /// The exit status after a second signal, which does not wait for the output.
    const KILLED: i32 = 130;
    let mut options = FeedOptions::default();
    options.marked = *marked;
    options.memory = *memory;
    options.keep = keep.clone();
    options.stats = stats.clone();
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, KILLED, options.stop.clone())
            .and_then(|_| signal_hook::flag::register(signal, options.stop.clone()))
            .expect("these signals can be caught");
    }
    let outputs =
        &[&[("-o", output.as_path())][..], &Vec::from_iter(stats.as_deref().map(|path| ("--stats", path)))]
            .concat();
    let (design, _) = prepare(console, job, invocation, Use { outputs, ..Use::default() })?;
    design.narrowings().into_iter().for_each(tell);
    let fed = design.feed(&Input::Path(input.clone()), output, &options, tell)?;

    let (read, passed) = (fed.read, fed.passed);
    let share = |bytes: u64| 100.0 * bytes as f64 / read.bytes.max(1) as f64;
    tell(format!(
        "passed {} of {} packets, {} of {} flows, and {:.1}% of {} bytes",
        passed.packets,
        read.packets,
        passed.flows,
        read.flows,
        share(passed.bytes),
        read.bytes
    ));
    let mut reasons: Vec<(&String, &u64)> = fed.rules.iter().chain(&fed.causes).collect();
    reasons.sort_by_key(|reason| std::cmp::Reverse(reason.1));
    reasons
        .iter()
        .take(SHOWN_REASONS)
        .for_each(|(name, bytes)| tell(format!("{:>7.1}%  {}", share(**bytes), plain(name))));
    if fed.out_of_memory > 0 {
        tell(format!("out of memory {} times", fed.out_of_memory));
    }
    Ok(())
}

pub fn prove(
    console: &mut Console,
    Verify { job, time_limit, .. }: &Verify,
    invocation: &Invocation,
) -> Result<(), Error> {
    let mut options = ProveOptions::default();
    options.time_limit = std::time::Duration::from_secs(*time_limit);
    let (design, _) = prepare(console, job, invocation, Use { needs_clocks: true, ..Use::default() })?;
    let proof =
        progress("proving", |bar| design.prove(&options, |done, total| show_count(bar, done, total)))?;
    proof
        .unproven
        .iter()
        .try_for_each(|(name, reason)| console.line(format!("unproven: {}: {reason}", plain(name))))?;
    console.line(format!("outside the proof: {}", proof.outside.join(" ")))?;
    let (proven, all) = (proof.proven.len(), proof.proven.len() + proof.unproven.len());
    let verdict = if proven == all { "PASS" } else { "INCOMPLETE" };
    console.line(format!("{verdict}: {proven} of {all} claims hold for all frames and stalls: one for each signature, and one for the framing"))
}

pub fn verify(
    console: &mut Console,
    Verify { job, input, simulator, seed, rtl, run, .. }: &Verify,
    invocation: &Invocation,
) -> Result<(), Error> {
    let mut options = VerifyOptions::default();
    options.simulator = *simulator;
    options.seed = *seed;
    options.rtl = rtl.clone();
    options.vcd = run.vcd.clone();
    options.patches = read_patches(&run.patches)?;
    let outputs = &Vec::from_iter(run.vcd.as_deref().map(|path| ("--vcd", path)));
    let need = Use {
        data: input.as_deref(),
        outputs,
        patches: &run.patches,
        needs_clocks: true,
        has_verilog: rtl.is_some(),
    };
    let design;
    (design, options.input) = prepare(console, job, invocation, need)?;
    let verified = progress("simulating", |_| design.verify(&options))?;
    let fired: BTreeSet<usize> = verified
        .hits
        .iter()
        .map(|hit| hit.index)
        .filter(|&index| index < design.signatures().len())
        .collect();
    console.line(format!(
        "PASS: the Verilog agrees with the simulator on {} clocks: {}",
        verified.clocks, verified.traffic
    ))?;
    console.line(format!(
        "{} reports, from {} of {} signatures",
        verified.hits.len(),
        fired.len(),
        design.signatures().len()
    ))
}

pub fn explain(
    console: &mut Console,
    Explain { job, input, packet, id, json }: &Explain,
    invocation: &Invocation,
) -> Result<(), Error> {
    let mut options = ExplainOptions::default();
    options.packet = *packet;
    options.id = id.clone();
    let (design, data) = prepare(console, job, invocation, Use { data: Some(input), ..Use::default() })?;
    let explanations =
        progress("scanning", |_| design.explain(&data.expect("the data was given"), &options))?;
    explanations.iter().try_for_each(|one| if *json { console.json(one) } else { console.line(one) })
}
