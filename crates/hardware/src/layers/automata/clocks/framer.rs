//! The control registers of `rtl/automata/rexgate_framer.v`. A beat is only a token here.

use crate::layers::automata::core::Core;

#[derive(Clone, Copy, Default)]
pub(crate) struct Framer {
    write: usize,
    commit: usize,
    read: usize,
    lead: usize,
    flush: usize,
    used: usize,
    room: bool,
    closing: bool,
    beat_valid: bool,
    beat_last: bool,
    long: bool,
    open: bool,
    fetch: bool,
    next_step: bool,
    next_in_frame: bool,
    pub ready: bool,
    pub step: bool,
    pub flushed: bool,
    /// The symbols belong to a frame.
    pub in_frame: bool,
}

impl Framer {
    /// `full` tells that the offered beat has no free lane.
    pub fn clock(self, core: &Core, valid: bool, last: bool, full: bool, pause: bool) -> Self {
        let latency = core.netlist.latency;
        let accept = valid && self.ready;
        let closing = accept && last && full;
        let waiting = self.read != self.commit;
        let mut next = Self {
            beat_valid: accept || self.closing,
            beat_last: self.closing || !full,
            closing,
            used: self.write - self.read,
            room: self.used < (1 << core.fifo_bits) - Core::FIFO_MARGIN,
            ready: self.room && self.flushed && !closing,
            read: self.read + usize::from(waiting && !pause),
            fetch: waiting && !pause,
            next_step: !pause && (waiting || !self.open),
            next_in_frame: self.fetch,
            step: self.next_step,
            in_frame: self.next_in_frame,
            flush: self.flush + usize::from(self.step),
            flushed: self.flushed || self.flush == latency + Core::FLUSH_MARGIN,
            ..self
        };
        if self.beat_valid {
            next.write += 1;
            next.lead = if self.beat_last { 0 } else { self.lead + 1 };
            next.long = !self.beat_last && (self.long || self.lead == latency - 1);
            if self.beat_last || self.long {
                next.commit = next.write;
                next.open = !self.beat_last;
            }
        }
        next
    }
}
