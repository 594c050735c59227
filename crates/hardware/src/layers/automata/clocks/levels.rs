//! The report encoder: `rtl/automata/rexgate_match_collector.v`, its levels, and `rtl/automata/rexgate_report_former.v`.

use super::level::{LevelClocks, Vector, shift};
use crate::frames::{TERMINATOR, UNCHECKED};
use crate::layers::automata::encoder::Encoder;
use crate::layers::automata::evaluator::Beat;
use crate::queues::model::Delay;
use rexgate_nfa::Report;
use std::collections::{BTreeSet, VecDeque};

/// Its tag is the offset.
type Entry = Vector<u32>;

pub(crate) struct EncoderClocks<'a> {
    size: &'a Encoder,
    position: u32,
    /// With `Report::First`: the slots that this frame has had in the collector, and the latest one in the former.
    seen: BTreeSet<usize>,
    latest_slot: usize,
    collected: Vec<Option<Entry>>,
    levels: Vec<LevelClocks<u32>>,
    was_full: bool,
    renumbered: Delay<Entry>,
    formed: Option<(bool, u64)>,
    /// This frame has had its `unchecked`.
    is_unchecked: bool,
    queue: VecDeque<(bool, u64)>,
    used: usize,
    full: bool,
    pub valid: bool,
    pub last: bool,
    pub data: u64,
}

impl<'a> EncoderClocks<'a> {
    pub fn new(size: &'a Encoder) -> Self {
        Self {
            size,
            position: 0,
            seen: BTreeSet::new(),
            latest_slot: size.slots,
            // With end reports, two more clocks find the beats that have nothing to report.
            collected: vec![None; if size.report.has_ends() { 3 } else { 1 }],
            levels: size.levels.iter().map(|_| LevelClocks::default()).collect(),
            was_full: false,
            renumbered: Delay::new(size.has_table().into()),
            formed: None,
            is_unchecked: false,
            queue: VecDeque::new(),
            used: 0,
            full: false,
            valid: false,
            last: false,
            data: 0,
        }
    }

    pub fn pause(&self) -> bool {
        if self.size.relays_pause() { self.was_full } else { self.levels[0].full }
    }

    fn collect(&mut self, mut beat: Beat) -> Option<Entry> {
        let size = self.size;
        if size.report == Report::First {
            beat.bits.retain(|bit| !self.seen.contains(&(bit / size.lanes)));
            self.seen.extend(beat.bits.iter().map(|bit| bit / size.lanes));
            self.seen.retain(|_| !beat.last);
        }
        let (lane, added) = if size.report.has_ends() { (beat.count, 0) } else { (0, beat.count as u32) };
        let place = |bit: usize| {
            size.kept.partition_point(|&slot| slot < bit / size.lanes) * size.lanes + bit % size.lanes
        };
        let mut entry = Entry {
            bits: beat.bits.into_iter().map(place).collect(),
            number: 0,
            tag: self.position.wrapping_add(added),
        };
        entry.bits.extend(beat.last.then_some(size.kept.len() * size.lanes + lane));
        self.position = if beat.last { 0 } else { self.position.wrapping_add(size.width as u32) };
        (!entry.bits.is_empty()).then_some(entry)
    }

    /// `index` gives the signature of each slot that leaves, the terminator's included.
    pub fn clock(&mut self, beat: Option<Beat>, ready: bool, index: impl FnOnce(usize) -> u32) {
        let size = self.size;
        let depth = 1 << size.queue_bits;
        self.was_full = self.levels[0].full;
        let entry = beat.and_then(|beat| self.collect(beat));
        let mut entry = shift(&mut self.collected, entry);
        for (at, level) in size.levels.iter().enumerate() {
            let pause = self.levels.get(at + 1).map_or(self.full, |next| next.full);
            entry = self.levels[at].clock(level, depth, entry, pause);
        }
        self.full = self.used >= depth - size.former_margin();
        self.used = self.queue.len();
        if !self.valid || ready {
            self.valid = !self.queue.is_empty();
            (self.last, self.data) = self.queue.pop_front().unwrap_or((self.last, self.data));
        }
        let formed = self.renumbered.clock(entry).and_then(|Entry { number, tag: offset, .. }| {
            let slot = number >> size.lane_bits;
            let lane = number % (1 << size.lane_bits);
            let slot = size.kept.get(slot).copied().unwrap_or(size.slots);
            let (index, last) = (index(slot), slot == size.slots);
            if std::mem::replace(&mut self.latest_slot, slot) == slot && !last && size.report == Report::First
            {
                return None;
            }
            if let Some(cause) = size.cause(slot) {
                let is_first = !std::mem::replace(&mut self.is_unchecked, true);
                return is_first.then_some((false, u64::from(cause) << 32 | u64::from(UNCHECKED)));
            }
            self.is_unchecked &= !last;
            let offset = if last || size.report.has_ends() { offset.wrapping_add(lane as u32) } else { 0 };
            Some((last, u64::from(offset) << 32 | u64::from(if last { TERMINATOR } else { index })))
        });
        self.queue.extend(std::mem::replace(&mut self.formed, formed));
    }
}
