//! The frame model of the live tables. The search at the centre finds their literals beside its own.

use super::memory::Memories;
use crate::frames::{Found, Frame, FrameModel, FrameShell, UNCHECKED};
use crate::patches::map::FIELD_BITS;

/// These bits of an index tell a live literal from a fixed signature, and one that the bank confirms from the others.
const LIVE: u32 = 1 << FIELD_BITS;
const TO_BANK: u32 = LIVE << 1;

pub(super) struct LiteralFrames {
    pub memories: Memories,
    pub epoch: bool,
}

impl FrameShell for LiteralFrames {
    fn literals(&self) -> Vec<(Vec<u8>, u32)> {
        let literals = self.memories.tables.literals(self.epoch);
        literals
            .map(|(literal, entry)| (literal, if entry.to_bank { TO_BANK } else { LIVE | entry.index }))
            .collect()
    }

    fn scan(&mut self, frames: &[Frame], inner: &mut dyn FrameModel) -> Vec<Found> {
        let Memories { tables, bank } = &self.memories;
        let mut reports = Vec::new();
        let mut last_confirmed = None;
        for found in inner.scan(frames) {
            let frame = found.frame;
            match found.index {
                UNCHECKED => reports.push(found),
                TO_BANK if last_confirmed.replace(frame) == Some(frame) => {}
                TO_BANK => {
                    let bytes = frames[frame].to_vec();
                    let confirmed = bank.iter().flat_map(|bank| bank.reports(&bytes, self.epoch));
                    reports.extend(confirmed.map(|(index, end)| Found { frame, index, end }));
                }
                LIVE.. => reports.push(Found { index: found.index - LIVE, ..found }),
                index if tables.is_masked(self.epoch, index as usize) => {}
                _ => reports.push(found),
            }
        }
        reports.sort_unstable_by_key(Found::rank);
        // A signature may have several literals.
        reports.dedup();
        reports
    }
}
