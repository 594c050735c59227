//! Chooses which delays are flip-flops and which are shift registers.
//!
//! An SRL costs a LUT, and a slice has two flip-flops for each LUT. So long delays always shift, and
//! shorter ones do until the flip-flops fit beside the LUTs.

use crate::graph::{Graph, Node, Op, Ref};
use crate::{Cost, Options};
use rustc_hash::{FxHashMap, FxHashSet};

/// No reference keeps a longer delay, so that the simulator finds each in one word of history.
pub(crate) const MAX_TAP: i32 = 63;
const ALWAYS_SHIFT: i32 = 16;
const NEVER_SHIFT: i32 = 2;
/// Just under two, to leave room for the registers of the shell.
const FLIP_FLOPS_PER_LUT: f64 = 1.95;

pub(crate) fn map(mut graph: Graph, options: &Options) -> Graph {
    let mut taps: Vec<Vec<i32>> =
        graph.nodes.iter().map(|node| vec![0, i32::from(node.op == Op::Hold)]).collect();
    graph.refs().for_each(|input| taps[input.index()].push(input.delay));
    let mut gaps = Vec::new();
    for (node, taps) in taps.iter_mut().enumerate() {
        taps.sort_unstable();
        taps.dedup();
        gaps.extend(taps.windows(2).map(|pair| (pair[1] - pair[0], node, pair[1])));
    }
    gaps.sort_unstable_by(|a, b| b.cmp(a));
    let mut cost = Cost::of(&graph, options);
    let mut shifted = FxHashSet::default();
    for (length, node, tap) in gaps {
        let crowded = cost.flip_flops > FLIP_FLOPS_PER_LUT * cost.luts;
        if length < ALWAYS_SHIFT && !(options.target.has_srl() && crowded && length > NEVER_SHIFT) {
            break;
        }
        cost.flip_flops -= f64::from(length);
        cost += Cost::of_shift(length as u32, options.target);
        shifted.insert((node, tap));
    }
    let mut moved: FxHashMap<(usize, i32), Ref> = FxHashMap::default();
    let mut shifts = Vec::new();
    for (node, taps) in taps.iter().enumerate() {
        let mut at = Ref::to(node);
        for pair in taps.windows(2) {
            let length = pair[1] - pair[0];
            if shifted.contains(&(node, pair[1])) || at.delay + length > MAX_TAP {
                shifts.push(Node {
                    op: Op::Shift(length as u32),
                    inputs: [at].into_iter().collect(),
                    fused: false,
                });
                at = Ref::to(graph.nodes.len() + shifts.len() - 1);
            } else {
                at = at.delayed(length);
            }
            moved.insert((node, pair[1]), at);
        }
    }
    for input in graph.refs_mut() {
        if let Some(&at) = moved.get(&(input.index(), input.delay)) {
            *input = Ref { inverted: input.inverted, ..at };
        }
    }
    graph.nodes.extend(shifts);
    graph.sweep()
}
