//! The dimensions of the fixed modules in `rtl/`, which the Verilog and the simulator both take from here.

use crate::{Cost, Design, Options};
use rexgate_nfa::Report;

/// One level of the report encoder. It cuts a vector into up to four groups, and passes on those with a bit set.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// The bits that come in.
    pub bits: usize,
    /// The bits that go out.
    pub group_bits: usize,
    /// What each group adds to the number `signature << lane_bits | lane`.
    pub step: usize,
}

#[derive(Clone, Debug)]
pub struct Shell {
    /// Enabled clocks from a beat's symbols to its match bits.
    pub latency: usize,
    /// The framer's FIFO has `1 << fifo_bits` entries.
    pub fifo_bits: u32,
    /// Each queue of the encoder has `1 << queue_bits` entries.
    pub queue_bits: u32,
    /// The match bits of one signature.
    pub lanes: usize,
    pub lane_bits: u32,
    /// The bits that count 0 to `width` bytes.
    pub count_bits: u32,
    /// The signatures that the encoder takes. The terminator has the number after them.
    pub slots: usize,
    pub number_bits: u32,
    pub levels: Vec<Level>,
}

pub(crate) fn bits_for(highest: usize) -> u32 {
    usize::BITS - highest.leading_zeros()
}

impl Shell {
    /// The framer keeps this many entries free for beats that are on their way.
    pub const FIFO_MARGIN: usize = 6;
    const RADIX: usize = 4;

    pub(crate) fn new(slots: usize, options: &Options, latency: usize) -> Self {
        let Options { width, report, target, .. } = *options;
        let lanes = if report == Report::Ends { width } else { 1 };
        let lane_bits = bits_for(lanes - 1);
        let mut levels = Vec::new();
        for (mut units, unit_bits, step) in [(slots + 1, lanes, 1 << lane_bits), (lanes, 1, 1)] {
            while units > 1 {
                let group = units.div_ceil(Self::RADIX);
                levels.push(Level {
                    bits: units * unit_bits,
                    group_bits: group * unit_bits,
                    step: group * step,
                });
                units = group;
            }
        }
        Self {
            latency,
            fifo_bits: bits_for(latency + Self::FIFO_MARGIN + 7).max(4),
            queue_bits: if target.lut_inputs() == 6 { 5 } else { 4 },
            lanes,
            lane_bits,
            count_bits: bits_for(width),
            slots,
            number_bits: bits_for(slots) + lane_bits,
            levels,
        }
    }
}

impl Design {
    /// LUTs for one bit of a 16-deep FIFO.
    fn fifo_bit(&self) -> f64 {
        match self.options.target {
            crate::Target::Ecp5 => 1.5,
            crate::Target::Ice40 => 12.0,
            _ => 0.67,
        }
    }

    /// The framer and the class decoder.
    pub(crate) fn input_cost(&self) -> Cost {
        let (width, depth) = (self.options.width as f64, f64::from(1 << self.shell.fifo_bits));
        let decoder = if self.uses_bram() { 0.0 } else { 1.8 * self.classes.len() as f64 };
        let luts = 45.0 + width * (9.0 * self.fifo_bit() * (depth / 32.0).max(1.0) + 3.0 + decoder);
        Cost { luts, flip_flops: 30.0 + width * (18.0 + decoder) }
    }

    /// The report encoder and the live bank.
    pub(crate) fn report_cost(&self) -> Cost {
        let tag = 32.0 + f64::from(self.shell.number_bits);
        let logic = if self.options.target.lut_inputs() == 6 { 0.5 } else { 1.1 };
        let mut cost =
            Cost { luts: 60.0 + tag * self.fifo_bit(), flip_flops: 200.0 + self.shell.levels[0].bits as f64 };
        for bits in self.shell.levels.iter().map(|level| level.bits as f64) {
            cost += Cost {
                luts: (bits + tag) * self.fifo_bit() + bits * logic + 30.0,
                flip_flops: 3.3 * bits + 4.0 * tag,
            };
        }
        if let Some(bank) = self.options.bank {
            let slots = bank.slots as f64;
            cost += Cost {
                luts: 450.0 + 24.0 * logic * slots + self.signature_count as f64,
                flip_flops: 400.0 + 21.0 * slots,
            };
        }
        cost
    }
}

/// The dimensions of a live bank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bank {
    pub states: usize,
    /// One slot holds one condition of a signature.
    pub slots: usize,
}

impl Bank {
    /// Enabled clocks from a symbol to the bank's match bits, with the least delay in front.
    pub const LATENCY: usize = 6;
    pub const MAX_STATES: usize = 1 << 16;

    pub fn new(states: usize) -> Self {
        Self { states, slots: (states / 8).clamp(32, 1024).next_multiple_of(32) }
    }

    pub fn state_bits(self) -> u32 {
        bits_for(self.states - 1).max(6)
    }

    pub fn slot_bits(self) -> u32 {
        bits_for(self.slots - 1)
    }
}
