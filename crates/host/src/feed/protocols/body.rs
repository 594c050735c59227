//! The body of an HTTP message: where it ends, and what it is without its encodings.

use super::head::Framing;
use super::step::{Step, Strayed};
use flate2::{Decompress, FlushDecompress, Status};
use rexgate_packet::HISTORY;
use rexgate_rules::{Escape, Place};
use std::ops::Range;

const LINE_END: &[u8] = b"\r\n";
/// A chunk's size in hex, with its line end.
const MAX_SIZE_LINE: usize = 9;
/// A body that inflates to more goes to the IDS, which stops sooner.
const MAX_INFLATED: u64 = 4 << 20;
const WINDOW_BITS: u8 = 15;
/// The window and the tables of an inflater.
pub(super) const INFLATER_BYTES: usize = 48 << 10;
const INFLATED_AT_ONCE: usize = 32 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// So many bytes are left of the body or of its chunk.
    Data(usize),
    UntilClose,
    Size,
    /// The line end after a chunk, which may have been the last.
    AfterChunk {
        is_last: bool,
    },
    Done,
}

enum Decoding {
    /// The body's text is a part of the stream.
    None,
    Joined,
    Inflated(Box<Decompress>),
    /// The IDS gets the rest.
    Failed,
}

pub(super) struct Body {
    phase: Phase,
    has_chunks: bool,
    decoding: Decoding,
}

impl Body {
    /// One that starts at `at`. Unless it is `inflated` or `joined`, it is searched as it stands.
    pub fn new(framing: Framing, inflated: bool, joined: bool, at: usize, step: &mut Step) -> Self {
        let has_chunks = framing == Framing::Chunks;
        let decoding = match () {
            () if inflated => Decoding::Inflated(Box::new(Decompress::new_gzip(WINDOW_BITS))),
            () if joined && has_chunks => Decoding::Joined,
            () => Decoding::None,
        };
        match decoding {
            Decoding::None => step.said.mark(Place::Body, at..at),
            _ => step.said.add(Place::Body, &[]),
        }
        let phase = match framing {
            Framing::Length(length) => Phase::Data(length),
            Framing::Chunks => Phase::Size,
            Framing::Unstated => Phase::UntilClose,
        };
        Self { phase, has_chunks, decoding }
    }

    pub fn is_done(&self) -> bool {
        self.phase == Phase::Done
    }

    pub fn is_inflating(&self) -> bool {
        matches!(self.decoding, Decoding::Inflated(_))
    }

    /// Whether the engines keep their place in the stream if these bytes of it are lost.
    pub fn bridges(&self, lost: usize) -> bool {
        let is_within =
            matches!(self.phase, Phase::Data(left) if lost <= left) || self.phase == Phase::UntilClose;
        is_within && !self.has_chunks && matches!(self.decoding, Decoding::None)
    }

    /// `None` unless it is one stream of gzip with nothing after it, of which every engine makes the same.
    fn inflate(inflater: &mut Decompress, mut packed: &[u8]) -> Option<Vec<u8>> {
        let mut plain = Vec::new();
        loop {
            plain.reserve(INFLATED_AT_ONCE);
            let before = inflater.total_in();
            let status = inflater.decompress_vec(packed, &mut plain, FlushDecompress::None).ok()?;
            packed = &packed[(inflater.total_in() - before) as usize..];
            if status != Status::Ok || inflater.total_out() > MAX_INFLATED || plain.len() < plain.capacity() {
                return (packed.is_empty() && inflater.total_out() <= MAX_INFLATED).then_some(plain);
            }
        }
    }

    fn take(&mut self, range: Range<usize>, step: &mut Step) {
        let data = &step.said.stream[range.clone()];
        let (plain, unseen) = match &mut self.decoding {
            Decoding::None => return step.said.grow(range.end),
            Decoding::Failed => return,
            // The card has searched all but the seam.
            Decoding::Joined => (Some(data.to_vec()), HISTORY),
            Decoding::Inflated(inflater) => (Self::inflate(inflater, data), usize::MAX),
        };
        let Some(plain) = plain else {
            step.sightings.escapes = step.sightings.escapes.with(Escape::Compressed);
            self.decoding = Decoding::Failed;
            return;
        };
        step.searcher.search_decoded(
            step.fields,
            step.said.last(),
            &plain[..plain.len().min(unseen)],
            step.sightings,
        );
        step.said.extend(&plain);
    }

    /// The size in the line that `bytes` start with, and the line's length.
    fn size(bytes: &[u8]) -> Result<Option<(usize, usize)>, Strayed> {
        let line = &bytes[..bytes.len().min(MAX_SIZE_LINE)];
        match httparse::parse_chunk_size(line).map_err(|_| Strayed)? {
            httparse::Status::Complete((length, size))
                if length > LINE_END.len() && !line[..length].contains(&b';') =>
            {
                Ok(Some((size as usize, length)))
            }
            httparse::Status::Partial if line.len() < MAX_SIZE_LINE => Ok(None),
            _ => Err(Strayed),
        }
    }

    /// Reads on from the offset `at`, and gives how far it has come.
    pub fn advance(&mut self, mut at: usize, step: &mut Step) -> Result<usize, Strayed> {
        loop {
            let rest = &step.said.stream[at..];
            let length;
            (self.phase, length) = match self.phase {
                Phase::Data(0) if self.has_chunks => (Phase::AfterChunk { is_last: false }, 0),
                Phase::Data(0) => (Phase::Done, 0),
                Phase::Done => return Ok(at),
                _ if rest.is_empty() => return Ok(at),
                Phase::Data(left) => {
                    let length = left.min(rest.len());
                    self.take(at..at + length, step);
                    (Phase::Data(left - length), length)
                }
                Phase::UntilClose => {
                    let length = rest.len();
                    self.take(at..at + length, step);
                    (Phase::UntilClose, length)
                }
                Phase::Size => match Self::size(rest)? {
                    Some((0, length)) => (Phase::AfterChunk { is_last: true }, length),
                    Some((size, length)) => (Phase::Data(size), length),
                    None => return Ok(at),
                },
                Phase::AfterChunk { .. } if rest == &LINE_END[..1] => return Ok(at),
                // A trailer joins the head.
                Phase::AfterChunk { .. } if !rest.starts_with(LINE_END) => return Err(Strayed),
                Phase::AfterChunk { is_last } => {
                    (if is_last { Phase::Done } else { Phase::Size }, LINE_END.len())
                }
            };
            at += length;
        }
    }
}
