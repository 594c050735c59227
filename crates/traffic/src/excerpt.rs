//! `scan --write`: a capture of the flows that have had a report.
//!
//! A flow counts from its first packet, since an engine needs the handshake and whatever set its flowbits. So all packets
//! wait in a scratch file until the input has ended.

use crate::layers::{Flow, flow};
use crate::link::ETHERNET;
use crate::sink::Record;
use rexgate_diag::Error;
use rexgate_packet::numbers::TCP;
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::net::IpAddr;
use std::path::{Path, PathBuf};

/// The magic number for microseconds, version 2.4, no time zone, Wireshark's limit on a packet, and the link.
const FILE_HEADER: [u32; 6] = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 1 << 18, ETHERNET as u32];
const RECORD_BYTES: usize = 16;
const MICROS: u64 = 1_000_000;
/// An engine knows FTP's data connections only from the commands on this port.
const FTP_PORT: u16 = 21;

pub struct Excerpt {
    path: PathBuf,
    spool: BufWriter<File>,
    /// For each packet, its bytes in the spool and the number of its flow. One that has none is a flow by itself.
    packets: Vec<(u32, u32)>,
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
        Ok(Self { path: path.into(), spool: BufWriter::new(spool), packets, flows, numbers, whole_pairs })
    }

    pub fn add(&mut self, frame: &[u8], record: Record) -> Result<(), Error> {
        let (flow, fresh) = (flow(frame), self.flows.len() as u32);
        let number = flow.map_or(fresh, |flow| *self.numbers.entry(flow).or_insert(fresh));
        self.flows.extend((number == fresh).then_some((flow, false)));
        self.packets.push(((RECORD_BYTES + frame.len()) as u32, number));
        let length = frame.len() as u32;
        let words = [
            (record.micros / MICROS) as u32,
            (record.micros % MICROS) as u32,
            length,
            length.saturating_add(record.missing),
        ];
        let written = self
            .spool
            .write_all(&words.map(u32::to_le_bytes).concat())
            .and_then(|()| self.spool.write_all(frame));
        written.map_err(|error| Error::io("write a file in", &std::env::temp_dir(), &error))
    }

    /// Notes a report on the frame of this number.
    pub fn report(&mut self, frame: u64) {
        let (flow, is_reported) = &mut self.flows[self.packets[frame as usize].1 as usize];
        *is_reported = true;
        self.whole_pairs.extend(flow.filter(|flow| flow.service.is_none()).map(|flow| flow.hosts));
    }

    fn copy(&mut self, out: &mut dyn Write) -> io::Result<()> {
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
        let (mut spool, mut record) = (BufReader::new(self.spool.get_ref()), Vec::new());
        out.write_all(&FILE_HEADER.map(u32::to_le_bytes).concat())?;
        for &(size, flow) in &self.packets {
            record.resize(size as usize, 0);
            spool.read_exact(&mut record)?;
            out.write_all(if kept[flow as usize] { &record } else { &[] })?;
        }
        Ok(())
    }

    /// Writes the capture, all or nothing.
    pub fn finish(mut self) -> Result<(), Error> {
        rexgate_files::write_with(&self.path.clone(), |out| self.copy(out))
    }
}
