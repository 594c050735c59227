//! Runs a design in the built-in simulator.

use crate::design::Design;
use crate::sifter::Sifter;
use crate::trace::Trace;
use rexgate_diag::Error;
use rexgate_engines::{Engine, Model};
use rexgate_live::Patch;
use rexgate_rules::Escape;
use rexgate_sim::{Clock, Scanner, Steady};
use rexgate_traffic::{Input, Piece, Traffic};
use std::collections::VecDeque;
use std::path::PathBuf;

/// The index of a report that the circuit could not judge its frame. The host evaluates all rules on that frame
/// and its flow.
pub const UNCHECKED: usize = rexgate_engines::UNCHECKED as usize;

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
        })
    }

    /// Why the frame is [`UNCHECKED`], if this is such a report.
    pub fn escape(&self) -> Option<Escape> {
        Escape::ALL
            .iter()
            .copied()
            .find(|escape| self.index == UNCHECKED && u64::from(escape.code()) == self.end)
    }
}

/// What a scan does beyond the usual. With any of these, it runs the whole top module and is slower.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// Patches that the live bank takes before the first frame.
    pub patches: Vec<Patch>,
    /// Where to write a trace of the ports.
    pub vcd: Option<PathBuf>,
    /// Where to write the counts of frames, bytes, beats, clocks and reports, as JSON.
    pub stats: Option<PathBuf>,
}

#[derive(Default, serde::Serialize)]
struct Stats {
    frames: u64,
    bytes: u64,
    beats: u64,
    clocks: u64,
    reports: u64,
    reported_frames: u64,
}

impl Design {
    /// Streams `input` through the circuit. If the input breaks off, the reports so far are still given.
    pub fn scan(
        &self,
        input: &Input,
        options: &ScanOptions,
        mut sink: impl FnMut(Hit) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        if options.vcd.is_some() || options.stats.is_some() || !options.patches.is_empty() {
            return self.scan_top(input, options, sink);
        }
        let (mut core, mut scanner) = (self.machine.automata.model(), Scanner::new(&self.machine.encoder));
        let mut sifter = Sifter::new(self.machine.gate.as_ref());
        // The number and the packet of each frame that the automata have taken, from their frame `first` on.
        let (mut origins, mut first, mut hits) = (VecDeque::new(), 0, Vec::new());
        let mut feed = |piece: Option<Piece>| {
            let mut take = |beat| scanner.take(&beat, &mut hits);
            let mut confirm = |frame: u64, piece: Piece| {
                origins.pop_back_if(|origin: &mut (u64, Option<u64>)| origin.0 == frame);
                origins.push_back((frame, piece.packet));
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
                let (frame, packet) = origins[(frame - first) as usize];
                sink(Hit { frame, index, end, packet })?;
            }
            origins.drain(..(scanner.frames - std::mem::replace(&mut first, scanner.frames)) as usize);
            Ok(())
        };
        let traffic = input.stream(&mut |piece| feed(Some(piece)));
        feed(None).and(traffic)
    }

    fn scan_top(
        &self,
        input: &Input,
        options: &ScanOptions,
        mut sink: impl FnMut(Hit) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        let mut bank = self.empty_bank();
        for (number, patch) in options.patches.iter().enumerate() {
            if !bank.as_mut().is_some_and(|bank| patch.writes().iter().all(|&write| bank.write(write))) {
                let help = "use the sources and options of the design that it was made for, and give \
                    every patch in order";
                return Err(Error::new(format!("the design refuses patch {}", number + 1), help));
            }
        }
        let mut trace = options.vcd.as_deref().map(|path| Trace::create(self, path)).transpose()?;
        let mut record = |clock: &Clock| trace.iter_mut().for_each(|trace| trace.add(clock));
        let mut steady = Steady::new(&self.machine, bank, &mut record);
        // The packets of the frames that are not yet answered.
        let (mut packets, mut stats, mut last_reported) = (VecDeque::new(), Stats::default(), None);
        let mut run = |frames: Option<Vec<Vec<u8>>>, more_packets: Vec<Option<u64>>| {
            let (first, mut hits) = (steady.answered(), Vec::new());
            packets.extend(more_packets);
            let mut watch = |clock: &Clock| {
                record(clock);
                hits.extend(Hit::at(clock, 0, |frame| packets[frame - first]));
            };
            match frames {
                Some(frames) => steady.send(&frames, &mut watch),
                None => steady.finish(&mut watch),
            }
            packets.drain(..steady.answered() - first);
            hits.into_iter().try_for_each(|hit| {
                stats.reports += 1;
                stats.reported_frames += u64::from(last_reported.replace(hit.frame) != Some(hit.frame));
                sink(hit)
            })
        };
        let traffic = input.batches(|frames, packets| run(Some(frames), packets));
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
