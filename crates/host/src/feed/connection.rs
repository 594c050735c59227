//! Follows the sequence numbers of a TCP connection.
//!
//! Receivers and engines differ on overlaps, on data in a SYN and on much else. The host decides none of that: it takes what
//! has only one reading, and calls all else `Odd`.

use rexgate_packet::numbers::{ACK, FIN, RST, SYN, URG};
use rexgate_packet::{Field, Fields};

/// A connection that the IDS may read in another way than the host.
pub(super) struct Odd;

/// Its offsets count from the first byte of the stream.
#[derive(Clone, Copy, Default)]
pub(super) struct Sender {
    /// The sequence number of that byte.
    first: Option<u32>,
    has_opened: bool,
    /// Where the furthest segment has ended.
    pub sent: u64,
    /// How far the peer has acknowledged. A FIN counts as a byte.
    pub acknowledged: u64,
    has_finished: bool,
}

impl Sender {
    pub fn sequence_at(&self, offset: u64) -> u32 {
        self.first.unwrap_or(0).wrapping_add(offset as u32)
    }

    /// The offset nearest to `sent` that has this sequence number.
    fn offset(&self, sequence: u32) -> i64 {
        self.sent as i64 + i64::from(sequence.wrapping_sub(self.sequence_at(self.sent)) as i32)
    }

    pub fn next_sequence(&self) -> u32 {
        self.sequence_at(self.sent + u64::from(self.has_finished))
    }
}

#[derive(Default)]
pub(super) struct Connection {
    /// That of the first packet is first.
    pub senders: [Sender; 2],
    is_reset: bool,
}

pub(super) fn flags(fields: &Fields) -> u8 {
    fields.get(Field::TcpFlags) as u8
}

pub(super) fn is_opening(fields: &Fields) -> bool {
    flags(fields) & (SYN | ACK | RST | FIN) == SYN
}

impl Connection {
    pub fn has_handshake(&self) -> bool {
        self.senders.iter().all(|sender| sender.has_opened)
    }

    pub fn is_closing(&self) -> bool {
        self.is_reset || self.senders.iter().all(|sender| sender.has_finished)
    }

    pub fn is_closed(&self) -> bool {
        self.is_reset
            || self.senders.iter().all(|sender| sender.has_finished && sender.acknowledged > sender.sent)
    }

    /// Whether this packet opens a new connection between the same ports.
    pub fn is_replaced_by(&self, side: usize, fields: &Fields) -> bool {
        let first = (fields.get(Field::TcpSequence) as u32).wrapping_add(1);
        self.is_closed() && is_opening(fields) && self.senders[side].first != Some(first)
    }

    fn open(&mut self, side: usize, fields: &Fields) -> Result<(), Odd> {
        let first = (fields.get(Field::TcpSequence) as u32).wrapping_add(1);
        let peer = self.senders[1 - side];
        let answers = peer.has_opened && peer.first == Some(fields.get(Field::TcpAcknowledgment) as u32);
        let is_in_turn = match flags(fields) & (ACK | RST | FIN) {
            0 => side == 0,
            // The capture may start with the answer.
            ACK => (side == 1 && answers) || (side == 0 && !peer.has_opened && !self.senders[0].has_opened),
            _ => false,
        };
        let own = &mut self.senders[side];
        own.has_opened |= side == 1 || is_opening(fields);
        if is_in_turn && *own.first.get_or_insert(first) == first { Ok(()) } else { Err(Odd) }
    }

    /// Takes a segment with so many bytes. Gives their offset, unless they are nothing to the stream. `is_sound` tells whether
    /// every engine takes the packet.
    pub fn take(
        &mut self,
        side: usize,
        fields: &Fields,
        length: usize,
        is_sound: impl Fn() -> bool,
    ) -> Result<Option<u64>, Odd> {
        let flags = flags(fields);
        if length > 0 && flags & (SYN | RST | URG) != 0 {
            return Err(Odd);
        }
        if flags & SYN != 0 {
            return self.open(side, fields).map(|()| None);
        }
        let peer = &mut self.senders[1 - side];
        let acknowledged = peer.offset(fields.get(Field::TcpAcknowledgment) as u32);
        if flags & ACK != 0 && peer.first.is_some() && (0..=peer.sent as i64 + 1).contains(&acknowledged) {
            peer.acknowledged = peer.acknowledged.max(acknowledged as u64);
        }

        let sequence = fields.get(Field::TcpSequence) as u32;
        let own = &mut self.senders[side];
        if flags & RST != 0 {
            self.is_reset |= own.first.is_none_or(|_| sequence == own.next_sequence()) && is_sound();
            return Ok(None);
        }
        if length == 0 && flags & FIN == 0 {
            return Ok(None);
        }
        own.first.get_or_insert(sequence);
        let offset = own.offset(sequence);
        // A probe of an idle connection repeats its last number, with a byte of any value.
        if length == 1 && offset + 1 == own.sent as i64 && own.acknowledged >= own.sent {
            return Ok(None);
        }
        let offset = u64::try_from(offset).map_err(|_| Odd)?;
        let end = offset + length as u64;
        if end > own.sent && (own.has_finished || self.is_reset) {
            return Err(Odd);
        }
        own.has_finished |= flags & FIN != 0 && end >= own.sent;
        own.sent = own.sent.max(end);
        Ok((length > 0).then_some(offset))
    }
}
