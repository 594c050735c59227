//! Writes the packets that pass as a capture.

use super::blame::Blame;
use super::outlet::Taker;
use rexgate_diag::Error;
use rexgate_packet::numbers::ETHERNET_BYTES;
use rexgate_packet::traffic::{Record, Writer};
use std::time::Duration;

/// Ethernet's loopback test, on which no rule alerts.
const GREETING: [u8; 60] = {
    let mut frame = [0; 60];
    frame[ETHERNET_BYTES - 2] = 0x90;
    frame
};

pub(crate) struct Recorder {
    writer: Writer,
    is_empty: bool,
    /// The first write that has failed.
    fault: Option<Error>,
}

impl Taker for Recorder {
    fn take(&mut self, bytes: &[u8], record: &Record, _: Blame) {
        self.is_empty = false;
        if self.fault.is_none() {
            self.fault = self.writer.write(bytes, record).err();
        }
    }
}

impl Recorder {
    pub fn new(writer: Writer) -> Self {
        Self { writer, is_empty: true, fault: None }
    }

    /// Writes a frame that means nothing, if no other has been written. Suricata fails if its first packet takes a minute.
    pub fn greet(&mut self, time: Duration) {
        if std::mem::take(&mut self.is_empty) {
            self.fault = self.writer.write(&GREETING, &Record { time, ..Record::default() }).err();
        }
    }

    /// Fails if a write has.
    pub fn writer(&mut self) -> Result<&mut Writer, Error> {
        self.fault.take().map_or(Ok(&mut self.writer), Err)
    }

    pub fn finish(self) -> Result<(), Error> {
        self.fault.map_or_else(|| self.writer.finish(), Err)
    }
}
