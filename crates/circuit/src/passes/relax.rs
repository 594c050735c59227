//! Saves registers after retiming, which computes everything as soon as it can.
//!
//! A LUT whose result only waits moves to a later clock, where its inputs are delayed that long anyway.
//! One input may need further registers for that: the count stays, and that input's LUT can move next.
//!
//! ```text
//! n3 = a & b   out = n3@2   (and others read a@2 and b@2)        becomes        n3 = a@1 & b@1   out = n3@1
//! ```

use super::pack::leaves;
use super::shifts::ALWAYS_SHIFT;
use crate::graph::{Graph, Op, Ref};

/// What a node's readers ask of it.
#[derive(Clone, Copy)]
struct Demand {
    /// The clocks that it can move without a path getting too deep.
    slack: i32,
    /// The shortest delay with which it is read.
    soonest: i32,
    /// The most LUTs from a reader with that delay to a register.
    height: u32,
}

impl Demand {
    fn add(&mut self, delay: i32, height: u32, limit: u32) {
        self.slack = self.slack.min(delay - i32::from(height >= limit));
        if delay < self.soonest {
            (self.soonest, self.height) = (delay, 0);
        }
        if delay == self.soonest {
            self.height = self.height.max(height);
        }
    }
}

/// Takes a graph whose delays are registers, with at most `limit` LUTs between them outside loops.
pub(crate) fn relax(graph: &mut Graph, limit: u32) {
    let count = graph.nodes.len();
    let mut registers: Vec<i32> = graph.registers().into_iter().map(|count| count as i32).collect();
    let mut demands = vec![Demand { slack: i32::MAX, soonest: i32::MAX, height: 0 }; count];
    graph.outputs.iter().for_each(|output| demands[output.index()].add(output.delay, limit, limit));
    let mut moves = vec![0; count];
    for mut members in graph.components().into_iter().rev() {
        members.retain(|&member| !graph.nodes[member].fused);
        for &member in &members {
            let (op, inputs, demand) = (graph.nodes[member].op, leaves(graph, member), demands[member]);
            let is_free =
                members.len() == 1 && op.is_logic() && inputs.iter().all(|leaf| leaf.index() != member);
            // The cost of a shift register hardly depends on its length.
            if is_free && registers[member] < ALWAYS_SHIFT {
                let most = demand.slack.min(registers[member] - i32::from(op == Op::Hold));
                moves[member] = best_move(&inputs, &registers, most);
            }
            let height = match is_free {
                true if demand.soonest == moves[member] => 1 + demand.height,
                true => 1,
                false => limit,
            };
            for leaf in &inputs {
                let delay = leaf.delay + moves[member];
                registers[leaf.index()] = registers[leaf.index()].max(delay);
                demands[leaf.index()].add(delay, height, limit);
            }
        }
    }
    super::retime::shift(graph, &moves, 0);
}

/// The move of at most `most` clocks that saves most registers; of equal ones, the longest.
fn best_move(inputs: &[Ref], registers: &[i32], most: i32) -> i32 {
    let saving = |&clocks: &i32| {
        let more = |leaf: &Ref| (leaf.delay + clocks - registers[leaf.index()]).max(0);
        clocks - inputs.iter().map(more).sum::<i32>()
    };
    (0..=most).max_by_key(saving).unwrap_or(0)
}
