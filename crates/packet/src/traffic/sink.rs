//! Where frames go, piece by piece.

use crate::frames::Frames;
use rexgate_diag::{Diagnostic, Error};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// Why a packet has no payload to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skip {
    NotIp,
    Encapsulation,
    Broken,
    Fragment,
    Protocol,
}

impl Skip {
    pub fn name(self) -> &'static str {
        match self {
            Self::NotIp => "not IP",
            Self::Encapsulation => "in an unknown encapsulation",
            Self::Broken => "with broken or cut headers",
            Self::Fragment => "IP fragments",
            Self::Protocol => "not TCP, UDP or ICMP",
        }
    }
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

impl Traffic {
    /// Tells of the skipped packets that may hold a match. It is an error if no other packet was scanned.
    #[doc(hidden)]
    pub fn unscanned(&self) -> Option<Diagnostic> {
        let causes = || self.skipped.iter().filter(|(cause, _)| **cause != Skip::NotIp.name());
        let counts: Vec<String> = causes().map(|(cause, count)| format!("{count} {cause}")).collect();
        let cause = format!("packets that may hold a match have no payload to scan: {}", counts.join(", "));
        let diagnostic = if self.frames == 0 { Diagnostic::error } else { Diagnostic::warning };
        (!counts.is_empty())
            .then(|| diagnostic(cause, "with --frames ethernet they are reported as `unchecked`"))
    }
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
pub struct Piece<'a> {
    pub bytes: &'a [u8],
    pub ends_frame: bool,
    pub record: Record,
}

/// What a capture tells of a packet beside its bytes.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The file that it is from, if that lies in a folder or an archive.
    pub file: Option<Arc<Path>>,
    /// As Wireshark counts. `None` for a frame that is from no capture.
    pub number: Option<u64>,
    /// Since 1970.
    pub time: Duration,
    /// Its capture counts in less than microseconds.
    pub is_precise: bool,
    /// The bytes that were not captured.
    pub missing: u32,
}

/// Takes the frames that the readers find, and counts them.
pub(crate) struct Sink<'a> {
    pub frames: Frames,
    /// A frame may have any length.
    pub is_endless: bool,
    pub traffic: Traffic,
    /// See `Record::file`.
    pub file: Option<Arc<Path>>,
    pub take: &'a mut dyn FnMut(Piece) -> Result<(), Error>,
}

impl Sink<'_> {
    pub fn give(&mut self, bytes: &[u8], ends_frame: bool, record: Record) -> Result<(), Error> {
        self.traffic.frames += u64::from(ends_frame);
        self.traffic.bytes += bytes.len() as u64;
        (self.take)(Piece { bytes, ends_frame, record: Record { file: self.file.clone(), ..record } })
    }
}
