//! With `--lines`, the search takes each line as a frame. So it finds the first end in each, and one frame keeps all cores busy.

use crate::frames::{Found, Frame, FrameModel, FrameShell};

/// The lines that are searched together. Each takes far more memory than an empty one has bytes.
const MOST_LINES: usize = 1 << 16;

pub(super) struct ByLine;

/// Each with its offset, and with its LF, which tells an empty line from none.
fn lines(bytes: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let ends = memchr::memchr_iter(b'\n', bytes).map(|feed| feed + 1).chain([bytes.len()]);
    ends.scan(0, |start, end| Some((*start, &bytes[std::mem::replace(start, end)..end])))
        .filter(|line| !line.1.is_empty())
}

impl FrameShell for ByLine {
    fn scan(&mut self, frames: &[Frame], inner: &mut dyn FrameModel) -> Vec<Found> {
        let mut all = frames.iter().enumerate().flat_map(|(number, frame)| {
            lines(frame.bytes)
                .map(move |(offset, bytes)| ((number, offset as u64), Frame { bytes, ..*frame }))
        });
        let mut reports = Vec::new();
        loop {
            let (places, some): (Vec<(usize, u64)>, Vec<Frame>) = all.by_ref().take(MOST_LINES).unzip();
            if some.is_empty() {
                return reports;
            }
            reports.extend(inner.scan(&some).into_iter().map(|found| {
                let (frame, offset) = places[found.frame];
                Found { frame, end: offset + found.end, ..found }
            }));
        }
    }
}
