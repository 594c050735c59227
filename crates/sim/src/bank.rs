//! The timing of `rtl/rexgate_bank.v`: its bus, and which epoch each frame belongs to.

use crate::ports::{LiteInputs, LiteOutputs};
use rexgate_engines::bank::{self, BankModel, map};
use rexgate_engines::{Beat, Model};
use std::collections::VecDeque;

pub(crate) struct Bank<'a> {
    size: &'a bank::Bank,
    pub model: BankModel,
    pub ports: LiteOutputs,
    busy: bool,
    decoding: Option<map::Write>,
    fill_clocks: u32,
    /// For each epoch, the frames that have begun and are not yet reported.
    frames: [u32; 2],
    /// For each beat on its way to the encoder: the slots that match, and the epoch whose masks apply.
    results: VecDeque<(Vec<usize>, Option<bool>)>,
}

impl<'a> Bank<'a> {
    /// Just after a reset.
    pub fn new(size: &'a bank::Bank, mut model: BankModel) -> Self {
        model.reset();
        let ports = LiteOutputs::default();
        Self {
            size,
            model,
            ports,
            busy: false,
            decoding: None,
            fill_clocks: 0,
            frames: [0; 2],
            results: VecDeque::new(),
        }
    }

    pub fn has_old_frames(&self) -> bool {
        self.frames[usize::from(!self.model.epoch())] > 0
    }

    pub fn clock(&mut self, inputs: LiteInputs, stalled: bool) {
        let (before, busy, ports) = (self.ports, self.busy, &mut self.ports);
        let value =
            inputs.read.filter(|_| !before.read_valid).map(|address| self.model.read(address, stalled));
        ports.read_valid = value.is_some() || (before.read_valid && !inputs.read_ready);
        if let Some(value) = value {
            (ports.read_data, ports.read_error) = (value.unwrap_or(0), value.is_none());
        }
        ports.write_ready = inputs.write.is_some() && !before.write_ready && !busy && !stalled;
        let answered = before.response_valid && inputs.response_ready;
        ports.response_valid = (before.response_valid && !answered) || self.fill_clocks == 1;
        self.busy = (busy && !answered) || before.write_ready;
        self.fill_clocks = self.fill_clocks.saturating_sub(1);
        if let Some(write) =
            std::mem::replace(&mut self.decoding, inputs.write.filter(|_| before.write_ready))
        {
            let is_good = self.model.write(write);
            self.fill_clocks = if is_good { map::fill_length(write) } else { 0 };
            (ports.write_error, ports.response_valid) = (!is_good, self.fill_clocks == 0);
        }
    }

    /// Judges a frame by the current epoch, which no write can touch until the frame is reported.
    pub fn begin(&mut self, frame: &[u8]) {
        self.frames[usize::from(self.model.epoch())] += 1;
        let masks = (self.model.generation > 0).then_some(self.model.epoch());
        self.model.judge([frame], &mut |beat| self.results.push_back((beat.bits, masks)));
    }

    pub fn add_results(&mut self, beat: &mut Beat) {
        let (slots, masks) = self.results.pop_front().expect("each beat's frame has begun");
        beat.bits.retain(|&bit| !masks.is_some_and(|epoch| self.model.is_masked(epoch, bit)));
        beat.bits.extend(slots.into_iter().map(|slot| self.size.fixed + slot));
    }

    /// The signature of a report that leaves the encoder. Those of the old epoch come first.
    pub fn report(&mut self, number: usize) -> u32 {
        let epoch = self.model.epoch() != self.has_old_frames();
        if number == self.size.fixed + self.size.size.slots {
            self.frames[usize::from(epoch)] -= 1;
        }
        number.checked_sub(self.size.fixed).map_or(number as u32, |slot| self.model.index(epoch, slot))
    }
}
