//! Whole packets as a layer.

use super::clocks::PacketClocks;
use super::frames::PacketFrames;
use super::headers;
use super::parameters::Packets;
use crate::clocks::ClockShell;
use crate::frames::FrameShell;
use crate::layer::{Layer, Part, Place, Port, Wrapper};
use crate::registers::Write;
use crate::verilog::library::{Source, sources};
use crate::verilog::{File, apart};
use askama::Template;
use rexgate_packet::{Field, Transport, Version};

const TCP: u8 = Transport::Tcp as u8;
const IPV6: u8 = Version::Ipv6 as u8;

/// In the parser's output that has it.
fn low_bit(field: Field) -> u32 {
    field.slice().map_or(0, |slice| slice.1)
}

#[derive(Template)]
#[template(path = "layers/packets/packets.v")]
struct Top<'a> {
    name: &'a str,
    packets: &'a Packets,
    width: usize,
    live: bool,
    apart: &'static str,
}

impl Layer for Packets {
    fn port(&self) -> Port {
        Port {
            side_band: 0,
            address_bits: None,
            latency: self.latency,
            clearing_clocks: self.clearing_clocks(),
            ..self.inner
        }
    }

    fn parts(&self) -> Vec<Part> {
        vec![Part::named("packets", self.tested.clone(), self.cost())]
    }

    fn verilog(&self, Place { name, target, .. }: Place) -> Vec<File> {
        let Port { width, has_registers, .. } = self.inner;
        let top = Top { name, packets: self, width, live: has_registers, apart: apart(target, width) };
        vec![File::render(format!("{name}.v"), &top), headers::module(&self.tests, name)]
    }

    fn library(&self) -> Vec<Source> {
        Vec::from(sources!(
            "packets": "field_capture", "flow_history", "flow_table", "list_match", "packet_reports", "parity", "parser",
            "payload_cutter"
        ))
    }
}

impl Wrapper for Packets {
    fn inner_suffix(&self) -> &'static str {
        "_payload"
    }

    fn frame_model(&self, _: &[Write]) -> Option<Box<dyn FrameShell + '_>> {
        Some(Box::new(PacketFrames::new(self)))
    }

    fn clock_model(&self, _: &[Write]) -> Option<Box<dyn ClockShell + '_>> {
        Some(Box::new(PacketClocks::new(self)))
    }
}
