//! The packets of any link as Ethernet frames. The numbers are those of tcpdump's list of link types.

use crate::numbers::{BRIDGED, ETHERNET_BYTES, IPV4, IPV6, SNAP, SNAP_BYTES};
use std::borrow::Cow;

pub(crate) const ETHERNET: u16 = 1;
/// ARP's type stands for a packet that is known to carry no IP.
const NO_IP: u16 = 0x0806;

pub(crate) fn word(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_be_bytes)
}

/// A packet behind an Ethernet header of no addresses.
fn framed(kind: u16, packet: &[u8]) -> Vec<u8> {
    [&[0; ETHERNET_BYTES - 2][..], &kind.to_be_bytes(), packet].concat()
}

/// A packet that is no IP is taken for a broken one of IPv4.
fn from_ip(packet: &[u8]) -> Vec<u8> {
    framed(if packet.first().is_some_and(|first| first >> 4 == 6) { IPV6 } else { IPV4 }, packet)
}

/// A frame that the circuit reports as a tunnel, for a packet that cannot be followed.
pub(crate) fn opaque(data: &[u8]) -> Vec<u8> {
    framed(BRIDGED, data)
}

/// Linux's packet log: attributes, each with its length and its type in the byte order of the machine.
fn from_nflog(data: &[u8]) -> Option<Vec<u8>> {
    const PAYLOAD: u16 = 9;
    let mut rest = data.get(4..)?;
    // The first attribute's type is small.
    let is_big_endian = *rest.get(2)? == 0;
    loop {
        let own =
            |at: usize| word(rest, at).map(|value| if is_big_endian { value } else { value.swap_bytes() });
        let length = usize::from(own(0)?).max(4);
        if own(2)? == PAYLOAD {
            return Some(from_ip(&rest[4..length.min(rest.len())]));
        }
        rest = rest.get(length.next_multiple_of(4)..)?;
    }
}

/// A frame of 802.11. Only those of data that are not encrypted can be followed.
fn from_wireless(frame: &[u8]) -> Option<Vec<u8>> {
    let [kind, flags, ..] = *frame else { return None };
    let is_data = kind & 0x0c == 0x08;
    let is_null = kind & 0x40 != 0;
    let has_qos = kind & 0x80 != 0;
    if !is_data || is_null {
        return Some(framed(NO_IP, frame));
    }
    let has_four_addresses = flags & 3 == 3;
    let has_order = flags & 0x80 != 0;
    let length =
        24 + 6 * usize::from(has_four_addresses) + if has_qos { 2 + 4 * usize::from(has_order) } else { 0 };
    let body = frame.get(length..).filter(|body| word(body, 0) == Some(SNAP))?;
    Some(framed(word(body, SNAP_BYTES - 2)?, &body[SNAP_BYTES..]))
}

/// `None` for a link type that is not known.
pub(crate) fn ethernet(link: u16, data: &[u8]) -> Option<Cow<'_, [u8]>> {
    const PPP_IP: [[u8; 2]; 2] = [[0, 0x21], [0, 0x57]];
    const PPPOE: u16 = 0x8864;
    let after = |length: usize| data.get(length..).unwrap_or_default();
    let typed = |at: usize, length: usize| word(data, at).map(|kind| framed(kind, after(length)));
    // Radiotap and PPI have their own length at this place, little-endian.
    let after_radio = || after(word(data, 2).map_or(0, u16::swap_bytes).into());
    let frame = match link {
        ETHERNET => return Some(Cow::Borrowed(data)),
        // BSD's loopback in either byte order, raw IP, Linux's cooked captures, Cisco's HDLC, and PPP in three forms.
        0 | 108 => Some(from_ip(after(4))),
        12 | 14 | 101 | 228 | 229 => Some(from_ip(data)),
        113 => typed(14, 16),
        276 => typed(0, 20),
        104 => typed(2, 4),
        9 | 50 => {
            let frame = data.strip_prefix(&[0xff, 0x03]).unwrap_or(data);
            PPP_IP.iter().find_map(|protocol| frame.strip_prefix(protocol)).map(from_ip)
        }
        51 => Some(framed(PPPOE, data)),
        239 => from_nflog(data),
        105 => from_wireless(data),
        127 => from_wireless(after_radio()),
        // OpenBSD's packet log starts with its own length.
        117 => data.first().map(|&length| from_ip(after(usize::from(length).next_multiple_of(4)))),
        _ => return None,
    };
    Some(Cow::Owned(frame.unwrap_or_else(|| opaque(data))))
}
