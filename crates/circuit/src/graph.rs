//! The netlist: gates and a few stateful nodes, joined by references that carry delays.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::fmt;

index_vec::define_index_type! {
    /// A node's place in `Graph::nodes`, which also names the net that it drives.
    pub struct NetId = u32;
    DISPLAY_FORMAT = "n{}";
}

index_vec::define_index_type! {
    /// A class's place in the table of its stage, or later of its design.
    pub struct ClassId = u32;
    DISPLAY_FORMAT = "c{}";
    DEBUG_FORMAT = "c{}";
}

/// A node's value `delay` steps ago. Before retiming the delay may be negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Ref {
    pub delay: i32,
    pub node: NetId,
    pub inverted: bool,
}

impl Ref {
    pub const TRUE: Self = Self::to(0);
    pub const FALSE: Self = Self { inverted: true, ..Self::TRUE };

    pub const fn to(node: usize) -> Self {
        Self { node: NetId::from_usize_unchecked(node), delay: 0, inverted: false }
    }

    pub fn index(self) -> usize {
        self.node.index()
    }

    pub fn is_constant(self) -> bool {
        self.node == Self::TRUE.node
    }

    pub fn delayed(self, steps: i32) -> Self {
        Self { delay: if self.is_constant() { 0 } else { self.delay + steps }, ..self }
    }

    /// What this reference becomes when its node is replaced by `source`.
    pub(crate) fn through(self, source: Self) -> Self {
        Self { inverted: self.inverted != source.inverted, ..source.delayed(self.delay) }
    }
}

impl std::ops::Not for Ref {
    type Output = Self;
    fn not(self) -> Self {
        Self { inverted: !self.inverted, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    /// Node 0 of every graph.
    True,
    /// The symbol in a lane is in a class of the design.
    Class {
        class: ClassId,
        lane: u8,
    },
    /// A bit of the symbol in a lane.
    Bit {
        bit: u8,
        lane: u8,
    },
    /// The same as `Class`, as the OR of its inputs.
    Decoded {
        class: ClassId,
        lane: u8,
    },
    And,
    Or,
    Xor,
    /// The input under another name, so that it has registers or readers of its own.
    Copy,
    /// `set | keep & itself a step ago`, of the inputs `[set, keep]`.
    Hold,
    /// The same with XOR in place of OR. Only before stacking.
    Toggle,
    /// The input holds now, and has for this many steps in all. Only before stacking.
    Run(u32),
    /// The input, which tells that a frame starts. That can happen only in lane 0. Only before stacking.
    Start,
    /// The input held in each of this many steps before the present one.
    Count(u32),
    /// The input this many steps ago, through a shift register without taps.
    Shift(u32),
    /// The same through a ring buffer in RAM, which all such nodes of one length share.
    Ring(u32),
    /// The same through LUT RAM, for one step more than a power of two.
    Delay(u32),
    /// Stands in for a node of a loop while that is being built.
    Wire,
}

impl Op {
    pub fn is_gate(self) -> bool {
        matches!(self, Self::And | Self::Or | Self::Xor | Self::Decoded { .. })
    }

    /// Whether it goes into a LUT.
    pub fn is_logic(self) -> bool {
        self.is_gate() || self == Self::Hold
    }
}

pub(crate) type Inputs = SmallVec<[Ref; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Node {
    pub op: Op,
    pub inputs: Inputs,
    /// A gate that shares the LUT of its only reader.
    pub fused: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub outputs: Vec<Ref>,
}

/// All that `roots` reach, inputs first except where a loop closes.
pub(crate) fn postorder<I: Iterator<Item = usize>>(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    inputs: impl Fn(usize) -> I,
) -> Vec<usize> {
    let (mut seen, mut order, mut stack) = (vec![false; count], Vec::new(), Vec::new());
    for root in roots {
        if !std::mem::replace(&mut seen[root], true) {
            stack.push((root, inputs(root)));
        }
        while let Some((node, rest)) = stack.last_mut() {
            match rest.next() {
                Some(input) if !std::mem::replace(&mut seen[input], true) => {
                    stack.push((input, inputs(input)))
                }
                Some(_) => {}
                None => {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
    }
    order
}

impl Graph {
    /// Every reference, outputs last.
    pub fn refs(&self) -> impl Iterator<Item = Ref> {
        self.nodes.iter().flat_map(|node| &node.inputs).chain(&self.outputs).copied()
    }

    pub(crate) fn refs_mut(&mut self) -> impl Iterator<Item = &mut Ref> {
        self.nodes.iter_mut().flat_map(|node| &mut node.inputs).chain(&mut self.outputs)
    }

    pub(crate) fn push(&mut self, op: Op, inputs: impl IntoIterator<Item = Ref>) -> Ref {
        self.nodes.push(Node { op, inputs: inputs.into_iter().collect(), fused: false });
        Ref::to(self.nodes.len() - 1)
    }

    pub(crate) fn fanouts(&self) -> Vec<u32> {
        let mut fanouts = vec![0; self.nodes.len()];
        self.refs().for_each(|input| fanouts[input.index()] += 1);
        fanouts
    }

    /// For each node, the flip-flops behind it: its longest delay, and one for a `Hold` to read itself.
    pub fn registers(&self) -> Vec<u32> {
        let mut depths: Vec<u32> = self.nodes.iter().map(|node| u32::from(node.op == Op::Hold)).collect();
        self.refs()
            .for_each(|input| depths[input.index()] = depths[input.index()].max(input.delay.max(0) as u32));
        depths
    }

    /// The strongly connected components, inputs first.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let mut graph = petgraph::Graph::<(), ()>::with_capacity(self.nodes.len(), 0);
        self.nodes.iter().for_each(|_| _ = graph.add_node(()));
        for (index, node) in self.nodes.iter().enumerate() {
            graph.extend_with_edges(node.inputs.iter().map(|input| (index as u32, input.node.raw())));
        }
        let members = |component: Vec<petgraph::graph::NodeIndex>| {
            let mut members: Vec<usize> = component.into_iter().map(|node| node.index()).collect();
            members.sort_unstable();
            members
        };
        petgraph::algo::kosaraju_scc(&graph).into_iter().map(members).collect()
    }

    pub(crate) fn has_combinational_loop(&self) -> bool {
        let direct = |index: usize| {
            let node = &self.nodes[index];
            let is_direct = node.op.is_logic() || node.op == Op::Copy;
            node.inputs.iter().filter(move |input| is_direct && input.delay == 0).map(|input| input.index())
        };
        let count = self.nodes.len();
        let mut is_done = vec![false; count];
        // In postorder, only an input that closes a loop comes after its reader.
        postorder(count, 0..count, direct).into_iter().any(|index| {
            let closes_loop = direct(index).any(|input| !is_done[input]);
            is_done[index] = true;
            closes_loop
        })
    }

    /// Removes wires and unused nodes, and puts the rest in postorder.
    pub(crate) fn sweep(mut self) -> Self {
        let wires: Vec<Option<Ref>> = self
            .nodes
            .iter()
            .map(|node| node.inputs.first().copied().filter(|_| node.op == Op::Wire))
            .collect();
        for input in self.refs_mut() {
            while let Some(source) = wires[input.index()] {
                *input = input.through(source);
            }
        }
        let roots = [0].into_iter().chain(self.outputs.iter().map(|output| output.index()));
        let order = postorder(self.nodes.len(), roots, |node| {
            self.nodes[node].inputs.iter().map(|input| input.index())
        });
        let mut numbers = vec![Ref::TRUE.node; self.nodes.len()];
        order.iter().enumerate().for_each(|(new, &old)| numbers[old] = NetId::new(new));
        let mut swept =
            Self { nodes: order.iter().map(|&old| self.nodes[old].clone()).collect(), outputs: self.outputs };
        swept.refs_mut().for_each(|input| input.node = numbers[input.index()]);
        swept
    }

    /// Builds each node anew as `lanes` nodes. `make` gets the node and, for each input, its lanes.
    pub(crate) fn rebuild(
        &self,
        builder: &mut Builder,
        lanes: usize,
        mut make: impl FnMut(&mut Builder, &Node, &[Vec<Ref>]) -> Vec<Ref>,
    ) -> Vec<Vec<Ref>> {
        let mut built: Vec<Vec<Ref>> = vec![Vec::new(); self.nodes.len()];
        // Lane `l`, `d` symbols ago, is lane `l - d`: of an earlier beat if that is negative.
        let read = |sources: &[Ref], input: Ref| -> Vec<Ref> {
            let times = (0..lanes as i32).map(|lane| lane - input.delay);
            let lanes = lanes as i32;
            times
                .map(|time| {
                    Ref { delay: -time.div_euclid(lanes), ..input }
                        .through(sources[time.rem_euclid(lanes) as usize])
                })
                .collect()
        };
        for (index, node) in self.nodes.iter().enumerate() {
            let mut inputs = Vec::with_capacity(node.inputs.len());
            for &input in &node.inputs {
                if built[input.index()].is_empty() {
                    built[input.index()] = (0..lanes).map(|_| builder.wire()).collect();
                }
                inputs.push(read(&built[input.index()], input));
            }
            let made =
                if node.op == Op::True { vec![Ref::TRUE; lanes] } else { make(builder, node, &inputs) };
            built[index].iter().zip(&made).for_each(|(&wire, &source)| builder.drive(wire, source));
            built[index] = made;
        }
        self.outputs.iter().map(|&output| read(&built[output.index()], output)).collect()
    }
}

/// Makes nodes, each distinct one once.
pub(crate) struct Builder {
    nodes: Vec<Node>,
    known: FxHashMap<Node, u32>,
    /// Whether equal gates become one.
    pub shares: bool,
}

impl Builder {
    pub fn new(shares: bool) -> Self {
        let nodes = vec![Node { op: Op::True, inputs: Inputs::new(), fused: false }];
        Self { nodes, known: FxHashMap::default(), shares }
    }

    pub fn finish(self, outputs: Vec<Ref>) -> Graph {
        Graph { nodes: self.nodes, outputs }.sweep()
    }

    pub fn wire(&mut self) -> Ref {
        self.nodes.push(Node { op: Op::Wire, inputs: Inputs::new(), fused: false });
        Ref::to(self.nodes.len() - 1)
    }

    pub fn drive(&mut self, wire: Ref, source: Ref) {
        self.nodes[wire.index()].inputs.push(source);
    }

    /// A delay that all inputs have moves to the output, so that nodes which differ only in time are one.
    pub fn node(&mut self, op: Op, mut inputs: Inputs) -> Ref {
        let common = inputs
            .iter()
            .filter(|input| !input.is_constant())
            .map(|input| input.delay)
            .min()
            .unwrap_or(0)
            .max(0);
        // Its lane depends on its time.
        let common = if op == Op::Start { 0 } else { common };
        inputs.iter_mut().for_each(|input| *input = input.delayed(-common));
        let node = Node { op, inputs, fused: false };
        let mut index = self.nodes.len() as u32;
        if self.shares || !op.is_logic() {
            index = *self.known.entry(node.clone()).or_insert(index);
        }
        if index as usize == self.nodes.len() {
            self.nodes.push(node);
        }
        Ref::to(index as usize).delayed(common)
    }

    pub fn gate(&mut self, op: Op, inputs: impl IntoIterator<Item = Ref>) -> Ref {
        let neutral = if op == Op::And { Ref::TRUE } else { Ref::FALSE };
        let mut inputs: Inputs = inputs.into_iter().filter(|&input| input != neutral).collect();
        inputs.sort_unstable();
        if op != Op::Xor {
            inputs.dedup();
            if inputs.contains(&!neutral) {
                return !neutral;
            }
        }
        match inputs[..] {
            [] => neutral,
            [only] => only,
            _ => self.node(op, inputs),
        }
    }

    /// Any kind of node, from another graph.
    pub fn copy(&mut self, op: Op, inputs: Inputs) -> Ref {
        match op {
            Op::Hold => self.hold(inputs[0], inputs[1]),
            _ if op.is_gate() => self.gate(op, inputs),
            _ => self.node(op, inputs),
        }
    }

    pub fn is_class(&self, input: Ref) -> bool {
        matches!(self.nodes[input.index()].op, Op::Class { .. })
    }

    /// The inputs whose AND this is, if it is one.
    pub fn factors(&self, input: Ref) -> Option<Vec<Ref>> {
        let node = &self.nodes[input.index()];
        (node.op == Op::And && !input.inverted)
            .then(|| node.inputs.iter().map(|inner| inner.delayed(input.delay)).collect())
    }

    pub fn and(&mut self, inputs: impl IntoIterator<Item = Ref>) -> Ref {
        self.gate(Op::And, inputs)
    }

    pub fn or(&mut self, inputs: impl IntoIterator<Item = Ref>) -> Ref {
        self.gate(Op::Or, inputs)
    }

    pub fn hold(&mut self, set: Ref, keep: Ref) -> Ref {
        if set.is_constant() || keep == Ref::FALSE {
            set
        } else {
            self.node(Op::Hold, [set, keep].into_iter().collect())
        }
    }

    pub fn unary(&mut self, op: Op, input: Ref) -> Ref {
        if input.is_constant() { input } else { self.node(op, [input].into_iter().collect()) }
    }
}

impl fmt::Display for Ref {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.inverted { "!" } else { "" }, self.node)?;
        if self.delay == 0 { Ok(()) } else { write!(f, "@{}", self.delay) }
    }
}

impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, node) in self.nodes.iter().enumerate() {
            write!(f, "n{index} = {:?}", node.op)?;
            node.inputs.iter().try_for_each(|input| write!(f, " {input}"))?;
            writeln!(f, "{}", if node.fused { " fused" } else { "" })?;
        }
        self.outputs.iter().enumerate().try_for_each(|(index, output)| writeln!(f, "out{index} = {output}"))
    }
}
