//! The modules of `rtl/lines`, register for register.

use super::parameters::{Lines, OLD_BITS};
use crate::clocks::{ClockModel, ClockShell, Inputs, Outputs, keep};
use crate::frames::UNCHECKED;
use crate::queues::model::{Delay, Fifo};
use rexgate_packet::Fields;
use std::collections::VecDeque;

const MARKER_CLOCKS: usize = 2;

#[derive(Clone, Copy)]
struct Beat {
    keep: u64,
    last: bool,
    /// The bytes up to its last LF.
    head: usize,
}

/// The offset of a piece, and the bytes of its head.
type Ticket = (u32, usize);

fn head(bytes: &[u8]) -> usize {
    memchr::memrchr(b'\n', bytes).map_or(0, |feed| feed + 1)
}

/// The counts of `rexgate_line_cutter` that decide where a piece ends.
#[derive(Clone, Copy, Default)]
struct Piece {
    left: usize,
    beats: usize,
    repeats: bool,
}

impl Piece {
    fn is_marked(&self, head: usize) -> bool {
        head > 0 && !self.repeats
    }

    fn cuts(&self, head: usize, long_bits: u32) -> bool {
        self.is_marked(head) && (self.left <= 1 || self.beats > 1 << long_bits)
    }

    /// After a beat that does not end it.
    fn after(self, head: usize) -> Self {
        Self { left: self.left - usize::from(self.is_marked(head)), beats: self.beats + 1, repeats: false }
    }
}

pub(super) struct LineClocks<'a> {
    lines: &'a Lines,
    /// The frames that are not yet sent whole, and the piece that has just begun.
    upcoming: VecDeque<Vec<u8>>,
    begun: Option<Vec<u8>>,
    is_ready: bool,
    marker: Delay<Beat>,
    beats: Fifo<Beat>,
    queued: usize,
    piece: Piece,
    position: usize,
    offered: Option<Beat>,
    ended: Option<Ticket>,
    tickets: Fifo<Ticket>,
    /// `rexgate_line_joiner`.
    ticket: Ticket,
    joined: Outputs,
}

impl<'a> LineClocks<'a> {
    /// Just after a reset.
    pub fn new(lines: &'a Lines) -> Self {
        Self {
            lines,
            upcoming: VecDeque::new(),
            begun: None,
            is_ready: false,
            marker: Delay::new(MARKER_CLOCKS),
            beats: lines.beats().model(),
            queued: 0,
            piece: Piece::default(),
            position: 0,
            offered: None,
            ended: None,
            tickets: lines.tickets().model(),
            ticket: Ticket::default(),
            joined: Outputs::default(),
        }
    }

    /// The bytes of the piece that begins now.
    fn next_piece(&self) -> Vec<u8> {
        let width = self.lines.inner.width;
        let rest = &self.upcoming[0][self.position..];
        let (mut piece, mut length) = (self.piece, rest.len());
        for (number, beat) in rest.chunks(width).enumerate() {
            if piece.cuts(head(beat), self.lines.long_bits) {
                length = number * width + head(beat);
                break;
            }
            piece = piece.after(head(beat));
        }
        let mut bytes = rest[..length].to_vec();
        if self.piece.repeats {
            bytes[..head(&rest[..width.min(rest.len())]) - 1].fill(0);
        }
        bytes
    }

    /// Gives whether it takes the beat from the queue.
    fn send(&mut self, beat: Beat) -> bool {
        let cuts = self.piece.cuts(beat.head, self.lines.long_bits);
        self.begun = (self.piece.beats == 0).then(|| self.next_piece());
        self.queued -= usize::from(self.piece.is_marked(beat.head));
        self.offered = Some(if cuts { Beat { keep: keep(beat.head), last: true, ..beat } } else { beat });
        self.ended =
            (cuts || beat.last).then_some(if cuts { (self.position as u32, beat.head) } else { (0, 0) });
        self.piece = match self.ended {
            Some(_) => Piece { left: self.queued, beats: 0, repeats: cuts },
            None => self.piece.after(beat.head),
        };
        if beat.last && !cuts {
            self.upcoming.pop_front();
            self.position = 0;
        } else if !cuts {
            self.position += self.lines.inner.width;
        }
        !cuts
    }

    /// Gives whether it takes a report.
    fn join(&mut self, ready: bool, inner: Outputs) -> bool {
        let takes = !self.joined.valid || ready;
        let (base, head) = self.ticket;
        let (offset, index) = ((inner.data >> u32::BITS) as u32, inner.data as u32);
        let next = self.tickets.out.unwrap_or_default();
        let is_dropped = if inner.last { next.1 > 0 } else { index != UNCHECKED && (offset as usize) < head };
        if takes {
            self.joined.valid = inner.valid && !is_dropped;
        }
        if self.piece.beats > 1 << OLD_BITS {
            self.ticket.1 = 0;
        }
        if takes && inner.valid {
            let offset = if index == UNCHECKED { offset } else { base.wrapping_add(offset) };
            self.joined.data = u64::from(offset) << u32::BITS | u64::from(index);
            self.joined.last = inner.last;
            self.ticket = if inner.last { next } else { self.ticket };
        }
        takes
    }
}

impl ClockShell for LineClocks<'_> {
    fn expect(&mut self, frames: &[&[u8]], _: &[Fields], _: &mut dyn ClockModel) {
        self.upcoming.extend(frames.iter().map(|frame| frame.to_vec()));
    }

    fn announce(&mut self, inner: &mut dyn ClockModel) {
        self.begun.take().into_iter().for_each(|piece| inner.expect(&[&piece], &[]));
    }

    fn outputs(&self, _: Outputs) -> Outputs {
        Outputs { ready: self.is_ready, ..self.joined }
    }

    fn reset(&mut self) {
        *self = Self::new(self.lines);
    }

    fn clock(&mut self, inputs: &Inputs, inner: Outputs) -> Inputs {
        let report_ready = self.join(inputs.report_ready, inner);
        let (offered, ended) = (self.offered, self.ended.take());
        let is_free = offered.is_none() || inner.ready;
        self.offered.take_if(|_| is_free);
        let takes =
            self.beats.out.filter(|_| is_free && !self.tickets.full).is_some_and(|beat| self.send(beat));
        self.tickets.pass(ended, report_ready && inner.valid && inner.last);

        let beat = || Beat {
            keep: inputs.keep,
            last: inputs.last,
            head: head(&inputs.data[..inputs.keep.count_ones() as usize]),
        };
        let marked = self.marker.clock((inputs.valid && self.is_ready).then(beat));
        self.queued += usize::from(marked.is_some_and(|beat| beat.head > 0));
        self.is_ready = !self.beats.full;
        self.beats.pass(marked, takes);
        let Beat { keep, last, .. } = offered.unwrap_or(Beat { keep: 0, last: false, head: 0 });
        Inputs { valid: offered.is_some(), last, keep, report_ready, ..Inputs::default() }
    }
}
