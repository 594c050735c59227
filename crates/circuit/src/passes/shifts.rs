//! Chooses which delays are flip-flops, which are shift registers, and which are rings in RAM.
//!
//! An SRL costs a LUT, and a slice has two flip-flops for each LUT. So long delays always shift, and
//! shorter ones do until the flip-flops fit beside the LUTs.
//!
//! ```text
//! x = a@1 & a@40        becomes        n2 = Shift(39) a@1   x = a@1 & n2
//! ```

use crate::cost::Cost;
use crate::graph::{Graph, Node, Op, Ref};
use crate::options::Options;
use crate::target::Delays;
use rustc_hash::FxHashMap;

/// No reference keeps a longer delay, so that the simulator finds each in one word of history.
pub(crate) const MAX_TAP: i32 = 63;
/// From here on, one LUT is cheaper than the flip-flops however many are free.
pub(super) const ALWAYS_SHIFT: i32 = 16;
/// Up to here the flip-flops take no more of a slice than the LUT would.
const NEVER_SHIFT: i32 = 2;
/// Just under two, to leave room for the registers of the shell.
const FLIP_FLOPS_PER_LUT: f64 = 1.95;
/// Delays share a ring if this many are at least this long. Fewer do not save the LUTs that its RAMs are worth.
const RING_WIDTH: usize = 100;
const RING_DEPTH: i32 = 24;

/// The delays that one LUT RAM of an ECP5 and its output register give.
const LUT_RAM_DELAYS: [i32; 2] = [17, 9];

/// The stretch of a node's delay that ends at a tap: its length, the node and the tap.
type Gap = (i32, usize, i32);
/// For each node, the delays at which it is read.
type Taps = [Vec<i32>];
/// By node and tap, what holds the gap that ends there. The other gaps are flip-flops.
type Chosen = FxHashMap<(usize, i32), Op>;

/// Longest first.
fn gaps(taps: &mut Taps) -> Vec<Gap> {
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
fn shared_ring(graph: &Graph, least: i32, taps: &mut Taps, chosen: &mut Chosen) {
    let mut is_output = vec![false; graph.nodes.len()];
    graph.outputs.iter().for_each(|output| is_output[output.index()] = true);
    let waits: Vec<Gap> = gaps(taps).into_iter().filter(|gap| gap.0 >= least && is_output[gap.1]).collect();
    // A ring is as deep as the shortest wait in it. Take the one that holds most bits.
    let bits = |&width: &usize| width * waits[width - 1].0 as usize;
    let Some(width) = (RING_WIDTH..=waits.len()).max_by_key(bits) else { return };
    let depth = waits[width - 1].0;
    for &(length, node, tap) in &waits[..width] {
        taps[node].push(tap - length + depth);
        chosen.insert((node, tap - length + depth), Op::Ring(depth as u32));
    }
}

/// Cuts the delays that are too short for block RAM into pieces for LUT RAM.
fn lut_rams(below: i32, taps: &mut Taps, chosen: &mut Chosen) {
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

pub(crate) fn map(graph: Graph, options: &Options) -> Graph {
    // A `Hold` reads itself a clock later.
    let mut taps: Vec<Vec<i32>> =
        graph.nodes.iter().map(|node| vec![0, i32::from(node.op == Op::Hold)]).collect();
    graph.refs().for_each(|input| taps[input.index()].push(input.delay));
    let (mut cost, mut chosen) = (Cost::of(&graph, options), Chosen::default());
    let (ram_delay, has_lut_rams) = (options.ram_delay(), options.target.family().delays == Delays::LutRams);
    shared_ring(&graph, if has_lut_rams { ram_delay } else { RING_DEPTH }, &mut taps, &mut chosen);
    if has_lut_rams {
        lut_rams(ram_delay, &mut taps, &mut chosen);
    }
    for (length, node, tap) in gaps(&mut taps) {
        let crowded = cost.flip_flops > FLIP_FLOPS_PER_LUT * cost.luts;
        let relieves = options.target.has_srl() && crowded && length > NEVER_SHIFT;
        // The gaps come longest first, so no later one shifts either.
        if length < ALWAYS_SHIFT && !relieves {
            break;
        }
        let own = if length >= ram_delay { Op::Ring } else { Op::Shift };
        cost.flip_flops -= f64::from(length);
        if let Op::Shift(length) = *chosen.entry((node, tap)).or_insert(own(length as u32)) {
            cost += Cost::of_shift(length, options.target);
        }
    }
    rewire(graph, &taps, &chosen)
}

/// Makes a node for each chosen gap, and lets the readers behind it read that. The taps are in order.
fn rewire(mut graph: Graph, taps: &Taps, chosen: &Chosen) -> Graph {
    let mut moved: FxHashMap<(usize, i32), Ref> = FxHashMap::default();
    let mut shifts = Vec::new();
    for (node, taps) in taps.iter().enumerate() {
        let mut at = Ref::to(node);
        for pair in taps.windows(2) {
            let length = pair[1] - pair[0];
            let forced = (at.delay + length > MAX_TAP).then_some(Op::Shift(length as u32));
            let op = chosen.get(&(node, pair[1])).copied().or(forced);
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
