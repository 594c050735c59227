//! Runs the pipeline.

use crate::draft::{Draft, StageDraft};
use crate::netlist::Netlist;
use crate::options::{Classes, Options};
use crate::pass::Pass;
use crate::pipeline::{PIPELINE, Step, Work};
use rayon::prelude::*;
use rexgate_nfa::{Matcher, Nfa, TooLarge, Waivable, reduce};

fn is_dumped(step: &Step, options: &Options) -> bool {
    options.dump.is_some() && options.dump == step.pass()
}

/// Runs the passes over one automaton, as `construct` made it. Gives each dump, with the name of its step.
pub fn reduce(
    nfa: &mut Nfa,
    options: &Options,
    max_states: u64,
) -> Result<Vec<(&'static str, String)>, TooLarge> {
    reduce::tidy(nfa);
    let mut dumps = Vec::new();
    for step in PIPELINE {
        let Work::Automaton(run) = step.work else { continue };
        if step.runs(options) {
            run(nfa, options);
        }
        dumps.extend(is_dumped(step, options).then(|| (step.name, nfa.to_string())));
    }
    if !options.runs(Pass::Srl) {
        let size = reduce::unrolled_size(nfa);
        if size > max_states {
            return Err(TooLarge::States { size, limit: max_states });
        }
        reduce::unroll(nfa);
    }
    Ok(dumps)
}

/// Runs the other passes, and gives the dump too. `stages` are those beside the ones for the matchers.
fn run<'a>(
    matchers: &'a [Option<&'a Matcher>],
    stages: Vec<StageDraft<'a>>,
    options: &Options,
) -> (Draft<'a>, String) {
    let mut draft = Draft { matchers, stages, classes: Default::default(), uses_bram: false, latency: 0 };
    let mut dump = String::new();
    for step in PIPELINE {
        match step.work {
            Work::Stage(run, _) if step.runs(options) => {
                draft.stages.par_iter_mut().for_each(|stage| run(stage, options))
            }
            Work::Design(run, _) if step.runs(options) => run(&mut draft, options),
            _ => {}
        }
        match step.work {
            Work::Stage(_, show) if is_dumped(step, options) => {
                let stages = draft.stages.iter().enumerate();
                dump.extend(
                    stages.map(|(at, stage)| format!("# stage {at} after {}\n{}", step.name, show(stage))),
                );
            }
            Work::Design(_, show) if is_dumped(step, options) => {
                dump += &format!("# after {}\n{}", step.name, show(&draft))
            }
            _ => {}
        }
    }
    (draft, dump)
}

/// Builds the netlist of reduced automata. A signature without a matcher is never reported.
pub fn build(matchers: &[Option<&Matcher>], options: &Options) -> Netlist {
    let control = StageDraft::default();
    let (draft, dump) = run(matchers, vec![control], options);
    let latency = draft.input_latency() + draft.latency as usize;
    let mut stages: Vec<_> = draft.stages.into_iter().map(|draft| draft.stage).collect();
    Netlist {
        options: options.clone(),
        signature_count: matchers.len(),
        classes: draft.classes.classes,
        uses_bram: draft.uses_bram,
        latency,
        control: stages.remove(stages.len() - 1),
        stages,
        dump,
    }
}

/// The LUTs of one signature if it shared nothing.
pub fn lone_cost(matcher: &Matcher, options: &Options) -> f64 {
    // All signatures share the waiver, so one that never holds takes its place.
    let free = |waivable: &Waivable| Waivable { waiver: Default::default(), ..waivable.clone() };
    let matcher = Matcher { waivable: matcher.waivable.as_ref().map(free), ..matcher.clone() };
    // They share the decoders of classes too.
    let disabled = options.disabled.iter().copied().filter(|&pass| pass != Pass::Bram).collect();
    let options = Options {
        dump: None,
        stage_states: None,
        least_latency: 0,
        classes: Classes::Bram,
        disabled,
        ..options.clone()
    };
    run(&[Some(&matcher)], Vec::new(), &options).0.stages.iter().map(|draft| draft.stage.cost.luts).sum()
}
