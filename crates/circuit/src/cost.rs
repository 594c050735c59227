//! The area estimate. Its factors are fitted to Yosys; `scripts/benchmark area` checks them.

use crate::graph::{Graph, Op};
use crate::options::Options;
use crate::pass::Pass;
use crate::target::Target;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    /// Logic, shift registers and LUT RAM.
    pub luts: f64,
    pub flip_flops: f64,
    /// Block RAMs of 18 kbit.
    pub rams: f64,
    /// The same memories in an iCE40's blocks of 4 kbit.
    pub small_rams: f64,
    pub ultra_rams: f64,
}

impl std::ops::AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.luts += other.luts;
        self.flip_flops += other.flip_flops;
        self.rams += other.rams;
        self.small_rams += other.small_rams;
        self.ultra_rams += other.ultra_rams;
    }
}

impl std::iter::Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        let mut total = Self::default();
        costs.for_each(|cost| total += cost);
        total
    }
}

const SRL_BITS: u32 = 32;
/// The depth and width of each shape of an 18-kbit RAM. The first has only one port that reads.
const RAM_SHAPES: [(usize, usize); 6] = [(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)];
/// Those of an iCE40's RAM, which all have one port that reads.
const SMALL_RAM_SHAPES: [(usize, usize); 4] = [(256, 16), (512, 8), (1024, 4), (2048, 2)];
const ULTRA_RAM_SHAPE: (usize, usize) = (4096, 72);
/// One bit of an ECP5's LUT RAM with its register, and its share of the address counter.
const DELAY_BIT: Cost = Cost::logic(1.6, 1.1);

impl Cost {
    pub const fn logic(luts: f64, flip_flops: f64) -> Self {
        Self { luts, flip_flops, rams: 0.0, small_rams: 0.0, ultra_rams: 0.0 }
    }

    /// A memory in block RAM, in the shape that takes fewest.
    pub fn ram(depth: usize, width: usize, read_ports: usize) -> Self {
        let blocks = |shapes: &[(usize, usize)]| {
            shapes.iter().map(|shape| depth.div_ceil(shape.0) * width.div_ceil(shape.1)).min().unwrap_or(0)
                as f64
        };
        let (rams, small_rams) =
            (blocks(&RAM_SHAPES[usize::from(read_ports > 1)..]), blocks(&SMALL_RAM_SHAPES));
        Self { rams, small_rams: small_rams * read_ports as f64, ..Self::default() }
    }

    pub fn ultra_ram(depth: usize, width: usize) -> Self {
        let blocks = depth.div_ceil(ULTRA_RAM_SHAPE.0) * width.div_ceil(ULTRA_RAM_SHAPE.1);
        Self { ultra_rams: blocks as f64, ..Self::default() }
    }

    pub fn times(self, count: f64) -> Self {
        Self {
            luts: self.luts * count,
            flip_flops: self.flip_flops * count,
            rams: self.rams * count,
            small_rams: self.small_rams * count,
            ultra_rams: self.ultra_rams * count,
        }
    }

    pub fn of_shift(length: u32, target: Target) -> Self {
        match target.has_srl() {
            true => Self::logic(length.div_ceil(SRL_BITS).into(), 0.0),
            false => Self::logic(0.0, length.into()),
        }
    }

    fn of_nodes(graph: &Graph, options: &Options) -> Vec<Self> {
        let (mut counters, mut rings) = (FxHashSet::default(), FxHashSet::default());
        let nodes = graph.nodes.iter().zip(graph.registers()).map(|(node, registers)| {
            let mut cost = match node.op {
                Op::Shift(length) => Self::of_shift(length, options.target),
                Op::Ring(length) => {
                    // The first of each length pays for the two address counters.
                    let address = if rings.insert(length) { f64::from(length.ilog2() + 1) } else { 0.0 };
                    Self::logic(2.0 * address, 1.0 + 2.0 * address)
                }
                Op::Delay(_) => DELAY_BIT,
                Op::Copy => Self::default(),
                Op::Bit { .. } => Self::logic(0.0, f64::from(options.relays_symbols())),
                Op::Count(steps) => {
                    let bits = f64::from(steps.ilog2() + 1);
                    let compare = ((bits + 1.0) / (options.target.lut_inputs() - 1) as f64).ceil();
                    let own = f64::from(counters.insert(node.inputs[0]) || !options.runs(Pass::Counters));
                    // An LFSR takes a LUT for its feedback and one for its reset, whatever its length.
                    Self::logic(compare + 2.0 * own, 1.0 + bits * own)
                }
                _ => Self::logic(f64::from(!node.fused && !node.inputs.is_empty()), 0.0),
            };
            cost.flip_flops += f64::from(registers);
            cost
        });
        nodes.collect()
    }

    pub(crate) fn of(graph: &Graph, options: &Options) -> Self {
        let mut ring_widths: BTreeMap<u32, usize> = BTreeMap::new();
        for node in &graph.nodes {
            if let Op::Ring(depth) = node.op {
                *ring_widths.entry(depth).or_default() += 1;
            }
        }
        let rings = ring_widths.into_iter().map(|(depth, width)| Self::ram(depth as usize, width, 1));
        Self::of_nodes(graph, options).into_iter().chain(rings).sum()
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
