//! The timing of `prober.v`, with `rtl/literals/rexgate_bucket_walker.v` and `rtl/literals/rexgate_match_sorter.v`.

use super::parts::{Report, report};
use super::sifter::Sifted;
use crate::layers::automata::Level;
use crate::layers::automata::clocks::level::{LevelClocks, Vector};
use crate::layers::literals::literal::KeyKind;
use crate::layers::literals::lookup::Lookup;
use crate::layers::literals::parameters::Literals;
use crate::layers::literals::rows::Action;
use crate::queues::model::{Delay, Fifo};
use std::ops::Range;
use std::rc::Rc;

/// Beside those of a barrel: from a hit to its probe, and from a visit to what the sorter gives.
const HASH_CLOCKS: usize = 9;
const COMPARE_CLOCKS: usize = 10;

struct Probe {
    sifted: Rc<Sifted>,
    /// The kind of its key, and the offset at which that ends.
    key: Option<(KeyKind, usize)>,
    /// Those that are still to be visited.
    entries: Range<usize>,
    is_first: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Matched {
    pub report: Report,
    pub slot: usize,
    /// They count at the end of a frame.
    pub to_gate: bool,
    pub to_bank: bool,
}

pub(super) struct Prober {
    has_ends: bool,
    hits: Fifo<Sifted>,
    to_levels: Delay<Vector<Rc<Sifted>>>,
    levels: Vec<(Level, LevelClocks<Rc<Sifted>>)>,
    level_depth: usize,
    to_probes: Delay<Probe>,
    probes: Fifo<Probe>,
    walking: Option<Probe>,
    pub released: usize,
    /// The slot of the frame's latest report, and its verdicts so far.
    latest: Option<usize>,
    to_gate: bool,
    to_bank: bool,
    to_output: Delay<Matched>,
}

impl Prober {
    pub fn new(tables: &Literals) -> Self {
        Self {
            has_ends: tables.report.has_ends(),
            hits: tables.hits().model(),
            to_levels: Delay::new(1),
            levels: tables.levels().into_iter().map(|level| (level, LevelClocks::default())).collect(),
            level_depth: 1 << tables.level_queue_bits(),
            to_probes: Delay::new(HASH_CLOCKS + tables.barrel_clocks()),
            probes: tables.probes().model(),
            walking: None,
            released: 0,
            latest: None,
            to_gate: false,
            to_bank: false,
            to_output: Delay::new(COMPARE_CLOCKS + tables.barrel_clocks()),
        }
    }

    /// Gives the hit that leaves the last level.
    fn encode(&mut self, sifted: Option<Sifted>) -> Option<Vector<Rc<Sifted>>> {
        let taken = self.hits.out.take_if(|_| !self.levels[0].1.full);
        self.hits.pass(sifted, false);
        let vector = |sifted: Sifted| Vector {
            bits: sifted.hits.iter().map(|hit| hit.0).collect(),
            number: 0,
            tag: Rc::new(sifted),
        };
        let mut vector = self.to_levels.clock(taken.map(vector));
        for at in 0..self.levels.len() {
            let pause = self.levels.get(at + 1).map_or(self.probes.full, |next| next.1.full);
            let (level, clocks) = &mut self.levels[at];
            vector = clocks.clock(level, self.level_depth, vector, pause);
        }
        vector
    }

    fn probe(Vector { number, tag: sifted, .. }: Vector<Rc<Sifted>>, lookup: &Lookup) -> Probe {
        let key = sifted.hits.iter().find(|hit| hit.0 == number).and_then(|hit| hit.1);
        let end = |kind: KeyKind| {
            if KeyKind::OF_TEXT.contains(&kind) { sifted.beat.start + number / 2 + 1 } else { 0 }
        };
        Probe {
            key: key.map(|(kind, _)| (kind, end(kind))),
            entries: key.map_or(0..0, |(_, key)| lookup.bucket(key).entries()),
            sifted,
            is_first: true,
        }
    }

    /// One clock of a probe.
    fn visit(&mut self, probe: &mut Probe, lookup: &Lookup) -> Option<Matched> {
        let Sifted { beat, facts, slot, .. } = &*probe.sifted;
        self.released = *slot;
        let Some((kind, end)) = probe.key else {
            return beat.last.then(|| {
                self.latest = None;
                let (to_gate, to_bank) =
                    (std::mem::take(&mut self.to_gate), std::mem::take(&mut self.to_bank));
                Matched { report: None, slot: 0, to_gate, to_bank }
            });
        };
        let is_first = std::mem::take(&mut probe.is_first);
        self.latest.take_if(|_| self.has_ends && is_first);
        let entry = lookup.entry(probe.entries.next()?);
        let is_there = entry.spot.kind == kind && entry.literal.ends_at(&beat.frame, end + entry.spot.after);
        let action = (is_there && lookup.is_of(entry.class, facts.as_ref())).then_some(entry.action)?;
        self.to_gate |= action == Action::ToGate;
        self.to_bank |= action == Action::ToBank;
        let is_new = action == Action::Report && self.latest.replace(entry.slot) != Some(entry.slot);
        let report = report(if self.has_ends { end } else { 0 }, entry.index as u32);
        is_new.then_some(Matched { report, slot: entry.slot, to_gate: false, to_bank: false })
    }

    /// Gives what was at the output before the clock.
    pub fn clock(&mut self, sifted: Option<Sifted>, pause: bool, lookup: &Lookup) -> Option<Matched> {
        let hit = self.encode(sifted);
        let mut matched = None;
        if !pause {
            let mut walking = self.walking.take();
            matched = walking.as_mut().and_then(|probe| self.visit(probe, lookup));
            self.walking =
                walking.filter(|probe| !probe.entries.is_empty()).or_else(|| self.probes.out.take());
        }
        self.probes.pass(self.to_probes.clock(hit.map(|hit| Self::probe(hit, lookup))), false);
        self.to_output.clock(matched)
    }
}
