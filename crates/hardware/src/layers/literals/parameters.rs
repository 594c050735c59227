//! What the tables are made of.

use super::contents::Contents;
use super::layout::{FIRST_TREE, Headers, Layout, SIEVES, Size, bits_among};
use super::literal::AHEAD;
use super::map::OF_TABLES;
use super::memory::Memories;
use crate::layer::Port;
use crate::layers::automata::Level;
use crate::layers::bank::BankSize;
use crate::layers::bank::map::OF_BANK;
use crate::layers::bank::memory::BankMemory;
use crate::patches::{Content, Patch, Slave, map};
use crate::queues::cost::{LEAST_BITS, suits_ultra_rams};
use crate::registers::{Register, Write};
use rexgate_circuit::{Options, Target, bits_for};
use rexgate_files::short_hash;
use rexgate_nfa::Report;
use serde::{Deserialize, Serialize};

/// No block RAM is shallower.
pub(super) const QUEUE_BITS: u32 = 9;
/// A queue keeps this many entries free for what is on its way.
pub(super) const MARGIN: usize = 32;
/// The same for the ring of slots. Its beats are still read some clocks after they are released.
pub(super) const SLOT_MARGIN: usize = 48;
/// One of two to this power of beats is probed even without a hit, which releases the slots before it.
pub(super) const PROBED_BITS: u32 = 6;
/// Beside two for each lane, a beat has a bit for each address and one for its end.
pub(super) const EXTRA_HITS: usize = 3;
/// From an address to its row, in a generated table.
pub(super) const READ_CLOCKS: usize = 4;
/// From a beat's text to its hits.
pub(super) const SIEVE_CLOCKS: usize = 7;
/// From a beat's text to the fields of its packet.
pub(super) const FIELD_CLOCKS: usize = 3;
pub(super) const TREE_LEVEL_CLOCKS: usize = 4;
/// Beside the levels: the input, a leaf, and the choice by the version.
const TREE_CLOCKS: usize = 4;
/// From the number of the last row of the sieves to its write.
pub(super) const RELOAD_TAIL: usize = 8;
pub(super) const COPY_CLOCKS: usize = 4;
/// More than the clocks from a frame's end to its verdict, beside those of the trees and of the window.
const PIPELINE_CLOCKS: usize = 112;
/// The bank's queue holds a jumbo frame, so that no packet goes to the bank only for its length.
const WAITING_BYTES: usize = 16_384;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Literals {
    /// As the design is configured.
    pub contents: Contents,
    /// If they can be written.
    pub slave: Option<Slave>,
    /// The large tables are in UltraRAM, which has no contents until a patch has come.
    pub starts_blank: bool,
    pub(super) inner: Port,
    pub(super) report: Report,
    pub(super) target: Target,
    pub(super) has_ultra_rams: bool,
}

impl Literals {
    /// `slave` is given if updates may come.
    pub(crate) fn new(contents: Contents, slave: Option<Slave>, options: &Options, inner: Port) -> Self {
        let Options { report, target, has_ultra_rams, .. } = *options;
        let mut tables =
            Self { contents, slave: None, starts_blank: false, inner, report, target, has_ultra_rams };
        tables.slave = slave.map(|slave| tables.named(slave));
        tables
    }

    /// A patch serves only tables that have this layout, and that have started with these rows.
    fn named(&self, slave: Slave) -> Slave {
        let stored =
            serde_json::to_vec(&(self.layout(), &self.contents.image)).expect("these are plain data");
        Slave { design_id: slave.design_id ^ short_hash(&stored), ..slave }
    }

    pub(crate) fn move_to_ultra_rams(&mut self) {
        self.starts_blank = true;
        self.slave = self.slave.or_else(|| Some(self.named(Slave { design_id: 0, bank: None, rules: None })));
    }

    /// The patch that gives blank tables their first contents. It leaves the generation at 0.
    pub fn first_patch(&self) -> Option<Patch> {
        let slave = self.slave.filter(|_| self.starts_blank)?;
        let mut writes = vec![(map::DESIGN, slave.design_id), (map::GENERATION, 0), (map::DIGEST, 0)];
        writes.extend(self.contents.image.writes_of(None, |table| self.is_written(table)));
        Some(Patch::ended(writes, 0, 0))
    }

    /// Then each table has two copies. Else only those in UltraRAM are written, and only once.
    pub(super) fn takes_updates(&self) -> bool {
        self.slave.is_some_and(|slave| slave.rules.is_some())
    }

    pub(super) fn copies(&self) -> usize {
        1 + usize::from(self.takes_updates())
    }

    /// Whether a memory with so many rows of a table is in UltraRAM. The sieves never are, since each pair of lanes has its own.
    pub(super) fn is_in_ultra(&self, table: usize, size: Size) -> bool {
        self.starts_blank
            && table != SIEVES
            && suits_ultra_rams(size.rows * self.copies(), size.bits as usize)
    }

    /// Whether patches write some part of a table.
    pub(super) fn is_written(&self, table: usize) -> bool {
        let size = self.layout().sizes()[table];
        let deepest = if table < FIRST_TREE { size } else { Size { rows: size.rows / 2, ..size } };
        self.takes_updates() || self.is_in_ultra(table, deepest)
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.contents.layout
    }

    pub(super) fn headers(&self) -> Option<Headers> {
        self.layout().headers
    }

    pub(super) fn width(&self) -> usize {
        self.inner.width
    }

    pub(super) fn bank(&self) -> Option<BankSize> {
        self.slave?.bank
    }

    /// The registers of its memories.
    pub(super) fn targets(&self) -> Vec<Register> {
        [self.slave.map(|_| OF_TABLES), self.bank().map(|_| OF_BANK)]
            .into_iter()
            .flatten()
            .flatten()
            .copied()
            .collect()
    }

    pub(super) fn content(&self, writes: &[Write]) -> Option<Content<Memories>> {
        let slave = self.slave?;
        let bank = slave.bank.map(|size| BankMemory::new(size, self.report));
        Some(Content::new(slave, self.targets(), Memories::new(self.contents.image.clone(), bank), writes))
    }

    /// The rows of the deepest table that is copied when a patch opens.
    pub(super) fn kept_rows(&self) -> usize {
        let sizes = self.layout().sizes();
        sizes[..FIRST_TREE].iter().filter(|_| self.takes_updates()).map(|size| size.rows).max().unwrap_or(1)
    }

    /// In which beats wait for those after them.
    pub(super) fn window_places(&self) -> usize {
        AHEAD.div_ceil(self.width())
    }

    pub(super) fn lane_bits(&self) -> u32 {
        bits_among(self.width())
    }

    pub(super) fn barrel_clocks(&self) -> usize {
        self.lane_bits().div_ceil(2) as usize
    }

    pub(super) fn tree_clocks(&self) -> usize {
        self.headers().map_or(0, |headers| {
            TREE_CLOCKS + TREE_LEVEL_CLOCKS * headers.depths.into_iter().max().unwrap_or(0) as usize
        })
    }

    /// From a beat's text until both its hits and the facts of its packet are known.
    pub(super) fn front_clocks(&self) -> usize {
        SIEVE_CLOCKS.max(FIELD_CLOCKS + self.tree_clocks())
    }

    pub(super) fn latency(&self) -> usize {
        PIPELINE_CLOCKS + self.window_places() + self.front_clocks()
    }

    pub(super) fn hit_bits(&self) -> usize {
        2 * self.width() + EXTRA_HITS
    }

    /// Those that find the set bits among a beat's hits.
    pub(super) fn levels(&self) -> Vec<Level> {
        Level::down_to_one(self.hit_bits(), 1, 1).collect()
    }

    /// Of their queues, which are as deep as one LUT RAM is.
    pub(super) fn level_queue_bits(&self) -> u32 {
        LEAST_BITS + u32::from(self.target.lut_inputs() == 6)
    }

    /// No vector may be empty.
    pub(super) fn offset_bits(&self) -> usize {
        if self.report.has_ends() { u32::BITS as usize } else { 1 }
    }

    /// An offset, whether it ends the frame, and an index.
    pub(super) fn report_bits(&self) -> usize {
        self.offset_bits() + 1 + self.layout().index_bits as usize
    }

    /// Of the queues with an entry for each frame that waits for the fixed circuit.
    pub(super) fn frame_bits(&self) -> u32 {
        self.inner.waiting_bits.max(QUEUE_BITS)
    }

    /// Of the queues before the bank.
    pub(super) fn bank_queue_bits(&self) -> u32 {
        bits_for(WAITING_BYTES / self.width() - 1).max(QUEUE_BITS)
    }
}
