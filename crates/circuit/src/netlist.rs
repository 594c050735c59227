//! What the passes leave: stages of logic, and the classes that they read.

use crate::cost::Cost;
use crate::graph::{ClassId, Graph, Op};
use crate::options::Options;
use crate::passes::counters::Counter;
use rexgate_diag::SignatureId;
use rexgate_nfa::Symbols;

/// The bits that count from 0 to `highest`.
pub fn bits_for(highest: usize) -> u32 {
    usize::BITS - highest.leading_zeros()
}

/// Signatures that share their input registers and their logic.
#[derive(Clone, Debug, Default)]
pub struct Stage {
    /// The signatures, in the order of the outputs. Each has `Options::lanes` outputs.
    pub signatures: Vec<SignatureId>,
    pub graph: Graph,
    pub counters: Vec<Counter>,
    /// For each node, whether Yosys must keep it as one LUT. Empty if none.
    pub pinned: Vec<bool>,
    pub cost: Cost,
    /// The most LUTs between two registers.
    pub depth: u32,
}

impl Stage {
    /// The class and lane of each input line, in the order of the nodes.
    pub fn lines(&self) -> impl Iterator<Item = (ClassId, u8)> {
        self.graph.nodes.iter().filter_map(|node| match node.op {
            Op::Class { class, lane } => Some((class, lane)),
            _ => None,
        })
    }

    pub fn is_pinned(&self, node: usize) -> bool {
        self.pinned.get(node) == Some(&true)
    }
}

#[derive(Clone, Debug)]
pub struct Netlist {
    pub options: Options,
    /// The matchers that were given, also those that are `None`.
    pub signature_count: usize,
    pub classes: Vec<Symbols>,
    /// The classes are decoded in block RAM, and not in LUTs.
    pub uses_bram: bool,
    /// Enabled clocks from a beat's symbols to its outputs.
    pub latency: usize,
    /// Its outputs: the beat is part of a frame, it is the last one, and the bits of its byte count.
    pub control: Stage,
    pub stages: Vec<Stage>,
    /// What `Options::dump` asked for.
    pub dump: String,
}

impl Netlist {
    /// Enabled clocks from a beat's symbols to its class lines.
    pub const CLASS_LATENCY: usize = 2;

    /// Each signature's share of its stage's LUTs.
    pub fn signature_luts(&self) -> Vec<f64> {
        let mut luts = vec![0.0; self.signature_count];
        for stage in &self.stages {
            let shares = Cost::shares(&stage.graph, &self.options);
            for (signature, lanes) in stage.signatures.iter().zip(shares.chunks(self.options.lanes())) {
                luts[signature.index()] = lanes.iter().sum();
            }
        }
        luts
    }
}
