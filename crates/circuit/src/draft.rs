//! A design between two passes, and the steps that make its first signals and its outputs.

use crate::graph::{Builder, Graph, Op, Ref};
use crate::netlist::{Stage, bits_for};
use crate::options::Options;
use crate::passes::retime::Timing;
use crate::passes::stacking;
use crate::signals::{ClassTable, Signals};
use rexgate_nfa::{EOF, Matcher, Nfa, Report, Symbols, Waivable};

/// A block RAM, and the register behind it.
const RAM_LATENCY: usize = 2;

pub(crate) struct Draft<'a> {
    pub matchers: &'a [Option<&'a Matcher>],
    /// The control stage is last.
    pub stages: Vec<StageDraft<'a>>,
    pub classes: ClassTable,
    pub uses_bram: bool,
    /// Clocks from the inputs of the stages to the outputs.
    pub latency: i32,
}

#[derive(Default)]
pub(crate) struct StageDraft<'a> {
    pub stage: Stage,
    /// None make it the control stage.
    pub matchers: Vec<&'a Matcher>,
    /// Its own classes, until the design numbers them.
    pub classes: Vec<Symbols>,
    pub timing: Timing,
}

impl Draft<'_> {
    /// Enabled clocks from a beat's symbols to the inputs of the stages.
    pub fn input_latency(&self) -> usize {
        if self.uses_bram { RAM_LATENCY } else { 0 }
    }

    /// Gives the classes of all stages one numbering.
    pub fn number_classes(&mut self) {
        for draft in &mut self.stages {
            for node in &mut draft.stage.graph.nodes {
                if let Op::Class { class, .. } = &mut node.op {
                    *class = self.classes.number(draft.classes[class.index()]);
                }
            }
        }
    }
}

impl<'a> StageDraft<'a> {
    pub fn change(&mut self, pass: impl FnOnce(Graph) -> Graph) {
        self.stage.graph = pass(std::mem::take(&mut self.stage.graph));
    }

    fn waivers(&self) -> Vec<&'a Nfa> {
        let mut waivers: Vec<&Nfa> = Vec::new();
        for waivable in self.matchers.iter().copied().flat_map(|matcher| &matcher.waivable) {
            if !waivers.contains(&&*waivable.waiver) {
                waivers.push(&waivable.waiver);
            }
        }
        waivers
    }

    /// Makes a graph with one value a symbol. Its outputs are some classes, and then the automata's matches.
    pub fn make_signals(&mut self, options: &Options) {
        let mut signals = Signals::new(options);
        let for_control = [Symbols::IN_FRAME, Symbols::only(EOF), Symbols::BYTES];
        let classes = if self.matchers.is_empty() { &for_control[..] } else { &[Symbols::BYTES] };
        let mut roots: Vec<Ref> = classes.iter().map(|&class| signals.class(class)).collect();
        let terms = self.matchers.iter().flat_map(|matcher| matcher.all_terms()).map(|term| &term.nfa);
        roots.extend(self.waivers().into_iter().chain(terms).map(|nfa| signals.accept(nfa)));
        (self.stage.graph, self.classes) = (signals.builder.finish(roots), signals.table.classes);
    }

    /// Makes that a graph with one value a beat, and with the outputs of `Stage`.
    pub fn stack(&mut self, options: &Options) {
        let mut builder = Builder::new(options.shares());
        let roots =
            stacking::stack(&self.stage.graph, &mut builder, options.width, options.target.lut_inputs());
        let outputs = match options.report {
            _ if self.matchers.is_empty() => control_outputs(&mut builder, &roots),
            Report::Frame => self.latches(&mut builder, roots),
            _ => roots[1..].concat(),
        };
        self.stage.graph = builder.finish(outputs);
    }

    /// For each signature, whether its terms hold in the frame so far.
    fn latches(&self, builder: &mut Builder, roots: Vec<Vec<Ref>>) -> Vec<Ref> {
        // A beat belongs to the frame of the one before it if that one ended with a byte.
        let same_frame = roots[0][roots[0].len() - 1].delayed(1);
        let mut accepts = roots.into_iter().skip(1);
        let mut latch = |builder: &mut Builder, negated: bool| {
            let any = builder.or(accepts.next().expect("each automaton has a root"));
            let found = builder.hold(any, same_frame);
            if negated { !found } else { found }
        };
        let waived: Vec<(&Nfa, Ref)> =
            self.waivers().into_iter().map(|nfa| (nfa, latch(builder, false))).collect();
        let output = |matcher: &&Matcher| {
            let mut conditions: Vec<Ref> =
                matcher.terms.iter().map(|term| latch(builder, term.negated)).collect();
            if let Some(Waivable { terms, waiver }) = &matcher.waivable {
                let latches: Vec<Ref> = terms.iter().map(|term| latch(builder, term.negated)).collect();
                let all = builder.and(latches);
                let is_waived = waived.iter().filter(|known| known.0 == &**waiver).map(|known| known.1);
                conditions.push(builder.or(is_waived.chain([all])));
            }
            builder.and(conditions)
        };
        self.matchers.iter().map(output).collect()
    }
}

fn control_outputs(builder: &mut Builder, roots: &[Vec<Ref>]) -> Vec<Ref> {
    let [in_frame, ends, bytes] = roots else { unreachable!("`make_signals` gives these three") };
    let width = ends.len();
    let mut outputs = vec![in_frame[0].delayed(-1), builder.or(ends.clone())];
    // The count is the lane of the EOF, or the width if the last lane has a byte.
    for bit in 0..bits_for(width) {
        let counts = ends.iter().chain([&bytes[width - 1]]).enumerate();
        outputs.push(builder.or(counts.filter(|(count, _)| count >> bit & 1 == 1).map(|(_, &line)| line)));
    }
    outputs
}
