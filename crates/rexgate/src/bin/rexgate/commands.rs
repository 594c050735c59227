//! The commands that work on rule sets and designs.

use crate::args::{Cli, Command};
use crate::console::{Console, plain, progress, tell};
use crate::job::{Job, Run};
use clap::{ArgMatches, CommandFactory};
use rexgate::{
    Design, Error, Input, Narrowing, Options, Patch, RuleSet, ScanOptions, Signature, Source, Status, Summary,
};
use rexgate::{Report, Shape, SynthOptions, UNCHECKED, UpdateOptions, VerifyOptions};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Loads and checks, and tells of all that does not fail the run.
pub fn load(sources: &[Source], options: &Options) -> Result<RuleSet, Error> {
    let set = progress("reading", |_| RuleSet::load(sources, options))?;
    report_passing(&set).map(|()| set)
}

fn report_passing(set: &RuleSet) -> Result<(), Error> {
    let checked = set.check();
    let fails = match &checked {
        Err(Error::Failed(errors)) => errors[0].place.is_some() || set.diagnostics().contains(&errors[0]),
        _ => false,
    };
    set.diagnostics().iter().filter(|diagnostic| diagnostic.is_warning || !fails).for_each(tell);
    checked
}

/// Compiles for a run on `input` that writes `outputs`, once it is sure that those lose nothing.
fn build_for_run(
    console: &mut Console,
    (job, run): (&Job, &Run),
    options: &Options,
    input: Option<&Input>,
    outputs: &[(&str, &Path)],
    matches: &ArgMatches,
) -> Result<Design, Error> {
    let set = load(&job.sources.list(matches), options)?;
    set.check_outputs(outputs, &[&input.map_or(Vec::new(), Input::files)[..], &run.patches].concat())?;
    console.beside(outputs);
    progress("compiling", |_| set.compile())
}

/// The data at `path`. If it is no capture, and `options` leave the frames open, they become bare payloads.
fn data(path: &Path, options: &mut Options) -> Input {
    let (is_capture, input) = Input::Path(path.into()).probe();
    options.is_for_bare_data = !is_capture;
    input
}

fn print_summary(
    console: &mut Console,
    signatures: &[Signature],
    narrowings: &[Narrowing],
) -> Result<(), Error> {
    console.line(Summary::of(signatures))?;
    narrowings.iter().try_for_each(|narrowing| console.line(narrowing))
}

/// Tells of the gate, and of the signatures that pass most of the sample.
fn print_gate(console: &mut Console, design: &Design) -> Result<(), Error> {
    const SHOWN: usize = 5;
    let Some(gate) = design.gate() else { return Ok(()) };
    console.line(gate)?;
    let shares = design.signatures().iter().filter_map(|signature| {
        let sample = signature.sample.as_ref()?;
        Some((sample.share_of_passing.filter(|&share| share > 0.0)?, sample.share_of_reported, signature))
    });
    let mut shares: Vec<_> = shares.collect();
    shares.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (passing, reported, Signature { id, literals, .. }) in shares.into_iter().take(SHOWN) {
        let by = if literals.is_empty() {
            "an automaton".into()
        } else {
            format!("\"{}\"", literals.join("\", \""))
        };
        let shares = format!(
            "{:.1}% of the passing frames, {:.1}% of the reported",
            100.0 * passing,
            100.0 * reported
        );
        console.line(plain(&format!("  {id}: {shares}, by {by}")))?;
    }
    Ok(())
}

fn read_patches(paths: &[PathBuf]) -> Result<Vec<Patch>, Error> {
    paths.iter().map(Patch::read).collect()
}

pub fn run(console: &mut Console, command: &Command, matches: &ArgMatches) -> Result<(), Error> {
    match command {
        Command::Compile { job, output, dump, force } => {
            let mut options = job.options();
            options.dump = *dump;
            options.force = *force;
            let set = load(&job.sources.list(matches), &options)?;
            set.check_folder(output)?;
            let design = progress("compiling", |_| set.compile())?;
            progress("writing", |_| design.write(output))?;
            console.file(None, design.dump().as_bytes())?;
            print_summary(console, design.signatures(), &design.narrowings())?;
            print_gate(console, &design)?;
            let estimate = design.estimate();
            let (rams, kbit) = estimate.ice40_rams.map_or((estimate.rams, 18), |rams| (rams, 4));
            let noun = if rams == 1 { "RAM" } else { "RAMs" };
            console.line(format!(
                "wrote {} to {}: about {} LUTs, and {rams} {noun} of {kbit} kbit",
                options.name,
                output.display(),
                estimate.luts
            ))
        }
        Command::Check { job, json } => check(console, job, *json, matches),
        Command::Scan { job, input, json, stats, write, run } => {
            let mut options = ScanOptions::default();
            (options.stats, options.write) = (stats.clone(), write.clone());
            (options.patches, options.vcd) = (read_patches(&run.patches)?, run.vcd.clone());
            let mut compiling = job.options();
            let input = data(input, &mut compiling);
            let design =
                build_for_run(console, (job, run), &compiling, Some(&input), &options.outputs(), matches)?;
            scan(console, &design, &input, &options, *json)?;
            design.narrowings().into_iter().for_each(tell);
            Ok(())
        }
        Command::Verify { job, input, simulator, seed, rtl, run } => {
            let mut options = VerifyOptions::default();
            let mut compiling = job.options();
            options.input = input.as_deref().map(|path| data(path, &mut compiling));
            // The Verilog that is there takes what it takes, whatever the data is.
            compiling.is_for_bare_data &= rtl.is_none();
            options.simulator = *simulator;
            options.seed = *seed;
            (options.rtl, options.patches, options.vcd) =
                (rtl.clone(), read_patches(&run.patches)?, run.vcd.clone());
            let outputs = Vec::from_iter(run.vcd.as_deref().map(|path| ("--vcd", path)));
            let design =
                build_for_run(console, (job, run), &compiling, options.input.as_ref(), &outputs, matches)?;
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
        Command::Synth { dir, json, core, no_route, flat, device } => {
            let mut options = SynthOptions::default();
            (options.core, options.no_route, options.flat, options.device) =
                (*core, *no_route, *flat, device.clone());
            let found = progress("synthesizing", |bar| {
                rexgate::synth(dir, &options, |done, total| {
                    bar.set_length(total as u64);
                    bar.set_position(done as u64);
                })
            })?;
            if *json {
                return console.json(&found);
            }
            let rate = found
                .mhz
                .zip(found.gbps)
                .map_or(String::new(), |(mhz, gbps)| format!(", {mhz} MHz, {gbps} Gbit/s"));
            let rexgate::Synthesis { module, target, luts, srls, flip_flops, rams, .. } = found;
            let area = format!("{luts} LUTs ({srls} of them SRLs), {flip_flops} flip-flops, {rams} RAMs");
            console.line(format!("{module} on {target}: {area}{rate}"))?;
            let (deepest, largest) = (found.deepest_logic, found.largest_fanout);
            console.line(format!("deepest logic: {} LUTs, before {}", deepest.count, deepest.net))?;
            console.line(format!("largest fan-out: {}, of {}", largest.count, largest.net))
        }
        Command::Update { dir, sources, output, samples, full, json, force } => {
            let mut options = UpdateOptions::default();
            (options.full, options.exact, options.skip_invalid, options.dialect) =
                (*full, sources.exact, sources.skip_invalid, sources.dialect);
            options.samples = samples.iter().cloned().map(Input::Path).collect();
            options.force = *force;
            console.beside(&[("the patch", output)]);
            let update =
                progress("updating", |_| rexgate::update(dir, &sources.list(matches), output, &options))?;
            update.warnings.iter().for_each(tell);
            if update.kept_patch {
                tell(plain(&format!("nothing has changed, so {} is left as it is", output.display())));
            }
            if *json { console.json(&update) } else { print_update(console, &update) }
        }
        Command::Automaton(command) => crate::automata::run(console, command, matches),
        Command::Draw(choice) => {
            let (set, index) = crate::automata::pick(choice, Report::Frame, matches)?;
            console.file(choice.output.as_deref(), set.draw(index)?.as_bytes())
        }
        Command::Generate { count, states, fan_in, loop_back, feed_forward, seed } => {
            let mut shape = Shape::default();
            (shape.count, shape.states, shape.fan_in) = (*count, *states, *fan_in);
            (shape.loop_back, shape.feed_forward, shape.seed) = (*loop_back, *feed_forward, *seed);
            rexgate::generate(&shape)?.try_for_each(|line| console.line(line))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "rexgate", &mut script);
            console.file(None, &script)
        }
    }
}

fn check(console: &mut Console, job: &Job, json: bool, matches: &ArgMatches) -> Result<(), Error> {
    #[derive(serde::Serialize)]
    struct Listing<'a> {
        signatures: &'a [Signature],
    }
    let options = job.options();
    let set = progress("reading", |_| RuleSet::load(&job.sources.list(matches), &options))?;
    let narrowings = set.narrowings();
    let (mut checked, mut signatures) = (report_passing(&set), set.signatures().to_vec());
    // Only these add to what is known of a signature once the set is read.
    if checked.is_ok() && (options.max_luts.is_some() || options.gate || !options.samples.is_empty()) {
        checked =
            progress("fitting", |_| set.compile()).map(|design| signatures = design.signatures().to_vec());
    }
    let mut print = || {
        if json {
            return console.json(&Listing { signatures: &signatures });
        }
        for Signature { id, source, status, reason, .. } in &signatures {
            let reason = reason.as_ref().map_or(String::new(), |reason| format!("  {reason}"));
            console.line(plain(&format!("{:<8}  {id}  {source}{reason}", status.name())))?;
        }
        print_summary(console, &signatures, &narrowings)
    };
    let printed = print();
    console.is_closed &= checked.is_ok();
    checked.and(printed)
}

fn scan(
    console: &mut Console,
    design: &Design,
    input: &Input,
    options: &ScanOptions,
    json: bool,
) -> Result<(), Error> {
    #[derive(serde::Serialize)]
    struct Line<'a> {
        frame: u64,
        index: usize,
        id: Option<&'a str>,
        end: u64,
        #[serde(skip_serializing_if = "Option::is_none")]
        packet: Option<u64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        file: Option<std::borrow::Cow<'a, str>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        msg: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        cause: Option<&'a str>,
    }
    let (mut reports, mut frames, mut last) = (0u64, 0u64, None);
    let traffic = progress("scanning", |bar| {
        design.scan_files(input, options, |hit, file| {
            (reports, frames) = (reports + 1, frames + u64::from(last.replace(hit.frame) != Some(hit.frame)));
            let signature = design.signatures().get(hit.index);
            let (id, msg) = (
                signature
                    .map(|signature| signature.id.as_str())
                    .or((hit.index == UNCHECKED).then_some("unchecked")),
                signature.and_then(|signature| signature.msg.as_deref()),
            );
            if json {
                return console.json(&Line {
                    frame: hit.frame,
                    index: hit.index,
                    id,
                    end: hit.end,
                    packet: hit.packet,
                    file: file.map(Path::to_string_lossy),
                    msg,
                    cause: hit.cause(),
                });
            }
            let place =
                hit.packet.map_or(format!("frame {}", hit.frame), |packet| format!("packet {packet}"));
            let place = file.map_or(place.clone(), |file| format!("{}, {place}", file.display()));
            let msg = hit.cause().or(msg);
            let end = if hit.end > 0 && hit.index != UNCHECKED {
                format!(" end {}", hit.end)
            } else {
                String::new()
            };
            let id = id.map_or(format!("index {}", hit.index), String::from);
            bar.suspend(|| {
                console.line(plain(format!("{place}{end}: {id} {}", msg.unwrap_or_default()).trim_end()))
            })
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
    Ok(())
}

fn print_update(console: &mut Console, update: &rexgate::Update) -> Result<(), Error> {
    for (verb, signatures) in
        [("removed", &update.removed), ("added", &update.added), ("widened", &update.widened)]
    {
        for Signature { index, id, status, reason, .. } in signatures {
            let status = if *status == Status::Removed {
                String::new()
            } else {
                let reason = reason.as_ref().map(|reason| format!("; {reason}"));
                format!(": {}{}", status.name(), reason.unwrap_or_default())
            };
            console.line(plain(format!("{verb} {id} (index {index}){status}").trim_end()))?;
        }
    }
    let rexgate::Update { generation, unchanged, writes, states_used, states, slots_used, slots, .. } =
        update;
    console.line(format!(
        "generation {generation}: {} added, {} removed, {unchanged} unchanged; {writes} writes",
        update.added.len(),
        update.removed.len()
    ))?;
    let rexgate::Update { rules_used, rules, in_bank, .. } = update;
    if *rules > 0 {
        let confirmed =
            if *states > 0 { format!(", and the bank confirms {in_bank} of them") } else { String::new() };
        console.line(format!("the tables hold {rules_used} of {rules} signatures{confirmed}"))?;
    }
    let Some(percent) = (100 * states_used).checked_div(*states) else { return Ok(()) };
    console.line(format!(
        "the bank uses {states_used} of {states} states ({percent}%), and {slots_used} of {slots} slots"
    ))
}
