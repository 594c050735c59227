//! Data to scan, as a stream of frames.

use super::capture::{MAGIC_BYTES, is_capture};
use super::formats::{Layers, files_in};
use super::sink::{Piece, Record, Sink, Traffic};
use crate::frames::Frames;
use rexgate_diag::Error;
use std::io::{Cursor, Read};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// So many bytes show a capture that is packed.
const PROBED_BYTES: u64 = 2 << 20;

/// A stream that can be read only once, and whose first bytes have been looked at.
#[derive(Clone)]
pub struct Probed {
    path: PathBuf,
    head: Arc<[u8]>,
    rest: Arc<Mutex<Box<dyn Read + Send>>>,
}

impl std::fmt::Debug for Probed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.path.fmt(f)
    }
}

/// Data to scan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A pcap or pcapng file, a `.hex` file with a frame a line, or any other file as one frame. Of a folder, the captures and
    /// `.hex` files count, in the order of their names.
    Path(PathBuf),
    /// Frames in memory.
    Frames(Vec<Vec<u8>>),
    #[doc(hidden)]
    Probed(Probed),
}

impl Input {
    /// Whether it holds a capture, and an input that still gives all of it. Any fault is left to that one.
    #[doc(hidden)]
    pub fn probe(&self) -> (bool, Self) {
        let mut whole = self.clone();
        if let Self::Path(path) = self
            && !path.is_dir()
            && (rexgate_files::is_standard(path) || !path.is_file())
            && let Ok(mut rest) = rexgate_files::open(path)
        {
            let mut head = Vec::new();
            rest.by_ref().take(MAGIC_BYTES).read_to_end(&mut head).ok();
            if !is_capture(&head) {
                rest.by_ref().take(PROBED_BYTES).read_to_end(&mut head).ok();
            }
            whole = Self::Probed(Probed {
                path: path.clone(),
                head: head.into(),
                rest: Arc::new(Mutex::new(rest)),
            });
        }
        let start = match &whole {
            Self::Frames(_) => return (false, whole),
            Self::Probed(probed) if is_capture(&probed.head) => return (true, whole),
            Self::Probed(probed) => Self::Probed(Probed {
                rest: Arc::new(Mutex::new(Box::new(std::io::empty()))),
                ..probed.clone()
            }),
            Self::Path(_) => whole.clone(),
        };
        let (mut has_packet, mut bytes) = (false, 0);
        let mut look = |piece: Piece| {
            has_packet = piece.record.number.is_some();
            bytes += piece.bytes.len() as u64;
            if has_packet || bytes > PROBED_BYTES { Err(Error::Failed(Vec::new())) } else { Ok(()) }
        };
        let is_empty =
            start.stream(Frames::Ethernet, &mut look).map_or(bytes == 0, |traffic| traffic.frames == 0);
        (has_packet || is_empty, whole)
    }

    /// The files that it reads.
    #[doc(hidden)]
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Path(path) if path.is_dir() => files_in(path).flatten().collect(),
            Self::Path(path) | Self::Probed(Probed { path, .. }) => vec![path.clone()],
            Self::Frames(_) => Vec::new(),
        }
    }

    #[doc(hidden)]
    pub fn stream(
        &self,
        frames: Frames,
        take: &mut dyn FnMut(Piece) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        self.stream_any(frames, false, take)
    }

    /// With `is_endless`, a frame may have any length.
    pub(super) fn stream_any(
        &self,
        frames: Frames,
        is_endless: bool,
        take: &mut dyn FnMut(Piece) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        let mut reader = Sink { frames, is_endless, traffic: Traffic::default(), file: None, take };
        match self {
            Self::Frames(frames) => {
                frames.iter().try_for_each(|frame| reader.give(frame, true, Record::default()))?
            }
            Self::Path(path) if path.is_dir() => reader.folder(path)?,
            Self::Path(path) => reader.data(&mut rexgate_files::open(path)?, path, Layers::default())?,
            Self::Probed(Probed { path, head, rest }) => {
                let mut rest = rest.lock().expect("no reader panics");
                reader.data(&mut Cursor::new(head).chain(&mut **rest), path, Layers::default())?
            }
        }
        Ok(reader.traffic)
    }
}

/// As its file's name. A stored design only tells what its sample was.
impl serde::Serialize for Input {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Path(path) | Self::Probed(Probed { path, .. }) => {
                serializer.serialize_str(&rexgate_files::file_name(path))
            }
            Self::Frames(_) => serializer.serialize_str("(frames in memory)"),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Input {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        PathBuf::deserialize(deserializer).map(Self::Path)
    }
}
