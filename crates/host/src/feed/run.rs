//! `feed`: a stream of packets in, and those that the IDS needs out.

use super::intake::Intake;
use super::outlet::{Fed, Taker};
use super::packet::Reports;
use super::recorder::Recorder;
use super::rulebook::Rulebook;
use super::sieve::Sieve;
use rexgate_design::Design;
use rexgate_diag::{Diagnostic, Error};
use rexgate_hardware::frames::{Found, Frame, FrameModel, by_frame};
use rexgate_hardware::layers::filter::trailer::{Mark, Origin};
use rexgate_packet::Frames;
use rexgate_packet::traffic::{Batch, Batching, Input, Record, Splits, Writer};
use smallvec::SmallVec;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// What has come from a slow pipe is judged and written after this long.
const PATIENCE: Duration = Duration::from_millis(200);
/// A pipe gets its first packet after this long at the latest.
const GREETING_DELAY: Duration = Duration::from_secs(30);
/// The model needs enough for all cores. A marked input does best with what stays in one core's cache.
const MODEL_BATCH_BYTES: usize = 4 << 20;
const MARKED_BATCH_BYTES: usize = 512 << 10;

/// How to feed an IDS.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FeedOptions {
    /// The input comes from the card, and its trailers give the reports. Else the design's software model does the matching.
    pub marked: bool,
    /// The most bytes that held packets and the state of flows may take.
    pub memory: u64,
    /// The protocols whose logs the IDS is to keep, by their names in rules.
    pub keep: Vec<String>,
    /// Where to write the result as JSON, also if the input breaks off.
    pub stats: Option<PathBuf>,
    /// Once this is set, the feed ends as if its input had.
    pub stop: Arc<AtomicBool>,
}

impl Default for FeedOptions {
    fn default() -> Self {
        Self { marked: false, memory: 1 << 30, keep: Vec::new(), stats: None, stop: Arc::default() }
    }
}

/// What the design's card calls itself. It fails, with `option` as the culprit, unless frames are whole packets.
pub(crate) fn origin(design: &Design, option: &str) -> Result<Origin, Error> {
    let needs_packets = || Error::Usage(format!("{option} needs whole packets; add --frames ethernet"));
    let filter =
        design.stack.filter.as_ref().filter(|_| design.options.has_packets()).ok_or_else(needs_packets)?;
    Ok(Origin { stamp: filter.stamp, generation: design.generation() })
}

impl<T: Taker + 'static> Sieve<'_, T> {
    /// Takes a packet with the reports of the model.
    pub(crate) fn take_found(&mut self, bytes: &[u8], record: &Record, reports: &[Found]) {
        let marks: SmallVec<[Mark; 4]> = reports.iter().map(Mark::of).collect();
        self.take(bytes, record, Reports::Known(&marks));
    }
}

/// What gives the reports.
enum Card<'a> {
    Model(Box<dyn FrameModel + 'a>),
    Real(Intake),
}

impl Card<'_> {
    fn take(&mut self, batch: &Batch, sieve: &mut Sieve<Recorder>) {
        match self {
            Self::Model(model) => {
                let frames: Vec<Frame> = batch.frames().map(Frame::bare).collect();
                let reports = model.scan(&frames);
                let packets = frames.iter().zip(&batch.records).zip(by_frame(&reports, frames.len()));
                packets.for_each(|((frame, record), own)| sieve.take_found(frame.bytes, record, own));
            }
            Self::Real(intake) => {
                intake.take(batch, &mut |bytes, record, reports| sieve.take(bytes, record, reports))
            }
        }
    }

    fn flush(&mut self, sieve: &mut Sieve<Recorder>) {
        if let Self::Real(intake) = self {
            intake.flush(&mut |bytes, record, reports| sieve.take(bytes, record, reports));
        }
    }
}

/// Gives each warning once, as soon as it holds.
#[derive(Default)]
struct Warnings {
    of_marks: bool,
    of_memory: bool,
}

impl Warnings {
    fn give(&mut self, fed: &Fed, warn: &mut dyn FnMut(Diagnostic)) {
        if fed.unmarked_packets > 0 && !std::mem::replace(&mut self.of_marks, true) {
            warn(Diagnostic::warning(
                "packets come without the trailers of this design and generation, so they pass with their whole flows",
                "load this design and its patches into the card, and set TRAILER; or leave out --marked",
            ));
        }
        if fed.out_of_memory > 0 && !std::mem::replace(&mut self.of_memory, true) {
            warn(Diagnostic::warning(
                "the memory is full, so flows pass that might have been held back",
                "raise --memory",
            ));
        }
    }
}

fn check_capture(batch: &Batch, input: &Input) -> Result<(), Error> {
    match input.files().first() {
        Some(path) if batch.records.first().is_some_and(|record| record.number.is_none()) => Err(Error::new(
            format!("{} is no pcap or pcapng capture", path.display()),
            "give a capture, as `tcpdump -w` writes it",
        )),
        _ => Ok(()),
    }
}

/// Writes to `output`, as pcap, the packets of `input` that the IDS needs. If the input breaks off, all before is still written.
pub fn feed(
    design: &Design,
    input: &Input,
    output: &Path,
    options: &FeedOptions,
    warn: &mut dyn FnMut(Diagnostic),
) -> Result<Fed, Error> {
    let origin = origin(design, "feed")?;
    let outputs: Vec<_> =
        [("-o", output)].into_iter().chain(options.stats.as_deref().map(|path| ("--stats", path))).collect();
    rexgate_files::check_outputs(&outputs, &[&design.inputs[..], &input.files()].concat())?;
    let book = Rulebook::new(design, &options.keep)?;
    let writes = design.stack.take(&design.patches(&[]))?;
    let mut sieve =
        Sieve::new(design, &book, &writes, options.memory, Recorder::new(Writer::streamed(output)));
    let (mut card, bytes) = match options.marked {
        true => (Card::Real(Intake::new(origin)), MARKED_BATCH_BYTES),
        false => (Card::Model(design.stack.frame_model(&writes)), MODEL_BATCH_BYTES),
    };
    let batching = Batching { bytes, patience: Some(PATIENCE), splits: Splits::None };
    let mut warnings = Warnings::default();
    let start = Instant::now();
    let is_piped = !rexgate_files::is_plain_file(output);
    // The timestamp of the first packet.
    let mut begun_at = None;
    let mut is_stopped = false;
    let result = input.batches(Frames::Ethernet, batching, |batch| {
        if let Some(first) = batch.records.first().filter(|_| begun_at.is_none()) {
            check_capture(batch, input)?;
            sieve.taker().writer()?.begin(first)?;
            begun_at = Some(first.time);
        }
        card.take(batch, &mut sieve);
        if !batch.is_full(batching) {
            card.flush(&mut sieve);
        }
        if batch.records.is_empty() {
            sieve.wait(PATIENCE);
        }
        if is_piped && start.elapsed() > GREETING_DELAY {
            sieve.taker().greet(begun_at.unwrap_or_default());
        }
        warnings.give(sieve.so_far(), warn);
        sieve.taker().writer()?.flush()?;
        // The batch after the signal has what was read before it.
        match is_stopped {
            true => Err(Error::Failed(Vec::new())),
            false => {
                is_stopped = options.stop.load(Ordering::Relaxed);
                Ok(())
            }
        }
    });
    let result = match result {
        Err(Error::Failed(errors)) if errors.is_empty() => Ok(()),
        Err(error) if begun_at.is_none() => return Err(error),
        other => other.map(drop),
    };
    card.flush(&mut sieve);
    let (fed, mut recorder) = sieve.finish();
    if is_piped {
        recorder.greet(begun_at.unwrap_or_default());
    }
    warnings.give(&fed, warn);
    let finished = recorder.finish();
    if let Some(path) = &options.stats {
        let text = serde_json::to_string(&fed).expect("these are names and numbers") + "\n";
        rexgate_files::write_file(path, text.as_bytes())?;
    }
    result.and(finished).map(|()| fed)
}
