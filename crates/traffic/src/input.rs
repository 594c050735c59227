//! Data to scan, as a stream of frames.

use crate::formats::Layers;
use crate::sink::{Piece, Record, Sink, Traffic};
use rexgate_diag::Error;
use rexgate_packet::Frames;
use std::path::PathBuf;

/// The longest frame that is held in memory whole.
const MAX_WHOLE_FRAME: usize = 64 << 20;
const BATCH_BYTES: usize = 1 << 20;

/// Data to scan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A pcap or pcapng file, a `.hex` file with a frame a line, or any other file as one frame. Of a folder, the captures and
    /// `.hex` files count, in the order of their names.
    Path(PathBuf),
    /// Frames in memory.
    Frames(Vec<Vec<u8>>),
}

/// Whole frames, and the record of each.
#[derive(Default)]
pub struct Batch {
    pub frames: Vec<Vec<u8>>,
    pub records: Vec<Record>,
}

impl Batch {
    /// The number of each frame in its capture.
    pub fn numbers(&self) -> Vec<Option<u64>> {
        self.records.iter().map(|record| record.number).collect()
    }
}

impl Input {
    #[doc(hidden)]
    pub fn stream(
        &self,
        frames: Frames,
        take: &mut dyn FnMut(Piece) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        let mut reader = Sink { frames, traffic: Traffic::default(), take };
        match self {
            Self::Frames(frames) => {
                frames.iter().try_for_each(|frame| reader.give(frame, true, Record::default()))?
            }
            Self::Path(path) if path.is_dir() => reader.folder(path)?,
            Self::Path(path) => reader.data(&mut rexgate_files::open(path)?, path, Layers::default())?,
        }
        Ok(reader.traffic)
    }

    /// Hands over whole frames, some megabytes at a time. Those before a fault are handed over too.
    #[doc(hidden)]
    pub fn batches(
        &self,
        frames: Frames,
        mut take: impl FnMut(Batch) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        let (mut batch, mut frame, mut size) = (Batch::default(), Vec::new(), 0);
        let traffic = self.stream(frames, &mut |piece| {
            frame.extend(piece.bytes);
            // Empty frames count too.
            size += piece.bytes.len() + size_of::<u64>();
            if frame.len() > MAX_WHOLE_FRAME && matches!(self, Self::Path(_)) {
                return Err(Error::new(
                    "a frame is longer than 64 MiB, the limit for a packet and for a run clock by clock",
                    "use plain `scan`, or shorter frames",
                ));
            }
            if piece.ends_frame {
                batch.frames.push(std::mem::take(&mut frame));
                batch.records.push(piece.record);
            }
            if piece.ends_frame && size > BATCH_BYTES {
                size = 0;
                take(std::mem::take(&mut batch))?;
            }
            Ok(())
        });
        if !batch.frames.is_empty() {
            take(batch)?;
        }
        traffic
    }
}
