//! Counters as linear-feedback shift registers, which need one LUT whatever their length.

/// The taps of a maximal sequence for 2 to 23 bits.
const TAPS: [u32; 22] = [
    0x3, 0x6, 0xc, 0x14, 0x30, 0x60, 0xb8, 0x110, 0x240, 0x500, 0x829, 0x100d, 0x2015, 0x6000, 0xd008,
    0x1_2000, 0x2_0400, 0x4_0023, 0x9_0000, 0x14_0000, 0x30_0000, 0x42_0000,
];

/// An LFSR with XNOR feedback, so that it starts from zero.
#[derive(Clone, Copy)]
pub(crate) struct Lfsr {
    pub bits: u32,
    pub taps: u32,
}

impl Lfsr {
    /// The shortest one with at least `states` states.
    pub fn with_states(states: u32) -> Self {
        let bits = (states.ilog2() + 1).max(2);
        Self { bits, taps: TAPS[bits as usize - 2] }
    }

    fn next(self, state: u32) -> u32 {
        (state << 1 | !(state & self.taps).count_ones() & 1) & ((1 << self.bits) - 1)
    }

    pub fn after(self, steps: u32) -> u32 {
        (0..steps).fold(0, |state, _| self.next(state))
    }
}

#[test]
fn every_sequence_is_maximal() {
    for bits in 2..=23 {
        let lfsr = Lfsr::with_states((1 << bits) - 1);
        let period =
            std::iter::successors(Some(lfsr.next(0)), |&state| (state != 0).then(|| lfsr.next(state)))
                .count();
        assert_eq!((lfsr.bits, period), (bits, (1 << bits) - 1));
    }
}
