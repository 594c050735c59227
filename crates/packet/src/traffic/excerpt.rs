//! `scan --write`: a capture of the flows that have had a report.
//!
//! A flow counts from its first packet, since an engine needs the handshake and whatever set its flowbits. So all packets
//! wait in a scratch file until the input has ended.

use super::layers::{Flow, flow};
use super::sink::Record;
use crate::numbers::TCP;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapTsResolution, PcapWriter};
use rexgate_diag::Error;
use rexgate_files::Output;
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::net::IpAddr;
use std::path::Path;

/// Wireshark's limit on a packet.
const SNAP_LENGTH: u32 = 1 << 18;
/// An engine knows FTP's data connections only from the commands on this port.
const FTP_PORT: u16 = 21;

pub struct Excerpt {
    output: Output,
    spool: BufWriter<File>,
    /// For each packet, its record, its bytes in the spool and the number of its flow. One that has none is a flow by itself.
    packets: Vec<(Record, u32, u32)>,
    flows: Vec<(Option<Flow>, bool)>,
    numbers: HashMap<Flow, u32>,
    /// The hosts between which a reported packet may belong to any flow.
    whole_pairs: HashSet<[IpAddr; 2]>,
}

impl Excerpt {
    pub fn new(path: &Path) -> Result<Self, Error> {
        let spool = tempfile::tempfile()
            .map_err(|error| Error::io("make a file in", &std::env::temp_dir(), &error))?;
        let (packets, flows, numbers, whole_pairs) = Default::default();
        Ok(Self {
            output: Output::create(path)?,
            spool: BufWriter::new(spool),
            packets,
            flows,
            numbers,
            whole_pairs,
        })
    }

    pub fn add(&mut self, frame: &[u8], record: Record) -> Result<(), Error> {
        let flow = flow(frame);
        let fresh = self.flows.len() as u32;
        let number = flow.map_or(fresh, |flow| *self.numbers.entry(flow).or_insert(fresh));
        self.flows.extend((number == fresh).then_some((flow, false)));
        self.packets.push((record, frame.len() as u32, number));
        let written = self.spool.write_all(frame);
        written.map_err(|error| Error::io("write a file in", &std::env::temp_dir(), &error))
    }

    /// Notes a report on the frame of this number.
    pub fn report(&mut self, frame: u64) {
        let (flow, is_reported) = &mut self.flows[self.packets[frame as usize].2 as usize];
        *is_reported = true;
        self.whole_pairs.extend(flow.filter(|flow| flow.service.is_none()).map(|flow| flow.hosts));
    }

    fn copy(&mut self) -> io::Result<()> {
        let reported: HashSet<[IpAddr; 2]> =
            self.flows.iter().filter(|flow| flow.1).filter_map(|flow| Some(flow.0?.hosts)).collect();
        let is_needed = |Flow { hosts, service }: Flow| {
            let is_control =
                service.is_some_and(|(protocol, ports)| protocol == TCP && ports.contains(&FTP_PORT));
            self.whole_pairs.contains(&hosts) || (is_control && reported.contains(&hosts))
        };
        let kept: Vec<bool> = self
            .flows
            .iter()
            .map(|&(flow, is_reported)| is_reported || flow.is_some_and(is_needed))
            .collect();
        self.spool.rewind()?;
        let is_precise = self.packets.iter().any(|packet| packet.0.is_precise);
        let ts_resolution =
            if is_precise { PcapTsResolution::NanoSecond } else { PcapTsResolution::MicroSecond };
        let header = PcapHeader {
            snaplen: SNAP_LENGTH,
            ts_resolution,
            endianness: pcap_file::Endianness::Little,
            ..PcapHeader::default()
        };
        let mut writer = PcapWriter::with_header(&mut self.output, header).map_err(io::Error::other)?;
        let mut spool = BufReader::new(self.spool.get_ref());
        let mut data = Vec::new();
        for (record, length, flow) in &self.packets {
            data.resize(*length as usize, 0);
            spool.read_exact(&mut data)?;
            if kept[*flow as usize] {
                let packet = PcapPacket::new(record.time, length.saturating_add(record.missing), &data[..]);
                writer.write_packet(&packet.map_err(io::Error::other)?).map_err(io::Error::other)?;
            }
        }
        Ok(())
    }

    /// Writes the capture, all or nothing.
    pub fn finish(mut self) -> Result<(), Error> {
        self.copy().map_err(|error| self.output.fault(&error))?;
        self.output.finish()
    }
}
