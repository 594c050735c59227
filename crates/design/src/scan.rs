//! Runs a design in the built-in simulator.

use crate::design::Design;
use crate::trace::Trace;
use rexgate_diag::Error;
use rexgate_engines::{Engine, Model};
use rexgate_live::Patch;
use rexgate_rules::Escape;
use rexgate_sim::{Clock, Scanner, Script};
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
    /// The report that leaves the ports at this clock, in a run whose frames count from `first` and came from
    /// these packets.
    #[doc(hidden)]
    pub fn at(Clock { inputs, outputs, frame }: &Clock, first: u64, packets: &[Option<u64>]) -> Option<Self> {
        (outputs.valid && inputs.report_ready && !outputs.last).then(|| Self {
            frame: first + *frame as u64,
            index: outputs.data as u32 as usize,
            end: outputs.data >> u32::BITS,
            packet: packets[*frame],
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

/// What a scan does beyond the usual. With either, it runs the whole top module and is slower.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// Patches that the live bank takes before the first frame.
    pub patches: Vec<Patch>,
    /// Where to write a trace of the ports.
    pub vcd: Option<PathBuf>,
}

impl Design {
    /// Streams `input` through the circuit. If the input breaks off, the reports so far are still given.
    pub fn scan(
        &self,
        input: &Input,
        options: &ScanOptions,
        mut sink: impl FnMut(Hit) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        if options.vcd.is_some() || !options.patches.is_empty() {
            return self.scan_top(input, options, sink);
        }
        let (mut core, mut scanner) = (self.machine.automata.model(), Scanner::new(&self.machine.encoder));
        // The packet numbers of the frames from `first` on.
        let (mut packets, mut first, mut hits) = (VecDeque::new(), 0, Vec::new());
        let mut feed = |piece: Option<Piece>| {
            let mut take = |beat| scanner.take(&beat, &mut hits);
            match piece {
                Some(piece) => {
                    core.bytes(piece.bytes, &mut take);
                    if piece.ends_frame {
                        packets.push_back(piece.packet);
                        core.end_frame(&mut take);
                    }
                }
                None => core.flush(&mut take),
            }
            for rexgate_sim::Hit { frame, end, index } in hits.drain(..) {
                sink(Hit {
                    frame,
                    index,
                    end,
                    packet: packets.get((frame - first) as usize).copied().flatten(),
                })?;
            }
            packets.drain(..(scanner.frames - std::mem::replace(&mut first, scanner.frames)) as usize);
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
        let mut first = 0;
        let traffic = input.batches(|frames, packets| {
            let (script, mut hits) = (Script { frames, ..Script::default() }, Vec::new());
            rexgate_sim::run(&self.machine, bank.clone(), &script, |clock| {
                trace.iter_mut().for_each(|trace| trace.add(clock));
                hits.extend(Hit::at(clock, first, &packets));
            });
            first += packets.len() as u64;
            hits.into_iter().try_for_each(&mut sink)
        });
        trace.map_or(Ok(()), Trace::finish).and(traffic)
    }
}
