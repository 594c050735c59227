//! What the passes leave: stages of logic, and the classes that they read.

use crate::cost::Cost;
use crate::graph::{Graph, Op};
use crate::options::Options;
use crate::passes::counters::Counter;
use rexgate_diag::SignatureId;
use rexgate_nfa::Symbols;
use serde::{Deserialize, Serialize};

/// A byte, and one bit more for `VOID` and `EOF`.
pub const SYMBOL_BITS: usize = 9;

/// The bits that count from 0 to `highest`.
pub fn bits_for(highest: usize) -> u32 {
    usize::BITS - highest.leading_zeros()
}

/// Signatures that share their input registers and their logic.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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
    /// Its inputs, in the order of the nodes. Each is a `Class` or a `Bit`.
    pub fn lines(&self) -> impl Iterator<Item = Op> {
        self.graph
            .nodes
            .iter()
            .map(|node| node.op)
            .filter(|op| matches!(op, Op::Class { .. } | Op::Bit { .. }))
    }

    pub fn is_pinned(&self, node: usize) -> bool {
        self.pinned.get(node) == Some(&true)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Netlist {
    pub options: Options,
    /// The matchers that were given, also those that are `None`.
    pub signature_count: usize,
    pub classes: Vec<Symbols>,
    /// The classes are decoded in block RAM, and not in the LUTs of each stage.
    pub uses_bram: bool,
    /// Enabled clocks from a beat's symbols to its outputs.
    pub latency: usize,
    /// Its outputs: the next beat is part of a frame, this beat is the last one, and the bits of its byte count.
    pub control: Stage,
    pub stages: Vec<Stage>,
    /// What `Options::dump` asked for.
    #[serde(skip)]
    pub dump: String,
}

impl Netlist {
    /// Whether each stage takes the symbols a clock early, into a register of its own.
    pub fn relays_symbols(&self) -> bool {
        self.options.relays_symbols() && !self.uses_bram
    }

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
