//! `rtl/common/rexgate_fifo.v`, `rtl/common/rexgate_skid_buffer.v`, and plain registers in a row.

use std::collections::VecDeque;

pub(crate) struct Fifo<Entry> {
    entries: VecDeque<Entry>,
    committed: usize,
    depth: usize,
    margin: usize,
    used: usize,
    pub full: bool,
    head: Option<Entry>,
    /// The Verilog has three registers for these two entries.
    near: Option<Entry>,
    spare: Option<Entry>,
    pub out: Option<Entry>,
}

impl<Entry> Fifo<Entry> {
    pub fn new(depth_bits: u32, margin: usize) -> Self {
        Self {
            entries: VecDeque::new(),
            committed: 0,
            depth: 1 << depth_bits,
            margin,
            used: 0,
            full: false,
            head: None,
            near: None,
            spare: None,
            out: None,
        }
    }

    pub fn clock(&mut self, entry: Option<Entry>, commit: bool, drop: bool, out_ready: bool) {
        self.full = self.used >= self.depth - self.margin;
        self.used = self.entries.len();
        if self.spare.is_none() {
            self.spare = self.near.take();
        }
        if self.out.is_none() || out_ready {
            self.out = self.spare.take();
        }
        if self.near.is_none() {
            self.near = self.head.take();
        }
        if self.head.is_none() {
            self.head = self.entries.pop_front_if(|_| self.committed > 0);
            self.committed = self.committed.saturating_sub(1);
        }
        let Some(entry) = entry else { return };
        self.entries.push_back(entry);
        assert!(self.entries.len() < self.depth, "a queue's margin is too small");
        if commit {
            self.committed = self.entries.len();
        } else if drop {
            self.entries.truncate(self.committed);
        }
    }

    /// A clock of a queue that commits each entry.
    pub fn pass(&mut self, entry: Option<Entry>, out_ready: bool) {
        self.clock(entry, true, false, out_ready);
    }
}

#[derive(Default)]
pub(crate) struct Skid<Entry> {
    spare: Option<Entry>,
    pub out: Option<Entry>,
}

impl<Entry> Skid<Entry> {
    /// Gives whether it was ready for an entry.
    pub fn clock(&mut self, entry: Option<Entry>, out_ready: bool) -> bool {
        let is_ready = self.spare.is_none();
        self.spare = self.spare.take().or(entry);
        if self.out.is_none() || out_ready {
            self.out = self.spare.take();
        }
        is_ready
    }
}

/// Registers in a row, or a wire if there are none.
pub(crate) struct Delay<Entry>(VecDeque<Option<Entry>>);

impl<Entry> Delay<Entry> {
    pub fn new(clocks: usize) -> Self {
        Self((0..clocks).map(|_| None).collect())
    }

    /// Gives what was at the output before the clock.
    pub fn clock(&mut self, entry: Option<Entry>) -> Option<Entry> {
        self.0.push_back(entry);
        self.0.pop_front().flatten()
    }
}
