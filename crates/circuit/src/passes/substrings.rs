//! Tests a substring that several windows hold once, for all of them.
//!
//! Greedy, like Re-Pair, but in pieces of up to one LUT: the longest pieces first, the commonest first.
//!
//! ```text
//! x = ... & p@2 & h@1 & p   y = ... & p@5 & h@4 & p@3        becomes        w = p@2 & h@1 & p   x = ... & w   y = ... & w@3
//! ```

use crate::graph::{Graph, Inputs, Op, Ref};
use rustc_hash::FxHashMap;

/// The second round finds pieces of the first round's pieces.
const ROUNDS: usize = 2;

pub(crate) fn share(mut graph: Graph, lut_inputs: usize) -> Graph {
    for _ in 0..ROUNDS {
        for length in (2..=lut_inputs).rev() {
            extract(&mut graph, length, lut_inputs);
        }
    }
    graph.sweep()
}

fn extract(graph: &mut Graph, length: usize, lut_inputs: usize) {
    let mut places: FxHashMap<Inputs, Vec<(usize, usize)>> = FxHashMap::default();
    for (index, node) in graph.nodes.iter().enumerate() {
        if node.op == Op::And && node.inputs.len() > lut_inputs {
            for (at, piece) in
                node.inputs.windows(length).enumerate().filter(|(_, piece)| piece[0].delay >= 0)
            {
                let piece = piece.iter().map(|input| input.delayed(-piece[0].delay)).collect();
                places.entry(piece).or_default().push((index, at));
            }
        }
    }
    // A piece costs one LUT, and each use saves a part of one.
    let pays = |uses: usize| uses * (length - 1) > lut_inputs;
    let mut pieces: Vec<_> = places.into_iter().filter(|(_, places)| pays(places.len())).collect();
    pieces.sort_unstable_by_key(|(_, places)| (std::cmp::Reverse(places.len()), places[0]));
    let mut changed = Vec::new();
    for (piece, mut places) in pieces {
        let mut last = None;
        places.retain(|&(node, at)| {
            let overlaps =
                last.is_some_and(|(last_node, last_at)| last_node == node && at < last_at + length);
            let free = !overlaps && !graph.nodes[node].inputs[at..at + length].contains(&Ref::TRUE);
            let intact = free && {
                let here = &graph.nodes[node].inputs[at..at + length];
                here.iter().zip(&piece).all(|(input, wanted)| input.delayed(-here[0].delay) == *wanted)
            };
            last = if intact { Some((node, at)) } else { last };
            intact
        });
        if !pays(places.len()) {
            continue;
        }
        let shared = graph.push(Op::And, piece);
        for (node, at) in places {
            let inputs = &mut graph.nodes[node].inputs;
            inputs[at] = shared.delayed(inputs[at].delay);
            // Constants keep the other places in this node valid. They go at the end.
            inputs[at + 1..at + length].fill(Ref::TRUE);
            changed.push(node);
        }
    }
    for node in changed {
        graph.nodes[node].inputs.retain(|input| *input != Ref::TRUE);
        graph.nodes[node].inputs.sort_unstable();
    }
}
