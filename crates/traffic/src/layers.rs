//! Follows an Ethernet frame as far as the engines do, which is further than the circuit's parser.

use etherparse::{LaxNetSlice, LaxSlicedPacket, TransportSlice};
use rexgate_packet::numbers::{BRIDGED, ETHERNET_BYTES, IPV4, IPV6, TAG_BYTES, TAGS};
use std::net::IpAddr;

const BROKEN: &str = "with broken or cut headers";
/// Suricata follows at most 16 layers of any kind.
const MAX_TUNNELS: usize = 16;
const MPLS: [u16; 2] = [0x8847, 0x8848];
const PPPOE: u16 = 0x8864;
const ERSPAN: u16 = 0x88be;

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_be_bytes)
}

/// The IP packet in what has this Ethernet type.
fn ip_in(mut kind: u16, mut rest: &[u8]) -> Option<&[u8]> {
    loop {
        let (next, length) = match kind {
            IPV4 | IPV6 => return Some(rest),
            BRIDGED => (word(rest, ETHERNET_BYTES - 2)?, ETHERNET_BYTES),
            ERSPAN => (BRIDGED, 8),
            PPPOE if matches!(word(rest, 6)?, 0x21 | 0x57) => (IPV4, 8),
            _ if TAGS.contains(&kind) => (word(rest, 2)?, TAG_BYTES),
            // Only the first digit after the last label tells what follows: IP, or the control word before Ethernet.
            _ if MPLS.contains(&kind) => match (rest.get(2)? & 1, rest.get(4)? >> 4) {
                (0, _) => (kind, 4),
                (_, 0) => (BRIDGED, 8),
                _ => (IPV4, 4),
            },
            _ => return None,
        };
        (kind, rest) = (next, rest.get(length..)?);
    }
}

fn in_gre(header: &[u8]) -> Option<&[u8]> {
    // A checksum, a key and a sequence number take 4 bytes each.
    let optional = (header.first()? & 0xb0).count_ones() as usize;
    ip_in(word(header, 2)?, header.get(4 + 4 * optional..)?)
}

/// GTP's user data, of version 1.
fn in_gtp(header: &[u8]) -> Option<&[u8]> {
    let [flags @ 0x30..=0x3f, 0xff, ..] = *header else { return None };
    let mut at = if flags & 7 == 0 { 8 } else { 12 };
    // Each extension has its length in words first, and the type of the next one last.
    while flags & 4 != 0 && *header.get(at - 1)? != 0 {
        at += 4 * usize::from(*header.get(at).filter(|&&words| words > 0)?);
    }
    header.get(at..)
}

fn in_udp(port: u16, payload: &[u8]) -> Option<&[u8]> {
    match port {
        4789 | 8472 if payload.first()? & 0x08 != 0 => ip_in(BRIDGED, payload.get(8..)?),
        6081 if payload.first()? >> 6 == 0 => {
            ip_in(word(payload, 2)?, payload.get(8 + 4 * usize::from(payload[0])..)?)
        }
        2152 => in_gtp(payload),
        // Teredo, perhaps after the origin's address.
        3544 => payload
            .get(if payload.starts_with(&[0, 0]) { 8 } else { 0 }..)
            .filter(|ip| ip.first().is_some_and(|first| first >> 4 == 6)),
        _ => None,
    }
}

/// The packet that this one carries.
fn inner<'a>(packet: &LaxSlicedPacket<'a>) -> Option<LaxSlicedPacket<'a>> {
    let ip = match (&packet.transport, packet.net.as_ref()?.ip_payload_ref().filter(|ip| !ip.fragmented)?) {
        (Some(TransportSlice::Udp(udp)), _) => {
            in_udp(udp.destination_port(), udp.payload()).or_else(|| in_udp(udp.source_port(), udp.payload()))
        }
        (_, ip) if matches!(ip.ip_number.0, 4 | 41) => Some(ip.payload),
        (_, ip) if ip.ip_number.0 == 47 => in_gre(ip.payload),
        _ => None,
    };
    LaxSlicedPacket::from_ip(ip?).ok()
}

fn outermost(frame: &[u8]) -> Result<LaxSlicedPacket<'_>, &'static str> {
    let ip = ip_in(BRIDGED, frame).ok_or(if frame.len() < ETHERNET_BYTES { BROKEN } else { "not IP" })?;
    LaxSlicedPacket::from_ip(ip).map_err(|_| BROKEN)
}

/// The transport payload inside any tunnels, or why there is none.
pub(crate) fn payload(frame: &[u8]) -> Result<&[u8], &'static str> {
    let packet =
        std::iter::successors(Some(outermost(frame)?), inner).take(MAX_TUNNELS).last().ok_or(BROKEN)?;
    match (packet.transport, packet.net) {
        (Some(TransportSlice::Tcp(tcp)), _) => Ok(tcp.payload()),
        (Some(TransportSlice::Udp(udp)), _) => Ok(udp.payload()),
        (Some(TransportSlice::Icmpv4(icmp)), _) => Ok(&icmp.slice()[8..]),
        (Some(TransportSlice::Icmpv6(icmp)), _) => Ok(icmp.payload()),
        _ if packet.stop_err.is_some() => Err(BROKEN),
        (_, Some(net)) if net.ip_payload_ref().is_some_and(|payload| payload.fragmented) => {
            Err("IP fragments")
        }
        _ => Err("not TCP, UDP or ICMP"),
    }
}

/// Whom a packet is between, in either direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Flow {
    pub hosts: [IpAddr; 2],
    /// The protocol, and the port of each host. `None` if they are not to be seen.
    pub service: Option<(u8, [u16; 2])>,
}

pub(crate) fn flow(frame: &[u8]) -> Option<Flow> {
    let packet = outermost(frame).ok()?;
    let hosts: [IpAddr; 2] = match packet.net.as_ref()? {
        LaxNetSlice::Ipv4(ip) => {
            [ip.header().source_addr(), ip.header().destination_addr()].map(IpAddr::from)
        }
        LaxNetSlice::Ipv6(ip) => {
            [ip.header().source_addr(), ip.header().destination_addr()].map(IpAddr::from)
        }
        LaxNetSlice::Arp(_) => return None,
    };
    let ports = packet.transport.as_ref().map(|transport| match transport {
        TransportSlice::Tcp(tcp) => [tcp.source_port(), tcp.destination_port()],
        TransportSlice::Udp(udp) => [udp.source_port(), udp.destination_port()],
        _ => [0, 0],
    });
    let mut ends = [0, 1].map(|end| (hosts[end], ports.unwrap_or_default()[end]));
    ends.sort_unstable();
    let protocol = packet.net.as_ref()?.ip_payload_ref()?.ip_number.0;
    Some(Flow { hosts: ends.map(|end| end.0), service: ports.map(|_| (protocol, ends.map(|end| end.1))) })
}
