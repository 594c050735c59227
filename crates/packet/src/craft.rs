//! Makes packets for test vectors: with headers that pass a test, in all the forms that the parser follows.

use crate::fields::{Field, Fields, Transport, Version};
use crate::numbers::*;
use crate::test::Test;
use fastrand::Rng;

/// A MAC pads a packet to this.
const LEAST_BYTES: usize = 60;
/// Most damage falls on the headers.
const DAMAGED_BYTES: usize = 80;

/// Fields that pass `test`, as far as each can be chosen by itself.
pub fn fields(test: &Test, rng: &mut Rng) -> Fields {
    let mut fields =
        Fields { source: rng.u128(..), destination: rng.u128(..), header: rng.u128(..), ..Fields::default() };
    fields.version = if rng.u8(..4) == 0 { Version::Ipv6 } else { Version::Ipv4 };
    fields.transport = [Transport::Tcp, Transport::Tcp, Transport::Udp, Transport::Icmp][rng.usize(..4)];
    fields.is_extended = rng.u8(..4) == 0;
    fields.vlans = [0, 0, rng.u32(1..1 << 12) << 12, rng.u32(1 << 12..1 << 24)][rng.usize(..4)];
    fields.set(Field::Ttl, rng.u8(..).into());
    fields.set(Field::TcpFlags, ACK.into());
    for (&field, values) in rng.choice(test.clauses()).into_iter().flatten() {
        let &(first, last) = rng.choice(values.runs()).expect("no set is empty");
        if !values.contains(fields.get(field)) || field >= Field::Ttl {
            // The ends of a range are where a comparison may be wrong.
            fields.set(field, [first, last, rng.u128(first..=last)][rng.usize(..3)]);
        }
        if field == Field::Protocol {
            let known = [(TCP, Transport::Tcp), (UDP, Transport::Udp), (ICMP, Transport::Icmp)];
            fields.transport =
                known.iter().find(|one| one.0 == fields.protocol).map_or(Transport::None, |one| one.1);
        }
    }
    fields
}

/// The protocol, and its header and payload.
fn segment(fields: &Fields, payload: &[u8], rng: &mut Rng) -> (u8, Vec<u8>) {
    let mut header = fields.header.to_be_bytes().to_vec();
    let (protocol, size) = match fields.transport {
        Transport::None => (fields.protocol, 0),
        Transport::Tcp => {
            let size = TCP_BYTES + 4 * [0, 3, rng.usize(..=10)][rng.usize(..3)];
            header[12] = (size as u8 / 4) << 4;
            (TCP, size)
        }
        Transport::Udp => {
            header[4..6].copy_from_slice(&((DATAGRAM_BYTES + payload.len()) as u16).to_be_bytes());
            (UDP, DATAGRAM_BYTES)
        }
        Transport::Icmp => (if fields.version == Version::Ipv6 { ICMPV6 } else { ICMP }, DATAGRAM_BYTES),
    };
    // An option of 1 does nothing.
    header.resize(size, 1);
    (protocol, [&header, payload].concat())
}

fn ipv4(fields: &Fields, (protocol, segment): (u8, Vec<u8>), rng: &mut Rng) -> Vec<u8> {
    let options = vec![1; if fields.is_extended { 4 * rng.usize(1..=10) } else { 0 }];
    let size = IPV4_BYTES + options.len();
    let control = fields.control.to_be_bytes();
    let first = [0x40 | (size as u8 / 4), control[2]];
    let length = ((size + segment.len()) as u16).to_be_bytes();
    let addresses =
        [fields.source, fields.destination].map(|address| (address as u32).to_be_bytes()).concat();
    [&first[..], &length, &control[3..], &[protocol, 0, 0], &addresses, &options, &segment].concat()
}

fn ipv6(fields: &Fields, (mut protocol, mut rest): (u8, Vec<u8>), rng: &mut Rng) -> Vec<u8> {
    for _ in 0..if fields.is_extended { rng.usize(1..=MAX_EXTENSIONS) } else { 0 } {
        let kind = EXTENSIONS[rng.usize(..EXTENSIONS.len())];
        let units = rng.u8(..5);
        let mut extension = vec![protocol, units];
        extension.resize(8 + 8 * usize::from(units), 0);
        protocol = kind;
        rest = [extension, rest].concat();
    }
    let length = (rest.len() as u16).to_be_bytes();
    let addresses = [fields.source, fields.destination].map(u128::to_be_bytes).concat();
    [&[0x60, 0, 0, 0][..], &length, &[protocol, fields.control as u8], &addresses, &rest].concat()
}

/// An Ethernet frame without checksums. What the fields leave open, such as options and padding, is random.
pub fn packet(fields: &Fields, payload: &[u8], rng: &mut Rng) -> Vec<u8> {
    let segment = segment(fields, payload, rng);
    let mut packet = vec![2; ETHERNET_BYTES - 2];
    let vlans = [fields.vlans >> 12, fields.vlans & 0x0fff];
    for vlan in vlans.into_iter().take(vlans.iter().rposition(|&vlan| vlan != 0).map_or(0, |last| last + 1)) {
        packet.extend([TAGS[vlan as usize % TAGS.len()], vlan as u16].map(u16::to_be_bytes).concat());
    }
    let (kind, rest) = match fields.version {
        Version::Ipv6 => (IPV6, ipv6(fields, segment, rng)),
        _ => (IPV4, ipv4(fields, segment, rng)),
    };
    packet.extend(kind.to_be_bytes().into_iter().chain(rest));
    // The padding repeats the payload, since that is the garbage most likely to match.
    let padding = LEAST_BYTES.saturating_sub(packet.len()) + [0, 0, rng.usize(..9)][rng.usize(..3)];
    packet.extend(payload.iter().chain(&[0]).cycle().take(padding));
    packet
}

/// A TCP handshake, and then `payload` in a few segments.
pub fn connection(fields: &Fields, payload: &[u8], rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut cuts: Vec<usize> =
        (0..rng.usize(..4)).map(|_| rng.usize(..=payload.len())).chain([0, payload.len()]).collect();
    cuts.sort_unstable();
    let mut at = |mut fields: Fields, offset: u32, flags: Option<u8>, payload: &[u8]| {
        let sequence = (fields.get(Field::TcpSequence) as u32).wrapping_add(offset);
        fields.set(Field::TcpSequence, sequence.into());
        fields.set(Field::TcpFlags, flags.map_or(fields.get(Field::TcpFlags), u128::from));
        packet(&fields, payload, rng)
    };
    let mut packets =
        vec![at(*fields, u32::MAX, Some(SYN), b""), at(fields.reversed(), 0, Some(SYN | ACK), b"")];
    packets.extend(cuts.windows(2).map(|cut| at(*fields, cut[0] as u32, None, &payload[cut[0]..cut[1]])));
    packets
}

/// The packet cut short, or with a byte of its headers changed.
pub fn damaged(mut packet: Vec<u8>, rng: &mut Rng) -> Vec<u8> {
    const TELLING: [u8; 10] = [0, 0xff, 0x81, 0x88, 0xaa, 0x47, FRAGMENT, EXTENSIONS[2], UDP, TCP];
    let at = rng.usize(..=packet.len().min(DAMAGED_BYTES));
    match (rng.u8(..4), packet.get_mut(at)) {
        (0, Some(byte)) => *byte ^= 1 << rng.u8(..8),
        (1, Some(byte)) => *byte = TELLING[rng.usize(..TELLING.len())],
        (2, _) => packet.truncate(rng.usize(..=packet.len())),
        _ => packet.truncate(at),
    }
    packet
}
