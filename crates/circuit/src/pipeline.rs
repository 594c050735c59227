//! Every pass from an RE-NFA to a netlist, in order.

use crate::cost::Cost;
use crate::draft::{Draft, StageDraft};
use crate::netlist::Stage;
use crate::options::{Classes, Options};
use crate::pass::Pass;
use crate::passes::{
    branches, copies, counters, factor, lookahead, nibbles, pack, pin, relax, retime, shifts, stages,
    substrings, tallies, windows,
};
use rayon::prelude::*;
use rexgate_diag::SignatureId;
use rexgate_nfa::{Nfa, Report, reduce};

/// The framer counts the beats of a frame up to the latency, and takes this for granted.
const LEAST_LATENCY: usize = 3;

/// What a step changes, how, and how it shows the result.
#[derive(Clone, Copy)]
pub(crate) enum Work {
    /// One automaton, while its signature is read. It is dumped as it displays.
    Automaton(fn(&mut Nfa, &Options)),
    /// Each stage by itself.
    Stage(fn(&mut StageDraft, &Options), fn(&StageDraft) -> String),
    Design(fn(&mut Draft, &Options), fn(&Draft) -> String),
}

/// When a step runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Switch {
    /// Always. It belongs to no pass that users can name.
    Fixed,
    /// Unless this pass is switched off.
    Optional(Pass),
    /// Always, but it does the least that is needed if this pass is switched off.
    Reduced(Pass),
}

pub struct Step {
    pub name: &'static str,
    pub description: &'static str,
    pub(crate) switch: Switch,
    pub(crate) work: Work,
}

impl Step {
    /// The pass that `--no-pass` and `--dump` know it by.
    pub fn pass(&self) -> Option<Pass> {
        match self.switch {
            Switch::Fixed => None,
            Switch::Optional(pass) | Switch::Reduced(pass) => Some(pass),
        }
    }

    pub(crate) fn runs(&self, options: &Options) -> bool {
        !matches!(self.switch, Switch::Optional(pass) if !options.runs(pass))
    }
}

impl Pass {
    /// What it does, in one sentence.
    pub fn description(self) -> &'static str {
        PIPELINE.iter().find(|step| step.pass() == Some(self)).map_or("", |step| step.description)
    }
}

fn graph(draft: &StageDraft) -> String {
    draft.stage.graph.to_string()
}

fn lut_inputs(options: &Options) -> usize {
    options.target.lut_inputs()
}

pub const PIPELINE: &[Step] = &[
    Step {
        name: "first-match",
        description: "Unless every end is reported, drops what only later matches need.",
        switch: Switch::Optional(Pass::FirstMatch),
        work: Work::Automaton(|nfa, options| {
            if options.report != Report::Ends {
                reduce::keep_first_match(nfa);
            }
        }),
    },
    Step {
        name: "prefixes",
        description: "Merges states with the same past, also across signatures.",
        switch: Switch::Optional(Pass::Prefixes),
        work: Work::Automaton(|nfa, _| reduce::merge_prefixes(nfa)),
    },
    Step {
        name: "simulation",
        description: "Drops a transition whose target a sibling simulates.",
        switch: Switch::Optional(Pass::Simulation),
        work: Work::Automaton(|nfa, _| reduce::prune_simulated(nfa)),
    },
    Step {
        name: "suffixes",
        description: "Merges states with the same future.",
        switch: Switch::Optional(Pass::Suffixes),
        work: Work::Automaton(|nfa, _| reduce::merge_suffixes(nfa)),
    },
    Step {
        name: "prefixes again",
        description: "Merges the states that the last two passes have given the same past.",
        switch: Switch::Optional(Pass::Prefixes),
        work: Work::Automaton(|nfa, _| reduce::merge_prefixes(nfa)),
    },
    Step {
        name: "stages",
        description: "Groups signatures by their classes, after Yang and Prasanna (2009).",
        switch: Switch::Reduced(Pass::Stages),
        work: Work::Design(make_stages, |draft| {
            let members = |stage: &StageDraft| {
                stage.stage.signatures.iter().map(|id| format!(" {id}")).collect::<String>()
            };
            draft
                .stages
                .iter()
                .enumerate()
                .map(|(at, stage)| format!("stage {at}:{}\n", members(stage)))
                .collect()
        }),
    },
    Step {
        name: "srl",
        description: "Makes signals of states, and shift registers and counters of repeats. Without it, repeats are unrolled.",
        switch: Switch::Reduced(Pass::Srl),
        work: Work::Stage(|draft, options| draft.make_signals(options), graph),
    },
    Step {
        name: "windows",
        description: "Turns chains of states into ANDs of delayed class lines.",
        switch: Switch::Optional(Pass::Windows),
        work: Work::Stage(|draft, _| draft.change(windows::flatten), graph),
    },
    Step {
        name: "tallies",
        description: "Counts the delimiters of a pattern like `(?:.*,){40}` in binary.",
        switch: Switch::Optional(Pass::Tallies),
        work: Work::Stage(
            |draft, _| {
                draft.stage.graph = tallies::count(std::mem::take(&mut draft.stage.graph), &draft.classes)
            },
            graph,
        ),
    },
    Step {
        name: "factor",
        description: "Takes the token out of an alternation, so that signatures share the rest.",
        switch: Switch::Optional(Pass::Factor),
        work: Work::Stage(factor_twice, graph),
    },
    Step {
        name: "substrings",
        description: "Tests a common substring once.",
        switch: Switch::Optional(Pass::Substrings),
        work: Work::Stage(
            |draft, options| draft.change(|graph| substrings::share(graph, lut_inputs(options))),
            graph,
        ),
    },
    Step {
        name: "chains",
        description: "Cuts each wide AND into a chain of LUTs.",
        switch: Switch::Fixed,
        work: Work::Stage(
            |draft, options| {
                draft.change(|graph| windows::chain(&graph, lut_inputs(options), options.shares()))
            },
            graph,
        ),
    },
    Step {
        name: "stacking",
        description: "Makes a copy of the logic for each lane. Without it, the design takes 1 byte a clock.",
        switch: Switch::Reduced(Pass::Stacking),
        work: Work::Stage(|draft, options| draft.stack(options), graph),
    },
    Step {
        name: "loops",
        description: "Pipelines loops of several states where a few copies of their logic do, and packs the others tighter.",
        switch: Switch::Optional(Pass::Loops),
        work: Work::Stage(open_loops, graph),
    },
    Step {
        name: "packing",
        description: "Packs the gates into LUTs.",
        switch: Switch::Fixed,
        work: Work::Stage(pack_luts, graph),
    },
    Step {
        name: "classes",
        description: "Gives the classes of all stages one numbering.",
        switch: Switch::Fixed,
        work: Work::Design(|draft, _| draft.number_classes(), classes),
    },
    Step {
        name: "bram",
        description: "Decodes classes in block RAM. Without it, as `--classes logic`.",
        switch: Switch::Optional(Pass::Bram),
        work: Work::Design(|draft, options| draft.uses_bram = options.classes == Classes::Bram, classes),
    },
    Step {
        name: "nibbles",
        description: "Without block RAM, decodes the classes of each stage in its own LUTs.",
        switch: Switch::Fixed,
        work: Work::Design(decode_classes, classes),
    },
    Step {
        name: "retime",
        description: "Bounds the LUTs between registers.",
        switch: Switch::Reduced(Pass::Retime),
        work: Work::Design(place_registers, |draft| {
            let stage = |draft: &StageDraft| format!("depth {}\n{}", draft.stage.depth, graph(draft));
            format!("latency {}\n{}", draft.latency, draft.stages.iter().map(stage).collect::<String>())
        }),
    },
    Step {
        name: "relax",
        description: "Moves a LUT to a later clock where that saves registers.",
        switch: Switch::Optional(Pass::Relax),
        work: Work::Stage(
            |draft, options| {
                if options.runs(Pass::Retime) {
                    relax::relax(&mut draft.stage.graph, &draft.timing, options.depth_limit());
                }
            },
            |draft| {
                format!("registers {}\n{}", draft.stage.graph.registers().iter().sum::<u32>(), graph(draft))
            },
        ),
    },
    Step {
        name: "shifts",
        description: "Puts long delays into shift registers and RAM.",
        switch: Switch::Fixed,
        work: Work::Stage(|draft, options| draft.change(|graph| shifts::map(graph, options)), graph),
    },
    Step {
        name: "copies",
        description: "Gives a register with many readers copies.",
        switch: Switch::Fixed,
        work: Work::Stage(|draft, _| draft.change(copies::copy), graph),
    },
    Step {
        name: "branches",
        description: "With `pin` and 6-input LUTs, keeps Yosys from splitting the LUTs of a long path.",
        switch: Switch::Fixed,
        work: Work::Stage(
            |draft, options| {
                if options.pins() && lut_inputs(options) > 4 && options.runs(Pass::Retime) {
                    draft.change(branches::branch);
                }
            },
            graph,
        ),
    },
    Step {
        name: "counters",
        description: "Lets the repeats of one class share a counter.",
        switch: Switch::Reduced(Pass::Counters),
        work: Work::Stage(
            |draft, options| {
                draft.stage.counters = counters::assign(&draft.stage.graph, options.runs(Pass::Counters))
            },
            |draft| {
                let marks = |counter: &counters::Counter| {
                    counter.marks.iter().map(|(net, steps)| format!(" {net}={steps}")).collect::<String>()
                };
                draft
                    .stage
                    .counters
                    .iter()
                    .map(|counter| format!("count {}:{}\n", counter.input, marks(counter)))
                    .collect()
            },
        ),
    },
    Step {
        name: "pin",
        description: "Makes Yosys keep the packing into LUTs, but for intel and ice40.",
        switch: Switch::Optional(Pass::Pin),
        work: Work::Stage(
            |draft, options| {
                if options.pins() {
                    draft.stage.pinned = pin::pinned(&draft.stage.graph);
                }
            },
            |draft| {
                (0..draft.stage.pinned.len())
                    .filter(|&net| draft.stage.pinned[net])
                    .map(|net| format!("pin n{net}\n"))
                    .collect()
            },
        ),
    },
    Step {
        name: "cost",
        description: "Estimates each stage's area.",
        switch: Switch::Fixed,
        work: Work::Stage(|draft, options| draft.stage.cost = Cost::of(&draft.stage.graph, options), graph),
    },
];

fn classes(draft: &Draft) -> String {
    draft.classes.classes.iter().enumerate().map(|(id, class)| format!("c{id} = {class}\n")).collect()
}

fn make_stages(draft: &mut Draft, options: &Options) {
    let most_states = if options.runs(Pass::Stages) { stages::stage_states(options) } else { usize::MAX };
    let matchers = draft.matchers;
    let stage = |signatures: Vec<SignatureId>| StageDraft {
        matchers: signatures.iter().filter_map(|id| matchers[id.index()]).collect(),
        stage: Stage { signatures, ..Stage::default() },
        ..StageDraft::default()
    };
    draft.stages.splice(..0, stages::group(matchers, most_states, options).into_iter().map(stage));
}

/// Factoring an inner alternation shows the token of the outer one.
fn factor_twice(draft: &mut StageDraft, options: &Options) {
    for _ in 0..2 {
        draft.change(|graph| factor::factor(&graph, options.shares()));
        if options.runs(Pass::Windows) {
            draft.change(windows::flatten);
        }
    }
}

fn open_loops(draft: &mut StageDraft, options: &Options) {
    // With larger LUTs, two lanes of a loop are fast enough as they are.
    let fast_width = if lut_inputs(options) > 4 { 2 } else { 1 };
    // A loop of so many gates fits in two levels of LUTs.
    let small_loop = 2 * lut_inputs(options) - 3;
    if options.width > fast_width {
        // Rebuilding folds the constants that opening leaves.
        draft.change(|graph| {
            pack::split(
                &lookahead::open_loops(graph, small_loop, options.width),
                usize::MAX,
                options.shares(),
            )
        });
    }
    draft.change(|graph| pack::narrow_loops(graph, lut_inputs(options)));
}

fn pack_luts(draft: &mut StageDraft, options: &Options) {
    let (lut, has_windows) = (lut_inputs(options), options.runs(Pass::Windows));
    let shorten =
        |graph, least| if options.runs(Pass::Loops) { pack::shorten_loops(graph, least, lut) } else { graph };
    draft.change(|graph| {
        let mut graph = pack::split(&graph, lut, options.shares());
        pack::fuse(&mut graph, lut, has_windows);
        // Deep loops get the free inputs first, then area, and then the other loops.
        graph = shorten(graph, pack::DEEP_LOOP);
        shorten(if has_windows { pack::dissolve(graph, lut) } else { graph }, 1)
    });
}

fn decode_classes(draft: &mut Draft, options: &Options) {
    let classes = &draft.classes.classes;
    if !draft.uses_bram {
        let lut = lut_inputs(options);
        let decode = |graph| pack::dissolve(nibbles::decode(graph, classes, lut), lut);
        draft.stages.par_iter_mut().for_each(|stage| stage.change(decode));
    }
}

/// Schedules each stage, and then delays all to the latency of the slowest.
fn place_registers(draft: &mut Draft, options: &Options) {
    let limit = options.depth_limit();
    // With several stages beside the control stage, each registers its inputs again.
    let class_depth = if draft.stages.len() > 2 && options.runs(Pass::Retime) { limit } else { 0 };
    draft
        .stages
        .par_iter_mut()
        .for_each(|draft| draft.timing = retime::schedule(&draft.stage.graph, options, class_depth));
    let least = options.least_latency.max(LEAST_LATENCY).saturating_sub(draft.input_latency()) as i32;
    let latency =
        draft.stages.iter().map(|draft| draft.timing.latency(&draft.stage.graph)).fold(least, i32::max);
    draft.stages.par_iter_mut().for_each(|draft| {
        draft.timing.apply(&mut draft.stage.graph, latency);
        draft.stage.depth = draft.timing.depth;
    });
    draft.latency = latency;
}
