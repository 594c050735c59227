//! Packet captures: each packet is a frame, or else its TCP, UDP or ICMP payload.

use crate::sink::{Record, Sink};
use crate::{layers, link};
use pcap_parser::traits::{PcapNGPacketBlock, PcapReaderIterator};
use pcap_parser::{Block, LegacyPcapReader, PcapBlockOwned, PcapError, PcapNGReader};
use rexgate_diag::Error;
use rexgate_packet::Frames;
use std::io::Read;
use std::path::Path;

/// Holds any one record. Wireshark's limit on a packet is 256 KiB.
const BUFFER_BYTES: usize = 1 << 22;
const MICROS: u64 = 1_000_000;
const OBSOLETE_PACKET: u32 = 2;
const PCAPNG_MAGIC: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];

pub(crate) fn is_capture(head: &[u8]) -> bool {
    match head {
        [0xa1, 0xb2, 0xc3, 0xd4, ..]
        | [0xd4, 0xc3, 0xb2, 0xa1, ..]
        | [0xa1, 0xb2, 0x3c, 0x4d, ..]
        | [0x4d, 0x3c, 0xb2, 0xa1, ..]
        | [0x34, 0xcd, 0xb2, 0xa1, ..] => true,
        _ => {
            head.starts_with(&PCAPNG_MAGIC)
                && matches!(head.get(8..12), Some([0x1a, 0x2b, 0x3c, 0x4d] | [0x4d, 0x3c, 0x2b, 0x1a]))
        }
    }
}

/// An interface of a capture.
#[derive(Clone, Copy)]
struct Interface {
    link: i32,
    /// Of its timestamps.
    ticks_per_second: u64,
    offset_seconds: i64,
}

impl Interface {
    /// That of a packet which names none of the file's.
    const UNKNOWN: Self = Self { link: -1, ticks_per_second: MICROS, offset_seconds: 0 };

    fn micros(self, ticks: u64) -> u64 {
        let micros = u128::from(ticks) * u128::from(MICROS) / u128::from(self.ticks_per_second.max(1));
        (micros as u64).saturating_add_signed(self.offset_seconds.saturating_mul(MICROS as i64))
    }
}

struct Packet<'a> {
    interface: u32,
    ticks: u64,
    data: &'a [u8],
    original_length: u32,
}

fn joined(high: u32, low: u32) -> u64 {
    u64::from(high) << u32::BITS | u64::from(low)
}

/// The body of the packet block that pcapng has made obsolete, and that old files still hold.
fn obsolete_packet(body: &[u8], is_big_endian: bool) -> Option<Packet<'_>> {
    let read = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    let (words, rest) = body.split_first_chunk::<20>()?;
    let [first, high, low, length, original_length] = std::array::from_fn(|at| read(words.as_chunks().0[at]));
    let interface = if is_big_endian { first >> 16 } else { first & 0xffff };
    Some(Packet { interface, ticks: joined(high, low), data: rest.get(..length as usize)?, original_length })
}

/// What the blocks so far have told.
#[derive(Default)]
struct Section {
    interfaces: Vec<Interface>,
    is_big_endian: bool,
    /// The packets, as Wireshark counts them.
    number: u64,
}

impl Section {
    /// Gives the block's packet if it has one, and an error if that is damaged.
    fn take<'a>(&mut self, block: &'a PcapBlockOwned) -> Result<Option<Packet<'a>>, ()> {
        let (interface, ticks, data, original_length) = match block {
            PcapBlockOwned::Legacy(packet) => {
                let rate = self.interfaces.first().map_or(MICROS, |interface| interface.ticks_per_second);
                (0, u64::from(packet.ts_sec) * rate + u64::from(packet.ts_usec), packet.data, packet.origlen)
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
                (packet.if_id, joined(packet.ts_high, packet.ts_low), packet.packet_data(), packet.origlen)
            }
            PcapBlockOwned::NG(Block::SimplePacket(packet)) => (0, 0, packet.packet_data(), packet.origlen),
            PcapBlockOwned::NG(Block::Unknown(block))
                if [block.block_type, block.block_type.swap_bytes()].contains(&OBSOLETE_PACKET) =>
            {
                return obsolete_packet(block.data, self.is_big_endian).map(Some).ok_or(());
            }
            other => {
                self.note(other);
                return Ok(None);
            }
        };
        Ok(Some(Packet { interface, ticks, data, original_length }))
    }

    fn note(&mut self, block: &PcapBlockOwned) {
        match block {
            PcapBlockOwned::LegacyHeader(header) => {
                let ticks_per_second = if header.is_nanosecond_precision() { 1000 * MICROS } else { MICROS };
                self.interfaces.push(Interface {
                    link: header.network.0,
                    ticks_per_second,
                    offset_seconds: 0,
                });
            }
            PcapBlockOwned::NG(Block::InterfaceDescription(interface)) => self.interfaces.push(Interface {
                link: interface.linktype.0,
                ticks_per_second: interface.ts_resolution().unwrap_or(MICROS),
                offset_seconds: interface.ts_offset(),
            }),
            PcapBlockOwned::NG(Block::SectionHeader(header)) => {
                (self.interfaces, self.is_big_endian) = (Vec::new(), header.big_endian())
            }
            // Wireshark numbers these too.
            PcapBlockOwned::NG(Block::SystemdJournalExport(_) | Block::Custom(_)) => self.number += 1,
            _ => {}
        }
    }

    fn give(&mut self, packet: Packet, sink: &mut Sink) -> Result<(), Error> {
        let interface = self.interfaces.get(packet.interface as usize).copied().unwrap_or(Interface::UNKNOWN);
        let missing = packet.original_length.saturating_sub(packet.data.len() as u32);
        self.number += 1;
        sink.traffic.packets += 1;
        sink.traffic.cut_short += u64::from(missing > 0);
        let record = Record { number: Some(self.number), micros: interface.micros(packet.ticks), missing };
        let frame = link::ethernet(interface.link, packet.data);
        if sink.frames == Frames::Ethernet {
            return sink.give(&frame.unwrap_or_else(|| link::opaque(packet.data).into()), true, record);
        }
        match frame.as_deref().ok_or("of an unknown link type").and_then(layers::payload) {
            Ok(payload) => return sink.give(payload, true, record),
            Err(cause) => *sink.traffic.skipped.entry(cause).or_default() += 1,
        }
        Ok(())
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
    let (mut section, mut stalls) = (Section::default(), 0);
    loop {
        let (length, block) = match parser.next() {
            Ok(next) => next,
            Err(PcapError::Eof) => return Ok(()),
            Err(PcapError::Incomplete(_)) if stalls < 3 => {
                stalls += 1;
                parser.refill().map_err(|_| broken(section.number))?;
                continue;
            }
            Err(_) => return Err(broken(section.number)),
        };
        stalls = 0;
        if let Some(packet) = section.take(&block).map_err(|()| broken(section.number))? {
            section.give(packet, sink)?;
        }
        parser.consume_noshift(length);
    }
}
