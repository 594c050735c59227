//! Evaluates one stage's netlist for 64 clocks at a time, one clock a bit.
//!
//! A register is then a shift of the word, and a `Hold` is an addition. A loop of several nodes is
//! evaluated until it settles: each round makes at least one more bit right.

use rexgate_circuit::{Graph, Op, Ref};
use std::collections::VecDeque;
use std::ops::Range;

struct Step {
    node: u32,
    op: Op,
    inputs: Range<u32>,
    /// For a `Count` or a `Shift`, its place in `runs` or `histories`.
    memory: u32,
}

pub(crate) struct Engine {
    steps: Vec<Step>,
    inputs: Vec<Ref>,
    /// Stretches of steps, each with whether it is a loop.
    blocks: Vec<(Range<usize>, bool)>,
    /// For each node, its word before this one, and this one.
    words: Vec<[u64; 2]>,
    /// For each `Count`: its input, and how long that had held before this word.
    runs: Vec<(Ref, u32)>,
    /// For each `Shift`: its input, and the earlier words of that, newest first.
    histories: Vec<(Ref, VecDeque<u64>)>,
    width: usize,
}

fn later([before, now]: [u64; 2], clocks: u32) -> u64 {
    now << clocks | before >> 1 >> (63 - clocks)
}

fn count(input: u64, mut run: u32, steps: u32) -> u64 {
    if steps >= 64 {
        // Only the run that comes in from earlier words can be long enough.
        let (first, last) = (steps.saturating_sub(run), input.trailing_ones().min(63));
        return if first > last { 0 } else { !0 << first & !0 >> (63 - last) };
    }
    (0..64).fold(0, |word, bit| {
        let reached = run >= steps;
        run = if input >> bit & 1 == 1 { run.saturating_add(1) } else { 0 };
        word | u64::from(reached) << bit
    })
}

impl Engine {
    pub fn new(graph: &Graph, width: usize) -> Self {
        let (mut steps, mut inputs, mut runs, mut histories) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut blocks: Vec<(Range<usize>, bool)> = Vec::new();
        for members in graph.components() {
            let is_loop = members.len() > 1
                || graph.nodes[members[0]].inputs.iter().any(|input| input.index() == members[0]);
            match blocks.last_mut() {
                Some((range, false)) if !is_loop => range.end += 1,
                _ => blocks.push((steps.len()..steps.len() + members.len(), is_loop)),
            }
            for index in members {
                let node = &graph.nodes[index];
                let memory = if let Op::Count(_) = node.op { runs.len() } else { histories.len() } as u32;
                match node.op {
                    Op::Count(_) => runs.push((node.inputs[0], 0)),
                    Op::Shift(depth) | Op::Ring(depth) | Op::Delay(depth) => {
                        histories.push((node.inputs[0], vec![0; depth as usize / 64 + 1].into()))
                    }
                    _ => {}
                }
                let first = inputs.len() as u32;
                inputs.extend(&node.inputs);
                steps.push(Step {
                    node: index as u32,
                    op: node.op,
                    inputs: first..inputs.len() as u32,
                    memory,
                });
            }
        }
        Self { steps, inputs, blocks, words: vec![[0; 2]; graph.nodes.len()], runs, histories, width }
    }

    pub fn read(&self, input: Ref) -> u64 {
        later(self.words[input.index()], input.delay as u32) ^ u64::from(input.inverted).wrapping_neg()
    }

    fn evaluate(&self, step: &Step, lines: &[u64]) -> u64 {
        let inputs = &self.inputs[step.inputs.start as usize..step.inputs.end as usize];
        let values = inputs.iter().map(|&input| self.read(input));
        match step.op {
            Op::And => values.fold(!0, |all, value| all & value),
            Op::Or => values.fold(0, |any, value| any | value),
            Op::Xor => values.fold(0, |odd, value| odd ^ value),
            Op::Hold => {
                let (set, keep) = (self.read(inputs[0]), self.read(inputs[1]));
                let carry_in = self.words[step.node as usize][0] >> 63;
                let carries = (set | keep).wrapping_add(set).wrapping_add(carry_in) ^ (set | keep) ^ set;
                set | keep & carries
            }
            Op::Class { class, lane } => lines[class as usize * self.width + usize::from(lane)],
            Op::Count(steps) => count(self.read(inputs[0]), self.runs[step.memory as usize].1, steps),
            Op::Shift(depth) | Op::Ring(depth) | Op::Delay(depth) => {
                let (history, back) = (&self.histories[step.memory as usize].1, depth as usize / 64);
                later(
                    [history[back], if back == 0 { self.read(inputs[0]) } else { history[back - 1] }],
                    depth % 64,
                )
            }
            Op::True => !0,
            Op::Toggle | Op::Run(_) | Op::Start | Op::Wire => unreachable!("the netlist is validated"),
        }
    }

    /// Runs 64 clocks. `lines` has a word for each lane of each class.
    pub fn run(&mut self, lines: &[u64]) {
        self.words.iter_mut().for_each(|words| *words = [words[1], 0]);
        for (range, is_loop) in &self.blocks {
            loop {
                let mut changes = 0;
                for step in &self.steps[range.clone()] {
                    let word = self.evaluate(step, lines);
                    changes |= word ^ std::mem::replace(&mut self.words[step.node as usize][1], word);
                }
                if !is_loop || changes == 0 {
                    break;
                }
            }
        }
        for index in 0..self.runs.len() {
            let (word, run) = (self.read(self.runs[index].0), &mut self.runs[index].1);
            *run = if word == !0 { run.saturating_add(64) } else { word.leading_ones() };
        }
        for index in 0..self.histories.len() {
            let (word, history) = (self.read(self.histories[index].0), &mut self.histories[index].1);
            history.pop_back();
            history.push_front(word);
        }
    }
}
