//! A core: a framer, a class decoder, and the stages of a netlist.

use crate::queues::cost as queues;
use crate::verilog::{Module, Value};
use rexgate_circuit::{Cost, Netlist, Options, SYMBOL_BITS, bits_for};
use rexgate_diag::SignatureId;
use rexgate_nfa::{EOF, Matcher, VOID};
use serde::{Deserialize, Serialize};

// Fitted to Yosys; `scripts/benchmark area` checks them.
const FRAMER_CONTROL: Cost = Cost::logic(45.0, 30.0);
/// Beside the FIFO: forming a symbol, and the registers on both sides of that.
const FRAMER_LANE: Cost = Cost::logic(11.0, 27.0);
const RAM_PORTS: usize = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Core {
    pub netlist: Netlist,
    /// The framer's FIFO has `1 << fifo_bits` entries.
    pub fifo_bits: u32,
}

impl Core {
    /// The framer keeps this many entries free for beats that are on their way.
    pub const FIFO_MARGIN: usize = 6;
    /// After a reset, the pipeline runs this many steps beyond its latency before it takes input.
    pub const FLUSH_MARGIN: usize = 3;
    /// Entries beyond the latency and the margin, so that the input need not wait for its own round trip.
    const FIFO_SLACK: usize = 7;
    /// A deeper FIFO is worth a block RAM, even a slow one.
    const LUT_FIFO_BITS: u32 = 6;

    /// A signature without a matcher is never reported.
    pub fn new(matchers: &[Option<&Matcher>], options: &Options) -> Self {
        let netlist = rexgate_circuit::build(matchers, options);
        // A frame may wait in the FIFO until it has as many beats as the latency.
        let entries = netlist.latency + Self::FIFO_MARGIN + Self::FIFO_SLACK;
        Self { fifo_bits: bits_for(entries).max(queues::LEAST_BITS), netlist }
    }

    pub fn options(&self) -> &Options {
        &self.netlist.options
    }

    /// The bits that count 0 to `width` bytes.
    pub fn count_bits(&self) -> u32 {
        bits_for(self.options().width)
    }

    /// The first lane of each class decoder in block RAM, and how many it serves: two, if there are.
    pub fn decoders(&self) -> Vec<(usize, usize)> {
        let lanes = if self.netlist.uses_bram { self.options().width } else { 0 };
        (0..lanes).step_by(RAM_PORTS).map(|first| (first, RAM_PORTS.min(lanes - first))).collect()
    }

    pub(crate) fn framer(&self) -> Module {
        let is_in_luts =
            self.options().target.family().rams.are_slow && self.fifo_bits <= Self::LUT_FIFO_BITS;
        let symbol = |symbol: u16| Value::Bits(SYMBOL_BITS as u32, symbol.into());
        let parameters = vec![
            ("WIDTH", Value::Number(self.options().width)),
            ("LATENCY", Value::Number(self.netlist.latency)),
            ("FIFO_BITS", Value::Number(self.fifo_bits as usize)),
            ("FIFO_MARGIN", Value::Number(Self::FIFO_MARGIN)),
            ("FLUSH_MARGIN", Value::Number(Self::FLUSH_MARGIN)),
            ("IN_LUTS", Value::Number(is_in_luts.into())),
            ("VOID", symbol(VOID)),
            ("EOF", symbol(EOF)),
        ];
        Module { name: "framer", parameters }
    }

    fn decoder_cost(&self) -> Cost {
        let classes = self.netlist.classes.len();
        self.decoders().iter().map(|decoder| Cost::ram(1 << SYMBOL_BITS, classes, decoder.1)).sum()
    }

    pub fn signatures(&self) -> Vec<SignatureId> {
        self.netlist.stages.iter().flat_map(|stage| &stage.signatures).copied().collect()
    }

    /// The most LUTs between two registers.
    pub fn depth(&self) -> u32 {
        self.netlist.stages.iter().map(|stage| stage.depth).max().unwrap_or(0)
    }

    pub fn cost(&self) -> Cost {
        let Options { width, target, .. } = *self.options();
        let costs = &target.family().costs;
        let input = [
            FRAMER_CONTROL,
            Cost::logic(costs.counters + costs.framer_lane * (width - 1) as f64, 0.0),
            FRAMER_LANE.times(width as f64),
            match costs.has_framer_in_ram {
                true => Cost::ram(1 << self.fifo_bits, SYMBOL_BITS * width, 1),
                false => queues::cost(SYMBOL_BITS * width, self.fifo_bits, target),
            },
            self.decoder_cost(),
        ];
        let factor = if width > 1 { costs.wide_stage } else { 1.0 };
        let stages = self.netlist.stages.iter().chain([&self.netlist.control]);
        input
            .into_iter()
            .chain(stages.map(|stage| Cost { luts: factor * stage.cost.luts, ..stage.cost }))
            .sum()
    }
}
