//! The timing of `rtl/rexgate_bank.v`: which epoch each frame belongs to.

use crate::slave::Slave;
use rexgate_engines::bank::{self, BankModel};
use rexgate_engines::{Beat, Content};
use std::collections::VecDeque;

pub(crate) struct Bank<'a> {
    size: &'a bank::Bank,
    pub slave: Slave,
    /// For each epoch, the frames that have begun and are not yet reported.
    frames: [u32; 2],
    /// For each beat on its way to the encoder: the slots that match, and the epoch whose masks apply.
    results: VecDeque<(Vec<usize>, Option<bool>)>,
}

impl<'a> Bank<'a> {
    /// Just after a reset.
    pub fn new(size: &'a bank::Bank, content: Content) -> Self {
        Self { size, slave: Slave::new(content), frames: [0; 2], results: VecDeque::new() }
    }

    fn model(&self) -> &BankModel {
        self.slave.content.bank.as_ref().expect("the design has a bank")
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
        let results = self.model().judge(frame, epoch);
        self.results.extend(results.into_iter().map(|judged| (judged.slots, epoch)));
    }

    pub fn add_results(&mut self, beat: &mut Beat) {
        let (slots, masks) = self.results.pop_front().expect("each beat's frame has begun");
        beat.bits.retain(|&bit| !masks.is_some_and(|epoch| self.model().is_masked(epoch, bit)));
        beat.bits.extend(slots.into_iter().map(|slot| self.size.fixed + slot));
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
