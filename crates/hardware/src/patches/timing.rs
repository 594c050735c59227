//! The timing of `rtl/patches/rexgate_patch_slave.v`, and of the fills of `rtl/bank/rexgate_row_writer.v`.

use super::content::{Bus, Content, Memory, Status};
use crate::clocks::{LiteInputs, LiteOutputs};
use crate::layers::bank::map::fill_length;
use crate::queues::model::Delay;
use crate::registers::{ADDRESS_BITS, Write};

/// Compare, judge and perform.
const WRITE_CLOCKS: usize = 3;

pub(crate) struct SlaveClocks<M> {
    pub content: Content<M>,
    pub ports: LiteOutputs,
    is_taken: bool,
    writes: Delay<Write>,
    owes_answer: bool,
    fill_clocks: u32,
}

impl<M: Memory> SlaveClocks<M> {
    /// Just after a reset.
    pub fn new(mut content: Content<M>) -> Self {
        content.reset();
        let ports = LiteOutputs::default();
        let writes = Delay::new(WRITE_CLOCKS);
        Self { content, ports, is_taken: false, writes, owes_answer: false, fill_clocks: 0 }
    }

    /// Gives the address of a good write that it has performed.
    pub fn clock(&mut self, inputs: LiteInputs, status: Status) -> Option<u32> {
        let (before, ports) = (self.ports, &mut self.ports);
        let value =
            inputs.read.filter(|_| before.read_ready).map(|address| self.content.read(address, status));
        ports.read_valid = value.is_some() || (before.read_valid && !inputs.read_ready);
        ports.read_ready = !ports.read_valid;
        if let Some(value) = value {
            ports.read_data = value.unwrap_or(0);
            ports.read_error = value.is_none();
        }
        ports.write_ready = inputs.write.is_some() && !before.write_ready && !self.is_taken && !status.waits;
        let answered = before.response_valid && inputs.response_ready;
        let answers = self.owes_answer && self.fill_clocks == 0;
        ports.response_valid = (before.response_valid && !answered) || answers;
        self.owes_answer &= !answers;
        self.is_taken = (self.is_taken && !answered) || before.write_ready;
        self.fill_clocks = self.fill_clocks.saturating_sub(1);

        let write = self.writes.clock(inputs.write.filter(|_| before.write_ready))?;
        let is_good = self.content.write(write);
        self.fill_clocks = if is_good { fill_length(write) } else { 0 };
        ports.write_error = !is_good;
        self.owes_answer = true;
        is_good.then_some(write.0 % (1 << ADDRESS_BITS))
    }
}
