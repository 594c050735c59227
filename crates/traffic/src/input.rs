//! Data to scan, as a stream of frames.

use crate::sink::{Piece, Record, Sink, Traffic};
use crate::{capture, hex};
use flate2::read::MultiGzDecoder;
use rexgate_diag::Error;
use rexgate_files::{self as files, TextFile};
use rexgate_packet::Frames;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

/// The longest frame: offsets in reports have 32 bits.
pub const MAX_FRAME_BYTES: u64 = u32::MAX as u64;

/// The longest frame that is held in memory whole.
const MAX_WHOLE_FRAME: usize = 64 << 20;
const BATCH_BYTES: usize = 1 << 20;
/// So much of a file tells its format. A tar archive needs the most.
const HEAD_BYTES: u64 = 512;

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
            Self::Path(path) => reader.data(&mut files::open(path)?, path, 0)?,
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

/// Whether a file that the user did not name is data, and not a licence or the like.
fn holds_frames(path: &Path) -> Result<bool, Error> {
    let mut head = Vec::new();
    files::open(path)?
        .take(HEAD_BYTES)
        .read_to_end(&mut head)
        .map_err(|error| Error::io("read", path, &error))?;
    Ok(capture::is_capture(&head)
        || ["pcap", "pcapng", "hex"].iter().any(|kind| files::has_extension(path, kind)))
}

impl Sink<'_> {
    fn folder(&mut self, folder: &Path) -> Result<(), Error> {
        let mut is_empty = true;
        for path in files::files_in(folder) {
            let path = path?;
            if holds_frames(&path)? {
                is_empty = false;
                self.data(&mut files::open(&path)?, &path, 0)?;
            }
        }
        match is_empty {
            true => Err(Error::new(
                format!("the folder {} holds no capture and no .hex file", folder.display()),
                "to scan another file as one frame, name the file itself",
            )),
            false => Ok(()),
        }
    }

    /// `layers` counts the archives and compressions around this data.
    fn data(&mut self, source: &mut dyn Read, path: &Path, layers: usize) -> Result<(), Error> {
        let failed = |error: std::io::Error| Error::io("read", path, &error);
        let mut head = Vec::new();
        source.take(HEAD_BYTES).read_to_end(&mut head).map_err(failed)?;
        let mut whole = Cursor::new(&head).chain(source);
        let name = path.to_string_lossy().to_lowercase();
        let is_named_packed = name.ends_with("gz")
            || name == "-"
            || ["pcap", "pcapng"].iter().any(|kind| files::has_extension(path, kind));
        if capture::is_capture(&head) {
            capture::read(self, &mut whole, path)
        } else if head.starts_with(&files::GZIP_MAGIC) && is_named_packed && layers.is_multiple_of(2) {
            self.data(&mut MultiGzDecoder::new(whole), path, layers + 1)
        } else if files::is_tar(&head) && layers == 1 {
            for entry in tar::Archive::new(whole).entries().map_err(failed)? {
                let mut entry = entry.map_err(failed)?;
                let member = path.join(entry.path().map_err(failed)?);
                if entry.header().entry_type().is_file() {
                    self.data(&mut entry, &member, 2)?;
                }
            }
            Ok(())
        } else if files::has_extension(path, "hex") {
            hex::read(
                self,
                &TextFile::new(path.display().to_string(), files::decode(files::unpack(whole, path)?)),
            )
        } else if ["pcap", "pcapng"].iter().any(|kind| files::has_extension(path, kind)) {
            Err(Error::new(
                format!("{} is no pcap or pcapng capture", path.display()),
                "to scan it as one frame, give it another extension",
            ))
        } else {
            let (mut chunk, start) = (vec![0; 1 << 16], self.traffic.bytes);
            let size = path.metadata().map_or(0, |metadata| metadata.len());
            loop {
                let count = whole.read(&mut chunk).map_err(failed)?;
                if size.max(self.traffic.bytes - start + count as u64) > MAX_FRAME_BYTES {
                    return Err(Error::new(
                        format!(
                            "{} is longer than a frame's limit of {MAX_FRAME_BYTES} bytes",
                            path.display()
                        ),
                        "split it",
                    ));
                }
                self.give(&chunk[..count], count == 0, Record::default())?;
                if count == 0 {
                    return Ok(());
                }
            }
        }
    }
}
