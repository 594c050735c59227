//! Pipelining by retiming (Leiserson and Saxe), as soon as possible under a bound on logic depth.
//!
//! A node with lag `p` computes the value of beat `i` in step `i + p`. A reference then needs its delay,
//! plus the reader's lag, minus the source's, in registers. So delays that the automaton has anyway serve
//! as pipeline registers, and a negative delay becomes lag. A loop moves as one piece.

use super::pack::{edit_leaves, leaves};
use crate::graph::{Graph, Op, Ref, postorder};

pub(crate) const NO_LIMIT: u32 = u32::MAX / 2;

pub(crate) struct Timing {
    /// The lag of each node.
    lags: Vec<i32>,
    /// The most LUTs between two registers.
    pub depth: u32,
}

/// `class_depth` is how many LUTs' time a class line has used when it arrives.
pub(crate) fn schedule(graph: &Graph, limit: u32, class_depth: u32) -> Timing {
    let count = graph.nodes.len();
    let (mut lags, mut depths, mut deepest) = (vec![0; count], vec![0; count], 0);
    for mut members in graph.components() {
        members.retain(|&member| !graph.nodes[member].fused);
        let Some(&first) = members.first() else { continue };
        if let Op::True | Op::Class { .. } = graph.nodes[first].op {
            depths[first] = class_depth;
            continue;
        }
        let inputs: Vec<_> = members.iter().map(|&member| leaves(graph, member)).collect();
        let inside = |leaf: &Ref| members.binary_search(&leaf.index()).ok();
        let earliest = |leaf: &Ref| {
            let too_deep = depths[leaf.index()] >= limit || (members.len() > 1 && limit < NO_LIMIT);
            lags[leaf.index()] - leaf.delay + i32::from(too_deep && depths[leaf.index()] > 0)
        };
        let lag =
            inputs.iter().flatten().filter(|leaf| inside(leaf).is_none()).map(earliest).max().unwrap_or(0);
        members.iter().for_each(|&member| lags[member] = lag);
        let direct =
            |member: usize| inputs[member].iter().filter(|leaf| leaf.delay + lag == lags[leaf.index()]);
        for member in postorder(members.len(), 0..members.len(), |member| direct(member).filter_map(inside)) {
            let depth = 1 + direct(member).map(|leaf| depths[leaf.index()]).max().unwrap_or(0);
            deepest = depth.max(deepest);
            depths[members[member]] =
                if let Op::Count(_) = graph.nodes[members[member]].op { 0 } else { depth };
        }
    }
    Timing { lags, depth: deepest }
}

impl Timing {
    /// The least lag at which every output comes straight from a register.
    pub fn latency(&self, graph: &Graph) -> i32 {
        graph
            .outputs
            .iter()
            .map(|output| self.lags[output.index()] - output.delay + 1)
            .max()
            .unwrap_or(1)
            .max(1)
    }

    /// Turns every delay into a count of registers, with the outputs at lag `latency`.
    pub fn apply(&self, graph: &mut Graph, latency: i32) {
        for index in 0..graph.nodes.len() {
            if !graph.nodes[index].fused {
                edit_leaves(graph, index, &mut |leaf| {
                    leaf.delayed(self.lags[index] - self.lags[leaf.index()])
                });
            }
        }
        graph
            .outputs
            .iter_mut()
            .for_each(|output| *output = output.delayed(latency - self.lags[output.index()]));
    }
}
