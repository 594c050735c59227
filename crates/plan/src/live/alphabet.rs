//! The labels of the bank's automata. Neighbouring bytes that no arc tells apart share one, so that a state has tens of arcs
//! and not 256.

use rexgate_automata::Label;
use rexgate_design::live::Resident;
use rexgate_design::live::Row;
use std::ops::RangeInclusive;

#[derive(PartialEq, Eq)]
pub(crate) struct Alphabet {
    /// For each byte. They count from 1.
    labels: [Label; 256],
    /// The bytes of each label.
    ranges: Vec<(u8, u8)>,
}

impl Alphabet {
    pub fn new<'a>(residents: impl IntoIterator<Item = &'a Resident>) -> Self {
        let mut is_last = [false; 256];
        for &(_, first, last, _) in residents.into_iter().flat_map(|resident| &resident.arcs) {
            (is_last[usize::from(first.wrapping_sub(1))], is_last[usize::from(last)]) = (true, true);
        }
        let mut alphabet = Self { labels: [0; 256], ranges: Vec::new() };
        let mut first = 0;
        for last in (0..=u8::MAX).filter(|&byte| byte == u8::MAX || is_last[usize::from(byte)]) {
            alphabet.ranges.push((first, last));
            alphabet.labels[first.into()..=last.into()].fill(alphabet.ranges.len() as Label);
            first = last.wrapping_add(1);
        }
        alphabet
    }

    pub fn labels(&self, first: u8, last: u8) -> RangeInclusive<Label> {
        self.labels[usize::from(first)]..=self.labels[usize::from(last)]
    }

    pub fn arcs(&self, row: &Row) -> Vec<(Label, u32)> {
        let mut arcs = Vec::with_capacity(self.ranges.len());
        for &(first, last, target) in &row.runs {
            arcs.extend(self.labels(first, last).map(|label| (label, target)));
        }
        arcs
    }

    pub fn row(&self, extension: &[u32], arcs: impl Iterator<Item = (Label, u32)>) -> Row {
        let ranges = arcs.map(|(label, target)| (self.ranges[label as usize - 1], target));
        Row { extension: extension.to_vec(), runs: runs(ranges) }
    }
}

/// Joins neighbouring ranges of bytes that lead to the same place.
pub(crate) fn runs(arcs: impl Iterator<Item = ((u8, u8), u32)>) -> Vec<(u8, u8, u32)> {
    let mut runs: Vec<(u8, u8, u32)> = Vec::new();
    for ((first, last), target) in arcs {
        match runs.last_mut().filter(|run| run.2 == target && run.1 + 1 == first) {
            Some(run) => run.1 = last,
            None => runs.push((first, last, target)),
        }
    }
    runs
}
