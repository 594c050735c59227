//! One stage's netlist as a module.
//!
//! Every net and register is one bit with a name of its own. Synthesis and simulation tools slow down on many
//! processes, so one process assigns hundreds of registers.

use super::lfsr::Lfsr;
use super::marks::{Mark, Part};
use super::names::Named;
use crate::verilog::File;
use crate::verilog::enables::{Enables, REGISTERS_PER_ENABLE, own_copy, shift_cells};
use crate::verilog::text::concatenation;
use askama::Template;
use rexgate_circuit::{Graph, Netlist, Op, Ref, Stage, Target};
use std::collections::BTreeMap;

const COUNTERS_PER_ENABLE: usize = 6;
/// So many bits share the address of a LUT RAM.
const DELAY_BITS: usize = 32;
const NAMES_PER_LINE: usize = 4;

/// What the stages of one core have in common.
pub(crate) struct Context<'a> {
    pub netlist: &'a Netlist,
    /// The prefix of the fixed modules.
    pub design: &'a str,
    pub signatures: &'a [Named],
    pub classes: &'a [String],
}

enum Item<'a> {
    Comment(&'a str),
    Wire { net: &'a str, value: String, is_declared: bool },
    Pinned { net: &'a str, value: String },
    Shift { net: &'a str, depth: u32, input: String, enable: usize },
}

struct Counter<'a> {
    name: String,
    input: String,
    /// A register that holds while the input does not. Without logic behind it, it has the whole clock to reach the counter.
    clear: Option<String>,
    bits: u32,
    taps: u32,
    /// Each `Count` node with its next value, and the LUTs before those.
    marks: Vec<(&'a str, String)>,
    parts: Vec<Part>,
}

struct Ring {
    depth: u32,
    width: usize,
    address_bits: u32,
    inputs: String,
    outputs: String,
}

#[derive(Template)]
#[template(path = "layers/automata/verilog/stage.v")]
struct Module<'a> {
    name: &'a str,
    design: &'a str,
    is_control: bool,
    output_count: usize,
    pins: bool,
    /// Yosys maps it by itself.
    is_apart: bool,
    /// The lines come a clock early.
    relays: bool,
    /// A mark is cleared by its logic, and not by a reset. That keeps the enable out of all logic, and costs a LUT input.
    masks_marks: bool,
    register_style: &'static str,
    process_style: &'static str,
    lines: Vec<&'a str>,
    /// Each register, with what it takes.
    registers: Vec<(String, String)>,
    shift_enables: usize,
    counters: Vec<Counter<'a>>,
    rings: Vec<Ring>,
    delays: Vec<Ring>,
    /// The outputs of shift registers and RAMs.
    delayed: Vec<&'a str>,
    /// The other nets that are used before they are assigned.
    early: Vec<&'a str>,
    items: Vec<Item<'a>>,
    outputs: String,
}

impl Module<'_> {
    fn line_source(&self) -> &'static str {
        if self.relays { "lines_reg" } else { "lines" }
    }
}

struct Nets<'a> {
    graph: &'a Graph,
    /// Empty for a node that is no net of its own.
    names: Vec<String>,
    /// For each node, the signature that first needs it.
    owners: Vec<Option<&'a Named>>,
}

impl<'a> Nets<'a> {
    fn new(context: &Context<'a>, stage: &'a Stage) -> Self {
        let graph = &stage.graph;
        let options = &context.netlist.options;
        // Nodes are in the order of the outputs that first need them.
        let mut owners = Vec::with_capacity(graph.nodes.len());
        for (signature, outputs) in stage.signatures.iter().zip(graph.outputs.chunks(options.lanes())) {
            let end = outputs.iter().map(|output| output.index() + 1).fold(owners.len(), usize::max);
            owners.resize(end, Some(&context.signatures[signature.index()]));
        }
        owners.resize(graph.nodes.len(), None);
        let (mut prefix, mut count) = ("", 0);
        let name = |(node, owner): (&rexgate_circuit::Node, &Option<&'a Named>)| match node.op {
            _ if node.fused || node.op == Op::True => String::new(),
            Op::Bit { bit, lane } => format!("lane{lane}_bit{bit}"),
            Op::Class { class, .. } | Op::Decoded { class, .. } if options.width == 1 => {
                context.classes[class.index()].clone()
            }
            Op::Class { class, lane } | Op::Decoded { class, lane } => {
                format!("{}_lane{lane}", context.classes[class.index()])
            }
            _ => {
                let own = owner.map_or("framing", |owner| &owner.prefix);
                count = if std::mem::replace(&mut prefix, own) == own { count + 1 } else { 0 };
                format!("{own}_s{count}")
            }
        };
        Self { graph, names: graph.nodes.iter().zip(&owners).map(name).collect(), owners }
    }

    fn signal(&self, input: Ref) -> String {
        let name = &self.names[input.index()];
        match input.delay {
            _ if input.is_constant() => format!("1'b{}", u8::from(!input.inverted)),
            _ if input.inverted => format!("~{}", self.signal(!input)),
            0 if self.graph.nodes[input.index()].fused => format!("({})", self.logic(input.index())),
            0 => name.clone(),
            1 => format!("{name}_reg"),
            delay => format!("{name}_reg{delay}"),
        }
    }

    fn logic(&self, index: usize) -> String {
        let node = &self.graph.nodes[index];
        let inputs: Vec<String> = node.inputs.iter().map(|&input| self.signal(input)).collect();
        match node.op {
            Op::And => inputs.join(" & "),
            Op::Or | Op::Decoded { .. } | Op::Copy => inputs.join(" | "),
            Op::Xor => inputs.join(" ^ "),
            _ => format!("{} | ({} & {})", inputs[0], inputs[1], self.signal(Ref::to(index).delayed(1))),
        }
    }

    fn registers(&self) -> Vec<(String, String)> {
        let counts = self.graph.registers().into_iter().enumerate();
        let taps =
            counts.flat_map(|(node, count)| (0..count as i32).map(move |delay| Ref::to(node).delayed(delay)));
        taps.map(|tap| (self.signal(tap.delayed(1)), self.signal(tap))).collect()
    }

    fn counter(&self, counter: &rexgate_circuit::Counter, target: Target) -> Counter<'_> {
        let lfsr = Lfsr::with_states(counter.marks.iter().map(|mark| mark.1).fold(1, u32::max));
        let first = &self.names[counter.marks[0].0.index()];
        let name = format!("{first}_count_reg");
        let input = self.signal(counter.input);
        let (mut marks, mut parts) = (Vec::new(), Vec::new());
        for (node, steps) in &counter.marks {
            let net = self.names[node.index()].as_str();
            let state = lfsr.after(steps - 1);
            let mark = Mark { net, input: &input, counter: &name, bits: lfsr.bits, state };
            let next = if shuns_resets(target) { Mark::with_mask } else { Mark::with_reset };
            marks.push((net, next(&mark, target.lut_inputs(), &mut parts)));
        }
        let clear = (shuns_resets(target) && counter.input.delay > 0).then(|| format!("{first}_clear_reg"));
        Counter { name, input, clear, bits: lfsr.bits, taps: lfsr.taps, marks, parts }
    }

    fn ring(&self, depth: u32, nodes: &[usize]) -> Ring {
        let inputs: Vec<String> =
            nodes.iter().map(|&node| self.signal(self.graph.nodes[node].inputs[0])).collect();
        let outputs: Vec<String> = nodes.iter().map(|&node| self.names[node].clone()).collect();
        // The read and the output register are two clocks of the delay.
        let address_bits = (depth - 2).ilog2() + 1;
        Ring {
            depth,
            width: nodes.len(),
            address_bits,
            inputs: concatenation(&inputs),
            outputs: concatenation(&outputs),
        }
    }
}

fn shuns_resets(target: Target) -> bool {
    target.family().layout.shares_resets
}

fn has_pins(netlist: &Netlist, stage: &Stage) -> bool {
    stage.pinned.contains(&true) || (netlist.options.pins() && !stage.counters.is_empty())
}

pub(crate) fn module(context: &Context, stage: &Stage, name: &str) -> File {
    let graph = &stage.graph;
    let target = context.netlist.options.target;
    let nets = Nets::new(context, stage);
    let mut is_early: Vec<bool> = (0..graph.nodes.len()).map(|node| stage.is_pinned(node)).collect();
    for (index, node) in graph.nodes.iter().enumerate() {
        node.inputs
            .iter()
            .filter(|input| input.index() > index)
            .for_each(|input| is_early[input.index()] = true);
    }
    let [mut rings, mut delays]: [BTreeMap<u32, Vec<usize>>; 2] = Default::default();
    let mut items = Vec::new();
    let mut lines = Vec::new();
    let mut delayed = Vec::new();
    let mut early = Vec::new();
    let mut commented = "";
    let mut shift_enables = Enables::default();
    for (index, node) in graph.nodes.iter().enumerate().filter(|(index, _)| !nets.names[*index].is_empty()) {
        let net = nets.names[index].as_str();
        if let Some(owner) = nets.owners[index].filter(|owner| owner.prefix != commented) {
            commented = &owner.prefix;
            items.push(Item::Comment(&owner.comment));
        }
        match node.op {
            Op::Class { .. } | Op::Bit { .. } => lines.push(net),
            Op::Count(_) => {}
            Op::Ring(depth) => rings.entry(depth).or_default().push(index),
            Op::Delay(depth) => delays.entry(depth).or_default().push(index),
            Op::Shift(depth) => {
                let enable = shift_enables.take(shift_cells(depth, target));
                items.push(Item::Shift { net, depth, input: nets.signal(node.inputs[0]), enable });
            }
            _ if stage.is_pinned(index) => items.push(Item::Pinned { net, value: nets.logic(index) }),
            _ => items.push(Item::Wire { net, value: nets.logic(index), is_declared: is_early[index] }),
        }
        delayed.extend(matches!(node.op, Op::Ring(_) | Op::Delay(_) | Op::Shift(_)).then_some(net));
        early.extend(((node.op.is_logic() || node.op == Op::Copy) && is_early[index]).then_some(net));
    }
    let in_pieces =
        delays.iter().flat_map(|(&depth, nodes)| nodes.chunks(DELAY_BITS).map(move |nodes| (depth, nodes)));
    let mut registers = nets.registers();
    let mut counters = Vec::new();
    for counter in &stage.counters {
        let written = nets.counter(counter, target);
        registers.extend(written.clear.clone().map(|clear| (clear, nets.signal(!counter.input.delayed(-1)))));
        counters.push(written);
    }
    let module = Module {
        name,
        design: context.design,
        is_control: stage.signatures.is_empty(),
        output_count: graph.outputs.len(),
        pins: has_pins(context.netlist, stage),
        is_apart: context.netlist.options.pins(),
        relays: context.netlist.relays_symbols(),
        masks_marks: shuns_resets(target),
        register_style: target.family().attributes.register,
        process_style: target.family().attributes.process,
        lines,
        registers,
        shift_enables: shift_enables.count,
        counters,
        rings: rings.iter().map(|(&depth, nodes)| nets.ring(depth, nodes)).collect(),
        delays: in_pieces.map(|(depth, nodes)| nets.ring(depth, nodes)).collect(),
        delayed,
        early,
        items,
        outputs: concatenation(&graph.outputs.iter().map(|&output| nets.signal(output)).collect::<Vec<_>>()),
    };
    File::render(format!("{name}.v"), &module)
}
