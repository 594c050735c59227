//! Takes the chain through the lanes out of a loop of several states.
//!
//! Such a loop is linear: its next state is `G | M x`, where `x` is what it remembers from earlier beats.
//! `G` is its logic with `x` clear, and a column of `M` is its logic with one bit of `x` set. Neither
//! depends on `x`, so both can be pipelined, and only the sum must close within one clock.
//!
//! ```text
//! s = f(lane 3, f(lane 2, f(lane 1, f(lane 0, s@1))))        becomes        s = G | M & s@1
//! ```

use crate::graph::{Graph, Inputs, NetId, Node, Op, Ref, postorder};
use rustc_hash::FxHashMap;

/// What each bit of `x` reaches is copied for it. A loop stays as it is if the copies are larger than so many of itself for
/// each lane, within these bounds. The more lanes it has, the deeper it would be.
const COPIES_PER_LANE: usize = 2;
const COPIES: (usize, usize) = (8, 32);

fn is_linear(graph: &Graph, members: &[usize]) -> bool {
    let is_inside = |input: &&Ref| members.binary_search(&input.index()).is_ok();
    members.iter().map(|&member| &graph.nodes[member]).all(|node| {
        let fits = match node.op {
            Op::And => node.inputs.iter().filter(is_inside).count() == 1,
            Op::Hold => !is_inside(&&node.inputs[1]),
            op => op == Op::Or,
        };
        fits && node.inputs.iter().filter(is_inside).all(|input| !input.inverted)
    })
}

/// Opens the linear loops of more than `least_nodes`. The result has constant inputs, for the next pass to fold.
pub(crate) fn open_loops(mut graph: Graph, least_nodes: usize, width: usize) -> Graph {
    let copies = (COPIES_PER_LANE * width).clamp(COPIES.0, COPIES.1);
    for mut members in graph.components() {
        if members.len() <= least_nodes || !is_linear(&graph, &members) {
            continue;
        }
        let remembered = |graph: &Graph, members: &[usize]| {
            let own = members
                .iter()
                .filter(|&&member| graph.nodes[member].op == Op::Hold)
                .map(|&member| Ref::to(member).delayed(1));
            let inputs = members.iter().flat_map(|&member| &graph.nodes[member].inputs).copied();
            let mut bits: Vec<Ref> = inputs
                .filter(|input| input.delay > 0 && members.binary_search(&input.index()).is_ok())
                .chain(own)
                .collect();
            bits.sort_unstable();
            bits.dedup();
            bits
        };
        let bits = remembered(&graph, &members);
        // A `Hold` is written out as gates, which does no harm if the loop then stays as it is.
        for member in members.clone() {
            if let (Op::Hold, &[set, keep]) = (graph.nodes[member].op, &graph.nodes[member].inputs[..]) {
                let kept = graph.push(Op::And, [keep, Ref::to(member).delayed(1)]);
                graph.nodes[member] =
                    Node { op: Op::Or, inputs: Inputs::from_slice(&[set, kept]), fused: false };
                members.push(kept.index());
            }
        }
        if let Some(cones) = cones(&graph, &members, &bits, copies) {
            open(&mut graph, &members, &bits, &cones);
        }
    }
    graph.sweep()
}

/// For each bit, the members that it reaches within a beat, unless those are more than `copies` of the loop.
fn cones(graph: &Graph, members: &[usize], bits: &[Ref], copies: usize) -> Option<Vec<Vec<usize>>> {
    let mut readers: FxHashMap<Ref, Vec<usize>> = FxHashMap::default();
    for (at, &member) in members.iter().enumerate() {
        graph.nodes[member].inputs.iter().for_each(|&input| readers.entry(input).or_default().push(at));
    }
    let of = |input: Ref| readers.get(&input).into_iter().flatten().copied();
    let mut room = copies * members.len();
    let cone = |&bit: &Ref| {
        let cone = postorder(members.len(), of(bit), |at| of(Ref::to(members[at])));
        room = room.checked_sub(cone.len())?;
        Some(cone.into_iter().map(|at| members[at]).collect())
    };
    bits.iter().map(cone).collect()
}

fn open(graph: &mut Graph, members: &[usize], bits: &[Ref], cones: &[Vec<usize>]) {
    let mut copy = |set: Option<Ref>, cone: &[usize]| {
        let copies: FxHashMap<NetId, Ref> = cone
            .iter()
            .enumerate()
            .map(|(at, &member)| (NetId::new(member), Ref::to(graph.nodes.len() + at)))
            .collect();
        for &member in cone {
            let Node { op, inputs, .. } = graph.nodes[member].clone();
            let source = |input: Ref| match copies.get(&input.node) {
                Some(&copy) if input.delay == 0 => copy,
                _ if Some(input) == set => Ref::TRUE,
                _ if members.binary_search(&input.index()).is_ok() => Ref::FALSE,
                _ => input,
            };
            graph.push(op, inputs.into_iter().map(source));
        }
        copies
    };
    let clear = copy(None, members);
    let columns: Vec<_> = bits.iter().zip(cones).map(|(&bit, cone)| copy(Some(bit), cone)).collect();
    let mut sums: FxHashMap<NetId, Ref> = FxHashMap::default();
    bits.iter()
        .for_each(|bit| _ = sums.entry(bit.node).or_insert_with(|| graph.push(Op::Or, [clear[&bit.node]])));
    for (node, sum) in &sums {
        for (bit, column) in bits.iter().zip(&columns) {
            let Some(&factor) = column.get(node) else { continue };
            let product = graph.push(Op::And, [bit.through(sums[&bit.node]), factor]);
            graph.nodes[sum.index()].inputs.push(product);
        }
    }
    for &member in members {
        graph.nodes[member]
            .inputs
            .iter_mut()
            .filter(|input| bits.contains(input))
            .for_each(|input| *input = input.through(sums[&input.node]));
    }
}
