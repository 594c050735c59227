//! Evaluates the very netlist that becomes Verilog. Frames go in, and results come out, late and in order.

use super::words::{Block, CLOCKS, WORDS, Words};
use rayon::prelude::*;
use rexgate_circuit::{Netlist, SYMBOL_BITS};
use rexgate_nfa::{EOF, Symbol, VOID};

/// The pipeline runs on `VOID` for this long beyond its latency before the first frame, as after a reset.
const WARM_UP: usize = 64;

/// What a core puts out for one beat of a frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Beat {
    pub last: bool,
    pub count: usize,
    /// The set bits of its match vector, in order. With `Report::Frame`, only a last beat has any.
    pub bits: Vec<usize>,
}

pub struct Evaluator<'a> {
    netlist: &'a Netlist,
    control: Words,
    stages: Vec<Words>,
    /// The inputs of the stages for one lane: classes, or the bits of a symbol.
    line_count: usize,
    /// For each symbol, the lines that it sets.
    members: Vec<Vec<usize>>,
    symbols: Vec<Symbol>,
    /// The results still to come that belong to no beat.
    unsettled: usize,
}

/// The clocks of a block at which a bit is set.
fn set_clocks(block: Block) -> impl Iterator<Item = usize> {
    let bits = |word: u64| {
        std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)))
            .take_while(|&word| word != 0)
    };
    (0..WORDS).flat_map(move |at| bits(block[at]).map(move |word| 64 * at + word.trailing_zeros() as usize))
}

fn bit(block: &Block, clock: usize) -> bool {
    block[clock / 64] >> (clock % 64) & 1 == 1
}

impl<'a> Evaluator<'a> {
    pub fn new(netlist: &'a Netlist) -> Self {
        let width = netlist.options.width;
        let line_count = if netlist.uses_bram { netlist.classes.len() } else { SYMBOL_BITS };
        let is_set = |line: usize, symbol: Symbol| match netlist.uses_bram {
            true => netlist.classes[line].contains(symbol),
            false => symbol >> line & 1 == 1,
        };
        let members = |symbol| (0..line_count).filter(|&line| is_set(line, symbol)).collect();
        let mut model = Self {
            netlist,
            control: Words::new(&netlist.control.graph, width),
            stages: netlist.stages.par_iter().map(|stage| Words::new(&stage.graph, width)).collect(),
            line_count,
            members: (0..=EOF).map(members).collect(),
            symbols: Vec::new(),
            unsettled: netlist.latency,
        };
        model.idle(netlist.latency + WARM_UP, &mut |_| {});
        model
    }

    fn idle(&mut self, clocks: usize, sink: &mut impl FnMut(Beat)) {
        (0..clocks * self.netlist.options.width).for_each(|_| self.push(VOID, sink));
    }

    fn push(&mut self, symbol: Symbol, sink: &mut impl FnMut(Beat)) {
        self.symbols.push(symbol);
        if self.symbols.len() == CLOCKS * self.netlist.options.width {
            self.run(sink);
            self.symbols.clear();
        }
    }

    fn lines(&self) -> Vec<Block> {
        let width = self.netlist.options.width;
        let mut lines = vec![[0; WORDS]; self.line_count * width];
        for (clock, symbols) in self.symbols.chunks(width).enumerate() {
            for (lane, &symbol) in symbols.iter().enumerate() {
                for line in &self.members[usize::from(symbol)] {
                    lines[line * width + lane][clock / 64] |= 1 << (clock % 64);
                }
            }
        }
        lines
    }

    fn run(&mut self, sink: &mut impl FnMut(Beat)) {
        let (netlist, lines) = (self.netlist, self.lines());
        self.stages.par_iter_mut().for_each(|words| words.run(&lines));
        self.control.run(&lines);
        let mut outputs = netlist.control.graph.outputs.clone();
        // The core has the last register of this one.
        outputs[0] = outputs[0].delayed(1);
        let control: Vec<Block> = outputs.into_iter().map(|output| self.control.read(output)).collect();
        let [valid, last, count @ ..] = &control[..] else { unreachable!("the netlist is validated") };
        let wanted = if netlist.options.report.has_ends() { valid } else { last };
        let lanes = netlist.options.lanes();
        let mut bits = vec![Vec::new(); CLOCKS];
        for (words, stage) in self.stages.iter().zip(&netlist.stages) {
            for (position, &output) in stage.graph.outputs.iter().enumerate() {
                let block = words.read(output);
                let number = stage.signatures[position / lanes].index() * lanes + position % lanes;
                set_clocks(std::array::from_fn(|at| block[at] & wanted[at]))
                    .for_each(|clock| bits[clock].push(number));
            }
        }
        for clock in set_clocks(*valid).filter(|&clock| clock >= self.unsettled) {
            bits[clock].sort_unstable();
            let count =
                count.iter().rev().fold(0, |count, block| count << 1 | usize::from(bit(block, clock)));
            sink(Beat { last: bit(last, clock), count, bits: std::mem::take(&mut bits[clock]) });
        }
        self.unsettled = self.unsettled.saturating_sub(CLOCKS);
    }

    /// The results of whole frames.
    pub fn judge(&mut self, frames: &[impl AsRef<[u8]>], sink: &mut impl FnMut(Beat)) {
        for frame in frames {
            frame.as_ref().iter().for_each(|&byte| self.push(byte.into(), sink));
            self.push(EOF, sink);
            while !self.symbols.len().is_multiple_of(self.netlist.options.width) {
                self.push(VOID, sink);
            }
        }
        self.idle(self.netlist.latency, sink);
        while !self.symbols.is_empty() {
            self.push(VOID, sink);
        }
    }
}
