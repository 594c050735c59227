//! The area estimate. Its factors are fitted to Yosys; `scripts/benchmark area` checks them.

use crate::graph::{Graph, Op};
use crate::{Options, Pass, Target};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cost {
    /// Logic, shift registers and LUT RAM.
    pub luts: f64,
    pub flip_flops: f64,
}

impl std::ops::AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.luts += other.luts;
        self.flip_flops += other.flip_flops;
    }
}

impl Cost {
    pub(crate) fn of_shift(length: u32, target: Target) -> Self {
        match target.has_srl() {
            true => Self { luts: f64::from(length.div_ceil(32)), flip_flops: 0.0 },
            false => Self { luts: 0.0, flip_flops: length.into() },
        }
    }

    fn of_nodes(graph: &Graph, options: &Options) -> Vec<Self> {
        let (mut counters, mut rings) = (FxHashSet::default(), FxHashSet::default());
        let nodes = graph.nodes.iter().zip(graph.registers()).map(|(node, registers)| {
            let mut cost = match node.op {
                Op::Shift(length) => Self::of_shift(length, options.target),
                Op::Ring(length) => {
                    let address = if rings.insert(length) { f64::from(length.ilog2() + 1) } else { 0.0 };
                    Self { luts: 2.0 * address, flip_flops: 1.0 + 2.0 * address }
                }
                Op::Delay(_) => Self { luts: 1.6, flip_flops: 1.1 },
                Op::Count(steps) => {
                    let bits = f64::from(steps.ilog2() + 1);
                    let compare = ((bits + 1.0) / (options.target.lut_inputs() - 1) as f64).ceil();
                    let own = f64::from(counters.insert(node.inputs[0]) || !options.runs(Pass::Counters));
                    Self { luts: compare + 2.0 * own, flip_flops: 1.0 + bits * own }
                }
                _ => Self { luts: f64::from(!node.fused && !node.inputs.is_empty()), flip_flops: 0.0 },
            };
            cost.flip_flops += f64::from(registers);
            cost
        });
        nodes.collect()
    }

    pub(crate) fn of(graph: &Graph, options: &Options) -> Self {
        let mut total = Self::default();
        Self::of_nodes(graph, options).into_iter().for_each(|cost| total += cost);
        total
    }

    /// The LUTs behind each output. What several use is split evenly among its readers.
    pub(crate) fn shares(graph: &Graph, options: &Options) -> Vec<f64> {
        let mut readers = vec![0u32; graph.nodes.len()];
        let earlier =
            |index: usize| graph.nodes[index].inputs.iter().filter(move |input| input.index() < index);
        (0..graph.nodes.len())
            .flat_map(earlier)
            .chain(&graph.outputs)
            .for_each(|input| readers[input.index()] += 1);
        let mut shares: Vec<f64> = Vec::new();
        for (index, cost) in Self::of_nodes(graph, options).into_iter().enumerate() {
            let behind: f64 = earlier(index).map(|input| shares[input.index()]).sum();
            shares.push((cost.luts + behind) / f64::from(readers[index].max(1)));
        }
        graph.outputs.iter().map(|output| shares[output.index()]).collect()
    }
}
