//! The timing of `rtl/literals/rexgate_report_once.v`.

use super::parts::Report;
use super::prober::Matched;
use rustc_hash::FxHashSet;

/// After the clock in which a report is taken.
const LOOK_CLOCKS: usize = 4;

#[derive(Default)]
pub(super) struct Once {
    seen: FxHashSet<usize>,
    /// The report that is looked up, with the clocks that are left.
    looking: Option<(Matched, usize)>,
    pub out: Option<Report>,
}

impl Once {
    /// It takes the report out of `offered` if it can.
    pub fn clock(&mut self, offered: &mut Option<Matched>, full: bool, has_ends: bool) {
        self.out = None;
        match self.looking.take() {
            Some((matched, 1)) => self.out = self.seen.insert(matched.slot).then_some(matched.report),
            Some((matched, clocks)) => self.looking = Some((matched, clocks - 1)),
            None => match offered.take_if(|_| !full) {
                Some(matched) if has_ends || matched.report.is_none() => {
                    self.seen.clear();
                    self.out = Some(matched.report);
                }
                taken => self.looking = taken.map(|matched| (matched, LOOK_CLOCKS)),
            },
        }
    }
}
