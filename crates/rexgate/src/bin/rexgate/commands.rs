//! Runs a command. The smaller ones are here.

use crate::console::{Console, plain, progress, show_count, tell};
use crate::invocation::Invocation;
use crate::{automata, compile, scan};
use clap::CommandFactory;
use rexgate::command_line::{Cli, Command, Synth, Update};
use rexgate::{Error, Report, Shape, Signature, Status};

pub fn run(console: &mut Console, command: &Command, invocation: &Invocation) -> Result<(), Error> {
    match command {
        Command::Compile(arguments) => compile::compile(console, arguments, invocation),
        Command::Check(arguments) => compile::check(console, arguments, invocation),
        Command::Scan(arguments) => scan::scan(console, arguments, invocation),
        Command::Feed(arguments) => scan::feed(console, arguments, invocation),
        Command::Verify(arguments) if arguments.prove => scan::prove(console, arguments, invocation),
        Command::Verify(arguments) => scan::verify(console, arguments, invocation),
        Command::Explain(arguments) => scan::explain(console, arguments, invocation),
        Command::Synth(arguments) => synth(console, arguments),
        Command::Update(arguments) => update(console, arguments, invocation),
        Command::Automaton(command) => automata::run(console, command, invocation),
        Command::Draw(choice) => {
            let (set, index) = automata::pick(choice, Report::Frame, invocation)?;
            console.file(choice.output.as_deref(), set.draw(index)?.as_bytes())
        }
        Command::Generate { count, states, fan_in, loop_back, feed_forward, seed } => {
            let mut shape = Shape::default();
            shape.count = *count;
            shape.states = *states;
            shape.fan_in = *fan_in;
            shape.loop_back = *loop_back;
            shape.feed_forward = *feed_forward;
            shape.seed = *seed;
            rexgate::generate(&shape)?.try_for_each(|line| console.line(line))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "rexgate", &mut script);
            console.file(None, &script)
        }
    }
}

fn synth(console: &mut Console, Synth { dir, json, options }: &Synth) -> Result<(), Error> {
    let found = progress("synthesizing", |bar| {
        rexgate::synth(dir, options, |done, total| show_count(bar, done, total))
    })?;
    if *json {
        return console.json(&found);
    }
    let rate =
        found.mhz.zip(found.gbps).map_or(String::new(), |(mhz, gbps)| format!(", {mhz} MHz, {gbps} Gbit/s"));
    let rexgate::Synthesis { module, target, luts, srls, flip_flops, rams, urams, .. } = found;
    let mut area = format!("{luts} LUTs ({srls} of them SRLs), {flip_flops} flip-flops, {rams} RAMs");
    area.extend((urams > 0).then(|| format!(", {urams} UltraRAMs")));
    console.line(format!("{module} on {target}: {area}{rate}"))?;
    let deepest = found.deepest_logic;
    let largest = found.largest_fanout;
    console.line(format!("deepest logic: {} LUTs, before {}", deepest.count, deepest.net))?;
    console.line(format!("largest fan-out: {}, of {}", largest.count, largest.net))
}

fn update(
    console: &mut Console,
    Update { dir, sources, output, json, options }: &Update,
    invocation: &Invocation,
) -> Result<(), Error> {
    let output = output.clone().unwrap_or_default();
    let outputs = Vec::from_iter((!options.dry_run).then_some(("the patch", output.as_path())));
    rexgate_files::check_outputs(&outputs, &invocation.inputs())?;
    console.beside(&outputs);
    let sources = invocation.sources(sources)?;
    let update = progress("updating", |_| rexgate::update(dir, &sources, &output, options))?;
    update.warnings.iter().for_each(tell);
    if options.dry_run {
        tell(plain("this is a dry run, so nothing is written"));
    }
    if update.kept_patch {
        tell(plain(&format!("nothing has changed, so {} is left as it is", output.display())));
    }
    if *json { console.json(&update) } else { print_update(console, &update) }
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
