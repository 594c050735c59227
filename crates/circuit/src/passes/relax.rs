//! Saves registers after retiming, which computes everything as soon as it can.
//!
//! A LUT can move to a later clock: its result then waits less, and its inputs longer. Readers share the registers
//! of a net, so only the last one counts. The moves that leave fewest registers are the solution of a linear program
//! (Leiserson and Saxe), whose variables are the clock of each LUT and that of its last reader.
//!
//! ```text
//! n3 = a & b   out = n3@2   (and others read a@2 and b@2)        becomes        n3 = a@1 & b@1   out = n3@1
//! ```

use super::pack::leaves;
use super::retime::{Timing, shift};
use super::shifts::ALWAYS_SHIFT;
use crate::graph::{Graph, Inputs, Op};
use crate::spans::{FIXED, Spans};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

struct Paths<'a> {
    graph: &'a Graph,
    timing: &'a Timing,
    limit: u32,
    /// The leaves of each LUT.
    inputs: Vec<Inputs>,
    in_loop: Vec<bool>,
}

impl Paths<'_> {
    /// Adds each start of a path through `node` that is too long for one clock, with the registers on that path.
    /// From `node` on, the path has `luts` and `registers`.
    fn too_long(&self, node: usize, luts: u32, registers: i32, starts: &mut Vec<(usize, i32)>) {
        for leaf in &self.inputs[node] {
            let (source, registers) = (leaf.index(), registers + leaf.delay);
            let is_plain = self.graph.nodes[source].op.is_logic() && !self.in_loop[source];
            let own = self.timing.delays[source];
            // The delay of a plain LUT is that of the path through it, unless its net is slow.
            let passes = is_plain && !self.timing.is_slow[source];
            let luts = luts + if passes { 1 } else { own };
            if luts > self.limit {
                starts.push((source, registers));
            } else if passes {
                self.too_long(source, luts, registers, starts);
            }
        }
    }
}

/// For each node its variable. A loop moves as one, and so do the counts that can share a counter.
fn variables(graph: &Graph, loops: &[Vec<usize>]) -> Vec<usize> {
    let mut units = UnionFind::new(graph.nodes.len());
    loops.iter().flat_map(|members| members.windows(2)).for_each(|pair| _ = units.union(pair[0], pair[1]));
    let mut counters = FxHashMap::default();
    for (index, node) in graph.nodes.iter().enumerate() {
        match node.op {
            Op::Count(_) => units.union(*counters.entry(node.inputs[0]).or_insert(index), index),
            _ => node.inputs.is_empty() && units.union(0, index),
        };
    }
    let (units, inputs) = (units.clone().into_labeling(), units.find(0));
    units.into_iter().map(|unit| if unit == inputs { FIXED } else { unit }).collect()
}

/// Takes a graph to which `timing` has been applied, with at most `limit` LUTs between registers outside loops.
pub(crate) fn relax(graph: &mut Graph, timing: &Timing, limit: u32) {
    let count = graph.nodes.len();
    let is_lut = |&node: &usize| !graph.nodes[node].fused;
    let luts = |members: Vec<usize>| members.into_iter().filter(is_lut).collect::<Vec<_>>();
    let loops: Vec<Vec<usize>> =
        graph.components().into_iter().map(luts).filter(|luts| luts.len() > 1).collect();
    let mut in_loop = vec![false; count];
    loops.iter().flatten().for_each(|&member| in_loop[member] = true);
    let inputs =
        (0..count).map(|node| if is_lut(&node) { leaves(graph, node) } else { Inputs::new() }).collect();
    let (paths, variables) = (Paths { graph, timing, limit, inputs, in_loop }, variables(graph, &loops));

    let mut spans = Spans::new(count);
    // For each node, the variable and the delay of each reader.
    let mut readers: Vec<Vec<(usize, i32)>> = vec![Vec::new(); count];
    for node in (0..count).filter(is_lut) {
        let mut starts = Vec::new();
        let is_long = paths.in_loop[node] || matches!(graph.nodes[node].op, Op::Count(_));
        paths.too_long(node, if is_long { limit } else { 1 }, 0, &mut starts);
        let registered = starts.into_iter().map(|(source, registers)| (source, (registers - 1).max(0)));
        for (source, slack) in
            paths.inputs[node].iter().map(|leaf| (leaf.index(), leaf.delay)).chain(registered)
        {
            spans.order(variables[source], variables[node], slack);
        }
        paths.inputs[node].iter().for_each(|leaf| readers[leaf.index()].push((variables[node], leaf.delay)));
        readers[node].extend((graph.nodes[node].op == Op::Hold).then_some((variables[node], 1)));
    }
    for output in graph.outputs.iter().filter(|output| !output.is_constant()) {
        spans.order(variables[output.index()], FIXED, output.delay - 1);
        readers[output.index()].push((FIXED, output.delay));
    }
    for (node, readers) in readers.iter_mut().enumerate() {
        readers.sort_unstable_by_key(|reader| reader.1);
        // The cost of a shift register hardly depends on its length.
        let gap = |at: usize| readers[at].1 - at.checked_sub(1).map_or(0, |before| readers[before].1);
        let near = (0..readers.len()).take_while(|&at| gap(at) < ALWAYS_SHIFT).count();
        spans.span(variables[node], &readers[..near]);
    }
    let moves = spans.shortest();
    shift(graph, &variables.iter().map(|&variable| moves[variable]).collect::<Vec<_>>(), 0);
}
