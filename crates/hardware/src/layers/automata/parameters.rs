//! What the automata of a design are made of.

use super::core::Core;
use super::encoder::Encoder;
use super::search::Slots;
use crate::layers::bank::Tap;
use crate::patches::Slave;
use crate::patches::map::FIELD_BITS;
use crate::verilog::gap_guard::GapGuard;
use rexgate_circuit::Options;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Automata {
    pub slots: Slots,
    pub core: Core,
    pub encoder: Encoder,
    pub tap: Option<Tap>,
    pub(crate) gap_guard: Option<GapGuard>,
    /// The width of the side band, and for each slot the place of its test's result there.
    pub(crate) side_band: usize,
    pub(crate) results: Vec<Option<usize>>,
}

impl Automata {
    /// `slave` is that of a bank that stands alone.
    pub(crate) fn new(slots: Slots, options: &Options, slave: Option<Slave>, is_only_scanned: bool) -> Self {
        let options = Options { least_latency: slave.map_or(0, |_| Tap::LATENCY), ..options.clone() };
        let matchers: Vec<_> =
            (0..slots.matchers.len()).map(|slot| slots.built(slot).filter(|_| !is_only_scanned)).collect();
        let core = Core::new(&matchers, &options);
        let tap = slave.and_then(|slave| Tap::new(slave, &core.netlist));
        // No vector may be empty.
        let fixed = (0..matchers.len().max(1)).map(|slot| matchers.get(slot).is_some_and(Option::is_some));
        let is_used: Vec<bool> =
            fixed.chain(vec![true; tap.as_ref().map_or(0, |tap| tap.size.slots)]).collect();
        let encoder = Encoder::new(&is_used, slots.signatures()..matchers.len(), &options, tap.is_none());
        Self { slots, core, encoder, tap, gap_guard: None, side_band: 0, results: Vec::new() }
    }

    /// `places` are those of the results for the slots that it has built.
    pub(crate) fn connect(&mut self, side_band: usize, mut places: impl Iterator<Item = usize>) {
        self.side_band = side_band;
        self.results = (0..self.slots.matchers.len())
            .map(|slot| self.slots.built(slot).and_then(|_| places.next()))
            .collect();
    }

    /// More than can be inside at a time.
    pub(crate) fn most_frames(&self) -> usize {
        ((self.encoder.levels.len() + 2) << self.encoder.queue_bits) + (2 << self.core.fifo_bits)
    }

    pub(crate) fn guard_gaps(&mut self) {
        self.gap_guard = GapGuard::new(self.encoder.width, self.most_frames());
    }

    /// The bits of an index that can differ between reports of signatures.
    pub(crate) fn index_bits(&self) -> u32 {
        if self.tap.is_some() { FIELD_BITS } else { self.encoder.number_bits - self.encoder.lane_bits }
    }
}
