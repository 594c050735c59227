//! The gate in software. A beat's result has one bit, which is set if the frame passes from there on.

use super::table::Table;
use crate::automata::AutomataModel;
use crate::engine::{Beat, Model};
use rexgate_packet::{Fields, Test};
use std::collections::VecDeque;

/// The text is cut back to the longest key when it has grown to this.
const MAX_TEXT: usize = 4096;
const MAX_KEY: usize = size_of::<u128>();

pub struct GateModel<'a> {
    triggers: AutomataModel<'a>,
    tables: &'a [Table],
    width: usize,
    long_beats: usize,
    /// The end of the current frame, in lower case.
    text: Vec<u8>,
    length: usize,
    is_passing: bool,
    joiner: Joiner<'a>,
}

/// Joins the triggers' results with what is known of a beat long before they come.
struct Joiner<'a> {
    tests: &'a [Test],
    /// For each beat whose triggers are still to come, whether a literal or its length has passed its frame.
    verdicts: VecDeque<bool>,
    /// The headers of those beats' frames, if they had any.
    headers: VecDeque<Fields>,
}

impl Joiner<'_> {
    fn join(&mut self, beat: Beat) -> Beat {
        let fields = self.headers.pop_front_if(|_| beat.last).unwrap_or_default();
        let is_triggered = beat.bits.iter().any(|&trigger| self.tests[trigger].holds(&fields));
        let passes = self.verdicts.pop_front() == Some(true) || is_triggered;
        Beat { bits: Vec::from_iter(passes.then_some(0)), ..beat }
    }
}

impl<'a> GateModel<'a> {
    pub(super) fn new(
        triggers: AutomataModel<'a>,
        tests: &'a [Test],
        tables: &'a [Table],
        width: usize,
        long_beats: usize,
    ) -> Self {
        let joiner = Joiner { tests, verdicts: VecDeque::new(), headers: VecDeque::new() };
        Self { triggers, tables, width, long_beats, text: Vec::new(), length: 0, is_passing: false, joiner }
    }

    fn end_beat(&mut self, number: usize) {
        self.is_passing |= number >= self.long_beats;
        self.joiner.verdicts.push_back(self.is_passing);
    }

    /// Tells it the headers of the next frames, if they had any.
    pub fn expect(&mut self, headers: &[Fields]) {
        self.joiner.headers.extend(headers);
    }

    /// For each frame, whether it passes.
    pub fn passes(&mut self, frames: &[impl AsRef<[u8]>], headers: &[Fields]) -> Vec<bool> {
        self.expect(headers);
        let mut passes = Vec::new();
        self.judge(frames, &mut |beat| passes.extend(beat.last.then_some(!beat.bits.is_empty())));
        passes
    }
}

impl Model for GateModel<'_> {
    fn bytes(&mut self, bytes: &[u8], sink: &mut impl FnMut(Beat)) {
        for byte in bytes {
            if self.text.len() == MAX_TEXT {
                self.text.drain(..MAX_TEXT - MAX_KEY);
            }
            self.text.push(byte.to_ascii_lowercase());
            self.is_passing = self.is_passing || self.tables.iter().any(|table| table.ends(&self.text));
            self.length += 1;
            if self.length.is_multiple_of(self.width) {
                self.end_beat(self.length / self.width - 1);
            }
        }
        self.triggers.bytes(bytes, &mut |beat| sink(self.joiner.join(beat)));
    }

    fn end_frame(&mut self, sink: &mut impl FnMut(Beat)) {
        self.end_beat(self.length / self.width);
        self.text.clear();
        (self.length, self.is_passing) = (0, false);
        self.triggers.end_frame(&mut |beat| sink(self.joiner.join(beat)));
    }

    fn flush(&mut self, sink: &mut impl FnMut(Beat)) {
        self.triggers.flush(&mut |beat| sink(self.joiner.join(beat)));
    }
}
