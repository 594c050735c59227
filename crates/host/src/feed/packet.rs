//! A packet on its way through the feed.

use etherparse::{NetSlice, SlicedPacket, TransportSlice};
use rexgate_hardware::layers::filter::trailer::Mark;
use rexgate_packet::Fields;
use rexgate_packet::traffic::Record;

/// What the card has said of a packet.
#[derive(Clone, Copy)]
pub(crate) enum Reports<'a> {
    Known(&'a [Mark]),
    /// The right card is at work, but its reports may be lost.
    Unknown,
    /// No card is known to be at work, or one with another design.
    Foreign,
}

/// One of TCP, UDP or ICMP.
pub(super) struct Packet<'a> {
    pub bytes: &'a [u8],
    pub record: &'a Record,
    pub fields: Fields,
    pub payload: &'a [u8],
    pub reports: Reports<'a>,
}

/// A TCP header with no option but timestamps.
const PLAIN_HEADER_BYTES: usize = 32;

impl Packet<'_> {
    /// Whether it is TCP with right checksums, and with no option for which an engine would ignore it.
    pub fn is_sound(&self) -> bool {
        let Ok(SlicedPacket { net: Some(net), transport: Some(TransportSlice::Tcp(tcp)), .. }) =
            SlicedPacket::from_ethernet(self.bytes)
        else {
            return false;
        };
        let checksum = match net {
            NetSlice::Ipv4(ip)
                if ip.header().to_header().calc_header_checksum() == ip.header().header_checksum() =>
            {
                tcp.calc_checksum_ipv4(ip.header().source(), ip.header().destination()).ok()
            }
            NetSlice::Ipv6(ip) => {
                tcp.calc_checksum_ipv6(ip.header().source(), ip.header().destination()).ok()
            }
            _ => None,
        };
        checksum == Some(tcp.checksum()) && tcp.header_len() <= PLAIN_HEADER_BYTES
    }
}
