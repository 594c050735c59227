//! Runs data through a design: in its frame model, or for a trace or counts of clocks in its clock model.

use crate::design::Design;
use crate::hit::Hit;
use crate::locator::Locator;
use crate::pieces::Pieces;
use crate::trace::Trace;
use rexgate_diag::Error;
use rexgate_hardware::clocks::Clock;
use rexgate_hardware::drivers::Steady;
use rexgate_hardware::frames::{Found, Frame, by_frame};
use rexgate_hardware::patches::Patch;
use rexgate_hardware::registers::Write;
use rexgate_packet::traffic::{Batch, Batching, Input, Record, Splits, Traffic};
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Enough for all cores, and little enough for their caches. Reports from a slow pipe wait no longer than the patience.
const BATCHING: Batching =
    Batching { bytes: 4 << 20, patience: Some(Duration::from_millis(200)), splits: Splits::None };

/// What a scan does beyond the usual. With a trace or counts, it runs the whole top module clock by clock and is much slower.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// Patches that a live design takes before the first frame. They take the place of the updates of a stored design.
    pub patches: Vec<Patch>,
    /// Gives each report with an end its [`start`](Hit::start). That takes some microseconds each.
    pub starts: bool,
    /// Where to write a trace of the ports.
    pub vcd: Option<PathBuf>,
    /// Where to write the counts of frames, bytes, beats, clocks and reports, as JSON.
    pub stats: Option<PathBuf>,
    /// Where to write what `feed` would pass to the IDS. Frames must be whole packets.
    pub write: Option<PathBuf>,
    /// Where to write the capture as the card would deliver it, with trailers. Frames must be whole packets.
    pub write_marked: Option<PathBuf>,
}

impl ScanOptions {
    /// The files that it writes, each with its option.
    #[doc(hidden)]
    pub fn outputs(&self) -> Vec<(&'static str, &Path)> {
        let outputs = [
            ("--stats", &self.stats),
            ("--vcd", &self.vcd),
            ("--write", &self.write),
            ("--write-marked", &self.write_marked),
        ];
        outputs.into_iter().filter_map(|(option, path)| Some((option, path.as_deref()?))).collect()
    }
}

/// Takes each report, and the file of a folder or an archive that it is from.
pub type Sink<'a> = dyn FnMut(Hit, Option<&Path>) -> Result<(), Error> + 'a;

/// Takes each frame that came in one piece, once it has had all its reports.
pub type Answered<'a> = dyn FnMut(&[u8], &Record, &[Found]) -> Result<(), Error> + 'a;

#[derive(Default, serde::Serialize)]
struct Stats {
    frames: u64,
    bytes: u64,
    beats: u64,
    clocks: u64,
    reports: u64,
    reported_frames: u64,
}

/// Hands the input's frames to the function that it is given.
type Batches<'a> = dyn Fn(Splits, &mut dyn FnMut(&Batch) -> Result<(), Error>) -> Result<Traffic, Error> + 'a;

fn hit(found: Found, frame: u64, record: &Record) -> Hit {
    Hit { frame, index: found.index as usize, end: found.end, packet: record.number, line: None, start: None }
}

impl Design {
    /// Streams `input` through the circuit. If the input breaks off, the reports so far are still given.
    pub fn scan(
        &self,
        input: &Input,
        options: &ScanOptions,
        sink: &mut Sink,
        answered: &mut Answered,
    ) -> Result<Traffic, Error> {
        let writes = self.stack.take(&self.patches(&options.patches))?;
        let batches = |splits: Splits, take: &mut dyn FnMut(&Batch) -> Result<(), Error>| {
            input.batches(self.options.frames, Batching { splits, ..BATCHING }, take)
        };
        match options.vcd.is_some() || options.stats.is_some() {
            true => self.scan_clocks(&batches, &writes, options, sink, answered),
            false => self.scan_frames(&batches, &writes, options, sink, answered),
        }
    }

    fn scan_frames(
        &self,
        batches: &Batches,
        writes: &[Write],
        options: &ScanOptions,
        sink: &mut Sink,
        answered: &mut Answered,
    ) -> Result<Traffic, Error> {
        let mut model = self.stack.frame_model(writes);
        let mut locator = Locator::new(self, options.starts);
        let mut pieces = Pieces::new(self, options.starts);
        // Only the automata by themselves take a frame that is longer than the memory is large.
        let splits = match self.stack.packets.is_none() && writes.is_empty() {
            true if self.options.lines => Splits::All,
            true => Splits::Long,
            false => Splits::None,
        };
        let mut first = 0;
        let mut is_continued = false;
        batches(splits, &mut |batch| {
            let frames: Vec<Frame> = batch.frames().map(Frame::bare).collect();
            let (ending, whole) = frames.split_at(usize::from(is_continued).min(frames.len()));
            for (piece, record) in ending.iter().zip(&batch.records) {
                let hits = pieces.scan(piece.bytes, true, &mut *model, |found| hit(found, first, record));
                hits.into_iter().try_for_each(|hit| sink(hit, record.file.as_deref()))?;
            }
            for (place, own) in (ending.len()..).zip(by_frame(&model.scan(whole), whole.len())) {
                let (bytes, record) = (frames[place].bytes, &batch.records[place]);
                locator.begin(0);
                for &found in own {
                    let hit =
                        locator.locate(hit(found, first + place as u64, record), locator.text_of(bytes));
                    sink(hit, record.file.as_deref())?;
                }
                answered(bytes, record, own)?;
            }
            first += frames.len() as u64;
            is_continued = batch.open.is_some() || (is_continued && frames.is_empty());
            let Some(record) = &batch.open else { return Ok(()) };
            let hits = pieces.scan(batch.rest(), false, &mut *model, |found| hit(found, first, record));
            hits.into_iter().try_for_each(|hit| sink(hit, record.file.as_deref()))
        })
    }

    fn scan_clocks(
        &self,
        batches: &Batches,
        writes: &[Write],
        options: &ScanOptions,
        sink: &mut Sink,
        answered: &mut Answered,
    ) -> Result<Traffic, Error> {
        let mut trace = options.vcd.as_deref().map(|path| Trace::create(self, path)).transpose()?;
        let mut record = |clock: &Clock| trace.iter_mut().for_each(|trace| trace.add(clock));
        let mut steady = Steady::new(&self.stack, writes, &mut record);
        // The frames that are not yet answered, each with its reports so far.
        let mut open = VecDeque::<(Vec<u8>, Record, Vec<Found>)>::new();
        let mut stats = Stats::default();
        let mut last_reported = None;
        let mut locator = Locator::new(self, options.starts);
        let mut run = |batch: Option<&Batch>| -> Result<(), Error> {
            let first = steady.answered();
            let mut hits = Vec::<Hit>::new();
            let new = batch.iter().flat_map(|batch| batch.frames().zip(&batch.records));
            open.extend(new.map(|(bytes, record)| (bytes.to_vec(), record.clone(), Vec::new())));
            let mut watch = |clock: &Clock| {
                record(clock);
                hits.extend(Hit::at(clock, 0, |frame| open[frame - first].1.number));
            };
            match batch {
                Some(batch) => steady.send(&batch.frames().collect::<Vec<_>>(), &mut watch),
                None => steady.finish(&mut watch),
            }
            for hit in hits {
                stats.reports += 1;
                if last_reported.replace(hit.frame) != Some(hit.frame) {
                    stats.reported_frames += 1;
                    locator.begin(0);
                }
                let (bytes, record, reports) = &mut open[hit.frame as usize - first];
                reports.push(Found { frame: 0, index: hit.index as u32, end: hit.end });
                sink(locator.locate(hit, locator.text_of(bytes)), record.file.as_deref())?;
            }
            let mut done = open.drain(..steady.answered() - first);
            done.try_for_each(|(bytes, record, reports)| answered(&bytes, &record, &reports))
        };
        let traffic = batches(Splits::None, &mut |batch| run(Some(batch)));
        let finished = run(None);
        let traffic = trace.map_or(Ok(()), Trace::finish).and(traffic)?;
        finished?;
        if let Some(path) = &options.stats {
            let Steady { beats, clocks, .. } = steady;
            let stats = Stats { frames: traffic.frames, bytes: traffic.bytes, beats, clocks, ..stats };
            let text = serde_json::to_string(&stats).expect("these are numbers") + "\n";
            rexgate_files::write_file(path, text.as_bytes())?;
        }
        Ok(traffic)
    }
}
