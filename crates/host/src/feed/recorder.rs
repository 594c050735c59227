//! Writes the packets that pass as a capture.

use super::blame::Blame;
use super::outlet::Taker;
use rexgate_diag::Error;
use rexgate_packet::traffic::{Record, Writer};

pub(crate) struct Recorder {
    writer: Writer,
    /// The first write that has failed.
    fault: Option<Error>,
}

impl Taker for Recorder {
    fn take(&mut self, bytes: &[u8], record: &Record, _: Blame) {
        if self.fault.is_none() {
            self.fault = self.writer.write(bytes, record).err();
        }
    }
}

impl Recorder {
    pub fn new(writer: Writer) -> Self {
        Self { writer, fault: None }
    }

    /// Fails if a write has.
    pub fn writer(&mut self) -> Result<&mut Writer, Error> {
        self.fault.take().map_or(Ok(&mut self.writer), Err)
    }

    pub fn finish(self) -> Result<(), Error> {
        self.fault.map_or_else(|| self.writer.finish(), Err)
    }
}
