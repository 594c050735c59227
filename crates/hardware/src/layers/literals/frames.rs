//! The frame model of the tables. The search at the centre finds all compiled signatures, also those in the tables. So this
//! only adds what patches have brought, and takes out what they have removed.

use super::finder::Finder;
use super::literal::KeyKind;
use super::lookup::Lookup;
use super::rows::{Action, Entry};
use crate::frames::{Found, Frame, FrameModel, FrameShell, UNCHECKED};
use crate::layers::bank::memory::BankMemory;
use rayon::prelude::*;
use rexgate_rules::Obstacle;

/// Fewer frames are not worth another thread.
const LEAST_SHARE: usize = 128;

/// Tables that have no contents yet.
pub(super) struct BlankFrames;

impl FrameShell for BlankFrames {
    fn scan(&mut self, frames: &[Frame], _: &mut dyn FrameModel) -> Vec<Found> {
        (0..frames.len())
            .map(|frame| Found { frame, index: UNCHECKED, end: Obstacle::Unloaded.code().into() })
            .collect()
    }
}

pub(super) struct LiteralFrames<'a> {
    lookup: Lookup<'a>,
    finder: Finder<Entry>,
    /// With its epoch.
    bank: Option<(BankMemory, bool)>,
    fixed: usize,
    has_ends: bool,
    has_anchors: bool,
}

impl<'a> LiteralFrames<'a> {
    /// The design has so many `fixed` signatures.
    pub fn new(lookup: Lookup<'a>, bank: Option<(BankMemory, bool)>, fixed: usize, has_ends: bool) -> Self {
        let live: Vec<Entry> = lookup.entries().filter(|entry| Self::is_live(entry, fixed)).collect();
        let has_anchors = live.iter().any(|entry| KeyKind::OF_ADDRESSES.contains(&entry.spot.kind));
        let finder = Finder::new(live.into_iter().map(|entry| (entry.literal.clone(), entry.spot, entry)));
        Self { lookup, finder, bank, fixed, has_ends, has_anchors }
    }

    fn is_live(entry: &Entry, fixed: usize) -> bool {
        entry.index >= fixed && entry.action != Action::ToGate
    }

    /// Each with its index and its end.
    fn reports(&self, frame: &Frame, bytes: &[u8]) -> Vec<(u32, u64)> {
        let facts = std::cell::LazyCell::new(|| self.lookup.facts(&frame.fields));
        let (mut reports, mut to_bank) = (Vec::new(), false);
        let mut take = |entry: &Entry, end: usize| {
            let report = (entry.index as u32, if self.has_ends { end as u64 } else { 0 });
            if reports.last() != Some(&report) && self.lookup.is_of(entry.class, facts.as_ref()) {
                to_bank |= entry.action == Action::ToBank;
                reports.extend((entry.action == Action::Report).then_some(report));
            }
        };
        if !self.finder.is_empty() {
            self.finder.find(bytes, &mut take);
        }
        for (kind, key) in
            self.has_anchors.then(|| facts.as_ref()).flatten().into_iter().flat_map(|facts| facts.anchors())
        {
            let entries = self.lookup.bucket(key).entries().map(|row| self.lookup.entry(row));
            entries
                .filter(|entry| entry.spot.kind == kind && Self::is_live(entry, self.fixed))
                .for_each(|entry| take(&entry, 0));
        }
        reports.extend(
            self.bank.iter().filter(|_| to_bank).flat_map(|(bank, epoch)| bank.reports(bytes, *epoch)),
        );
        reports
    }
}

impl FrameShell for LiteralFrames<'_> {
    fn scan(&mut self, frames: &[Frame], inner: &mut dyn FrameModel) -> Vec<Found> {
        let mut reports = inner.scan(frames);
        reports.retain(|found| found.index == UNCHECKED || !self.lookup.is_masked(found.index as usize));
        let mut scratch = Vec::new();
        let texts = Frame::joined(frames, &mut scratch);
        let of_frame = |frame: usize| {
            self.reports(&frames[frame], texts[frame]).into_iter().map(move |(index, end)| Found {
                frame,
                index,
                end,
            })
        };
        reports
            .par_extend((0..frames.len()).into_par_iter().with_min_len(LEAST_SHARE).flat_map_iter(of_frame));
        reports.sort_unstable_by_key(Found::rank);
        // A signature may have several literals.
        reports.dedup();
        reports
    }
}
