//! Packs gates into LUTs. Synthesis maps the logic again, but registers are placed by this packing.
//!
//! ```text
//! n3 = a & b        n4 = n3@1 | c        becomes the one LUT        n4 = (a@1 & b@1) | c
//! ```

use crate::graph::{Builder, Graph, Inputs, Node, Op, Ref};

/// How many clocks later a gate may move to join its reader. Its inputs then need that much more delay.
const MAX_MOVE: i32 = 8;
/// A LUT with more readers stays, since each copy takes routing.
const MAX_COPIES: usize = 8;
/// A loop of more gates than this may set the clock rate.
const LONG_LOOP: usize = 5;
/// A loop of more LUTs than this is worth some area to shorten.
pub(crate) const DEEP_LOOP: usize = 4;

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

/// Joins the inputs that a wide gate of a loop has from outside in a gate of their own, which can be pipelined.
pub(crate) fn narrow_loops(mut graph: Graph, lut_inputs: usize) -> Graph {
    for members in graph.components() {
        for &member in &members {
            let Node { op, ref inputs, .. } = graph.nodes[member];
            let (mut inside, outside): (Inputs, Inputs) =
                inputs.iter().copied().partition(|input| members.binary_search(&input.index()).is_ok());
            if inputs.len() > lut_inputs && !inside.is_empty() && outside.len() > 1 {
                inside.push(graph.push(op, outside));
                graph.nodes[member].inputs = inside;
            }
        }
    }
    graph.sweep()
}

/// Fuses each gate that has one reader into that reader's LUT, while the inputs fit.
/// A gate may move to a later clock for that only `across_delays`.
pub(crate) fn fuse(graph: &mut Graph, lut_inputs: usize, across_delays: bool) {
    let reach = if across_delays { MAX_MOVE } else { 0 };
    let fanouts = graph.fanouts();
    // A gate of a long loop keeps its room for joining the next one, which makes the loop shallower. One
    // that others read too stays a LUT of its own, so it does that only where many are.
    let mut own_loops = vec![None; graph.nodes.len()];
    let loops: Vec<_> = graph.components().into_iter().filter(|members| members.len() > LONG_LOOP).collect();
    for members in &loops {
        let is_deep = members.iter().filter(|&&member| fanouts[member] > 1).count() > DEEP_LOOP;
        for &member in members.iter().filter(|&&member| is_deep || fanouts[member] == 1) {
            own_loops[member] = Some(members);
        }
    }
    for (index, own_loop) in own_loops.into_iter().enumerate() {
        let node = &graph.nodes[index];
        if !node.op.is_logic() {
            continue;
        }
        let room = lut_inputs - usize::from(node.op == Op::Hold);
        let mut candidates: Vec<(usize, usize)> = (node.inputs.iter().enumerate())
            .filter(|(_, input)| own_loop.is_none_or(|members| members.binary_search(&input.index()).is_ok()))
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

/// Removes each LUT that all of its readers have room for, by giving each a fused copy.
pub(crate) fn dissolve(mut graph: Graph, lut_inputs: usize) -> Graph {
    let count = graph.nodes.len();
    let mut readers: Vec<Vec<usize>> = vec![Vec::new(); count];
    for root in (0..count).filter(|&root| !graph.nodes[root].fused) {
        leaves(&graph, root).iter().for_each(|leaf| readers[leaf.index()].push(root));
    }
    graph.outputs.iter().for_each(|output| readers[output.index()].push(0));
    // Readers come first, so a LUT that is still there has all the inputs that it will get from later ones.
    for index in (1..count).rev() {
        if graph.nodes[index].fused || !graph.nodes[index].op.is_gate() {
            continue;
        }
        let (own, mut roots) = (leaves(&graph, index), std::mem::take(&mut readers[index]));
        roots.sort_unstable();
        roots.dedup();
        if roots.len() > MAX_COPIES
            || !roots.iter().all(|&root| has_room(&graph, root, index, MAX_MOVE, lut_inputs))
        {
            continue;
        }
        roots.iter().for_each(|&root| replace(&mut graph, root, index));
        for leaf in own {
            readers[leaf.index()].retain(|&reader| reader != index);
            readers[leaf.index()].extend(&roots);
        }
    }
    graph.sweep()
}

/// Gives each LUT in a loop of more than `least` a copy of the one before it, where there is room.
/// Registers cannot make a loop shorter.
pub(crate) fn shorten_loops(mut graph: Graph, least: usize, lut_inputs: usize) -> Graph {
    for mut members in graph.components().into_iter().filter(|members| members.len() > LONG_LOOP) {
        members.retain(|&member| !graph.nodes[member].fused);
        if members.len() <= least {
            continue;
        }
        for &root in &members {
            for source in leaves(&graph, root).into_iter().map(Ref::index) {
                let is_gate = members.binary_search(&source).is_ok() && graph.nodes[source].op.is_gate();
                if is_gate && has_room(&graph, root, source, 0, lut_inputs) {
                    replace(&mut graph, root, source);
                }
            }
        }
    }
    graph.sweep()
}

/// Whether the LUT at `root` can take in the one at `source`, which may move `reach` clocks for that.
fn has_room(graph: &Graph, root: usize, source: usize, reach: i32, lut_inputs: usize) -> bool {
    let (op, own, mut all) = (graph.nodes[root].op, leaves(graph, source), Inputs::new());
    for leaf in leaves(graph, root) {
        match leaf.index() == source {
            true if !(0..=reach).contains(&leaf.delay) => return false,
            true => all.extend(own.iter().map(|inner| inner.delayed(leaf.delay))),
            false => all.push(leaf),
        }
    }
    all.sort_unstable();
    all.dedup();
    root != source && op.is_logic() && all.len() + usize::from(op == Op::Hold) <= lut_inputs
}

/// In the LUT at `root`, replaces each use of the LUT at `source` by a copy.
fn replace(graph: &mut Graph, root: usize, source: usize) {
    for at in 0..graph.nodes[root].inputs.len() {
        let input = graph.nodes[root].inputs[at];
        if input.index() == source {
            graph.nodes[root].inputs[at] =
                Ref { inverted: input.inverted, ..copy(graph, source, input.delay) };
        } else if graph.nodes[input.index()].fused {
            replace(graph, input.index(), source);
        }
    }
}

fn copy(graph: &mut Graph, source: usize, delay: i32) -> Ref {
    let mut node = Node { fused: true, ..graph.nodes[source].clone() };
    for input in &mut node.inputs {
        let is_fused = graph.nodes[input.index()].fused;
        *input =
            if is_fused { input.through(copy(graph, input.index(), delay)) } else { input.delayed(delay) };
    }
    graph.nodes.push(node);
    Ref::to(graph.nodes.len() - 1)
}

/// The distinct inputs of the LUT whose output is `root`.
pub(crate) fn leaves(graph: &Graph, root: usize) -> Inputs {
    let mut all = Inputs::new();
    for &input in &graph.nodes[root].inputs {
        if graph.nodes[input.index()].fused {
            all.extend(leaves(graph, input.index()));
        } else if !input.is_constant() {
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
