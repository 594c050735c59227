//! The timing of `rtl/bank/rexgate_bank_tap.v`: which epoch each frame belongs to.

use super::memory::BankMemory;
use super::tap::Tap;
use crate::patches::{Content, SlaveClocks};
use std::collections::VecDeque;

pub(crate) struct TapClocks<'a> {
    size: &'a Tap,
    pub slave: SlaveClocks<BankMemory>,
    /// For each epoch, the frames that have begun and are not yet reported.
    frames: [u32; 2],
    /// For each beat on its way to the encoder: the slots that match, and the epoch whose masks apply.
    results: VecDeque<(Vec<usize>, Option<bool>)>,
}

impl<'a> TapClocks<'a> {
    /// Just after a reset.
    pub fn new(size: &'a Tap, content: Content<BankMemory>) -> Self {
        Self { size, slave: SlaveClocks::new(content), frames: [0; 2], results: VecDeque::new() }
    }

    fn model(&self) -> &BankMemory {
        &self.slave.content.memory
    }

    fn active(&self) -> bool {
        self.slave.content.epoch() == Some(true)
    }

    pub fn has_old_frames(&self) -> bool {
        self.frames[usize::from(!self.active())] > 0
    }

    /// Judges a frame by the current epoch, which no write can touch until the frame is reported.
    pub fn begin(&mut self, frame: &[u8]) {
        self.frames[usize::from(self.active())] += 1;
        let epoch = self.slave.content.epoch();
        let mut slots = vec![Vec::new(); frame.len() + 1];
        self.model().judge(frame, epoch).into_iter().for_each(|(offset, slot)| slots[offset].push(slot));
        self.results.extend(slots.into_iter().map(|slots| (slots, epoch)));
    }

    /// Masks the match bits of a beat of the automata, and adds its own.
    pub fn add_results(&mut self, bits: &mut Vec<usize>) {
        let (slots, masks) = self.results.pop_front().expect("each beat's frame has begun");
        bits.retain(|&bit| !masks.is_some_and(|epoch| self.model().is_masked(epoch, bit)));
        bits.extend(slots.into_iter().map(|slot| self.size.fixed + slot));
    }

    /// The signature of a report that leaves the encoder. Those of the old epoch come first.
    pub fn report(&mut self, number: usize) -> u32 {
        let epoch = self.active() != self.has_old_frames();
        if number == self.size.fixed + self.size.size.slots {
            self.frames[usize::from(epoch)] -= 1;
        }
        number.checked_sub(self.size.fixed).map_or(number as u32, |slot| self.model().index(epoch, slot))
    }
}
