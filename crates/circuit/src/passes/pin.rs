//! Finds the LUTs that feed another in the same clock. Yosys would pack these anew, and worse.
//!
//! ```text
//! n3 = a & b   n4 = n3 | c   n5 = n4@1 & d        pins n3; a register already keeps n4 apart
//! ```

use crate::graph::{Graph, Op};

/// For each node, whether Yosys must keep it.
pub(crate) fn pinned(graph: &Graph) -> Vec<bool> {
    let mut pinned = vec![false; graph.nodes.len()];
    for input in graph.nodes.iter().filter(|node| node.op.is_logic()).flat_map(|node| &node.inputs) {
        let source = &graph.nodes[input.index()];
        let is_lut_or_branch = (source.op.is_logic() && !source.fused) || source.op == Op::Copy;
        pinned[input.index()] |= input.delay == 0 && is_lut_or_branch;
    }
    pinned
}
