//! The filter for a NIC: packets pass unchanged, each with a flag.

pub mod trailer;

use crate::clocks::ClockShell;
use crate::frames::FrameShell;
use crate::layer::{Layer, Part, Place, Port, Wrapper};
use crate::registers::Write;
use crate::verilog::File;
use crate::verilog::library::Source;
use askama::Template;
use rexgate_circuit::bits_for;
use serde::{Deserialize, Serialize};

/// The longest packet that it holds until its reports have come: a jumbo frame, as both NIC shells allow it.
const MAX_PACKET_BYTES: usize = 9600;
/// Its queues keep this many entries free, for beats on their way and for flags whose beats have left.
const MARGIN: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Filter {
    inner: Port,
    /// What its trailers call the design.
    pub stamp: u32,
}

#[derive(Template)]
#[template(path = "layers/filter/filter.v")]
struct Top<'a> {
    name: &'a str,
    width: usize,
    live: bool,
    max_beats: usize,
    least_bits: u32,
    depth_bits: u32,
}

impl Filter {
    pub(crate) fn new(inner: Port, stamp: u32) -> Self {
        Self { inner, stamp }
    }
}

impl Layer for Filter {
    fn port(&self) -> Port {
        self.inner
    }

    fn parts(&self) -> Vec<Part> {
        Vec::new()
    }

    fn verilog(&self, Place { name, .. }: Place) -> Vec<File> {
        let Port { width, has_registers: live, latency, waiting_bits, .. } = self.inner;
        let max_beats = MAX_PACKET_BYTES.div_ceil(width);
        let least_bits = bits_for(max_beats + 2 * MARGIN);
        // The next packets come in while the longest waits for its reports, which behind a gate may take long.
        let depth_bits = bits_for(2 * max_beats + latency).max(waiting_bits.saturating_sub(1));
        vec![File::render(
            format!("{name}_filter.v"),
            &Top { name, width, live, max_beats, least_bits, depth_bits },
        )]
    }

    fn library(&self) -> Vec<Source> {
        Vec::new()
    }
}

impl Wrapper for Filter {
    fn inner_suffix(&self) -> &'static str {
        ""
    }

    fn frame_model(&self, _: &[Write]) -> Option<Box<dyn FrameShell + '_>> {
        None
    }

    fn clock_model(&self, _: &[Write]) -> Option<Box<dyn ClockShell + '_>> {
        None
    }
}
