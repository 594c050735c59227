//! Conversations, as the payloads of their packets and as a capture.

use etherparse::{PacketBuilder, TcpHeader};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    Tcp,
    Udp,
    /// With its type.
    Icmp(u8),
}

#[derive(Clone)]
pub struct Conversation {
    pub transport: Transport,
    /// The server's.
    pub port: u16,
    /// Whether the server sends it, and the payload.
    pub turns: Vec<(bool, Vec<u8>)>,
}

impl std::fmt::Debug for Conversation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} {}", self.transport, self.port)?;
        self.turns.iter().try_for_each(|(server, payload)| {
            write!(f, "\n  {} {}", if *server { '<' } else { '>' }, payload.escape_ascii())
        })
    }
}

const SERVER: [u8; 4] = [192, 0, 2, 1];
const CLIENT_PORT: u16 = 40_000;
const FIN: u8 = 0x01;
const SYN: u8 = 0x02;
const ACK: u8 = 0x10;
const PUSH: u8 = 0x18;

/// Each conversation has a client of its own, whose address holds its number.
pub fn client(number: usize) -> [u8; 4] {
    (0x0a00_0000 + number as u32).to_be_bytes()
}

impl Conversation {
    pub fn new(transport: Transport, port: u16, turns: impl IntoIterator<Item = (bool, Vec<u8>)>) -> Self {
        Self { transport, port, turns: turns.into_iter().collect() }
    }

    /// With each turn cut into pieces, whose sizes `size` gives.
    pub fn cut(&self, mut size: impl FnMut() -> usize) -> Self {
        let mut turns = Vec::new();
        for (server, payload) in &self.turns {
            let mut rest = &payload[..];
            while let Some(piece) = rest.split_off(..size().min(rest.len())).filter(|piece| !piece.is_empty())
            {
                turns.push((*server, piece.to_vec()));
            }
        }
        Self { turns, ..*self }
    }

    /// Whether no side sends twice, so that no match in the stream can span packets.
    pub fn is_whole(&self) -> bool {
        [false, true].iter().all(|side| self.turns.iter().filter(|turn| turn.0 == *side).count() <= 1)
    }

    /// The payload of every packet. TCP's handshake has empty ones.
    pub fn frames(&self) -> Vec<Vec<u8>> {
        let handshake = (self.transport == Transport::Tcp).then(Vec::new);
        handshake.into_iter().chain(self.turns.iter().map(|turn| turn.1.clone())).collect()
    }

    /// As Ethernet frames.
    pub fn packets(&self, number: usize) -> Vec<Vec<u8>> {
        self.packets_between([(client(number), CLIENT_PORT), (SERVER, self.port)], [1000, 5000])
    }

    /// `next` are the first sequence numbers of the client and of the server. Each turn is one segment and its acknowledgment.
    pub fn packets_between(&self, hosts: [([u8; 4], u16); 2], mut next: [u32; 2]) -> Vec<Vec<u8>> {
        let mut packet = |from_server: bool, flags: u8, payload: &[u8]| {
            let mut ends = hosts;
            ends.rotate_left(usize::from(from_server));
            let [(source, source_port), (target, target_port)] = ends;
            let own = usize::from(from_server);
            let ip = PacketBuilder::ethernet2([2; 6], [2; 6]).ipv4(source, target, 64);
            let mut packet = Vec::new();
            let written = match self.transport {
                Transport::Tcp => {
                    let mut tcp = TcpHeader::new(source_port, target_port, next[own], u16::MAX);
                    [tcp.fin, tcp.syn, tcp.ack, tcp.psh] =
                        [FIN, SYN, ACK, PUSH].map(|flag| flags & flag == flag);
                    tcp.acknowledgment_number = if tcp.ack { next[1 - own] } else { 0 };
                    next[own] = next[own].wrapping_add(payload.len() as u32 + u32::from(tcp.syn || tcp.fin));
                    ip.tcp_header(tcp).write(&mut packet, payload)
                }
                Transport::Udp => ip.udp(source_port, target_port).write(&mut packet, payload),
                // A router advertisement with one address.
                Transport::Icmp(9) => ip.icmpv4_raw(9, 0, [1, 2, 0, 30]).write(&mut packet, payload),
                Transport::Icmp(kind) => ip.icmpv4_raw(kind, 0, [0, 1, 0, 1]).write(&mut packet, payload),
            };
            written.map(|()| packet).unwrap()
        };
        if self.transport != Transport::Tcp {
            return self.turns.iter().map(|(server, payload)| packet(*server, 0, payload)).collect();
        }
        let mut packets =
            vec![packet(false, SYN, b""), packet(true, SYN | ACK, b""), packet(false, ACK, b"")];
        for (server, payload) in &self.turns {
            packets.extend([packet(*server, PUSH, payload), packet(!server, ACK, b"")]);
        }
        packets.extend([
            packet(false, FIN | ACK, b""),
            packet(true, FIN | ACK, b""),
            packet(false, ACK, b""),
        ]);
        packets
    }
}

pub fn capture(conversations: &[Conversation]) -> Vec<u8> {
    let packets =
        conversations.iter().enumerate().flat_map(|(number, conversation)| conversation.packets(number));
    crate::captures::pcap(1, &packets.collect::<Vec<_>>())
}
