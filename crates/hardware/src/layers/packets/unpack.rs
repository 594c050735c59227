//! A packet to what the matching logic gets of it.

use super::flows::{Rows, Table};
use super::parser;
use crate::frames::Frame;
use rexgate_packet::{HISTORY, Transport};
use rexgate_rules::Obstacle;

#[derive(Clone, Copy, Debug)]
pub struct Unpacked<'a> {
    /// The payload, after any history.
    pub frame: Frame<'a>,
    pub has_history: bool,
    pub obstacle: Option<Obstacle>,
    /// Where the frame starts in the packet, whose headers the history replaces.
    pub from: usize,
    /// See `Head::needed`.
    pub needed: usize,
}

/// The parser, and the table of flows if there is one.
pub struct Unpacker(Option<Table>);

impl Unpacker {
    /// Just after a reset.
    pub fn new(flows: Option<Rows>) -> Self {
        Self(flows.map(Table::new))
    }

    pub fn unpack<'a>(&mut self, packet: &'a [u8]) -> Unpacked<'a> {
        let parser::Head { fields, payload, end, mut obstacle, needed } = parser::head(packet);
        let present = |start: usize| &packet[start.min(packet.len())..payload.end.min(packet.len())];
        let table = self.0.as_mut().filter(|_| fields.transport == Transport::Tcp);
        let has_history = table.is_some();
        let from = payload.start - if has_history { HISTORY } else { 0 };
        let mut frame = Frame { bytes: present(payload.start), fields, ..Frame::default() };
        if let Some(table) = table {
            (frame.history, obstacle) = table.take(&fields, payload.len(), frame.bytes);
            frame.history_bytes = present(from).len() - frame.bytes.len();
        }
        let obstacle = obstacle.or((packet.len() < end).then_some(Obstacle::Malformed));
        Unpacked { frame, has_history, obstacle, from, needed }
    }
}
