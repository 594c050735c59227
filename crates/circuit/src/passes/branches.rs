//! Gives the LUTs of a long path their own branches of the nets that they share with other LUTs.
//!
//! Where two LUTs have two inputs in common, Yosys often makes a third LUT that both read. It takes each pinned net for the
//! start of a path, so it may do that at every step of one. It cannot see that a net and its pinned branch are the same.
//!
//! ```text
//! n5 = n3 & a@1 & b@1   n6 = n3 & a@1 & c@1     with n5 on a long path:     n7 = Copy n3   n8 = Copy a@1   n5 = n7 & n8 & b@1
//! ```

use super::pack::{edit_leaves, leaves};
use crate::graph::{Graph, Inputs, Op, Ref, postorder};
use rustc_hash::FxHashMap;

/// Only a loop has a path of so many LUTs. Branches on the shorter ones would be thousands, and slow Yosys down.
const LONG_PATH: u32 = 4;

fn pairs(inputs: &[Ref]) -> impl Iterator<Item = [Ref; 2]> {
    let with_earlier = |(at, &second)| inputs[..at].iter().map(move |&first| [first, second]);
    inputs.iter().enumerate().flat_map(with_earlier)
}

/// For each node, the LUTs of the longest path through it. `inputs` is empty for a node that is no LUT.
fn path_lengths(inputs: &[Inputs]) -> Vec<u32> {
    let count = inputs.len();
    let sources = |lut: usize| inputs[lut].iter().filter(|input| input.delay == 0).map(|input| input.index());
    let own = |lut: usize| u32::from(!inputs[lut].is_empty());
    let order = postorder(count, 0..count, sources);
    let (mut up_to, mut after) = (vec![0; count], vec![0; count]);
    for &lut in &order {
        up_to[lut] = own(lut) + sources(lut).map(|source| up_to[source]).max().unwrap_or(0);
    }
    for &lut in order.iter().rev() {
        let rest = own(lut) + after[lut];
        sources(lut).for_each(|source| after[source] = after[source].max(rest));
    }
    up_to.iter().zip(after).map(|(up_to, after)| up_to + after).collect()
}

pub(crate) fn branch(mut graph: Graph) -> Graph {
    let of_node = |index: usize| match &graph.nodes[index] {
        node if node.op.is_logic() && !node.fused => leaves(&graph, index),
        _ => Inputs::new(),
    };
    let inputs: Vec<Inputs> = (0..graph.nodes.len()).map(of_node).collect();
    let lengths = path_lengths(&inputs);
    let long: Vec<usize> = (0..inputs.len()).filter(|&lut| lengths[lut] >= LONG_PATH).collect();
    if long.is_empty() {
        return graph;
    }
    let mut readers: FxHashMap<[Ref; 2], u32> =
        long.iter().flat_map(|&lut| pairs(&inputs[lut])).map(|pair| (pair, 0)).collect();
    for pair in inputs.iter().flat_map(|inputs| pairs(inputs)) {
        readers.entry(pair).and_modify(|count| *count += 1);
    }
    for lut in long {
        let is_shared = |net: &&Ref| pairs(&inputs[lut]).any(|pair| pair.contains(net) && readers[&pair] > 1);
        for &net in inputs[lut].iter().filter(is_shared) {
            let branch = graph.push(Op::Copy, [net]);
            let mut redirect = |leaf: Ref| match (leaf.node, leaf.delay) == (net.node, net.delay) {
                true => Ref { inverted: leaf.inverted, ..branch },
                false => leaf,
            };
            edit_leaves(&mut graph, lut, &mut redirect);
        }
    }
    graph.sweep()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::passes::pin::pinned;

    /// A chain of LUTs. Beside the first stands another with two of its inputs.
    fn chain(length: i32) -> Graph {
        let mut graph = Graph::default();
        graph.push(Op::True, []);
        let line = graph.push(Op::Bit { bit: 0, lane: 0 }, []);
        let beside = graph.push(Op::And, [1, 2, 3].map(|delay| line.delayed(delay)));
        let mut net = graph.push(Op::And, [1, 2, 4].map(|delay| line.delayed(delay)));
        for _ in 1..length {
            net = graph.push(Op::And, [net, line.delayed(1)]);
        }
        graph.outputs = vec![beside.delayed(1), net.delayed(1)];
        graph
    }

    #[test]
    fn only_the_shared_inputs_on_a_long_path_get_branches_and_those_are_pinned() {
        let branches = |length| {
            let graph = branch(chain(length));
            let marked = graph.nodes.iter().zip(pinned(&graph)).filter(|(node, _)| node.op == Op::Copy);
            marked.map(|(node, is_pinned)| (node.inputs[0].delay, is_pinned)).collect::<Vec<_>>()
        };
        assert_eq!(branches(3), []);
        assert_eq!(branches(4), [(1, true), (2, true)]);
    }
}
