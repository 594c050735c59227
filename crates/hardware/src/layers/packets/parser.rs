//! `rtl/packets/rexgate_parser.v` in software.
//!
//! The circuit must agree with this on every packet, also a broken one. So it reads the few bytes that the circuit
//! does, and uses no library that would check more.

use rexgate_packet::numbers::*;
use rexgate_packet::{Field, Fields, Transport, Version};
use rexgate_rules::Obstacle;
use std::ops::Range;

/// The parser gives up on headers that it cannot judge by so many bytes.
pub const MAX_HEAD_BYTES: usize = 512;
const MAX_TAGS: usize = 2;
const VLAN_MASK: u32 = 0x0fff;
/// More fragments follow, or some came before.
const FRAGMENT_MASK: u16 = 0x3fff;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Head {
    pub fields: Fields,
    /// By the lengths in the headers, so it may reach past a packet that is cut short. Empty if there is none.
    pub payload: Range<usize>,
    /// Where the IP packet ends, or 0.
    pub end: usize,
    pub obstacle: Option<Obstacle>,
    /// The parser has all of this when it has seen so many bytes, or the packet's end.
    pub needed: usize,
}

/// A packet that goes on with zeros.
struct Bytes<'a>(&'a [u8]);

impl Bytes<'_> {
    #[inline(always)]
    fn number(&self, at: usize, count: usize) -> u128 {
        let mut digits = [0; 16];
        let own = &mut digits[16 - count..];
        match self.0.get(at..at + count) {
            Some(bytes) => own.copy_from_slice(bytes),
            None => own.iter_mut().zip(at..).for_each(|(digit, at)| *digit = self.byte(at)),
        }
        u128::from_be_bytes(digits)
    }

    fn byte(&self, at: usize) -> u8 {
        self.0.get(at).copied().unwrap_or(0)
    }

    fn word(&self, at: usize) -> u16 {
        self.number(at, 2) as u16
    }
}

/// The end of a packet whose header of this `kind` is not followed. `harmless` are the kinds that carry no IP.
fn unfollowed(needed: usize, kind: u16, harmless: &[u16]) -> Head {
    stopped(needed, (!harmless.contains(&kind)).then_some(Obstacle::Tunnel))
}

fn stopped(needed: usize, obstacle: Option<Obstacle>) -> Head {
    Head { needed, obstacle, ..Head::default() }
}

/// Reads an IPv4 header, and gives where the next one starts.
fn ipv4(bytes: &Bytes, at: usize, head: &mut Head) -> usize {
    let size = 4 * usize::from(bytes.byte(at) & 0x0f);
    let fragment = bytes.word(at + 6);
    let control = bytes.number(at + 1, 1) << 40 | bytes.number(at + 4, 5);
    let fields = &mut head.fields;
    fields.version = Version::Ipv4;
    fields.protocol = bytes.byte(at + 9);
    fields.control = control as u64;
    fields.source = bytes.number(at + 12, 4);
    fields.destination = bytes.number(at + 16, 4);
    fields.is_extended = size > IPV4_BYTES;
    head.end = at + usize::from(bytes.word(at + 2));
    head.obstacle = (fragment & FRAGMENT_MASK != 0).then_some(Obstacle::Fragment);
    at + size
}

/// Reads an IPv6 header and its extensions, and gives where the next one starts.
fn ipv6(bytes: &Bytes, at: usize, head: &mut Head) -> usize {
    let fields = &mut head.fields;
    let mut next = at + IPV6_BYTES;
    fields.version = Version::Ipv6;
    fields.protocol = bytes.byte(at + 6);
    fields.control = bytes.byte(at + 7).into();
    fields.source = bytes.number(at + 8, 16);
    fields.destination = bytes.number(at + 24, 16);
    head.end = next + usize::from(bytes.word(at + 4));
    for _ in 0..MAX_EXTENSIONS {
        if EXTENSIONS.contains(&fields.protocol) {
            fields.protocol = bytes.byte(next);
            fields.is_extended = true;
            next += 8 + 8 * usize::from(bytes.byte(next + 1));
        }
    }
    head.obstacle = (fields.protocol == FRAGMENT).then_some(Obstacle::Fragment);
    next
}

/// Reads the header at `at`. Gives whether the lengths fit each other.
fn transport(bytes: &Bytes, at: usize, head: &mut Head) -> bool {
    let fields = &mut head.fields;
    let (transport, least) = match fields.protocol {
        _ if head.obstacle.is_some() => (Transport::None, 0),
        TCP => (Transport::Tcp, TCP_BYTES),
        UDP => (Transport::Udp, DATAGRAM_BYTES),
        ICMP | ICMPV6 => (Transport::Icmp, DATAGRAM_BYTES),
        other => {
            head.obstacle =
                Some(if TUNNEL_PROTOCOLS.contains(&other) { Obstacle::Tunnel } else { Obstacle::Protocol });
            (Transport::None, 0)
        }
    };
    let size = if transport == Transport::Tcp { 4 * usize::from(bytes.byte(at + 12) >> 4) } else { least };
    fields.transport = transport;
    fields.header = bytes.number(at, 16);
    head.needed = at + least;
    if transport != Transport::None {
        head.payload = at + size..head.end;
        fields.has_payload = !head.payload.is_empty();
    }
    let ports = [Field::SourcePort, Field::DestinationPort].map(|field| fields.get(field) as u16);
    if transport == Transport::Udp && ports.iter().any(|port| TUNNEL_PORTS.contains(port)) {
        head.obstacle = Some(Obstacle::Tunnel);
    }
    let is_whole = transport != Transport::Udp || at + usize::from(bytes.word(at + 4)) == head.end;
    size >= least && at + size <= head.end && is_whole
}

/// As if the packet had all the bytes that its headers ask for.
fn follow(bytes: &Bytes) -> Head {
    let (mut at, mut vlans) = (ETHERNET_BYTES, 0);
    for tag in (0..MAX_TAGS).rev() {
        if TAGS.contains(&bytes.word(at - 2)) {
            vlans |= (u32::from(bytes.word(at)) & VLAN_MASK) << (VLAN_MASK.count_ones() as usize * tag);
            at += TAG_BYTES;
        }
    }
    let mut head = Head { fields: Fields { vlans, ..Fields::default() }, ..Head::default() };
    let (kind, first) = (bytes.word(at - 2), bytes.byte(at));
    let next = match (kind, first >> 4) {
        (IPV4, 4) if 4 * usize::from(first & 0x0f) >= IPV4_BYTES => ipv4(bytes, at, &mut head),
        (IPV6, 6) => ipv6(bytes, at, &mut head),
        (IPV4 | IPV6, _) => return stopped(at + 1, Some(Obstacle::Malformed)),
        (..LEAST_TYPE, _) if bytes.word(at) == SNAP => {
            return unfollowed(at + SNAP_BYTES, bytes.word(at + SNAP_BYTES - 2), &SNAP_WITHOUT_IP);
        }
        (..LEAST_TYPE, _) => return unfollowed(at + 2, bytes.word(at), &LLC_WITHOUT_IP),
        _ => return unfollowed(at, kind, &WITHOUT_IP),
    };
    if transport(bytes, next, &mut head) { head } else { stopped(head.needed, Some(Obstacle::Malformed)) }
}

pub fn head(packet: &[u8]) -> Head {
    let head = follow(&Bytes(packet));
    if head.needed <= packet.len().min(MAX_HEAD_BYTES) {
        return head;
    }
    let obstacle = if packet.len() < MAX_HEAD_BYTES { Obstacle::Malformed } else { Obstacle::Protocol };
    stopped(head.needed.min(MAX_HEAD_BYTES), Some(obstacle))
}
