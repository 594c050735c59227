//! Data to scan, as a stream of frames.

use super::capture;
use super::files::{self, TextFile};
use crate::error::{Diagnostic, Error};
use flate2::read::MultiGzDecoder;
use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

/// The longest frame: offsets in reports have 32 bits.
pub const MAX_FRAME_BYTES: u64 = u32::MAX as u64;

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

/// What an input held.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The frames that were scanned.
    pub frames: u64,
    /// Their bytes.
    pub bytes: u64,
    /// The packets of a capture.
    pub packets: u64,
    /// The packets that gave no frame, by cause.
    pub skipped: BTreeMap<&'static str, u64>,
    /// The packets of which the capture holds only the start.
    pub cut_short: u64,
}

impl std::fmt::Display for Traffic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} frames, {} bytes", self.frames, self.bytes)?;
        if self.packets > 0 {
            write!(
                f,
                ", from {} packets; {} cut short, {} skipped",
                self.packets,
                self.cut_short,
                self.skipped.values().sum::<u64>()
            )?;
        }
        self.skipped.iter().try_for_each(|(cause, count)| write!(f, " ({count} {cause})"))
    }
}

/// Some bytes of a frame.
pub(crate) struct Piece<'a> {
    pub bytes: &'a [u8],
    pub ends_frame: bool,
    pub packet: Option<u64>,
}

pub(crate) struct Reader<'a> {
    pub traffic: Traffic,
    sink: &'a mut dyn FnMut(Piece) -> Result<(), Error>,
}

impl Input {
    pub(crate) fn stream(&self, sink: &mut dyn FnMut(Piece) -> Result<(), Error>) -> Result<Traffic, Error> {
        let mut reader = Reader { traffic: Traffic::default(), sink };
        match self {
            Self::Frames(frames) => frames.iter().try_for_each(|frame| reader.give(frame, true, None))?,
            Self::Path(path) if path.is_dir() => reader.folder(path)?,
            Self::Path(path) => reader.data(&mut files::open(path)?, path, 0)?,
        }
        Ok(reader.traffic)
    }

    /// Hands over whole frames, some megabytes at a time. Those before a fault are handed over too.
    pub(crate) fn batches(
        &self,
        mut take: impl FnMut(Vec<Vec<u8>>, Vec<Option<u64>>) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        let (mut frames, mut packets, mut frame, mut size) = (Vec::new(), Vec::new(), Vec::new(), 0);
        let traffic = self.stream(&mut |piece| {
            frame.extend(piece.bytes);
            size += piece.bytes.len() + 8;
            if frame.len() > 64 << 20 {
                return Err(Error::new(
                    "a frame is longer than 64 MiB, the limit for a run clock by clock",
                    "use plain `scan`, or shorter frames",
                ));
            }
            if piece.ends_frame {
                frames.push(std::mem::take(&mut frame));
                packets.push(piece.packet);
            }
            if piece.ends_frame && size > 1 << 20 {
                size = 0;
                take(std::mem::take(&mut frames), std::mem::take(&mut packets))?;
            }
            Ok(())
        });
        if !frames.is_empty() {
            take(frames, packets)?;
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

impl Reader<'_> {
    pub fn give(&mut self, bytes: &[u8], ends_frame: bool, packet: Option<u64>) -> Result<(), Error> {
        self.traffic.frames += u64::from(ends_frame);
        self.traffic.bytes += bytes.len() as u64;
        (self.sink)(Piece { bytes, ends_frame, packet })
    }

    fn folder(&mut self, folder: &Path) -> Result<(), Error> {
        let walk = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
        let mut is_empty = true;
        for entry in walk.filter_entry(|entry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        }) {
            let entry = entry.map_err(|error| Error::io("list", folder, &error.into()))?;
            if entry.file_type().is_file() && holds_frames(entry.path())? {
                is_empty = false;
                self.data(&mut files::open(entry.path())?, entry.path(), 0)?;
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
            self.hex(&TextFile::new(path.display().to_string(), files::decode(files::unpack(whole, path)?)))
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
                self.give(&chunk[..count], count == 0, None)?;
                if count == 0 {
                    return Ok(());
                }
            }
        }
    }

    fn hex(&mut self, file: &TextFile) -> Result<(), Error> {
        let mut offset = 0;
        for line in file.text.split_inclusive(|&byte| byte == b'\n') {
            let fault = |at: usize, cause: &str| {
                Diagnostic::error(cause, "write each byte as two hex digits")
                    .at(file.place(&(offset + at..offset + at + 1)))
            };
            let mut digits = Vec::new();
            for (at, &byte) in line.iter().enumerate().filter(|(_, byte)| !byte.is_ascii_whitespace()) {
                digits.push(
                    char::from(byte).to_digit(16).ok_or_else(|| fault(at, "this is no hex digit"))? as u8
                );
            }
            if digits.len() % 2 == 1 {
                return Err(fault(
                    line.trim_ascii_end().len() - 1,
                    "this line has an odd number of hex digits",
                )
                .into());
            }
            self.give(&digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect::<Vec<_>>(), true, None)?;
            offset += line.len();
        }
        Ok(())
    }
}
