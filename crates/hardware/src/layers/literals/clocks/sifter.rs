//! The timing of `sifter.v` and of `rtl/literals/rexgate_text_window.v`.

use super::parts::Beat;
use crate::layers::literals::literal::{KEY_BYTES, KeyKind, fold, roll};
use crate::layers::literals::lookup::{Facts, Lookup};
use crate::layers::literals::parameters::{Literals, PROBED_BITS, QUEUE_BITS, SLOT_MARGIN};
use crate::queues::model::Delay;

/// From the last place of the window to the text, and from the hits to the queue.
const TEXT_CLOCKS: usize = 3;
const HIT_CLOCKS: usize = 3;

/// A beat that is passed on.
pub(super) struct Sifted {
    pub beat: Beat,
    /// Unlike in the Verilog, it never wraps around.
    pub slot: usize,
    pub facts: Option<Facts>,
    /// The number of each set bit, with its key. The bit that only releases slots has none.
    pub hits: Vec<(usize, Option<(KeyKind, u64)>)>,
}

pub(super) struct Sifter {
    width: usize,
    /// The places of the window from the newest on, and how many of them hold a frame that has not ended.
    places: Vec<Option<Beat>>,
    open: usize,
    to_text: Delay<Beat>,
    to_hits: Delay<Sifted>,
    filled: usize,
    used: usize,
    pub full: bool,
}

impl Sifter {
    pub fn new(tables: &Literals) -> Self {
        Self {
            width: tables.width(),
            places: vec![None; tables.window_places()],
            open: 0,
            to_text: Delay::new(TEXT_CLOCKS),
            to_hits: Delay::new(tables.front_clocks() + HIT_CLOCKS),
            filled: 0,
            used: 0,
            full: false,
        }
    }

    /// Gives the beat that leaves the last place.
    fn shift(&mut self, beat: Option<Beat>) -> Option<Beat> {
        let still = if beat.is_some() { 0 } else { self.open };
        if let Some(beat) = &beat {
            self.open = if beat.last { 0 } else { (self.open + 1).min(self.places.len()) };
        }
        self.places.insert(still, beat);
        self.places.pop().flatten()
    }

    /// `lookup` is `None` while the tables are blank.
    fn sift(&self, beat: Beat, lookup: Option<&Lookup>) -> Option<Sifted> {
        let mut hits = Vec::new();
        let mut recent = 0;
        for at in lookup.map_or(0..0, |_| beat.start.saturating_sub(KEY_BYTES - 1)..beat.start + beat.count) {
            recent = roll(recent, fold(beat.frame[at]));
            let kinds =
                KeyKind::OF_TEXT.into_iter().filter(|kind| at >= beat.start && at + 1 >= kind.bytes());
            let keys = kinds.map(|kind| (kind, recent & kind.mask()));
            let sifted = keys.filter(|&(kind, key)| lookup.is_some_and(|lookup| lookup.sifts(kind, key)));
            hits.extend(sifted.map(|key| (2 * (at - beat.start) + key.0 as usize, Some(key))));
        }
        let facts =
            lookup.filter(|_| beat.last || !hits.is_empty()).and_then(|lookup| lookup.facts(&beat.fields));
        let first_address = 2 * self.width - KeyKind::Source as usize;
        let anchors = facts.iter().filter(|_| beat.last).flat_map(Facts::anchors);
        hits.extend(anchors.map(|key| (first_address + key.0 as usize, Some(key))));
        if beat.last || self.filled.is_multiple_of(1 << PROBED_BITS) {
            hits.push((first_address + KeyKind::ALL.len(), None));
        }
        (!hits.is_empty()).then_some(Sifted { beat, slot: self.filled, facts, hits })
    }

    /// Gives what was at the output before the clock.
    pub fn clock(&mut self, beat: Option<Beat>, released: usize, lookup: Option<&Lookup>) -> Option<Sifted> {
        self.full = self.used >= (1 << QUEUE_BITS) - SLOT_MARGIN;
        self.used = self.filled - released;
        let leaving = self.shift(beat);
        let text = self.to_text.clock(leaving);
        let has_text = text.is_some();
        let sifted = text.and_then(|beat| self.sift(beat, lookup));
        self.filled += usize::from(has_text);
        self.to_hits.clock(sifted)
    }
}
