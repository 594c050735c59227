//! One stage's netlist as a module.
//!
//! Synthesis and simulation tools slow down on many processes, so the flip-flops are packed into vectors
//! that one process assigns.

use crate::File;
use crate::lfsr::Lfsr;
use crate::text::concatenation;
use askama::Template;
use rexgate_circuit::{Design, Graph, Op, Pass, Ref, Stage, Target};
use std::collections::BTreeMap;

const BANK_BITS: usize = 32;
/// One enable for a whole stage would be its slowest net.
const BANKS_PER_ENABLE: usize = 12;
const COUNTERS_PER_ENABLE: usize = 6;
/// The same holds for the address of a LUT RAM.
const DELAY_BITS: usize = 32;

enum Item {
    Comment(String),
    Wire { node: usize, value: String, declared: bool },
    Pinned { node: usize, value: String },
    Shift { node: usize, depth: u32, input: String },
}

struct Bank {
    bits: usize,
    inputs: String,
}

struct Counter {
    input: String,
    bits: u32,
    taps: u32,
    /// Each `Count` node, with the counter's state one step before it is set.
    marks: Vec<(usize, u32)>,
}

struct Ring {
    depth: u32,
    width: usize,
    address_bits: u32,
    inputs: String,
    outputs: String,
}

#[derive(Template)]
#[template(path = "stage.v")]
struct Module<'a> {
    name: &'a str,
    stage: &'a str,
    about: &'a str,
    line_count: usize,
    output_count: usize,
    pins: bool,
    /// A counter is cleared without waiting for the enable. That keeps the enable out of all logic, and
    /// costs each mark a LUT input.
    clears_early: bool,
    register_style: &'static str,
    process_style: &'static str,
    banks: Vec<Bank>,
    counters: Vec<Counter>,
    rings: Vec<Ring>,
    delays: Vec<Ring>,
    /// The nodes that are used before they are assigned.
    early: Vec<usize>,
    items: Vec<Item>,
    outputs: String,
}

struct Names<'a> {
    name: &'a str,
    graph: &'a Graph,
    /// For each node, the number of its first flip-flop.
    first_register: Vec<usize>,
}

impl Names<'_> {
    fn signal(&self, input: Ref) -> String {
        let bit = self.first_register[input.index()] + input.delay as usize;
        match input.delay {
            _ if input.node == 0 => format!("1'b{}", u8::from(!input.inverted)),
            _ if input.inverted => format!("~`{}_APART({})", self.name, self.signal(!input)),
            0 if self.graph.nodes[input.index()].fused => format!("({})", self.logic(input.index())),
            0 => format!("n{}", input.node),
            _ => format!("r{}[{}]", (bit - 1) / BANK_BITS, (bit - 1) % BANK_BITS),
        }
    }

    fn logic(&self, index: usize) -> String {
        let node = &self.graph.nodes[index];
        let inputs: Vec<String> = node.inputs.iter().map(|&input| self.signal(input)).collect();
        match node.op {
            Op::And => inputs.join(" & "),
            Op::Or => inputs.join(" | "),
            Op::Xor => inputs.join(" ^ "),
            _ => format!("{} | ({} & {})", inputs[0], inputs[1], self.signal(Ref::to(index).delayed(1))),
        }
    }
}

/// The class and lane of each of a stage's input lines.
pub(crate) fn lines(stage: &Stage) -> Vec<(u32, u8)> {
    let line = |op| if let Op::Class { class, lane } = op { Some((class, lane)) } else { None };
    stage.graph.nodes.iter().filter_map(|node| line(node.op)).collect()
}

/// For each node, whether it is a LUT that feeds another in the same clock, and that Yosys must keep.
pub(crate) fn pinned(design: &Design, stage: &Stage) -> Vec<bool> {
    let (nodes, options) = (&stage.graph.nodes, &design.options);
    let is_logic = |op: Op| op.is_gate() || op == Op::Hold;
    let mut pinned = vec![false; nodes.len()];
    if options.runs(Pass::Pin) && options.target.has_srl() {
        for input in nodes.iter().filter(|node| is_logic(node.op)).flat_map(|node| &node.inputs) {
            pinned[input.index()] |=
                input.delay == 0 && is_logic(nodes[input.index()].op) && !nodes[input.index()].fused;
        }
    }
    pinned
}

/// `comments` has safe text for each signature of the design.
pub(crate) fn module(
    design: &Design,
    stage: &Stage,
    name: &str,
    stage_name: &str,
    comments: &[String],
) -> File {
    let (graph, target) = (&stage.graph, design.options.target);
    let registers = graph.registers();
    let first_register = registers
        .iter()
        .scan(0, |next, &count| Some(std::mem::replace(next, *next + count as usize)))
        .collect();
    let names = &Names { name, graph, first_register };
    let taps = registers
        .iter()
        .enumerate()
        .flat_map(|(node, &count)| (0..count as i32).map(move |delay| Ref::to(node).delayed(delay)));
    let taps: Vec<String> = taps.map(|tap| names.signal(tap)).collect();

    let pinned = pinned(design, stage);
    let mut early = pinned.clone();
    for (index, node) in graph.nodes.iter().enumerate() {
        node.inputs
            .iter()
            .filter(|input| input.index() > index)
            .for_each(|input| early[input.index()] = true);
        early[index] = (early[index] || matches!(node.op, Op::Shift(_) | Op::Ring(_) | Op::Delay(_)))
            && !matches!(node.op, Op::Count(_));
    }
    let mut counts: BTreeMap<(Ref, usize), Vec<(usize, u32)>> = BTreeMap::new();
    let [mut rings, mut delays]: [BTreeMap<u32, Vec<usize>>; 2] = Default::default();
    let (mut items, mut line_count) = (Vec::new(), 0);
    // Nodes are in the order of the outputs that first need them.
    let mut signatures = stage.signatures.iter().zip(graph.outputs.chunks(design.shell.lanes)).peekable();
    let mut done = 0;
    for (node, entry) in graph.nodes.iter().enumerate().skip(1) {
        while let Some((&signature, outputs)) = signatures.next_if(|_| node > done) {
            items.push(Item::Comment(comments[signature].clone()));
            done = outputs.iter().map(|output| output.index()).fold(done, usize::max);
        }
        match entry.op {
            _ if entry.fused => {}
            Op::Class { .. } => {
                items.push(Item::Wire { node, value: format!("lines[{line_count}]"), declared: early[node] });
                line_count += 1;
            }
            Op::Count(steps) => {
                let owner = if design.options.runs(Pass::Counters) { 0 } else { node };
                counts.entry((entry.inputs[0], owner)).or_default().push((node, steps));
            }
            Op::Ring(depth) => rings.entry(depth).or_default().push(node),
            Op::Delay(depth) => delays.entry(depth).or_default().push(node),
            Op::Shift(depth) => items.push(Item::Shift { node, depth, input: names.signal(entry.inputs[0]) }),
            _ if pinned[node] => items.push(Item::Pinned { node, value: names.logic(node) }),
            _ => items.push(Item::Wire { node, value: names.logic(node), declared: early[node] }),
        }
    }
    items.extend(signatures.map(|(&signature, _)| Item::Comment(comments[signature].clone())));

    let counter = |((input, _), marks): ((Ref, usize), Vec<(usize, u32)>)| {
        let lfsr = Lfsr::with_states(marks.iter().map(|mark| mark.1).fold(1, u32::max));
        let marks = marks.into_iter().map(|(node, steps)| (node, lfsr.after(steps - 1))).collect();
        Counter { input: names.signal(input), bits: lfsr.bits, taps: lfsr.taps, marks }
    };
    let ring = |depth: u32, nodes: &[usize]| {
        let (inputs, outputs): (Vec<String>, Vec<String>) =
            nodes.iter().map(|&node| (names.signal(graph.nodes[node].inputs[0]), format!("n{node}"))).unzip();
        Ring {
            depth,
            width: nodes.len(),
            address_bits: (depth - 2).ilog2() + 1,
            inputs: concatenation(&inputs),
            outputs: concatenation(&outputs),
        }
    };
    // The compiler has chosen which delays are shift registers, so the tools must not choose again.
    let (register_style, process_style) = match target {
        Target::Intel => ("(* altera_attribute = \"-name AUTO_SHIFT_REGISTER_RECOGNITION OFF\" *) ", ""),
        Target::Ice40 => ("", ""),
        _ => ("(* shreg_extract = \"no\" *) ", "(* keep *) "),
    };
    let module = Module {
        name,
        stage: stage_name,
        about: match stage.signatures.is_empty() {
            true => "Tells which results belong to a frame, where it ends, and how many bytes each beat has.",
            false => "One stage of the matching logic: signatures that share their input registers.",
        },
        line_count: line_count.max(1),
        pins: pinned.contains(&true),
        clears_early: target == Target::Ecp5,
        output_count: graph.outputs.len(),
        register_style,
        process_style,
        banks: taps
            .chunks(BANK_BITS)
            .map(|taps| Bank { bits: taps.len(), inputs: concatenation(taps) })
            .collect(),
        counters: counts.into_iter().map(counter).collect(),
        rings: rings.iter().map(|(&depth, nodes)| ring(depth, nodes)).collect(),
        delays: (delays.iter())
            .flat_map(|(&depth, nodes)| nodes.chunks(DELAY_BITS).map(move |nodes| ring(depth, nodes)))
            .collect(),
        early: (0..early.len()).filter(|&node| early[node]).collect(),
        items,
        outputs: concatenation(&graph.outputs.iter().map(|&output| names.signal(output)).collect::<Vec<_>>()),
    };
    File::render(format!("{name}_{stage_name}.v"), &module)
}
