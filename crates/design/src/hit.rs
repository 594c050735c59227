//! One report, as users get it.

use rexgate_hardware::clocks::Clock;
use rexgate_rules::{Escape, Obstacle};

/// The index of a report that the circuit could not judge its frame. The host evaluates all rules on that frame
/// and its flow.
pub const UNCHECKED: usize = rexgate_hardware::UNCHECKED as usize;

/// One report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Hit {
    /// The frame's number, from 0.
    pub frame: u64,
    /// The signature's index, or [`UNCHECKED`].
    pub index: usize,
    /// The offset at which the match ends, or 0 with frame reports. For [`UNCHECKED`], the cause.
    pub end: u64,
    /// For a capture, the packet's number as Wireshark counts it.
    pub packet: Option<u64>,
    /// In a scan with `Options::lines` and offsets: the line in its frame, from 1.
    pub line: Option<u64>,
    /// In a scan with `ScanOptions::starts`: the least offset at which a match with this end starts.
    pub start: Option<u64>,
}

impl Hit {
    /// The report that leaves the ports at this clock, in a run whose frames count from `first`.
    /// `packet` tells where a frame of the run came from.
    #[doc(hidden)]
    pub fn at(
        Clock { inputs, outputs, frame }: &Clock,
        first: u64,
        packet: impl Fn(usize) -> Option<u64>,
    ) -> Option<Self> {
        (outputs.valid && inputs.report_ready && !outputs.last).then(|| Self {
            frame: first + *frame as u64,
            index: outputs.data as u32 as usize,
            end: outputs.data >> u32::BITS,
            packet: packet(*frame),
            line: None,
            start: None,
        })
    }

    /// Why the frame is [`UNCHECKED`], if this is such a report and the packet could not be followed.
    pub fn obstacle(&self) -> Option<Obstacle> {
        Obstacle::with_code(self.end).filter(|_| self.index == UNCHECKED)
    }

    /// The name of the [`escape`](Self::escape) or the [`obstacle`](Self::obstacle).
    pub fn cause(&self) -> Option<&'static str> {
        self.escape().map(Escape::name).or(self.obstacle().map(Obstacle::name))
    }

    /// Why the frame is [`UNCHECKED`], if this is such a report and its content is encoded.
    pub fn escape(&self) -> Option<Escape> {
        Escape::with_code(self.end).filter(|_| self.index == UNCHECKED)
    }
}
