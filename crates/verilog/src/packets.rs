//! The top module of a design that takes whole packets, and the filter around it.

use crate::file::File;
use crate::text::concatenation;
use crate::{fixed, headers};
use askama::Template;
use rexgate_circuit::bits_for;
use rexgate_engines::{Machine, Packets};
use rexgate_packet::{Transport, Version};

const TCP: u8 = Transport::Tcp as u8;
const IPV6: u8 = Version::Ipv6 as u8;
/// The longest packet that the filter holds until its reports have come: a jumbo frame, as both NIC shells allow it.
const MAX_PACKET_BYTES: usize = 9600;
/// The filter's queues keep this many entries free, for beats on their way and for flags whose beats have left.
const MARGIN: usize = 8;

#[derive(Template)]
#[template(path = "packets.v")]
struct Top<'a> {
    name: &'a str,
    packets: &'a Packets,
    width: usize,
    live: bool,
}

#[derive(Template)]
#[template(path = "filter.v")]
struct Filter<'a> {
    name: &'a str,
    width: usize,
    live: bool,
    max_beats: usize,
    least_bits: u32,
    depth_bits: u32,
}

/// A vector with each of these results of the tests, `lanes` times. `None` always holds.
pub(crate) fn allowed(results: impl Iterator<Item = Option<usize>>, lanes: usize) -> String {
    let bit = |result: Option<usize>| result.map_or("1'b1".into(), |place| format!("tests[{place}]"));
    let repeated = |bit: String| if lanes == 1 { bit } else { format!("{{{lanes}{{{bit}}}}}") };
    concatenation(&results.map(bit).map(repeated).collect::<Vec<_>>())
}

pub(crate) fn modules(machine: &Machine, packets: &Packets, name: &str) -> Vec<File> {
    let (width, live) = (machine.width(), machine.is_live());
    let max_beats = MAX_PACKET_BYTES.div_ceil(width);
    let least_bits = bits_for(max_beats + 2 * MARGIN);
    // The next packets come in while the longest waits for its reports, which behind a gate may take long.
    let usual_bits = bits_for(2 * max_beats + packets.latency);
    let depth_bits = machine.gate.as_ref().map_or(usual_bits, |gate| gate.queue_bits.max(usual_bits));
    vec![
        File::render(format!("{name}.v"), &Top { name, packets, width, live }),
        File::render(
            format!("{name}_filter.v"),
            &Filter { name, width, live, max_beats, least_bits, depth_bits },
        ),
        headers::module(&packets.tests, name),
    ]
}
