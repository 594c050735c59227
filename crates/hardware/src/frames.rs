//! Frame models: bytes go in and reports come out, with no clocks. They give what the circuit gives, and need not work as
//! it does.

use rexgate_packet::{Fields, HISTORY};

/// The index of the report that ends each frame.
pub const TERMINATOR: u32 = u32::MAX;
/// The index of the report that the circuit could not judge a frame.
pub const UNCHECKED: u32 = TERMINATOR - 1;

/// A frame with its side band.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame<'a> {
    /// The first `history_bytes` of these stand before `bytes`.
    pub history: [u8; HISTORY],
    pub history_bytes: usize,
    pub bytes: &'a [u8],
    /// Blank unless it comes from a parser.
    pub fields: Fields,
}

impl<'a> Frame<'a> {
    pub fn bare(bytes: &'a [u8]) -> Self {
        Self { bytes, ..Self::default() }
    }

    pub fn length(&self) -> usize {
        self.history_bytes + self.bytes.len()
    }

    pub fn to_vec(&self) -> Vec<u8> {
        [&self.history[..self.history_bytes], self.bytes].concat()
    }

    /// The bytes of each in one piece. Those with a history are copied to `scratch`.
    pub(crate) fn joined<'b>(frames: &[Frame<'b>], scratch: &'b mut Vec<u8>) -> Vec<&'b [u8]> {
        scratch.clear();
        for frame in frames.iter().filter(|frame| frame.history_bytes > 0) {
            scratch.extend(&frame.history[..frame.history_bytes]);
            scratch.extend(frame.bytes);
        }
        let mut copies = &scratch[..];
        let bytes = |frame: &Frame<'b>| {
            (frame.history_bytes > 0)
                .then(|| copies.split_off(..frame.length()))
                .flatten()
                .unwrap_or(frame.bytes)
        };
        frames.iter().map(bytes).collect()
    }
}

/// One report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Found {
    /// The frame's place among those that were scanned together.
    pub frame: usize,
    pub index: u32,
    /// The offset at which the match ends, or 0 with frame reports. For `UNCHECKED`, the cause.
    pub end: u64,
}

impl Found {
    /// The order in which a frame model gives its reports.
    pub(crate) fn rank(&self) -> (usize, bool, u64, u32) {
        (self.frame, self.index == UNCHECKED, self.end, self.index)
    }
}

/// The reports of each of so many frames.
pub fn by_frame(mut reports: &[Found], frames: usize) -> impl Iterator<Item = &[Found]> {
    (0..frames).map(move |frame| {
        let count = reports.iter().take_while(|found| found.frame == frame).count();
        reports.split_off(..count).unwrap_or_default()
    })
}

/// What a frame model looks for.
#[derive(Clone, Copy)]
pub enum Focus<'a> {
    /// All that the circuit does. A frame with several causes of `unchecked` gets the one that the circuit gives.
    Circuit,
    /// The same, but such a frame gets all its causes.
    AllCauses,
    /// Only the causes, and all of them.
    OnlyCauses,
    /// Only the fixed signatures at whose indexes this is true, and those of the updates.
    Signatures(&'a [bool]),
}

pub trait FrameModel: Send {
    /// The reports on the next frames.
    fn scan(&mut self, frames: &[Frame]) -> Vec<Found>;
}

/// The frame model of a layer around another.
pub(crate) trait FrameShell: Send {
    fn scan(&mut self, frames: &[Frame], inner: &mut dyn FrameModel) -> Vec<Found>;
}

impl FrameModel for (Box<dyn FrameShell + '_>, Box<dyn FrameModel + '_>) {
    fn scan(&mut self, frames: &[Frame]) -> Vec<Found> {
        self.0.scan(frames, &mut *self.1)
    }
}
