//! Packet captures: each packet is a frame, or else its TCP, UDP or ICMP payload.

use super::sink::{Record, Sink};
use super::{layers, link};
use crate::frames::Frames;
use pcap_parser::traits::PcapReaderIterator;
use pcap_parser::{
    Block, InterfaceDescriptionBlock, LegacyPcapReader, PcapBlockOwned, PcapError, PcapHeader, PcapNGOption,
    PcapNGReader,
};
use rexgate_diag::Error;
use std::io::Read;
use std::path::Path;
use std::time::Duration;

/// Holds any one record. Wireshark's limit on a packet is 256 KiB.
const BUFFER_BYTES: usize = 1 << 22;
/// It is filled by so many bytes at a time, which stay in the processor's cache until they are parsed.
const READ_BYTES: usize = 128 << 10;
/// So many bytes tell a capture.
pub(crate) const MAGIC_BYTES: u64 = 12;
const PCAP_HEADER_BYTES: usize = 24;
const MICROS: u128 = 1_000_000;
const NANOS: u128 = 1_000_000_000;
const OBSOLETE_PACKET: u32 = 2;
const PCAPNG_MAGIC: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
/// The options of an interface, and that of a packet.
const IF_TSRESOL: u16 = 9;
const IF_FCSLEN: u16 = 13;
const IF_TSOFFSET: u16 = 14;
const EPB_FLAGS: u16 = 2;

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

/// The value of an option of a block, as a little-endian number of this size.
fn option<const SIZE: usize>(options: &[PcapNGOption], code: u16, is_big_endian: bool) -> Option<[u8; SIZE]> {
    let mut bytes = *options.iter().find(|option| option.code.0 == code)?.value().first_chunk()?;
    if is_big_endian {
        bytes.reverse();
    }
    Some(bytes)
}

/// An interface of a capture.
#[derive(Clone, Copy)]
struct Interface {
    link: u16,
    /// Of its timestamps.
    ticks_per_second: u128,
    offset_seconds: i64,
    /// The most bytes that it keeps of a packet; 0 is no limit.
    snap_length: u32,
    /// The bytes at each packet's end that are the link's checksum.
    checksum_bytes: usize,
}

impl Interface {
    /// That of a packet which names none of the file's.
    const UNKNOWN: Self = Self {
        link: u16::MAX,
        ticks_per_second: MICROS,
        offset_seconds: 0,
        snap_length: 0,
        checksum_bytes: 0,
    };

    fn of_pcap(header: &PcapHeader) -> Self {
        // The upper bits of the link type may tell the 16-bit words of checksum.
        let link = header.network.0 as u32;
        let has_checksum = link >> 26 & 1 == 1;
        Self {
            link: link as u16,
            ticks_per_second: if header.is_nanosecond_precision() { NANOS } else { MICROS },
            checksum_bytes: if has_checksum { 2 * (link >> 28) as usize } else { 0 },
            ..Self::UNKNOWN
        }
    }

    fn of_pcapng(block: &InterfaceDescriptionBlock, is_big_endian: bool) -> Self {
        // Its highest bit tells a power of 2 from one of 10.
        let rate = |[power]: [u8; 1]| {
            if power < 0x80 { 10u128.saturating_pow(power.into()) } else { 1 << (power & 0x7f) }
        };
        // The standard counts bits, and some programs bytes. Wireshark takes a number below 8 for bytes.
        let checksum = |[length]: [u8; 1]| usize::from(if length < 8 { length } else { length / 8 });
        Self {
            link: block.linktype.0 as u16,
            ticks_per_second: option(&block.options, IF_TSRESOL, is_big_endian).map_or(MICROS, rate),
            offset_seconds: option(&block.options, IF_TSOFFSET, is_big_endian).map_or(0, i64::from_le_bytes),
            snap_length: block.snaplen,
            checksum_bytes: option(&block.options, IF_FCSLEN, is_big_endian).map_or(0, checksum),
        }
    }

    fn time(self, ticks: u64) -> Duration {
        let rate = u64::try_from(self.ticks_per_second).unwrap_or(u64::MAX);
        let nanos = u128::from(ticks % rate) * NANOS / u128::from(rate);
        Duration::new((ticks / rate).saturating_add_signed(self.offset_seconds), nanos as u32)
    }
}

struct Packet<'a> {
    interface: u32,
    ticks: u64,
    data: &'a [u8],
    original_length: u32,
    /// Those of `Interface`, if the packet has its own.
    checksum_bytes: Option<usize>,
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
    let data = rest.get(..length as usize)?;
    Some(Packet { interface, ticks: joined(high, low), data, original_length, checksum_bytes: None })
}

/// What the blocks so far have told.
#[derive(Default)]
struct Section {
    interfaces: Vec<Interface>,
    is_big_endian: bool,
    /// The packets, as Wireshark counts them.
    number: u64,
    unknown_link: Option<u16>,
}

impl Section {
    /// Gives the block's packet if it has one, and an error if that is damaged.
    fn take<'a>(&mut self, block: &'a PcapBlockOwned) -> Result<Option<Packet<'a>>, ()> {
        let first = self.interfaces.first().copied().unwrap_or(Interface::UNKNOWN);
        // A block's data is padded to whole words.
        let unpadded = |data: &'a [u8], length: u32| &data[..data.len().min(length as usize)];
        Ok(Some(match block {
            PcapBlockOwned::Legacy(packet) => Packet {
                interface: 0,
                ticks: u64::from(packet.ts_sec) * first.ticks_per_second as u64 + u64::from(packet.ts_usec),
                data: packet.data,
                original_length: packet.origlen,
                checksum_bytes: None,
            },
            PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
                let flags =
                    option(&packet.options, EPB_FLAGS, self.is_big_endian).map_or(0, u32::from_le_bytes);
                Packet {
                    interface: packet.if_id,
                    ticks: joined(packet.ts_high, packet.ts_low),
                    data: unpadded(packet.data, packet.caplen),
                    original_length: packet.origlen,
                    checksum_bytes: Some((flags >> 5 & 0x0f) as usize).filter(|&bytes| bytes > 0),
                }
            }
            PcapBlockOwned::NG(Block::SimplePacket(packet)) => {
                let length = if first.snap_length == 0 {
                    packet.origlen
                } else {
                    packet.origlen.min(first.snap_length)
                };
                let data = unpadded(packet.data, length);
                Packet { interface: 0, ticks: 0, data, original_length: packet.origlen, checksum_bytes: None }
            }
            PcapBlockOwned::NG(Block::Unknown(block))
                if [block.block_type, block.block_type.swap_bytes()].contains(&OBSOLETE_PACKET) =>
            {
                obsolete_packet(block.data, self.is_big_endian).ok_or(())?
            }
            other => {
                self.note(other);
                return Ok(None);
            }
        }))
    }

    fn note(&mut self, block: &PcapBlockOwned) {
        match block {
            PcapBlockOwned::LegacyHeader(header) => self.interfaces.push(Interface::of_pcap(header)),
            PcapBlockOwned::NG(Block::InterfaceDescription(block)) => {
                self.interfaces.push(Interface::of_pcapng(block, self.is_big_endian))
            }
            PcapBlockOwned::NG(Block::SectionHeader(header)) => {
                self.interfaces.clear();
                self.is_big_endian = header.big_endian();
            }
            // Wireshark numbers these too.
            PcapBlockOwned::NG(Block::SystemdJournalExport(_) | Block::Custom(_)) => self.number += 1,
            _ => {}
        }
    }

    fn give(&mut self, packet: Packet, sink: &mut Sink) -> Result<(), Error> {
        let interface = self.interfaces.get(packet.interface as usize).copied().unwrap_or(Interface::UNKNOWN);
        // The checksum is at the end of what was on the wire, which may be past what was captured.
        let checksum_bytes = packet.checksum_bytes.unwrap_or(interface.checksum_bytes);
        let length = (packet.original_length as usize).max(packet.data.len()).saturating_sub(checksum_bytes);
        let data = &packet.data[..length.min(packet.data.len())];
        self.number += 1;
        let record = Record {
            file: None,
            number: Some(self.number),
            time: interface.time(packet.ticks),
            is_precise: interface.ticks_per_second > MICROS,
            missing: (length - data.len()) as u32,
        };
        sink.traffic.packets += 1;
        sink.traffic.cut_short += u64::from(record.missing > 0);
        let frame = link::ethernet(interface.link, data);
        if sink.frames != Frames::Payload {
            return sink.give(&frame.unwrap_or_else(|| link::opaque(data).into()), true, record);
        }
        match frame.as_deref().map(layers::payload) {
            Some(Ok(payload)) => return sink.give(payload, true, record),
            Some(Err(skip)) => *sink.traffic.skipped.entry(skip.name()).or_default() += 1,
            None => self.unknown_link = Some(interface.link),
        }
        Ok(())
    }

    /// Fails if packets had no payload to give because their link is not known.
    fn finish(self, path: &Path) -> Result<(), Error> {
        self.unknown_link.map_or(Ok(()), |link| {
            let cause =
                format!("{} has packets of link type {link}, which rexgate does not read", path.display());
            Err(Error::new(
                cause,
                "the other reports hold; with --frames ethernet those packets are reported as `unchecked`",
            ))
        })
    }
}

/// Gives what has come so far, so that a pipe streams.
struct Arrivals<R>(R);

impl<R: Read> Read for Arrivals<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = buffer.len().min(READ_BYTES);
        loop {
            match self.0.read(&mut buffer[..length]) {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}

/// The first block, which the parser needs in one piece.
fn header(source: &mut dyn Read) -> std::io::Result<Vec<u8>> {
    let mut header = vec![0; MAGIC_BYTES as usize];
    source.read_exact(&mut header)?;
    let length = match header.as_chunks().0 {
        [PCAPNG_MAGIC, length, [0x1a, ..]] => u32::from_be_bytes(*length) as usize,
        [PCAPNG_MAGIC, length, _] => u32::from_le_bytes(*length) as usize,
        _ => PCAP_HEADER_BYTES,
    };
    header.resize(length.clamp(header.len(), READ_BYTES), 0);
    source.read_exact(&mut header[MAGIC_BYTES as usize..])?;
    Ok(header)
}

pub(crate) fn read(sink: &mut Sink, source: &mut dyn Read, path: &Path) -> Result<(), Error> {
    let broken = |packets: u64| {
        let cause = format!("the capture {} is cut off or damaged after packet {packets}", path.display());
        Error::new(cause, "the reports so far hold; copy the file again, or repair it with pcapfix")
    };
    let header = header(source).map_err(|_| broken(0))?;
    let source = Arrivals(header.chain(source));
    let mut parser: Box<dyn PcapReaderIterator> = match header.starts_with(&PCAPNG_MAGIC) {
        true => Box::new(PcapNGReader::new(BUFFER_BYTES, source).map_err(|_| broken(0))?),
        false => Box::new(LegacyPcapReader::new(BUFFER_BYTES, source).map_err(|_| broken(0))?),
    };
    let mut section = Section::default();
    loop {
        let (length, block) = match parser.next() {
            Ok(next) => next,
            Err(PcapError::Eof) => return section.finish(path),
            Err(PcapError::Incomplete(_)) => {
                if parser.data().len() == BUFFER_BYTES || parser.refill().is_err() {
                    return Err(broken(section.number));
                }
                continue;
            }
            Err(_) => return Err(broken(section.number)),
        };
        if let Some(packet) = section.take(&block).map_err(|()| broken(section.number))? {
            section.give(packet, sink)?;
        }
        parser.consume_noshift(length);
    }
}
