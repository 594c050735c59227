//! Packet captures: each TCP, UDP or ICMP payload is a frame.

use crate::sink::Sink;
use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use pcap_parser::traits::{PcapNGPacketBlock, PcapReaderIterator};
use pcap_parser::{Block, LegacyPcapReader, PcapBlockOwned, PcapError, PcapNGReader};
use rexgate_diag::Error;
use std::io::Read;
use std::path::Path;

/// Holds any one record. Wireshark's limit on a packet is 256 KiB.
const BUFFER_BYTES: usize = 1 << 22;
const PCAPNG_MAGIC: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];

pub(crate) fn is_capture(head: &[u8]) -> bool {
    match head {
        [0xa1, 0xb2, 0xc3, 0xd4, ..]
        | [0xd4, 0xc3, 0xb2, 0xa1, ..]
        | [0xa1, 0xb2, 0x3c, 0x4d, ..]
        | [0x4d, 0x3c, 0xb2, 0xa1, ..] => true,
        _ => {
            head.starts_with(&PCAPNG_MAGIC)
                && matches!(head.get(8..12), Some([0x1a, 0x2b, 0x3c, 0x4d] | [0x4d, 0x3c, 0x2b, 0x1a]))
        }
    }
}

/// The transport payload, or why there is none.
fn payload(link: i32, data: &[u8]) -> Result<&[u8], &'static str> {
    const BROKEN: &str = "with broken or cut headers";
    let cooked = |kind: usize, length: usize| {
        let rest = data.get(length..)?;
        Some(LaxSlicedPacket::from_ether_type(
            EtherType(u16::from_be_bytes([data[kind], data[kind + 1]])),
            rest,
        ))
    };
    let packet = match link & 0xffff {
        1 => LaxSlicedPacket::from_ethernet(data).ok(),
        0 | 108 => data.get(4..).and_then(|rest| LaxSlicedPacket::from_ip(rest).ok()),
        12 | 14 | 101 | 228 | 229 => LaxSlicedPacket::from_ip(data).ok(),
        113 => cooked(14, 16),
        276 => cooked(0, 20),
        _ => return Err("of an unknown link type"),
    };
    let packet = packet.ok_or(BROKEN)?;
    match (packet.transport, packet.net) {
        (Some(TransportSlice::Tcp(tcp)), _) => Ok(tcp.payload()),
        (Some(TransportSlice::Udp(udp)), _) => Ok(udp.payload()),
        (Some(TransportSlice::Icmpv4(icmp)), _) => Ok(&icmp.slice()[8..]),
        (Some(TransportSlice::Icmpv6(icmp)), _) => Ok(icmp.payload()),
        _ if packet.stop_err.is_some() => Err(BROKEN),
        (_, Some(net)) if net.ip_payload_ref().is_some_and(|payload| payload.fragmented) => {
            Err("IP fragments")
        }
        (_, Some(LaxNetSlice::Ipv4(_) | LaxNetSlice::Ipv6(_))) => Err("not TCP, UDP or ICMP"),
        _ => Err("not IP"),
    }
}

/// Fills each buffer as far as the data goes, as the parser expects. Data before a fault is still given.
struct Filling<'a>(&'a mut dyn Read, bool);

impl Read for Filling<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() && !self.1 {
            match self.0.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) => self.1 = error.kind() != std::io::ErrorKind::Interrupted,
            }
        }
        if self.1 && filled == 0 { Err(std::io::ErrorKind::UnexpectedEof.into()) } else { Ok(filled) }
    }
}

pub(crate) fn read(sink: &mut Sink, source: &mut dyn Read, path: &Path) -> Result<(), Error> {
    let broken = |packets: u64| {
        let cause = format!("the capture {} is cut off or damaged after packet {packets}", path.display());
        Error::new(cause, "the reports so far hold; copy the file again, or repair it with pcapfix")
    };
    let mut magic = [0; 4];
    source.read_exact(&mut magic).map_err(|_| broken(0))?;
    let mut source = magic.chain(source);
    let source = Filling(&mut source, false);
    let mut parser: Box<dyn PcapReaderIterator> = match magic {
        PCAPNG_MAGIC => Box::new(PcapNGReader::new(BUFFER_BYTES, source).map_err(|_| broken(0))?),
        _ => Box::new(LegacyPcapReader::new(BUFFER_BYTES, source).map_err(|_| broken(0))?),
    };
    let (mut links, mut number, mut stalls) = (Vec::new(), 0, 0);
    loop {
        let (length, block) = match parser.next() {
            Ok(next) => next,
            Err(PcapError::Eof) => return Ok(()),
            Err(PcapError::Incomplete(_)) if stalls < 3 => {
                stalls += 1;
                parser.refill().map_err(|_| broken(number))?;
                continue;
            }
            Err(_) => return Err(broken(number)),
        };
        stalls = 0;
        let packet = match &block {
            PcapBlockOwned::Legacy(packet) => Some((0, packet.data, packet.origlen)),
            PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
                Some((packet.if_id, packet.packet_data(), packet.origlen))
            }
            PcapBlockOwned::NG(Block::SimplePacket(packet)) => {
                Some((0, packet.packet_data(), packet.origlen))
            }
            other => {
                match other {
                    PcapBlockOwned::LegacyHeader(header) => links.push(header.network.0),
                    PcapBlockOwned::NG(Block::InterfaceDescription(interface)) => {
                        links.push(interface.linktype.0)
                    }
                    PcapBlockOwned::NG(Block::SectionHeader(_)) => links.clear(),
                    // Wireshark numbers these too.
                    PcapBlockOwned::NG(Block::SystemdJournalExport(_) | Block::Custom(_)) => number += 1,
                    _ => {}
                }
                None
            }
        };
        if let Some((interface, data, original_length)) = packet {
            number += 1;
            sink.traffic.packets += 1;
            sink.traffic.cut_short += u64::from(data.len() < original_length as usize);
            match payload(links.get(interface as usize).copied().unwrap_or(-1), data) {
                Ok(payload) => sink.give(payload, true, Some(number))?,
                Err(cause) => *sink.traffic.skipped.entry(cause).or_default() += 1,
            }
        }
        parser.consume_noshift(length);
    }
}
