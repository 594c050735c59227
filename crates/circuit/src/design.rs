//! Signatures to a staged design: the list of passes, and what they leave.

use crate::graph::{Builder, Graph, Op, Ref};
use crate::passes::retime::{self, Timing};
use crate::passes::{factor, lookahead, pack, relax, shifts, stacking, substrings, tallies, windows};
use crate::shell::bits_for;
use crate::signals::{ClassTable, Signals};
use crate::{Bank, Classes, Cost, Options, Pass, Shell, Target};
use rayon::prelude::*;
use rexgate_nfa::{EOF, Matcher, Nfa, Report, Symbols, Waivable};

/// Signatures that share their input registers and their logic.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The signatures, in the order of the outputs. Each has `Shell::lanes` outputs.
    pub signatures: Vec<usize>,
    pub graph: Graph,
    pub cost: Cost,
    /// The most LUTs between two registers.
    pub depth: u32,
}

#[derive(Clone, Debug)]
pub struct Design {
    pub options: Options,
    /// With the causes of `unchecked`, which come last.
    pub signature_count: usize,
    pub classes: Vec<Symbols>,
    /// Enabled clocks from a beat's symbols to its class lines.
    pub class_latency: usize,
    /// Its outputs: the beat is part of a frame, it is the last one, and the bits of its byte count.
    pub control: Stage,
    pub stages: Vec<Stage>,
    pub shell: Shell,
    /// What `Options::dump` asked for.
    pub dump: String,
}

/// A stage before the latency of the whole design is known.
struct Draft {
    graph: Graph,
    classes: Vec<Symbols>,
    dump: String,
}

/// Runs the passes up to packing. `finish` makes the outputs from the lanes of each root.
fn draft(
    signals: Signals,
    roots: Vec<Ref>,
    options: &Options,
    finish: impl FnOnce(&mut Builder, Vec<Vec<Ref>>) -> Vec<Ref>,
) -> Draft {
    let (lut, shares) = (options.target.lut_inputs(), options.runs(Pass::Prefixes));
    let mut dump = String::new();
    let mut run = |pass: Pass, graph: Graph, apply: &dyn Fn(Graph) -> Graph| {
        let graph = if options.runs(pass) { apply(graph) } else { graph };
        if options.dump == Some(pass) {
            dump = graph.to_string();
        }
        graph
    };
    let mut graph = run(Pass::Srl, signals.builder.finish(roots), &|graph| graph);
    graph = run(Pass::Windows, graph, &windows::flatten);
    graph = run(Pass::Tallies, graph, &|graph| tallies::count(graph, &signals.table.classes));
    // Factoring an inner alternation shows the token of the outer one, so it runs twice.
    let join = |graph| if options.runs(Pass::Windows) { windows::flatten(graph) } else { graph };
    graph = run(Pass::Factor, graph, &|graph| {
        (0..2).fold(graph, |graph, _| join(factor::factor(&graph, shares)))
    });
    graph = run(Pass::Substrings, graph, &|graph| substrings::share(graph, lut));
    graph = windows::chain(&graph, lut, shares);
    let mut builder = Builder::new(shares);
    let lanes = stacking::stack(&graph, &mut builder, options.width, lut);
    let outputs = finish(&mut builder, lanes);
    graph = run(Pass::Stacking, builder.finish(outputs), &|graph| graph);
    // With larger LUTs, two lanes of a loop are fast enough as they are.
    let is_wide = options.width > if lut > 4 { 2 } else { 1 };
    graph = run(Pass::Loops, graph, &|graph| {
        if is_wide {
            pack::split(&lookahead::open_loops(graph, 2 * lut - 3), usize::MAX, shares)
        } else {
            graph
        }
    });
    graph = pack::split(&graph, lut, shares);
    pack::fuse(&mut graph, lut, options.runs(Pass::Windows));
    let shorten =
        |graph, least| if options.runs(Pass::Loops) { pack::shorten_loops(graph, least, lut) } else { graph };
    graph = shorten(graph, pack::DEEP_LOOP);
    if options.runs(Pass::Windows) {
        graph = pack::dissolve(graph, lut);
    }
    graph = shorten(graph, 1);
    Draft { graph, classes: signals.table.classes, dump }
}

fn matching(matchers: &[&Matcher], options: &Options) -> Draft {
    let mut signals = Signals::new(options);
    let mut roots = vec![signals.class(Symbols::BYTES)];
    let mut waivers: Vec<&Nfa> = Vec::new();
    for waiver in matchers.iter().flat_map(|matcher| &matcher.waivable).map(|waivable| &*waivable.waiver) {
        if !waivers.contains(&waiver) {
            waivers.push(waiver);
        }
    }
    let terms = matchers.iter().flat_map(|matcher| matcher.all_terms()).map(|term| &term.nfa);
    roots.extend(waivers.iter().copied().chain(terms).map(|nfa| signals.accept(nfa)));
    draft(signals, roots, options, |builder, lanes| {
        if options.report == Report::Ends {
            return lanes[1..].concat();
        }
        let same_frame = lanes[0][options.width - 1].delayed(1);
        let mut accepts = lanes.into_iter().skip(1);
        // Tells that the next automaton has found a match in this frame.
        let mut latch = |builder: &mut Builder, negated: bool| {
            let any = builder.or(accepts.next().expect("each automaton has a root"));
            let found = builder.hold(any, same_frame);
            if negated { !found } else { found }
        };
        let waived: Vec<Ref> = waivers.iter().map(|_| latch(builder, false)).collect();
        let outputs = matchers.iter().map(|matcher| {
            let mut conditions: Vec<Ref> =
                matcher.terms.iter().map(|term| latch(builder, term.negated)).collect();
            if let Some(Waivable { terms, waiver }) = &matcher.waivable {
                let latches: Vec<Ref> = terms.iter().map(|term| latch(builder, term.negated)).collect();
                let all = builder.and(latches);
                let at = waivers.iter().position(|known| *known == &**waiver).expect("it is listed above");
                conditions.push(builder.or([all, waived[at]]));
            }
            builder.and(conditions)
        });
        outputs.collect()
    })
}

fn control(options: &Options) -> Draft {
    let mut signals = Signals::new(options);
    let roots = [Symbols::IN_FRAME, Symbols::only(EOF), Symbols::BYTES].map(|class| signals.class(class));
    draft(signals, roots.to_vec(), options, |builder, lanes| {
        let (ends, full) = (&lanes[1], lanes[2][options.width - 1]);
        let mut outputs = vec![lanes[0][0], builder.or(ends.clone())];
        for bit in 0..bits_for(options.width) {
            let counts = ends.iter().chain([&full]).enumerate();
            outputs
                .push(builder.or(counts.filter(|(count, _)| count >> bit & 1 == 1).map(|(_, &line)| line)));
        }
        outputs
    })
}

/// Groups the signatures as Yang and Prasanna do, by the classes that they share. Sorting by the classes
/// of their states, in order, also brings common prefixes together.
fn group(matchers: &[Option<&Matcher>], options: &Options) -> Vec<Vec<usize>> {
    let states = |index: usize| {
        matchers[index].into_iter().flat_map(|matcher| matcher.all_terms()).flat_map(|term| &term.nfa.states)
    };
    let mut order: Vec<usize> = (0..matchers.len()).filter(|&index| matchers[index].is_some()).collect();
    order.sort_by(|&a, &b| states(a).map(|state| state.class).cmp(states(b).map(|state| state.class)));
    let total: usize = order.iter().map(|&index| states(index).count() + 1).sum();
    // Each stage delays the class lines for itself, which costs more the wider the design is.
    let usual = if options.target == Target::Ecp5 { 1500 * options.width } else { 16_000 };
    let count = if options.runs(Pass::Stages) {
        total.div_ceil(options.stage_states.unwrap_or(usual).max(1))
    } else {
        1
    };
    let mut groups = vec![Vec::new(); count];
    let mut before = 0;
    for index in order {
        groups[before * count / total].push(index);
        before += states(index).count() + 1;
    }
    groups.retain(|group| !group.is_empty());
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups
}

/// Builds the circuit. A signature without a matcher is never reported.
pub fn build(matchers: &[Option<&Matcher>], options: &Options) -> Design {
    let mut groups = group(matchers, options);
    let of = |group: &Vec<usize>| {
        matching(&group.iter().filter_map(|&index| matchers[index]).collect::<Vec<_>>(), options)
    };
    let mut drafts: Vec<Draft> = groups.par_iter().map(of).collect();
    drafts.push(control(options));
    groups.push(Vec::new());

    let mut table = ClassTable::default();
    for draft in &mut drafts {
        for node in &mut draft.graph.nodes {
            if let Op::Class { class, .. } = &mut node.op {
                *class = table.number(draft.classes[*class as usize]);
            }
        }
    }
    // With several stages, each registers the class lines again.
    let limit = options.depth_limit();
    let class_depth = if drafts.len() > 2 && options.runs(Pass::Retime) { limit } else { 0 };
    let timings: Vec<Timing> =
        drafts.par_iter().map(|draft| retime::schedule(&draft.graph, limit, class_depth)).collect();
    let class_latency = 2;
    let least = options.bank.map_or(1, |_| (Bank::LATENCY - class_latency) as i32);
    let latency =
        drafts.iter().zip(&timings).map(|(draft, timing)| timing.latency(&draft.graph)).fold(least, i32::max);
    let mut dump: String = drafts.iter().map(|draft| draft.dump.as_str()).collect();
    let finish = |((draft, timing), signatures): ((Draft, Timing), Vec<usize>)| {
        let graph = place_registers(draft.graph, &timing, latency, options);
        validate(&graph);
        Stage { signatures, cost: Cost::of(&graph, options), depth: timing.depth, graph }
    };
    let mut stages: Vec<Stage> = drafts.into_par_iter().zip(timings).zip(groups).map(finish).collect();
    match options.dump {
        Some(Pass::Retime | Pass::Relax | Pass::Counters | Pass::Pin) => {
            dump.extend(stages.iter().map(|stage| stage.graph.to_string()))
        }
        Some(Pass::Stages) => dump.extend(stages.iter().map(|stage| format!("{:?}\n", stage.signatures))),
        Some(Pass::Bram) => dump.extend(table.classes.iter().map(|class| format!("{class}\n"))),
        _ => {}
    }
    Design {
        options: options.clone(),
        signature_count: matchers.len(),
        classes: table.classes,
        class_latency,
        control: stages.remove(stages.len() - 1),
        stages,
        shell: Shell::new(
            matchers.len().max(1) + options.bank.map_or(0, |bank| bank.slots),
            options,
            class_latency + latency as usize,
        ),
        dump,
    }
}

fn place_registers(mut graph: Graph, timing: &Timing, latency: i32, options: &Options) -> Graph {
    timing.apply(&mut graph, latency);
    if options.runs(Pass::Retime) && options.runs(Pass::Relax) {
        relax::relax(&mut graph, options.depth_limit());
    }
    shifts::map(graph, options)
}

/// What the back end and the simulator rely on.
fn validate(graph: &Graph) {
    assert!(
        graph.refs().all(|input| (0..=shifts::MAX_TAP).contains(&input.delay)),
        "a delay is out of range"
    );
    assert!(
        graph.nodes.iter().all(|node| !matches!(node.op, Op::Wire | Op::Toggle | Op::Run(_) | Op::Start)),
        "a node is not lowered"
    );
}

/// The LUTs of one signature if it shared nothing.
pub fn lone_cost(matcher: &Matcher, options: &Options) -> f64 {
    // All signatures share the waiver, so one that never holds takes its place.
    let free = |waivable: &Waivable| Waivable { waiver: Default::default(), ..waivable.clone() };
    let matcher = Matcher { waivable: matcher.waivable.as_ref().map(free), ..matcher.clone() };
    let graph = matching(&[&matcher], options).graph;
    let timing = retime::schedule(&graph, options.depth_limit(), 0);
    let latency = timing.latency(&graph);
    Cost::of(&place_registers(graph, &timing, latency, options), options).luts
}

impl Design {
    pub fn uses_bram(&self) -> bool {
        self.options.classes == Classes::Bram && self.options.runs(Pass::Bram)
    }

    /// The slots of the causes of `unchecked`. The first has the cause 1.
    pub fn cause_slots(&self) -> std::ops::Range<usize> {
        self.signature_count - self.options.causes..self.signature_count
    }

    pub fn core_cost(&self) -> Cost {
        let mut cost = self.input_cost();
        self.stages.iter().chain([&self.control]).for_each(|stage| cost += stage.cost);
        cost
    }

    pub fn top_cost(&self) -> Cost {
        let mut cost = self.core_cost();
        cost += self.report_cost();
        cost
    }

    /// Each signature's share of its stage's LUTs.
    pub fn signature_luts(&self) -> Vec<f64> {
        let mut luts = vec![0.0; self.signature_count];
        for stage in &self.stages {
            let shares = Cost::shares(&stage.graph, &self.options);
            for (&signature, lanes) in stage.signatures.iter().zip(shares.chunks(self.shell.lanes)) {
                luts[signature] = lanes.iter().sum();
            }
        }
        luts
    }
}
