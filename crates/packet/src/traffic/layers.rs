//! Follows an Ethernet frame as far as the engines do, which is further than the circuit's parser.

use super::link::word;
use super::sink::Skip;
use crate::numbers::*;
use etherparse::{LaxNetSlice, LaxSlicedPacket, TransportSlice};

/// Suricata follows at most 16 layers of any kind.
const MAX_TUNNELS: usize = 16;
const MPLS: u16 = 0x8847;
const ERSPAN: u16 = 0x88be;
const PPP: u16 = 0x880b;

/// The type of what a header of this type carries, and the header's length. `None` if it is not known or is cut short.
fn unwrap(kind: u16, rest: &[u8]) -> Option<(u16, usize)> {
    let ends_with_type = |length: usize| Some((word(rest, length - 2)?, length));
    match kind {
        BRIDGED => ends_with_type(ETHERNET_BYTES),
        ..LEAST_TYPE if word(rest, 0)? == SNAP => ends_with_type(SNAP_BYTES),
        // The tags of VLANs, of 802.1BR, of Cisco's VN-Tag and metadata, and Arista's timestamps.
        _ if TAGS.contains(&kind) || matches!(kind, 0x9200 | 0x9300) => ends_with_type(TAG_BYTES),
        0x893f | 0x8909 => ends_with_type(8),
        0x8926 => ends_with_type(6),
        0xd28b => ends_with_type(if rest.get(3)? & 0xf0 == 0x20 { 12 } else { 14 }),
        // 802.1ah, FabricPath, and ERSPAN of type II and III.
        0x88e7 => Some((BRIDGED, 4)),
        0x8903 => Some((BRIDGED, 2)),
        ERSPAN => Some((BRIDGED, 8)),
        0x22eb => Some((BRIDGED, 12 + 8 * usize::from(rest.get(11)? & 1))),
        // NSH has its length in words, and numbers IPv4, IPv6 and Ethernet from 1.
        0x894f => Some((
            *[IPV4, IPV6, BRIDGED].get(usize::from(*rest.get(3)?).checked_sub(1)?)?,
            4 * usize::from(rest[1] & 0x3f).max(1),
        )),
        // PPPoE, and PPP with or without its address and the first byte of its protocol.
        0x8864 => Some((PPP, 6)),
        PPP => match *rest {
            [0xff, 0x03, ..] => Some((PPP, 2)),
            [0, 0x21 | 0x57, ..] => Some((IPV4, 2)),
            [0x21 | 0x57, ..] => Some((IPV4, 1)),
            _ => None,
        },
        // Only the first digit after the last label tells what follows: IP, or the control word before Ethernet.
        MPLS | 0x8848 => Some(match (rest.get(2)? & 1, rest.get(4)? >> 4) {
            (0, _) => (kind, 4),
            (_, 0) => (BRIDGED, 8),
            _ => (IPV4, 4),
        }),
        _ => None,
    }
}

/// The IP packet in what has this Ethernet type.
fn ip_in(mut kind: u16, mut rest: &[u8]) -> Result<&[u8], Skip> {
    while kind != IPV4 && kind != IPV6 {
        let is_harmless = match kind {
            ..LEAST_TYPE if word(rest, 0) == Some(SNAP) => {
                word(rest, SNAP_BYTES - 2).is_some_and(|kind| SNAP_WITHOUT_IP.contains(&kind))
            }
            ..LEAST_TYPE => word(rest, 0).is_some_and(|start| LLC_WITHOUT_IP.contains(&start)),
            _ => WITHOUT_IP.contains(&kind),
        };
        if is_harmless {
            return Err(Skip::NotIp);
        }
        let (next, length) =
            unwrap(kind, rest).ok_or(if kind == BRIDGED { Skip::Broken } else { Skip::Encapsulation })?;
        rest = rest.get(length..).ok_or(Skip::Broken)?;
        kind = next;
    }
    Ok(rest)
}

fn in_gre(header: &[u8]) -> Option<&[u8]> {
    let [flags, version, ..] = *header else { return None };
    // A checksum, a key, a sequence number and PPTP's acknowledgment take 4 bytes each.
    let optional = (flags & 0xb0).count_ones() + (version & 0x80).count_ones();
    let has_sequence = flags & 0x10 != 0;
    let kind = match word(header, 2)? {
        // ERSPAN of type I has no header of its own.
        ERSPAN if !has_sequence => BRIDGED,
        // WCCP may have 4 bytes of its own before IP.
        0x883e => {
            return header.get(4..).and_then(|ip| if ip.first()? >> 4 == 4 { Some(ip) } else { ip.get(4..) });
        }
        kind => kind,
    };
    ip_in(kind, header.get(4 + 4 * optional as usize..)?).ok()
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
        4789 | 8472 if payload.first()? & 0x08 != 0 => ip_in(BRIDGED, payload.get(8..)?).ok(),
        6081 if payload.first()? >> 6 == 0 => {
            ip_in(word(payload, 2)?, payload.get(8 + 4 * usize::from(payload[0])..)?).ok()
        }
        2152 | 3386 => in_gtp(payload),
        6635 => ip_in(MPLS, payload).ok(),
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
        (_, ip) if ip.ip_number.0 == 97 => ip_in(BRIDGED, ip.payload.get(2..)?).ok(),
        (_, ip) if ip.ip_number.0 == 137 => ip_in(MPLS, ip.payload).ok(),
        _ => None,
    };
    LaxSlicedPacket::from_ip(ip?).ok()
}

fn outermost(frame: &[u8]) -> Result<LaxSlicedPacket<'_>, Skip> {
    LaxSlicedPacket::from_ip(ip_in(BRIDGED, frame)?).map_err(|_| Skip::Broken)
}

/// The transport payload inside any tunnels, or why there is none.
pub(crate) fn payload(frame: &[u8]) -> Result<&[u8], Skip> {
    let packet =
        std::iter::successors(Some(outermost(frame)?), inner).take(MAX_TUNNELS).last().ok_or(Skip::Broken)?;
    match (packet.transport, packet.net) {
        (Some(TransportSlice::Tcp(tcp)), _) => Ok(tcp.payload()),
        (Some(TransportSlice::Udp(udp)), _) => Ok(udp.payload()),
        (Some(TransportSlice::Icmpv4(icmp)), _) => Ok(&icmp.slice()[8..]),
        (Some(TransportSlice::Icmpv6(icmp)), _) => Ok(icmp.payload()),
        _ if packet.stop_err.is_some() => Err(Skip::Broken),
        (_, Some(net)) if net.ip_payload_ref().is_some_and(|payload| payload.fragmented) => {
            Err(Skip::Fragment)
        }
        _ => Err(Skip::Protocol),
    }
}

fn addresses(packet: &LaxSlicedPacket) -> Option<[u128; 2]> {
    match packet.net.as_ref()? {
        LaxNetSlice::Ipv4(ip) => Some(
            [ip.header().source(), ip.header().destination()].map(|host| u32::from_be_bytes(host).into()),
        ),
        LaxNetSlice::Ipv6(ip) => {
            Some([ip.header().source(), ip.header().destination()].map(u128::from_be_bytes))
        }
        LaxNetSlice::Arp(_) => None,
    }
}

/// The source and the destination of a packet, and of each that it carries.
pub fn hosts(frame: &[u8]) -> impl Iterator<Item = [u128; 2]> {
    std::iter::successors(outermost(frame).ok(), inner)
        .take(MAX_TUNNELS)
        .filter_map(|packet| addresses(&packet))
}

/// Whom a packet is from and to.
pub struct Ends {
    pub hosts: [u128; 2],
    pub protocol: u8,
    /// The first four bytes after IP's headers.
    pub ports: [u16; 2],
}

/// The ends of the packet whose start is the payload of an ICMP error.
pub fn quoted(payload: &[u8]) -> Option<Ends> {
    let packet = LaxSlicedPacket::from_ip(payload).ok()?;
    let carried = packet.net.as_ref()?.ip_payload_ref()?;
    let ports = [word(carried.payload, 0)?, word(carried.payload, 2)?];
    Some(Ends { hosts: addresses(&packet)?, protocol: carried.ip_number.0, ports })
}
