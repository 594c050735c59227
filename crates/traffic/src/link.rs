//! The packets of any link as Ethernet frames.

use rexgate_packet::numbers::{BRIDGED, ETHERNET_BYTES, IPV4, IPV6};
use std::borrow::Cow;

pub(crate) const ETHERNET: i32 = 1;
/// The upper bits of a link type may tell the 16-bit words of checksum at each packet's end.
const HAS_CHECKSUM: i32 = 1 << 26;
const CHECKSUM_SHIFT: u32 = 28;

/// A packet behind an Ethernet header of no addresses.
pub(crate) fn framed(kind: u16, packet: &[u8]) -> Vec<u8> {
    [&[0; ETHERNET_BYTES - 2][..], &kind.to_be_bytes(), packet].concat()
}

/// A packet that is no IP is taken for a broken one of IPv4.
fn from_ip(packet: &[u8]) -> Vec<u8> {
    framed(if packet.first().is_some_and(|first| first >> 4 == 6) { IPV6 } else { IPV4 }, packet)
}

/// `None` for a link type that is not known.
pub(crate) fn ethernet(link: i32, data: &[u8]) -> Option<Cow<'_, [u8]>> {
    const PPP_IP: [[u8; 2]; 2] = [[0, 0x21], [0, 0x57]];
    let checksum = if link & HAS_CHECKSUM != 0 { 2 * (link as u32 >> CHECKSUM_SHIFT) as usize } else { 0 };
    let data = &data[..data.len().saturating_sub(checksum)];
    let after = |length: usize| data.get(length..).unwrap_or_default();
    let typed = |at: usize, length: usize| {
        data.get(at..at + 2)
            .map_or(Vec::new(), |kind| framed(u16::from_be_bytes([kind[0], kind[1]]), after(length)))
    };
    Some(Cow::Owned(match link & 0xffff {
        ETHERNET => return Some(Cow::Borrowed(data)),
        // BSD's loopback in either byte order, raw IP, Linux's cooked captures, Cisco's HDLC, and PPP.
        0 | 108 => from_ip(after(4)),
        12 | 14 | 101 | 228 | 229 => from_ip(data),
        113 => typed(14, 16),
        276 => typed(0, 20),
        104 => typed(2, 4),
        9 | 50 => {
            let frame = data.strip_prefix(&[0xff, 0x03]).unwrap_or(data);
            from_ip(PPP_IP.iter().find_map(|protocol| frame.strip_prefix(protocol))?)
        }
        _ => return None,
    }))
}

/// A frame that the circuit reports as a tunnel, for a packet whose link is not known.
pub(crate) fn opaque(data: &[u8]) -> Vec<u8> {
    framed(BRIDGED, data)
}
