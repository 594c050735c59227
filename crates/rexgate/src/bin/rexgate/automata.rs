//! The `automaton` commands, and `draw`.

use crate::console::{Console, progress, tell};
use crate::invocation::Invocation;
use rexgate::automaton::{self, Incremental, Kind, MinimizeError, MinimizeOptions, Mutations, TooManyStates};
use rexgate::command_line::{Automaton, AutomatonFiles, Pick};
use rexgate::{Error, Frames, Options, Report, RuleSet};
use serde_json::{Value, json};
use std::time::Instant;

fn too_many(error: TooManyStates) -> Error {
    Error::new(error.to_string(), "raise the limit with --max-states")
}

fn timed<T>(what: &'static str, job: impl FnOnce() -> T) -> (T, f64) {
    progress(what, |_| {
        let start = Instant::now();
        (job(), start.elapsed().as_secs_f64())
    })
}

fn facts(dfa: &automaton::Dfa, seconds: f64, processed: usize) -> Value {
    json!({
        "states": dfa.states().len(), "transitions": dfa.transition_count(),
        "seconds": seconds, "processed": processed,
    })
}

fn finish(console: &mut Console, files: &AutomatonFiles, text: &[u8], facts: &Value) -> Result<(), Error> {
    if files.output.is_some() || !files.json {
        console.file(files.output.as_deref(), text)?;
    }
    if files.json {
        return console.json(facts);
    }
    let proof = facts["proven_minimal"]
        .as_bool()
        .map_or("", |proven| if proven { ", proven minimal" } else { ", not proven minimal" });
    tell(format!("{} states, {} transitions{proof}", facts["states"], facts["transitions"]));
    Ok(())
}

/// Loads the sources, and finds the one signature that is meant.
pub fn pick(pick: &Pick, report: Report, invocation: &Invocation) -> Result<(RuleSet, usize), Error> {
    let mut options = Options::default();
    options.dialect = pick.dialect;
    options.exact = pick.exact;
    options.skip_invalid = pick.skip_invalid;
    options.report = report;
    options.frames = Frames::Payload;
    options.ignore_escapes = true;
    let set = invocation.load(&pick.sources, &options)?;
    set.check_outputs(
        &Vec::from_iter(pick.output.as_deref().map(|path| ("-o", path))),
        &invocation.inputs(),
    )?;
    let mut chosen = set.signatures().iter().filter(|signature| {
        pick.id.as_ref().is_none_or(|id| signature.id == *id || signature.id.strip_prefix("1:") == Some(id))
    });
    match (chosen.next().map(|signature| signature.index), chosen.next().is_some() && pick.id.is_none()) {
        (Some(index), false) => Ok((set, index)),
        (Some(_), true) => {
            Err(Error::Usage("the sources hold several signatures; choose one with --id".into()))
        }
        (None, _) => {
            Err(Error::new("the sources hold no such signature", "`rexgate check --json` lists the IDs"))
        }
    }
}

fn check_outputs(command: &Automaton) -> Result<(), Error> {
    let (inputs, output, dimacs) = match command {
        Automaton::Determinize { files, .. } => (vec![files.input.clone()], &files.output, &None),
        Automaton::Mutate { files, changes, .. } => {
            (vec![files.input.clone(), changes.clone()], &files.output, &None)
        }
        Automaton::Minimize { files, dimacs, .. } => (vec![files.input.clone()], &files.output, dimacs),
        Automaton::Draw { input, output } => (vec![input.clone()], output, &None),
        // Its inputs are known once they are read.
        Automaton::Export(_) => return Ok(()),
    };
    let outputs =
        [("-o", output), ("--dimacs", dimacs)].map(|(option, path)| Some((option, path.as_deref()?)));
    rexgate_files::check_outputs(&Vec::from_iter(outputs.into_iter().flatten()), &inputs)
}

pub fn run(console: &mut Console, command: &Automaton, invocation: &Invocation) -> Result<(), Error> {
    check_outputs(command)?;
    match command {
        Automaton::Determinize { files, quick } => {
            let (nfa, names) = automaton::read(&files.input, Kind::Union)?;
            let (dfa, seconds) = match quick {
                true => {
                    timed("determinizing", || automaton::quick_subset_construction(nfa, files.max_states))
                }
                false => timed("determinizing", || automaton::subset_construction(&nfa, files.max_states)),
            };
            let dfa = dfa.map_err(too_many)?;
            finish(console, files, &names.write_dfa(&dfa), &facts(&dfa, seconds, dfa.processed()))
        }
        Automaton::Mutate { files, changes, algorithm } => {
            let (nfa, mut names) = automaton::read(&files.input, Kind::Union)?;
            let mutations = Mutations::read(changes, &mut names)?;
            let first = progress("determinizing", |_| automaton::subset_construction(&nfa, files.max_states))
                .map_err(too_many)?;
            let mut both = Incremental::new(nfa, &first);
            let (processed, seconds) =
                timed("mutating", || mutations.apply(&mut both, *algorithm, files.max_states));
            let dfa = both.dfa();
            finish(console, files, &names.write_dfa(&dfa), &facts(&dfa, seconds, processed?))
        }
        Automaton::Minimize { files, kind, input_kind, fewest_transitions, timeout, dimacs } => {
            let mut options = MinimizeOptions::default();
            options.kind = *kind;
            options.input_kind = *input_kind;
            options.fewest_transitions = *fewest_transitions;
            options.timeout = Some(*timeout);
            options.max_states = files.max_states;
            options.dimacs = dimacs.is_some();
            minimize(console, files, &options, dimacs.as_deref())
        }
        Automaton::Draw { input, output } => {
            let (nfa, names) = automaton::read(input, Kind::Union)?;
            console.file(output.as_deref(), automaton::draw(&nfa, &names).as_bytes())
        }
        Automaton::Export(choice) => {
            let (set, index) = pick(choice, Report::Ends, invocation)?;
            console.file(choice.output.as_deref(), &set.export(index)?)
        }
    }
}

fn minimize(
    console: &mut Console,
    files: &AutomatonFiles,
    options: &MinimizeOptions,
    dimacs: Option<&std::path::Path>,
) -> Result<(), Error> {
    let (nfa, names) = automaton::read(&files.input, options.input_kind)?;
    let (result, seconds) = timed("minimizing", || automaton::minimize(&nfa, options));
    let best = result.map_err(|error| {
        let help = match error {
            MinimizeError::EmptyCycle => "take the cycle out",
            MinimizeError::TooLarge(_) => {
                "raise the limit with --max-states, or ask for the input's own kind"
            }
            MinimizeError::NotEquivalent => "this is a fault in rexgate; please report it with the input",
        };
        Error::new(error.to_string(), help)
    })?;
    if best.too_large {
        tell("note: the automaton is too large to encode for SAT; this is the best result without that");
    }
    if best.timed_out {
        tell("note: the time ran out, and this is the best result so far; raise --timeout to go on");
    }
    match (dimacs, &best.dimacs) {
        (Some(_), Some(formula)) => console.file(dimacs, formula.as_bytes())?,
        (Some(_), None) => return Err(Error::new("the formula is too large to write", "leave out --dimacs")),
        (None, _) => {}
    }
    let facts = json!({
        "states": best.machine.state_count(), "transitions": best.machine.transition_count(),
        "seconds": seconds, "processed": best.solver_runs,
        "proven_minimal": best.proven_minimal, "lower_bound": best.lower_bound,
    });
    finish(console, files, &names.write_machine(&best.machine), &facts)
}
