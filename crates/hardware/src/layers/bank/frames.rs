//! The frame model of a bank that stands alone.

use super::memory::BankMemory;
use crate::frames::{Found, Frame, FrameModel, FrameShell, UNCHECKED};
use rayon::prelude::*;

pub(crate) struct TapFrames {
    pub memory: BankMemory,
    pub epoch: bool,
}

impl FrameShell for TapFrames {
    fn scan(&mut self, frames: &[Frame], inner: &mut dyn FrameModel) -> Vec<Found> {
        let Self { memory, epoch } = &*self;
        let mut reports = inner.scan(frames);
        reports.retain(|found| found.index == UNCHECKED || !memory.is_masked(*epoch, found.index as usize));
        reports.par_extend(frames.par_iter().enumerate().flat_map_iter(|(frame, own)| {
            let bytes = own.to_vec();
            let found = memory.reports(&bytes, *epoch).map(|(index, end)| Found { frame, index, end });
            found.collect::<Vec<_>>()
        }));
        reports.sort_unstable_by_key(Found::rank);
        reports
    }
}
