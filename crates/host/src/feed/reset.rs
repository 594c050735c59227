//! The only packets that the feed makes up. If the IDS has had the start of a connection but not its end, it would take a new
//! connection between the same ports for a part of the old one, and search none of it. A reset ends the old one there.

use super::blame::Blame;
use super::outlet::Outlet;
use etherparse::{PacketBuilder, VlanId};
use rexgate_packet::traffic::Record;
use rexgate_packet::{Field, Fields, Version};
use std::time::Duration;

const TTL: u8 = 64;
const VLAN_BITS: u32 = 12;
/// An address that belongs to no maker.
const LINK_ADDRESS: [u8; 6] = [2, 0, 0, 0, 0, 0];

/// What the IDS knows of a connection that was cut off.
pub(super) struct Cut {
    /// Those of the client's packets.
    pub fields: Fields,
    /// The client's next sequence number: where the IDS's stream ends, and after the last packet that the IDS has had.
    pub sequences: [u32; 2],
    pub blame: Blame,
}

impl Cut {
    fn reset(&self, sequence: u32) -> Vec<u8> {
        let Fields { source, destination, vlans, version, .. } = self.fields;
        let [from, to] =
            [Field::SourcePort, Field::DestinationPort].map(|field| self.fields.get(field) as u16);
        let ids = [vlans >> VLAN_BITS, vlans % (1 << VLAN_BITS)]
            .map(|id| VlanId::try_new(id as u16).unwrap_or_default());
        let link = PacketBuilder::ethernet2(LINK_ADDRESS, LINK_ADDRESS);
        macro_rules! with_ip {
            ($link:expr) => {
                match version {
                    Version::Ipv6 => $link.ipv6(source.to_be_bytes(), destination.to_be_bytes(), TTL),
                    _ => $link.ipv4((source as u32).to_be_bytes(), (destination as u32).to_be_bytes(), TTL),
                }
            };
        }
        let ip = match ids.map(VlanId::value) {
            [0, 0] => with_ip!(link),
            [_, 0] => with_ip!(link.single_vlan(ids[0])),
            _ => with_ip!(link.double_vlan(ids[0], ids[1])),
        };
        let mut packet = Vec::new();
        ip.tcp(from, to, sequence, 0).rst().write(&mut packet, &[]).expect("an empty segment fits");
        packet
    }

    pub fn end(&self, time: Duration, outlet: &mut Outlet) {
        let [first, second] = self.sequences;
        for sequence in [first].into_iter().chain((second != first).then_some(second)) {
            outlet.pass(&self.reset(sequence), &Record { time, ..Record::default() }, self.blame);
        }
    }
}
