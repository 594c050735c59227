//! What a queue costs. The factors are fitted to Yosys.

use rexgate_circuit::{Cost, Target};

/// No LUT RAM is shallower than 16.
pub(crate) const LEAST_BITS: u32 = 4;
/// Without LUT RAM, LUTs pass an entry on that is read as it is written. This is for each bit.
const BYPASS_LUTS: f64 = 0.8;
/// The factors hold for up to this many entries.
const ENTRIES: f64 = 32.0;

/// A part has about so many block RAMs for each UltraRAM, which holds as much as sixteen.
const RAMS_PER_ULTRA_RAM: f64 = 4.5;

/// A queue of `1 << depth_bits` entries that is read without a clock.
pub(crate) fn cost(width: usize, depth_bits: u32, target: Target) -> Cost {
    let Some(luts_per_bit) = target.family().costs.queue_bit else {
        return Cost { luts: BYPASS_LUTS * width as f64, ..Cost::ram(1 << depth_bits, width, 1) };
    };
    Cost::logic(width as f64 * luts_per_bit * (f64::from(1 << depth_bits) / ENTRIES).max(1.0), 0.0)
}

/// A `rexgate_fifo` without its counters. Each bit has four registers, and a choice of three of them.
pub(crate) fn in_ram(width: usize, depth_bits: u32, target: Target) -> Cost {
    let luts = if target.lut_inputs() > 4 { width } else { 2 * width };
    Cost { luts: luts as f64, flip_flops: 4.0 * width as f64, ..Cost::ram(1 << depth_bits, width, 1) }
}

/// A `rexgate_late_store` without its counters.
pub(crate) fn late_store(width: usize, depth_bits: u32) -> Cost {
    Cost { flip_flops: width as f64, ..Cost::ram(1 << depth_bits, width, 1) }
}

/// Whether a memory frees enough block RAMs for each UltraRAM that it takes.
pub(crate) fn suits_ultra_rams(depth: usize, width: usize) -> bool {
    Cost::ram(depth, width, 1).rams >= RAMS_PER_ULTRA_RAM * Cost::ultra_ram(depth, width).ultra_rams
}

/// `cost` with its one memory in UltraRAM.
pub(crate) fn moved_to_ultra(cost: Cost, depth: usize, width: usize) -> Cost {
    Cost { luts: cost.luts, flip_flops: cost.flip_flops, ..Cost::ultra_ram(depth, width) }
}
