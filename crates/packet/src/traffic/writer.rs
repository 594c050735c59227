//! Writes Ethernet frames as a pcap file.

use super::sink::Record;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapTsResolution, PcapWriter};
use rexgate_diag::Error;
use rexgate_files::Output;
use std::io;
use std::path::{Path, PathBuf};

/// Wireshark's limit on a packet.
const SNAP_LENGTH: u32 = 1 << 18;

pub struct Writer {
    path: PathBuf,
    open: fn(&Path) -> Result<Output, Error>,
    /// The file is opened when its header is known, so an input that cannot be read leaves it alone.
    pcap: Option<PcapWriter<Output>>,
}

impl Writer {
    /// The file takes its place when it is finished.
    pub fn staged(path: &Path) -> Self {
        Self { path: path.into(), open: Output::create, pcap: None }
    }

    /// The file can be read while it grows.
    pub fn streamed(path: &Path) -> Self {
        Self { path: path.into(), open: Output::stream, pcap: None }
    }

    /// Writes the header unless that is done. It counts in nanoseconds if the input's `first` packet does.
    pub fn begin(&mut self, first: &Record) -> Result<&mut PcapWriter<Output>, Error> {
        if self.pcap.is_none() {
            let ts_resolution =
                if first.is_precise { PcapTsResolution::NanoSecond } else { PcapTsResolution::MicroSecond };
            let endianness = pcap_file::Endianness::Little;
            let header =
                PcapHeader { snaplen: SNAP_LENGTH, ts_resolution, endianness, ..PcapHeader::default() };
            let pcap = PcapWriter::with_header((self.open)(&self.path)?, header);
            self.pcap = Some(pcap.map_err(|error| fault(&self.path, error))?);
        }
        Ok(self.pcap.as_mut().expect("it has just been opened"))
    }

    pub fn write(&mut self, frame: &[u8], record: &Record) -> Result<(), Error> {
        let length = (frame.len() as u32).saturating_add(record.missing);
        let packet = PcapPacket::new(record.time, length, frame).map_err(|error| fault(&self.path, error))?;
        let written = self.begin(record)?.write_packet(&packet);
        written.map(drop).map_err(|error| fault(&self.path, error))
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        self.pcap.iter_mut().try_for_each(|pcap| pcap.flush()).map_err(|error| fault(&self.path, error))
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.begin(&Record::default())?;
        self.pcap.map_or(Ok(()), |pcap| pcap.into_inner().finish())
    }
}

fn fault(path: &Path, error: impl std::error::Error + Send + Sync + 'static) -> Error {
    let of_system = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    match of_system {
        Some(error) => rexgate_files::write_fault(path, error),
        None => rexgate_files::write_fault(path, &io::Error::other(error)),
    }
}
