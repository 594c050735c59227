//! The bank in software: its tables, and what they make of a frame.

use super::map::{self, Write};
use super::size::BankSize;
use rexgate_nfa::{EOF, FINAL_LF, Report, Symbol};
use std::collections::HashMap;

/// What the bank makes of one offset of a frame.
pub struct Judged {
    /// The slots at which signatures start that are reported there.
    pub slots: Vec<usize>,
    /// The state has some accept bit.
    pub accepts: bool,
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
    report: Report,
    /// The words of the plain registers and tables, by address.
    words: HashMap<u32, u32>,
    staged: Vec<usize>,
    /// By the data of the `ROW` write.
    rows: HashMap<u32, Row>,
}

impl BankModel {
    pub(crate) fn new(size: BankSize, report: Report) -> Self {
        Self { size, report, words: HashMap::new(), staged: Vec::new(), rows: HashMap::new() }
    }

    fn word(&self, table: u32, epoch: bool, index: usize) -> u32 {
        self.words.get(&(table + u32::from(epoch) * map::EPOCH + 4 * index as u32)).copied().unwrap_or(0)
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

    /// Of the signature that starts at `head`.
    pub fn last_slot(&self, epoch: bool, head: usize) -> usize {
        (head..self.size.slots)
            .find(|&slot| self.word(map::SLOT, epoch, slot) & map::LINK == 0)
            .unwrap_or(head)
    }

    fn chosen_row(&mut self) -> &mut Row {
        let blank = || Row { next: vec![0; 256], accepts: Vec::new() };
        self.rows.entry(self.word(map::ROW, false, 0)).or_insert_with(blank)
    }

    pub(crate) fn write(&mut self, (address, data): Write) {
        let index = (address % map::EPOCH) as usize / 4;
        match address {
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
    }

    /// Whether all conditions hold of a signature that starts at this slot.
    fn holds(&self, epoch: bool, head: usize, found: &[bool]) -> bool {
        let flag = |slot: usize, flag: u32| self.word(map::SLOT, epoch, slot) & flag != 0;
        let reach = head..found.len().min(head + BankSize::MAX_CONDITIONS);
        let mut chain = reach.take_while(|&slot| slot == head || flag(slot - 1, map::LINK));
        flag(head, map::HEAD) && chain.all(|slot| found[slot] != flag(slot, map::NEGATE))
    }

    /// One result for each offset. Generation 0 has no epoch, and reads no table.
    pub fn judge(&self, frame: &[u8], epoch: Option<bool>) -> Vec<Judged> {
        let (slots, kinds, mut results) = (self.size.slots, map::kinds(), Vec::new());
        let (is_loaded, epoch) = (epoch.is_some(), epoch.unwrap_or_default());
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
            let is_reported =
                is_loaded && if self.report == Report::Ends { offset > 0 } else { offset == frame.len() };
            results.push(Judged {
                slots: (0..slots).filter(|&slot| is_reported && self.holds(epoch, slot, &found)).collect(),
                accepts: row.is_some_and(|row| !row.accepts.is_empty()),
            });
        }
        results
    }
}
