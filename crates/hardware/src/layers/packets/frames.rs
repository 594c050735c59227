//! The frame model of whole packets.

use super::parameters::Packets;
use super::unpack::{Unpacked, Unpacker};
use crate::frames::{Found, Frame, FrameModel, FrameShell, UNCHECKED};

pub(super) struct PacketFrames {
    unpacker: Unpacker,
    end_shift: u64,
}

impl PacketFrames {
    pub fn new(packets: &Packets) -> Self {
        Self { unpacker: Unpacker::new(packets.flows), end_shift: packets.end_shift() as u64 }
    }

    /// As `rtl/packets/rexgate_packet_reports.v` does: an end counts from the payload's start, and one in the history was
    /// reported with its own segment. A test of the headers ends at 0.
    fn shifted(&self, found: Found, packet: &Unpacked) -> Option<Found> {
        if !packet.has_history || found.index == UNCHECKED || found.end == 0 {
            return Some(found);
        }
        (found.end > self.end_shift).then(|| Found { end: found.end - self.end_shift, ..found })
    }
}

impl FrameShell for PacketFrames {
    fn scan(&mut self, frames: &[Frame], inner: &mut dyn FrameModel) -> Vec<Found> {
        let packets: Vec<Unpacked> = frames.iter().map(|frame| self.unpacker.unpack(frame.bytes)).collect();
        let payloads: Vec<Frame> = packets.iter().map(|packet| packet.frame).collect();
        let mut matches = inner.scan(&payloads).into_iter().peekable();
        let mut reports = Vec::new();
        for (frame, packet) in packets.iter().enumerate() {
            let mut obstacle = packet.obstacle;
            while let Some(found) = matches.next_if(|found| found.frame == frame) {
                // A frame has only one cause.
                obstacle.take_if(|_| found.index == UNCHECKED);
                reports.extend(self.shifted(found, packet));
            }
            reports.extend(obstacle.map(|obstacle| Found {
                frame,
                index: UNCHECKED,
                end: obstacle.code().into(),
            }));
        }
        reports
    }
}
