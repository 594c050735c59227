//! Reports without clocks.

use rexgate_engines::{Beat, Encoder, UNCHECKED};
use rexgate_nfa::Report;

/// One report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    /// The frame's number, from 0.
    pub frame: u64,
    /// The offset at which the match ends, or 0 with frame reports. For `UNCHECKED`, the cause.
    pub end: u64,
    /// The signature's index.
    pub index: usize,
}

/// Turns the automata's results into reports.
pub struct Scanner<'a> {
    encoder: &'a Encoder,
    /// The frames whose reports are all given.
    pub frames: u64,
    offset: u64,
    is_unchecked: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(encoder: &'a Encoder) -> Self {
        Self { encoder, frames: 0, offset: 0, is_unchecked: false }
    }

    pub fn take(&mut self, beat: &Beat, hits: &mut Vec<Hit>) {
        let Encoder { lanes, report, .. } = *self.encoder;
        let first = hits.len();
        for bit in &beat.bits {
            let (frame, index) = (self.frames, bit / lanes);
            match self.encoder.cause(index) {
                Some(_) if std::mem::replace(&mut self.is_unchecked, true) => {}
                Some(cause) => hits.push(Hit { frame, end: cause.into(), index: UNCHECKED as usize }),
                None if report == Report::Ends => {
                    hits.push(Hit { frame, end: self.offset + (bit % lanes) as u64, index })
                }
                None => hits.push(Hit { frame, end: 0, index }),
            }
        }
        hits[first..].sort_unstable_by_key(|hit| (hit.index == UNCHECKED as usize, *hit));
        self.is_unchecked &= !beat.last;
        self.offset = if beat.last { 0 } else { self.offset + beat.count as u64 };
        self.frames += u64::from(beat.last);
    }
}
