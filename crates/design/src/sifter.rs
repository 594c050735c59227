//! Applies a design's gate to a stream of frames, in software.

use rexgate_engines::Engine;
use rexgate_engines::gate::{Gate, GateModel};
use rexgate_traffic::{Piece, Record};

/// Frames are judged when they have this many bytes together. Each batch ends with a flush of the model.
const BATCH_BYTES: usize = 1 << 20;

/// Takes pieces of the frames that pass, each with its frame's number.
pub(crate) type Sink<'a> = dyn FnMut(u64, Piece) + 'a;

pub(crate) struct Sifter<'a> {
    model: Option<GateModel<'a>>,
    /// A frame of so many bytes passes unseen, and so need not be held. Without a gate it is 0.
    long_bytes: usize,
    /// The whole frames that wait for their verdict, and their records.
    held: Vec<Vec<u8>>,
    records: Vec<Record>,
    held_bytes: usize,
    /// The number of the first of them.
    first: u64,
    frame: Vec<u8>,
    is_long: bool,
}

impl<'a> Sifter<'a> {
    pub fn new(gate: Option<&'a Gate>) -> Self {
        let long_bytes = gate.map_or(0, Gate::long_bytes);
        let (held, records, frame) = Default::default();
        Self {
            model: gate.map(Gate::model),
            long_bytes,
            held,
            records,
            held_bytes: 0,
            first: 0,
            frame,
            is_long: false,
        }
    }

    pub fn take(&mut self, piece: Piece, sink: &mut Sink) {
        if !self.is_long && self.frame.len() + piece.bytes.len() >= self.long_bytes {
            self.flush(sink);
            sink(
                self.first,
                Piece {
                    bytes: &std::mem::take(&mut self.frame),
                    ends_frame: false,
                    record: piece.record.clone(),
                },
            );
            self.is_long = true;
        }
        let ends_frame = piece.ends_frame;
        if self.is_long {
            sink(self.first, piece);
            (self.is_long, self.first) = (!ends_frame, self.first + u64::from(ends_frame));
            return;
        }
        self.frame.extend(piece.bytes);
        if ends_frame {
            self.held_bytes += self.frame.len() + size_of::<Vec<u8>>();
            self.held.push(std::mem::take(&mut self.frame));
            self.records.push(piece.record);
            if self.held_bytes >= BATCH_BYTES {
                self.flush(sink);
            }
        }
    }

    /// Judges the whole frames that are held.
    pub fn flush(&mut self, sink: &mut Sink) {
        let Some(model) = self.model.as_mut().filter(|_| !self.held.is_empty()) else { return };
        let verdicts = model.passes(&self.held, &[]);
        for ((frame, record), passes) in self.held.drain(..).zip(self.records.drain(..)).zip(verdicts) {
            if passes {
                sink(self.first, Piece { bytes: &frame, ends_frame: true, record });
            }
            self.first += 1;
        }
        self.held_bytes = 0;
    }
}
