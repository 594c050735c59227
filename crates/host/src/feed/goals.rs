//! How long a flow goes on passing after a verdict.
//!
//! Suricata searches data only when the peer has acknowledged it, and alerts only on a later packet in the data's direction.
//! So each goal ends with an acknowledgment, and then with some packets of each side.

use super::judge::{CHUNK_BYTES, Verdict};
use super::protocols::Protocol;
use super::watch::{Reading, Watch};
use rexgate_rules::Reach;

const SETTLING_PACKETS: u8 = 2;

/// All the rest of the flow must pass.
pub(super) struct Endless;

#[derive(Default)]
pub(super) struct Goals {
    /// The offsets at which a chunk has surely ended, and the HTTP exchange with which it ends sooner.
    chunks: [Option<u64>; 2],
    chunk_exchange: u32,
    /// How many HTTP exchanges must have the head of their response, and how many all of it.
    heads: Option<u32>,
    exchanges: Option<u32>,
    needs_handshake: bool,
    /// The offsets that must be acknowledged.
    ends: Option<[u64; 2]>,
    packets: [u8; 2],
}

impl Goals {
    pub fn is_open(&self) -> bool {
        self.awaits_protocol() || self.chunks != [None; 2] || self.ends.is_some() || self.packets != [0; 2]
    }

    fn awaits_protocol(&self) -> bool {
        self.heads.is_some() || self.exchanges.is_some() || self.needs_handshake
    }

    fn add_chunks(&mut self, sides: [bool; 2], watch: &Watch) {
        for (side, length) in watch.lengths().into_iter().enumerate().filter(|&(side, _)| sides[side]) {
            self.chunks[side] = Some(length + CHUNK_BYTES);
        }
    }

    /// `can_seal` tells that the IDS stops searching TLS after the handshake.
    pub fn add(&mut self, verdict: Verdict, watch: &Watch, can_seal: bool) -> Result<(), Endless> {
        let Some(reach) = verdict.reach else { return Ok(()) };
        match (reach, watch.protocol()) {
            (Reach::Whole, _) => return Err(Endless),
            (Reach::Chunk, protocol) => {
                self.add_chunks(verdict.sides, watch);
                self.chunk_exchange =
                    if let Some(Protocol::Http(http)) = protocol { http.begun() } else { 0 };
            }
            (Reach::Heads, Some(Protocol::Http(http))) => self.heads = Some(http.begun()),
            (Reach::Exchange, Some(Protocol::Http(http))) => self.exchanges = Some(http.begun()),
            (Reach::Heads | Reach::Exchange, Some(Protocol::Tls(_))) => {
                self.needs_handshake = true;
                self.add_chunks(verdict.sides, watch);
            }
            (Reach::Searched, _) if can_seal => self.needs_handshake = true,
            _ => return Err(Endless),
        }
        Ok(())
    }

    /// Takes a packet of `side`, after the watch has.
    pub fn advance(&mut self, side: usize, watch: &Watch, acknowledged: [u64; 2]) -> Result<(), Endless> {
        self.packets[side] = self.packets[side].saturating_sub(1);
        let mut has_ended = false;
        match (&watch.reading, watch.protocol()) {
            (Reading::Undecided, _) => {}
            (Reading::Sealed, _)
                if self.needs_handshake || self.chunks != [None; 2] || self.ends.is_some() =>
            {
                *self = Self { packets: [SETTLING_PACKETS; 2], ..Self::default() };
            }
            (_, Some(Protocol::Tls(_))) => {
                has_ended = self.needs_handshake && watch.is_established(acknowledged);
                self.needs_handshake &= !has_ended;
            }
            (_, Some(Protocol::Http(http))) if !self.needs_handshake => {
                let (heads, exchanges) = http.answered();
                has_ended |= self.heads.take_if(|goal| *goal <= heads).is_some();
                has_ended |= self.exchanges.take_if(|goal| *goal <= exchanges).is_some();
                has_ended |=
                    self.chunk_exchange <= exchanges && std::mem::take(&mut self.chunks) != [None; 2];
            }
            _ if self.awaits_protocol() => return Err(Endless),
            _ => {}
        }
        if has_ended {
            self.ends = Some(watch.lengths());
        }
        let mut is_met =
            self.ends.take_if(|ends| (0..2).all(|side| ends[side] <= acknowledged[side])).is_some();
        for (chunk, acknowledged) in self.chunks.iter_mut().zip(acknowledged) {
            is_met |= chunk.take_if(|end| *end <= acknowledged).is_some();
        }
        if is_met {
            self.packets = [SETTLING_PACKETS; 2];
        }
        Ok(())
    }
}
