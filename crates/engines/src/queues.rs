//! What a queue costs. The factors are fitted to Yosys.

use rexgate_circuit::{Cost, Target};

/// No LUT RAM is shallower than 16.
pub(crate) const LEAST_BITS: u32 = 4;
/// The factors hold for up to this many entries.
const ENTRIES: f64 = 32.0;

/// A queue of `1 << depth_bits` entries that is read without a clock.
pub(crate) fn cost(width: usize, depth_bits: u32, target: Target) -> Cost {
    let luts_per_bit = match target {
        // Six LUTs hold four bits.
        Target::Ecp5 => 1.5,
        // It has no LUT RAM. The LUTs pass an entry on that is read as it is written.
        Target::Ice40 => return Cost { luts: 0.8 * width as f64, ..Cost::ram(1 << depth_bits, width, 1) },
        // Each bit has its own cell of an MLAB.
        Target::Intel => 1.0,
        // Four LUTs hold six bits.
        _ => 0.67,
    };
    Cost::logic(width as f64 * luts_per_bit * (f64::from(1 << depth_bits) / ENTRIES).max(1.0), 0.0)
}

/// A `rexgate_fifo` without its counters. Each bit has four registers, and a choice of three of them.
pub(crate) fn in_ram(width: usize, depth_bits: u32, target: Target) -> Cost {
    let luts = if target.lut_inputs() > 4 { width } else { 2 * width };
    Cost { luts: luts as f64, flip_flops: 4.0 * width as f64, ..Cost::ram(1 << depth_bits, width, 1) }
}

/// What the counters of a framer or an encoder take beyond those on a device with larger LUTs. An ECP5 has its carries in LUTs.
pub(crate) fn counters(target: Target) -> Cost {
    match target {
        Target::Ecp5 => Cost::logic(52.0, 0.0),
        Target::Ice40 => Cost::logic(8.0, 0.0),
        _ => Cost::default(),
    }
}

/// The same for what a beat of several bytes adds: a count of the frames in flight, and a sum for each length.
pub(crate) fn wide_counters(target: Target) -> Cost {
    match target {
        Target::Ecp5 => Cost::logic(80.0, 0.0),
        Target::Intel => Cost::logic(40.0, 0.0),
        _ => Cost::default(),
    }
}
