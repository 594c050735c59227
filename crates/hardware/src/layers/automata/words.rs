//! Evaluates one stage's netlist for a block of clocks at a time, one clock a bit.
//!
//! A register is then a shift of a word, and a `Hold` is an addition. A loop of several nodes is evaluated
//! word by word until it settles: each round makes at least one more bit right.

use rexgate_circuit::{Graph, Op, Ref};
use std::collections::VecDeque;
use std::ops::Range;

/// Enough that decoding a node takes less time than evaluating it, and few enough for the cache.
pub(super) const WORDS: usize = 8;
pub(super) const CLOCKS: usize = 64 * WORDS;

pub(super) type Block = [u64; WORDS];

struct Step {
    node: usize,
    op: Op,
    inputs: Range<u32>,
    /// For a `Count` or a delay, its place in `runs` or `histories`.
    memory: u32,
}

pub(super) struct Words {
    steps: Vec<Step>,
    /// Stretches of steps, each with whether it is a loop.
    stretches: Vec<(Range<usize>, bool)>,
    nets: Nets,
}

struct Nets {
    inputs: Vec<Ref>,
    /// For each node, the last word of the block before, and then this block.
    words: Vec<[u64; WORDS + 1]>,
    /// For each `Count`, how long its input had held before the word at hand.
    runs: Vec<u32>,
    /// For each delay, the earlier words of its input, newest first.
    histories: Vec<VecDeque<u64>>,
    width: usize,
}

/// The word `now` as it reads `clocks` later, which is at most 63.
fn later([before, now]: [u64; 2], clocks: u32) -> u64 {
    now << clocks | before >> 1 >> (63 - clocks)
}

/// Where `input` has held for `steps` clocks, if it had for `run` before this word.
fn count(input: u64, mut run: u32, steps: u32) -> u64 {
    if steps >= 64 {
        // Only the run that comes in from earlier words can be long enough.
        let first = steps.saturating_sub(run);
        let last = input.trailing_ones().min(63);
        return if first > last { 0 } else { !0 << first & !0 >> (63 - last) };
    }
    (0..64).fold(0, |word, bit| {
        let reached = run >= steps;
        run = if input >> bit & 1 == 1 { run.saturating_add(1) } else { 0 };
        word | u64::from(reached) << bit
    })
}

impl Words {
    pub fn new(graph: &Graph, width: usize) -> Self {
        let words = vec![[0; WORDS + 1]; graph.nodes.len()];
        let mut nets = Nets { inputs: Vec::new(), words, runs: Vec::new(), histories: Vec::new(), width };
        let mut steps = Vec::new();
        let mut stretches = Vec::<(Range<usize>, bool)>::new();
        for members in graph.components() {
            let reads_itself = graph.nodes[members[0]].inputs.iter().any(|input| input.index() == members[0]);
            let is_loop = members.len() > 1 || reads_itself;
            match stretches.last_mut() {
                Some((range, false)) if !is_loop => range.end += 1,
                _ => stretches.push((steps.len()..steps.len() + members.len(), is_loop)),
            }
            for index in members {
                let node = &graph.nodes[index];
                let memory =
                    if let Op::Count(_) = node.op { nets.runs.len() } else { nets.histories.len() } as u32;
                match node.op {
                    Op::Count(_) => nets.runs.push(0),
                    Op::Shift(depth) | Op::Ring(depth) | Op::Delay(depth) => {
                        nets.histories.push(vec![0; depth as usize / 64 + 1].into())
                    }
                    _ => {}
                }
                let first = nets.inputs.len() as u32;
                nets.inputs.extend(&node.inputs);
                steps.push(Step {
                    node: index,
                    op: node.op,
                    inputs: first..nets.inputs.len() as u32,
                    memory,
                });
            }
        }
        Self { steps, stretches, nets }
    }

    pub fn read(&self, input: Ref) -> Block {
        self.nets.block(input)
    }

    /// Runs one block. `lines` has a block for each lane of each class, or of each bit of a symbol.
    pub fn run(&mut self, lines: &[Block]) {
        let nets = &mut self.nets;
        for (range, is_loop) in &self.stretches {
            let steps = &self.steps[range.clone()];
            if *is_loop {
                nets.settle(steps);
            } else {
                steps.iter().for_each(|step| nets.evaluate(step, lines));
            }
        }
    }
}

impl Nets {
    fn inputs(&self, step: &Step) -> &[Ref] {
        &self.inputs[step.inputs.start as usize..step.inputs.end as usize]
    }

    fn word(&self, input: Ref, at: usize) -> u64 {
        let words = &self.words[input.index()];
        later([words[at], words[at + 1]], input.delay as u32) ^ u64::from(input.inverted).wrapping_neg()
    }

    fn block(&self, input: Ref) -> Block {
        std::array::from_fn(|at| self.word(input, at))
    }

    fn fold(&self, step: &Step, first: u64, join: impl Fn(u64, u64) -> u64) -> Block {
        let add = |all: Block, &input: &Ref| {
            let block = self.block(input);
            std::array::from_fn(|at| join(all[at], block[at]))
        };
        self.inputs(step).iter().fold([first; WORDS], add)
    }

    /// A whole block of a node that is in no loop.
    fn evaluate(&mut self, step: &Step, lines: &[Block]) {
        self.words[step.node][0] = self.words[step.node][WORDS];
        let block = match step.op {
            Op::True => [!0; WORDS],
            Op::Class { class, lane } => lines[class.index() * self.width + usize::from(lane)],
            Op::Bit { bit, lane } => lines[usize::from(bit) * self.width + usize::from(lane)],
            Op::And => self.fold(step, !0, |all, value| all & value),
            Op::Or | Op::Decoded { .. } | Op::Copy => self.fold(step, 0, |any, value| any | value),
            _ => {
                for at in 0..WORDS {
                    self.words[step.node][at + 1] = self.next_word(step, at);
                    self.remember(step, at);
                }
                return;
            }
        };
        self.words[step.node][1..].copy_from_slice(&block);
    }

    fn settle(&mut self, steps: &[Step]) {
        for step in steps {
            let words = &mut self.words[step.node];
            *words = std::array::from_fn(|at| if at == 0 { words[WORDS] } else { 0 });
        }
        for at in 0..WORDS {
            let mut has_changed = true;
            while std::mem::take(&mut has_changed) {
                for step in steps {
                    let word = self.next_word(step, at);
                    has_changed |= word != std::mem::replace(&mut self.words[step.node][at + 1], word);
                }
            }
            steps.iter().for_each(|step| self.remember(step, at));
        }
    }

    fn next_word(&self, step: &Step, at: usize) -> u64 {
        let inputs = self.inputs(step);
        let values = inputs.iter().map(|&input| self.word(input, at));
        match step.op {
            Op::And => values.fold(!0, |all, value| all & value),
            Op::Or | Op::Copy => values.fold(0, |any, value| any | value),
            Op::Xor => values.fold(0, |odd, value| odd ^ value),
            Op::Hold => {
                // `set` makes a carry, and `keep` passes it on.
                let set = self.word(inputs[0], at);
                let keep = self.word(inputs[1], at);
                let carry_in = self.words[step.node][at] >> 63;
                let carries = (set | keep).wrapping_add(set).wrapping_add(carry_in) ^ (set | keep) ^ set;
                set | keep & carries
            }
            Op::Count(steps) => count(self.word(inputs[0], at), self.runs[step.memory as usize], steps),
            Op::Shift(depth) | Op::Ring(depth) | Op::Delay(depth) => {
                let history = &self.histories[step.memory as usize];
                let back = depth as usize / 64;
                let newer = if back == 0 { self.word(inputs[0], at) } else { history[back - 1] };
                later([history[back], newer], depth % 64)
            }
            _ => unreachable!("the netlist is validated, and a node without inputs is in no loop"),
        }
    }

    /// Moves a node's memory past a word of its input that is final.
    fn remember(&mut self, step: &Step, at: usize) {
        match step.op {
            Op::Count(_) => {
                let word = self.word(self.inputs(step)[0], at);
                let run = &mut self.runs[step.memory as usize];
                *run = if word == !0 { run.saturating_add(64) } else { word.leading_ones() };
            }
            Op::Shift(_) | Op::Ring(_) | Op::Delay(_) => {
                let word = self.word(self.inputs(step)[0], at);
                let history = &mut self.histories[step.memory as usize];
                history.pop_back();
                history.push_front(word);
            }
            _ => {}
        }
    }
}
