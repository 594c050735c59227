//! A packet to what the matching logic gets of it.

use crate::fields::{Fields, Transport};
use crate::flows::{HISTORY, Rows, Table};
use crate::obstacle::Obstacle;
use crate::parse;

#[derive(Clone, Debug, Default)]
pub struct Unpacked {
    /// The payload, after any history.
    pub frame: Vec<u8>,
    pub has_history: bool,
    pub fields: Fields,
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

    pub fn unpack(&mut self, packet: &[u8]) -> Unpacked {
        let parse::Head { fields, payload, end, mut obstacle, needed } = parse::head(packet);
        let present = |start: usize| &packet[start.min(packet.len())..payload.end.min(packet.len())];
        let table = self.0.as_mut().filter(|_| fields.transport == Transport::Tcp);
        let has_history = table.is_some();
        let from = payload.start - if has_history { HISTORY } else { 0 };
        let mut frame = present(from).to_vec();
        if let Some(table) = table {
            let history;
            (history, obstacle) = table.take(&fields, payload.len(), present(payload.start));
            frame.iter_mut().zip(history).for_each(|(byte, earlier)| *byte = earlier);
        }
        let obstacle = obstacle.or((packet.len() < end).then_some(Obstacle::Malformed));
        Unpacked { frame, has_history, fields, obstacle, from, needed }
    }
}
