//! Packs gates into LUTs. Synthesis maps the logic again, but registers are placed by this packing.

use crate::graph::{Builder, Graph, Inputs, Op, Ref};

/// Cuts each wide gate into a tree.
pub(crate) fn split(graph: &Graph, lut_inputs: usize, shares: bool) -> Graph {
    let mut builder = Builder::new(shares);
    let outputs = graph.rebuild(&mut builder, 1, |builder, node, inputs| {
        let mut inputs: Vec<Ref> = inputs.iter().map(|lanes| lanes[0]).collect();
        if !node.op.is_gate() {
            return vec![builder.copy(node.op, inputs.into_iter().collect())];
        }
        inputs.reverse();
        let mut queue = std::collections::VecDeque::from(inputs);
        while queue.len() > lut_inputs {
            let part = builder.gate(node.op, queue.drain(..lut_inputs));
            queue.push_back(part);
        }
        vec![builder.gate(node.op, queue)]
    });
    builder.finish(outputs.concat())
}

/// Fuses each gate that has one reader into that reader's LUT, while the inputs fit.
/// A gate may move to a later clock for that only `across_delays`.
pub(crate) fn fuse(graph: &mut Graph, lut_inputs: usize, across_delays: bool) {
    let reach = if across_delays { 8 } else { 0 };
    let fanouts = graph.fanouts();
    for index in 0..graph.nodes.len() {
        let node = &graph.nodes[index];
        if !node.op.is_gate() && node.op != Op::Hold {
            continue;
        }
        let room = lut_inputs - usize::from(node.op == Op::Hold);
        let mut candidates: Vec<(usize, usize)> = (node.inputs.iter().enumerate())
            .filter(|(_, input)| input.index() < index && fanouts[input.index()] == 1)
            .filter(|(_, input)| {
                graph.nodes[input.index()].op.is_gate() && (0..=reach).contains(&input.delay)
            })
            .map(|(at, input)| (leaves(graph, input.index()).len(), at))
            .collect();
        candidates.sort_unstable();
        for (_, at) in candidates {
            let input = graph.nodes[index].inputs[at];
            let mut all = leaves(graph, index);
            all.retain(|leaf| leaf.node != input.node);
            all.extend(leaves(graph, input.index()).into_iter().map(|leaf| leaf.delayed(input.delay)));
            all.sort_unstable();
            all.dedup();
            if all.len() <= room {
                graph.nodes[input.index()].fused = true;
                graph.nodes[index].inputs[at].delay = 0;
                edit_leaves(graph, input.index(), &mut |leaf| leaf.delayed(input.delay));
            }
        }
    }
}

/// The distinct inputs of the LUT whose output is `root`.
pub(crate) fn leaves(graph: &Graph, root: usize) -> Inputs {
    let mut all = Inputs::new();
    for &input in &graph.nodes[root].inputs {
        if graph.nodes[input.index()].fused {
            all.extend(leaves(graph, input.index()));
        } else if input.node != 0 {
            all.push(Ref { inverted: false, ..input });
        }
    }
    all.sort_unstable();
    all.dedup();
    all
}

pub(crate) fn edit_leaves(graph: &mut Graph, root: usize, edit: &mut impl FnMut(Ref) -> Ref) {
    for at in 0..graph.nodes[root].inputs.len() {
        let input = graph.nodes[root].inputs[at];
        if graph.nodes[input.index()].fused {
            edit_leaves(graph, input.index(), edit);
        } else {
            graph.nodes[root].inputs[at] = edit(input);
        }
    }
}
