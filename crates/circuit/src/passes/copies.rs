//! Gives a register with many readers copies, each for readers that are neighbours in the netlist.
//!
//! ```text
//! n5 = a@2 & b   n6 = a@2 & c        becomes, with one reader each        n5 = a@2 & b   n7 = Copy a@1   n6 = n7@1 & c
//! ```

use super::pack::{edit_leaves, leaves};
use crate::graph::{Graph, Op, Ref};
use crate::options::MAX_READERS;
use std::collections::BTreeMap;

pub(crate) fn copy(mut graph: Graph) -> Graph {
    // For each register, the LUTs that read it. Counts must keep the same input to share a counter.
    let mut readers: BTreeMap<Ref, Vec<usize>> = BTreeMap::new();
    let fanouts = graph.fanouts();
    for (lut, _) in graph.nodes.iter().enumerate().filter(|(_, node)| node.op.is_logic() && !node.fused) {
        for leaf in leaves(&graph, lut) {
            if leaf.delay > 0 && fanouts[leaf.index()] as usize > MAX_READERS {
                readers.entry(leaf).or_default().push(lut);
            }
        }
    }
    for (register, luts) in readers {
        let each = luts.len().div_ceil(luts.len().div_ceil(MAX_READERS));
        for luts in luts.chunks(each).skip(1) {
            let copy = graph.push(Op::Copy, [register.delayed(-1)]).delayed(1);
            let mut redirect = |leaf: Ref| match (leaf.node, leaf.delay) == (register.node, register.delay) {
                true => Ref { inverted: leaf.inverted, ..copy },
                false => leaf,
            };
            luts.iter().for_each(|&lut| edit_leaves(&mut graph, lut, &mut redirect));
        }
    }
    graph.sweep()
}
