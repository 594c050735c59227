//! The bank in software: its registers and tables, and what they make of a frame.

use super::map::{self, Write};
use super::size::BankSize;
use crate::engine::{Beat, Model};
use rexgate_nfa::{EOF, FINAL_LF, Report, Symbol};
use std::collections::HashMap;

/// How far a patch has got. Its first three writes name the design, the generation and the digest.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opening {
    Closed,
    Design,
    Generation,
    Open,
}

#[derive(Clone)]
struct Row {
    next: Vec<u32>,
    /// The set accept bits.
    accepts: Vec<usize>,
}

#[derive(Clone)]
pub struct BankModel {
    size: BankSize,
    design_id: u32,
    report: Report,
    opening: Opening,
    pub generation: u32,
    digest: u32,
    checksum: u32,
    /// The words of the plain registers and tables, by address.
    words: HashMap<u32, u32>,
    staged: Vec<usize>,
    /// By the data of the `ROW` write.
    rows: HashMap<u32, Row>,
    frame: Vec<u8>,
}

impl BankModel {
    pub(super) fn new(size: BankSize, design_id: u32, report: Report) -> Self {
        Self {
            size,
            design_id,
            report,
            opening: Opening::Closed,
            generation: 0,
            digest: 0,
            checksum: 0,
            words: HashMap::new(),
            staged: Vec::new(),
            rows: HashMap::new(),
            frame: Vec::new(),
        }
    }

    /// A reset abandons a patch, and keeps the tables.
    pub fn reset(&mut self) {
        self.opening = Opening::Closed;
    }

    /// Which copy of the tables counts.
    pub fn epoch(&self) -> bool {
        self.generation % 2 == 1
    }

    fn word(&self, table: u32, epoch: bool, index: usize) -> u32 {
        self.words.get(&(table + u32::from(epoch) * map::EPOCH + 4 * index as u32)).copied().unwrap_or(0)
    }

    fn register(&self, address: u32) -> u32 {
        self.word(address, false, 0)
    }

    fn bit(&self, table: u32, epoch: bool, index: usize) -> bool {
        self.word(table, epoch, index / 32) >> (index % 32) & 1 == 1
    }

    pub fn is_masked(&self, epoch: bool, fixed_slot: usize) -> bool {
        self.bit(map::MASKS, epoch, fixed_slot)
    }

    /// The index that a slot of the bank reports.
    pub fn index(&self, epoch: bool, slot: usize) -> u32 {
        self.word(map::SLOT, epoch, slot) & map::FIELD_MASK
    }

    /// `None` is an error response.
    pub fn read(&self, address: u32, has_old_frames: bool) -> Option<u32> {
        match address % (1 << map::ADDRESS_BITS) {
            map::DESIGN => Some(self.design_id),
            map::GENERATION => Some(self.generation),
            map::DIGEST => Some(self.digest),
            map::STATES => Some(self.size.states as u32),
            map::SLOTS => Some(self.size.slots as u32),
            map::STATUS => Some(has_old_frames.into()),
            _ => None,
        }
    }

    fn chosen_row(&mut self) -> &mut Row {
        let blank = || Row { next: vec![0; 256], accepts: Vec::new() };
        self.rows.entry(self.register(map::ROW)).or_insert_with(blank)
    }

    /// Performs a write at once. False is an error response.
    pub fn write(&mut self, (address, data): Write) -> bool {
        let (address, is_open) = (address % (1 << map::ADDRESS_BITS), self.opening == Opening::Open);
        let is_good = match address {
            map::DESIGN => data == self.design_id,
            map::GENERATION => self.opening == Opening::Design && data == self.generation,
            map::DIGEST => self.opening == Opening::Generation && data == self.digest,
            map::COMMIT => is_open && data == self.checksum,
            map::NEXT_GENERATION | map::NEXT_DIGEST | map::ROW | map::STORE_ACCEPTS | map::FILL..map::END => {
                is_open
            }
            _ => false,
        };
        self.checksum = map::checksum(self.checksum, (address, data));
        let index = (address % map::EPOCH) as usize / 4;
        match address {
            _ if !is_good => self.opening = Opening::Closed,
            map::DESIGN => (self.opening, self.checksum) = (Opening::Design, 0),
            map::GENERATION => self.opening = Opening::Generation,
            map::DIGEST => self.opening = Opening::Open,
            map::COMMIT => {
                (self.generation, self.digest) =
                    (self.register(map::NEXT_GENERATION), self.register(map::NEXT_DIGEST));
                self.opening = Opening::Closed;
            }
            map::STORE_ACCEPTS => self.chosen_row().accepts = self.staged.clone(),
            map::FILL..map::ACCEPTS => {
                let (next, length) =
                    (&mut self.chosen_row().next, map::fill_length((address, data)) as usize);
                (index..index + length).for_each(|byte| next[byte % 256] = data & map::FIELD_MASK);
            }
            map::ACCEPTS..map::SELECTS => {
                self.staged.extend((0..32).filter(|bit| data >> bit & 1 == 1).map(|bit| 32 * index + bit))
            }
            _ => {
                self.staged.retain(|_| address != map::ROW);
                self.words.insert(address, data);
            }
        }
        is_good
    }

    /// Whether all conditions hold of a signature that starts at this slot.
    fn holds(&self, head: usize, found: &[bool]) -> bool {
        let flag = |slot: usize, flag: u32| self.word(map::SLOT, self.epoch(), slot) & flag != 0;
        let reach = head..found.len().min(head + BankSize::MAX_CONDITIONS);
        let mut chain = reach.take_while(|&slot| slot == head || flag(slot - 1, map::LINK));
        flag(head, map::HEAD) && chain.all(|slot| found[slot] != flag(slot, map::NEGATE))
    }
}

/// A frame is judged when it ends, by the tables of that moment.
impl Model for BankModel {
    fn bytes(&mut self, bytes: &[u8], _: &mut impl FnMut(Beat)) {
        self.frame.extend(bytes);
    }

    fn end_frame(&mut self, sink: &mut impl FnMut(Beat)) {
        let (frame, epoch, slots, kinds) =
            (std::mem::take(&mut self.frame), self.epoch(), self.size.slots, map::kinds());
        let (mut state, mut found) = (0, vec![false; slots]);
        for offset in 0..=frame.len() {
            let symbol = match frame.get(offset) {
                Some(b'\n') if offset + 1 == frame.len() => FINAL_LF,
                byte => byte.map_or(EOF, |&byte| Symbol::from(byte)),
            };
            let kind = map::FIRST_KIND << kinds.iter().position(|kind| kind.contains(symbol)).unwrap_or(0);
            let copy = u32::from(self.bit(map::SELECTS, epoch, state as usize));
            let row = self.rows.get(&(copy << map::SECOND_COPY_BIT | state));
            if self.report == Report::Ends {
                found.fill(false);
            }
            // The upper half of the accept bits also asks for a kind of next symbol.
            for &bit in row.iter().flat_map(|row| &row.accepts) {
                found[bit % slots] |= bit < slots || self.word(map::SLOT, epoch, bit - slots) & kind != 0;
            }
            state = row.zip(frame.get(offset)).map_or(0, |(row, &byte)| row.next[usize::from(byte)]);
            let last = offset == frame.len();
            // Generation 0 reads no table.
            let is_reported =
                self.generation > 0 && if self.report == Report::Ends { offset > 0 } else { last };
            let bits = (0..slots).filter(|&slot| is_reported && self.holds(slot, &found)).collect();
            sink(Beat { last, count: usize::from(!last), bits });
        }
    }

    fn flush(&mut self, _: &mut impl FnMut(Beat)) {}
}
