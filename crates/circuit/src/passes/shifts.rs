//! Chooses which delays are flip-flops, which are shift registers, and which are rings in RAM.
//!
//! An SRL costs a LUT, and a slice has two flip-flops for each LUT. So long delays always shift, and
//! shorter ones do until the flip-flops fit beside the LUTs.

use crate::graph::{Graph, Node, Op, Ref};
use crate::{Cost, Options, Target};
use rustc_hash::FxHashMap;

/// No reference keeps a longer delay, so that the simulator finds each in one word of history.
pub(crate) const MAX_TAP: i32 = 63;
pub(super) const ALWAYS_SHIFT: i32 = 16;
const NEVER_SHIFT: i32 = 2;
/// Just under two, to leave room for the registers of the shell.
const FLIP_FLOPS_PER_LUT: f64 = 1.95;
/// Delays share a ring if this many are at least this long.
const SHARED_RING: (usize, i32) = (100, 24);

/// The delays that one LUT RAM of an ECP5 and its output register give.
const LUT_RAM_DELAYS: [i32; 2] = [17, 9];

/// The stretch of a node's delay that ends at a tap: its length, the node and the tap.
type Gap = (i32, usize, i32);

/// Longest first.
fn gaps(taps: &mut [Vec<i32>]) -> Vec<Gap> {
    let mut gaps = Vec::new();
    for (node, taps) in taps.iter_mut().enumerate() {
        taps.sort_unstable();
        taps.dedup();
        gaps.extend(taps.windows(2).map(|pair| (pair[1] - pair[0], node, pair[1])));
    }
    gaps.sort_unstable_by(|a, b| b.cmp(a));
    gaps
}

/// One deep signature makes all others wait for it. The part that those delays have in common goes into
/// one wide ring.
fn shared_ring(graph: &Graph, least: i32, taps: &mut [Vec<i32>], chosen: &mut FxHashMap<(usize, i32), Op>) {
    let mut is_output = vec![false; graph.nodes.len()];
    graph.outputs.iter().for_each(|output| is_output[output.index()] = true);
    let waits: Vec<Gap> = gaps(taps).into_iter().filter(|gap| gap.0 >= least && is_output[gap.1]).collect();
    let best = (SHARED_RING.0..=waits.len()).max_by_key(|&count| count * waits[count - 1].0 as usize);
    for &(length, node, tap) in &waits[..best.unwrap_or(0)] {
        let depth = waits[best.unwrap_or(1) - 1].0;
        taps[node].push(tap - length + depth);
        chosen.insert((node, tap - length + depth), Op::Ring(depth as u32));
    }
}

/// Cuts the delays that are too short for block RAM into pieces for LUT RAM.
fn lut_rams(below: i32, taps: &mut [Vec<i32>], chosen: &mut FxHashMap<(usize, i32), Op>) {
    for (length, node, end) in gaps(taps) {
        if !(ALWAYS_SHIFT..below).contains(&length) || chosen.contains_key(&(node, end)) {
            continue;
        }
        let mut tap = end - length;
        while let Some(piece) = LUT_RAM_DELAYS.into_iter().find(|piece| tap + piece <= end) {
            tap += piece;
            taps[node].push(tap);
            chosen.insert((node, tap), Op::Delay(piece as u32));
        }
    }
}

pub(crate) fn map(mut graph: Graph, options: &Options) -> Graph {
    let mut taps: Vec<Vec<i32>> =
        graph.nodes.iter().map(|node| vec![0, i32::from(node.op == Op::Hold)]).collect();
    graph.refs().for_each(|input| taps[input.index()].push(input.delay));
    let (mut cost, mut chosen) = (Cost::of(&graph, options), FxHashMap::default());
    let (ram_delay, has_lut_rams) = (options.ram_delay(), options.target == Target::Ecp5);
    shared_ring(&graph, if has_lut_rams { ram_delay } else { SHARED_RING.1 }, &mut taps, &mut chosen);
    if has_lut_rams {
        lut_rams(ram_delay, &mut taps, &mut chosen);
    }
    for (length, node, tap) in gaps(&mut taps) {
        let crowded = cost.flip_flops > FLIP_FLOPS_PER_LUT * cost.luts;
        if length < ALWAYS_SHIFT && !(options.target.has_srl() && crowded && length > NEVER_SHIFT) {
            break;
        }
        let own = if length >= ram_delay { Op::Ring } else { Op::Shift };
        cost.flip_flops -= f64::from(length);
        if let Op::Shift(length) = *chosen.entry((node, tap)).or_insert(own(length as u32)) {
            cost += Cost::of_shift(length, options.target);
        }
    }
    let mut moved: FxHashMap<(usize, i32), Ref> = FxHashMap::default();
    let mut shifts = Vec::new();
    for (node, taps) in taps.iter().enumerate() {
        let mut at = Ref::to(node);
        for pair in taps.windows(2) {
            let length = pair[1] - pair[0];
            let op = chosen
                .get(&(node, pair[1]))
                .copied()
                .or((at.delay + length > MAX_TAP).then_some(Op::Shift(length as u32)));
            shifts.extend(op.map(|op| Node { op, inputs: [at].into_iter().collect(), fused: false }));
            at =
                if op.is_some() { Ref::to(graph.nodes.len() + shifts.len() - 1) } else { at.delayed(length) };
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
