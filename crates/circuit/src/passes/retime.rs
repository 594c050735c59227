//! Pipelining by retiming (Leiserson and Saxe), as soon as possible under a bound on logic depth.
//!
//! A node with lag `p` computes the value of beat `i` in step `i + p`. A reference then needs its delay,
//! plus the reader's lag, minus the source's, in registers. So delays that the automaton has anyway serve
//! as pipeline registers, and a negative delay becomes lag. A loop can gain no register, so its own are
//! spread as evenly as they go, by their algorithm FEAS.
//!
//! ```text
//! n3 = a & b   n4 = n3 | c        becomes, with one LUT a clock        n4 = n3@1 | c@1, which lags by 1
//! ```

use super::pack::{edit_leaves, leaves};
use crate::graph::{Graph, Inputs, Op, Ref, postorder};
use crate::options::{NO_DEPTH_LIMIT, Options};

/// Each round can add a clock of latency.
const MAX_ROUNDS: usize = 8;

#[derive(Default)]
pub(crate) struct Timing {
    /// The lag of each node.
    lags: Vec<i32>,
    /// For each node, how many LUTs' time its value has used when it reaches its readers.
    pub delays: Vec<u32>,
    /// For each node, whether its net has so many readers that it takes a clock of its own.
    pub is_slow: Vec<bool>,
    /// The most LUTs between two registers.
    pub depth: u32,
}

/// The LUTs of a loop, or one LUT outside any.
struct Component<'a> {
    graph: &'a Graph,
    members: Vec<usize>,
    /// The leaves of each member.
    inputs: Vec<Inputs>,
}

impl Component<'_> {
    fn position(&self, leaf: &Ref) -> Option<usize> {
        self.members.binary_search(&leaf.index()).ok()
    }

    /// Sets the depth of each member for these lags, and gives the greatest.
    fn measure(&self, lags: &[i32], depths: &mut [u32]) -> u32 {
        let direct = |at: usize| {
            let lag = lags[self.members[at]];
            self.inputs[at].iter().filter(move |leaf| leaf.delay + lag == lags[leaf.index()])
        };
        let (count, mut deepest) = (self.members.len(), 0);
        for at in postorder(count, 0..count, |at| direct(at).filter_map(|leaf| self.position(leaf))) {
            let depth = 1 + direct(at).map(|leaf| depths[leaf.index()]).max().unwrap_or(0);
            let member = self.members[at];
            depths[member] = if let Op::Count(_) = self.graph.nodes[member].op { 0 } else { depth };
            deepest = depth.max(deepest);
        }
        deepest
    }

    /// Spreads the loop's own registers until no path is deeper than `goal`, or leaves the lags as they were.
    fn spread(&self, goal: u32, lags: &mut [i32], depths: &mut [u32]) -> bool {
        let before: Vec<i32> = self.members.iter().map(|&member| lags[member]).collect();
        for _ in 0..MAX_ROUNDS {
            if self.measure(lags, depths) <= goal {
                return true;
            }
            self.members.iter().for_each(|&member| lags[member] += i32::from(depths[member] > goal));
            // A path's depth starts anew at a counter, so a counter stays when its input moves.
            let is_causal = |(&member, inputs): (&usize, &Inputs)| {
                inputs.iter().all(|leaf| leaf.delay + lags[member] >= lags[leaf.index()])
            };
            if !self.members.iter().zip(&self.inputs).all(is_causal) {
                break;
            }
        }
        self.members.iter().zip(before).for_each(|(&member, lag)| lags[member] = lag);
        false
    }
}

/// `class_depth` is how many LUTs' time an input has used when it arrives.
pub(crate) fn schedule(graph: &Graph, options: &Options, class_depth: u32) -> Timing {
    let limit = options.depth_limit();
    let count = graph.nodes.len();
    let (mut lags, mut depths, mut deepest) = (vec![0; count], vec![0; count], 0);
    let is_slow: Vec<bool> = graph
        .fanouts()
        .iter()
        .map(|&readers| readers > options.near_readers() && limit < NO_DEPTH_LIMIT)
        .collect();
    for mut members in graph.components() {
        members.retain(|&member| !graph.nodes[member].fused);
        let Some(&first) = members.first() else { continue };
        if let Op::True | Op::Class { .. } | Op::Bit { .. } = graph.nodes[first].op {
            depths[first] = class_depth;
            continue;
        }
        let inputs = members.iter().map(|&member| leaves(graph, member)).collect();
        let component = Component { graph, members, inputs };
        // A loop and a counter need the whole clock.
        let is_long = component.members.len() > 1 || matches!(graph.nodes[first].op, Op::Count(_));
        let earliest = |leaf: &Ref| {
            let too_deep = depths[leaf.index()] >= limit || (is_long && limit < NO_DEPTH_LIMIT);
            lags[leaf.index()] - leaf.delay + i32::from(too_deep && depths[leaf.index()] > 0)
        };
        let outside = component.inputs.iter().flatten().filter(|leaf| component.position(leaf).is_none());
        let lag = outside.map(earliest).max().unwrap_or(0);
        component.members.iter().for_each(|&member| lags[member] = lag);
        let (mut least, mut depth) = (limit, component.measure(&lags, &mut depths));
        if depth > limit {
            while least < depth {
                match (least + depth) / 2 {
                    goal if component.spread(goal, &mut lags, &mut depths) => depth = goal,
                    goal => least = goal + 1,
                }
            }
            depth = component.measure(&lags, &mut depths);
        }
        deepest = depth.max(deepest);
        for &member in
            component.members.iter().filter(|&&member| is_slow[member] && graph.nodes[member].op.is_logic())
        {
            depths[member] = depths[member].max(limit);
        }
    }
    Timing { lags, delays: depths, is_slow, depth: deepest }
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
        shift(graph, &self.lags, latency);
    }
}

/// Moves each LUT `lags` clocks later, and the outputs `latency` clocks.
pub(super) fn shift(graph: &mut Graph, lags: &[i32], latency: i32) {
    for index in 0..graph.nodes.len() {
        if !graph.nodes[index].fused {
            edit_leaves(graph, index, &mut |leaf| leaf.delayed(lags[index] - lags[leaf.index()]));
        }
    }
    graph.outputs.iter_mut().for_each(|output| *output = output.delayed(latency - lags[output.index()]));
}
