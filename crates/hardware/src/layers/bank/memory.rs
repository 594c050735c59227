//! The bank in software: its tables, and what they make of a frame.

use super::map;
use super::size::BankSize;
use crate::patches::Memory;
use crate::patches::map::{EPOCH, FIELD_MASK, SECOND_COPY_BIT};
use crate::registers::Write;
use rexgate_nfa::{EOF, FINAL_LF, Report, Symbol};
use rustc_hash::FxHashMap;

#[derive(Clone)]
struct Row {
    next: Vec<u32>,
    /// The set accept bits.
    accepts: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct BankMemory {
    size: BankSize,
    report: Report,
    /// The words of the plain registers and tables, by address.
    words: FxHashMap<u32, u32>,
    staged: Vec<usize>,
    /// By the data of the `ROW` write.
    rows: FxHashMap<u32, Row>,
}

impl BankMemory {
    pub(crate) fn new(size: BankSize, report: Report) -> Self {
        Self { size, report, words: FxHashMap::default(), staged: Vec::new(), rows: FxHashMap::default() }
    }

    fn word(&self, table: u32, epoch: bool, index: usize) -> u32 {
        self.words.get(&(table + u32::from(epoch) * EPOCH + 4 * index as u32)).copied().unwrap_or(0)
    }

    fn bit(&self, table: u32, epoch: bool, index: usize) -> bool {
        self.word(table, epoch, index / 32) >> (index % 32) & 1 == 1
    }

    pub fn is_masked(&self, epoch: bool, fixed_slot: usize) -> bool {
        self.bit(map::MASKS, epoch, fixed_slot)
    }

    /// The index that a slot of the bank reports.
    pub fn index(&self, epoch: bool, slot: usize) -> u32 {
        self.word(map::SLOT, epoch, slot) & FIELD_MASK
    }

    fn chosen_row(&mut self) -> &mut Row {
        let blank = || Row { next: vec![0; 256], accepts: Vec::new() };
        self.rows.entry(self.word(map::ROW, false, 0)).or_insert_with(blank)
    }

    /// Whether all conditions hold of a signature that starts at this slot.
    fn holds(&self, epoch: bool, head: usize, found: &[bool]) -> bool {
        let flag = |slot: usize, flag: u32| self.word(map::SLOT, epoch, slot) & flag != 0;
        let reach = head..found.len().min(head + BankSize::MAX_CONDITIONS);
        let mut chain = reach.take_while(|&slot| slot == head || flag(slot - 1, map::LINK));
        flag(head, map::HEAD) && chain.all(|slot| found[slot] != flag(slot, map::NEGATE))
    }

    /// The slots at which the signatures start that are reported, each after its offset. With frame reports, that is the frame's
    /// length. Generation 0 has no epoch, and reads no table.
    pub fn judge(&self, frame: &[u8], epoch: Option<bool>) -> Vec<(usize, usize)> {
        let Some(epoch) = epoch else { return Vec::new() };
        let (slots, kinds) = (self.size.slots, map::kinds());
        let mut results = Vec::new();
        let mut found = vec![false; slots];
        let mut state = 0;
        for offset in 0..=frame.len() {
            let symbol = match frame.get(offset) {
                Some(b'\n') if offset + 1 == frame.len() => FINAL_LF,
                byte => byte.map_or(EOF, |&byte| Symbol::from(byte)),
            };
            let kind = map::FIRST_KIND << kinds.iter().position(|kind| kind.contains(symbol)).unwrap_or(0);
            let copy = u32::from(self.bit(map::SELECTS, epoch, state as usize));
            let row = self.rows.get(&(copy << SECOND_COPY_BIT | state));
            let accepts = row.map_or(&[][..], |row| &row.accepts);
            // The upper half of the accept bits also asks for a kind of next symbol.
            for &bit in accepts {
                found[bit % slots] |= bit < slots || self.word(map::SLOT, epoch, bit - slots) & kind != 0;
            }
            state = row.zip(frame.get(offset)).map_or(0, |(row, &byte)| row.next[usize::from(byte)]);
            let has_ends = self.report.has_ends();
            let is_due = if has_ends { offset > 0 && !accepts.is_empty() } else { offset == frame.len() };
            if is_due {
                results.extend(
                    (0..slots).filter(|&slot| self.holds(epoch, slot, &found)).map(|slot| (offset, slot)),
                );
            }
            if has_ends && !accepts.is_empty() {
                found.fill(false);
            }
        }
        results
    }

    /// The reports on a frame, as index and end.
    pub fn reports(&self, frame: &[u8], epoch: bool) -> impl Iterator<Item = (u32, u64)> {
        let end = |offset: usize| if self.report.has_ends() { offset as u64 } else { 0 };
        self.judge(frame, Some(epoch))
            .into_iter()
            .map(move |(offset, slot)| (self.index(epoch, slot), end(offset)))
    }
}

impl Memory for BankMemory {
    fn write(&mut self, (address, data): Write, _: Option<bool>) {
        let index = (address % EPOCH) as usize / 4;
        match address {
            map::STORE_ACCEPTS => self.chosen_row().accepts = self.staged.clone(),
            map::FILL..map::ACCEPTS => {
                let next = &mut self.chosen_row().next;
                let length = map::fill_length((address, data)) as usize;
                (index..index + length).for_each(|byte| next[byte % 256] = data & FIELD_MASK);
            }
            map::ACCEPTS..map::SELECTS => {
                self.staged.extend((0..32).filter(|bit| data >> bit & 1 == 1).map(|bit| 32 * index + bit))
            }
            _ => {
                self.staged.retain(|_| address != map::ROW);
                self.words.insert(address, data);
            }
        }
    }
}
