//! Runs a design in the built-in simulator.

use crate::design::Design;
use crate::hit::Hit;
use crate::packets::PacketScanner;
use crate::sifter::Sifter;
use crate::trace::Trace;
use rexgate_diag::Error;
use rexgate_engines::{Engine, Model};
use rexgate_live::Patch;
use rexgate_packet::Frames;
use rexgate_sim::{Clock, Scanner, Steady};
use rexgate_traffic::{Batch, Excerpt, Input, Piece, Record, Traffic};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};

/// What a scan does beyond the usual. With patches, a trace or counts, it runs the whole top module and is slower.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// Patches that a live design takes before the first frame.
    pub patches: Vec<Patch>,
    /// Where to write a trace of the ports.
    pub vcd: Option<PathBuf>,
    /// Where to write the counts of frames, bytes, beats, clocks and reports, as JSON.
    pub stats: Option<PathBuf>,
    /// Where to write a capture of every flow that has a report. Frames must be whole packets.
    pub write: Option<PathBuf>,
}

impl ScanOptions {
    /// The files that it writes, each with its option.
    #[doc(hidden)]
    pub fn outputs(&self) -> Vec<(&'static str, &Path)> {
        let outputs = [("--stats", &self.stats), ("--vcd", &self.vcd), ("--write", &self.write)];
        outputs.into_iter().filter_map(|(option, path)| Some((option, path.as_deref()?))).collect()
    }
}

/// Takes each report, and the file of a folder or an archive that it is from.
type Sink<'a> = dyn FnMut(Hit, Option<&Path>) -> Result<(), Error> + 'a;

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
type Batches<'a> = dyn Fn(&mut dyn FnMut(Batch) -> Result<(), Error>) -> Result<Traffic, Error> + 'a;

impl Design {
    /// Streams `input` through the circuit. If the input breaks off, the reports so far are still given.
    pub fn scan(&self, input: &Input, options: &ScanOptions, sink: &mut Sink) -> Result<Traffic, Error> {
        rexgate_files::check_outputs(&options.outputs(), &[&self.set.inputs[..], &input.files()].concat())?;
        // The input adds each packet to it, and then the sink each report.
        let excerpt = RefCell::new(options.write.as_deref().map(|path| self.excerpt(path)).transpose()?);
        let batches = |take: &mut dyn FnMut(Batch) -> Result<(), Error>| {
            input.batches(self.set.options.frames, |batch| {
                if let Some(excerpt) = excerpt.borrow_mut().as_mut() {
                    batch
                        .frames
                        .iter()
                        .zip(&batch.records)
                        .try_for_each(|(frame, record)| excerpt.add(frame, record.clone()))?;
                }
                take(batch)
            })
        };
        let mut sink = |hit: Hit, file: Option<&Path>| {
            excerpt.borrow_mut().iter_mut().for_each(|excerpt| excerpt.report(hit.frame));
            sink(hit, file)
        };
        let traffic = if options.vcd.is_some() || options.stats.is_some() || !options.patches.is_empty() {
            self.scan_top(&batches, options, &mut sink)
        } else if let Some(packets) = &self.machine.packets {
            let mut scanner = PacketScanner::new(&self.machine, packets);
            batches(&mut |batch| {
                let first = scanner.first;
                let mut hits = scanner.scan(&batch.frames, &batch.records).into_iter();
                hits.try_for_each(|hit| {
                    sink(hit, batch.records[(hit.frame - first) as usize].file.as_deref())
                })
            })
        } else {
            self.scan_payloads(input, &mut sink)
        }?;
        excerpt.into_inner().map_or(Ok(()), Excerpt::finish).map(|()| traffic)
    }

    fn excerpt(&self, path: &Path) -> Result<Excerpt, Error> {
        if self.machine.packets.is_none() {
            return Err(Error::Usage("--write needs whole packets; add --frames ethernet".into()));
        }
        Excerpt::new(path)
    }

    /// A frame may be longer than the memory is large.
    fn scan_payloads(&self, input: &Input, sink: &mut Sink) -> Result<Traffic, Error> {
        let (mut core, mut scanner) = (self.machine.automata.model(), Scanner::new(&self.machine.encoder));
        let mut sifter = Sifter::new(self.machine.gate.as_ref());
        // The number and the packet of each frame that the automata have taken, from their frame `first` on.
        let (mut origins, mut first, mut hits) = (VecDeque::new(), 0, Vec::new());
        let mut feed = |piece: Option<Piece>| {
            let mut take = |beat| scanner.take(&beat, &mut hits);
            let mut confirm = |frame: u64, piece: Piece| {
                origins.pop_back_if(|origin: &mut (u64, Record)| origin.0 == frame);
                origins.push_back((frame, piece.record));
                core.bytes(piece.bytes, &mut take);
                if piece.ends_frame {
                    core.end_frame(&mut take);
                }
            };
            if let Some(piece) = piece {
                sifter.take(piece, &mut confirm);
            } else {
                sifter.flush(&mut confirm);
                core.flush(&mut take);
            }
            for rexgate_sim::Hit { frame, end, index } in hits.drain(..) {
                let (frame, record) = &origins[(frame - first) as usize];
                sink(Hit { frame: *frame, index, end, packet: record.number }, record.file.as_deref())?;
            }
            origins.drain(..(scanner.frames - std::mem::replace(&mut first, scanner.frames)) as usize);
            Ok(())
        };
        let traffic = input.stream(Frames::Payload, &mut |piece| feed(Some(piece)));
        feed(None).and(traffic)
    }

    fn scan_top(&self, batches: &Batches, options: &ScanOptions, sink: &mut Sink) -> Result<Traffic, Error> {
        let bank = rexgate_live::apply(&self.machine, &options.patches)?;
        let mut trace = options.vcd.as_deref().map(|path| Trace::create(self, path)).transpose()?;
        let mut record = |clock: &Clock| trace.iter_mut().for_each(|trace| trace.add(clock));
        let mut steady = Steady::new(&self.machine, bank, &mut record);
        // The packets of the frames that are not yet answered.
        let (mut packets, mut stats, mut last_reported) = (VecDeque::<Record>::new(), Stats::default(), None);
        let mut run = |frames: Option<Vec<Vec<u8>>>, more_packets: Vec<Record>| {
            let (first, mut hits) = (steady.answered(), Vec::new());
            packets.extend(more_packets);
            let mut watch = |clock: &Clock| {
                record(clock);
                hits.extend(Hit::at(clock, 0, |frame| packets[frame - first].number));
            };
            match frames {
                Some(frames) => steady.send(&frames, &mut watch),
                None => steady.finish(&mut watch),
            }
            let sent = hits.into_iter().try_for_each(|hit: Hit| {
                stats.reports += 1;
                stats.reported_frames += u64::from(last_reported.replace(hit.frame) != Some(hit.frame));
                sink(hit, packets[hit.frame as usize - first].file.as_deref())
            });
            packets.drain(..steady.answered() - first);
            sent
        };
        let traffic = batches(&mut |batch| run(Some(batch.frames), batch.records));
        let finished = run(None, Vec::new());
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
