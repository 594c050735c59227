//! The live tables in software: their words, and what the filter and the walker find in them.

use super::layout::{ENTRY_WORDS, LINK_BITS, Layout, NO_BYTE, Tail, Window};
use super::map::{POINTER, WORD};
use crate::layers::bank::memory::BankMemory;
use crate::patches::{Memory, map};
use crate::registers::Write;

/// An entry whose literal ends at some offset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub slot: usize,
    pub index: u32,
    /// The bank confirms its signature, and reports it.
    pub to_bank: bool,
}

#[derive(Clone)]
pub(super) struct TableMemory {
    layout: Layout,
    /// For each epoch.
    words: [Vec<u32>; 2],
    pointer: usize,
    copy: bool,
    /// A patch has written words, and has not been committed.
    pub is_spoiled: bool,
}

impl TableMemory {
    pub(crate) fn new(layout: &Layout) -> Self {
        let words = [(); 2].map(|()| vec![0; 1 << layout.word_bits]);
        Self { layout: layout.clone(), words, pointer: 0, copy: false, is_spoiled: false }
    }

    /// Takes a write that the slave has found good.
    pub(crate) fn write(&mut self, (address, data): Write, epoch: Option<bool>) {
        let written = usize::from(epoch.map_or(self.copy, |epoch| !epoch));
        match address {
            map::DIGEST => {
                self.copy = false;
                self.pointer = 0;
                if self.is_spoiled {
                    self.words[written] = self.words[1 - written].clone();
                }
            }
            POINTER => (self.copy, self.pointer) = (data >> map::SECOND_COPY_BIT == 1, data as usize),
            WORD => {
                self.words[written][self.pointer % (1 << self.layout.word_bits)] = data;
                self.pointer += 1;
                self.is_spoiled |= epoch.is_some();
            }
            map::COMMIT => self.is_spoiled = false,
            _ => {}
        }
    }

    fn word(&self, epoch: bool, address: usize) -> u32 {
        self.words[usize::from(epoch)][address % (1 << self.layout.word_bits)]
    }

    pub fn is_masked(&self, epoch: bool, index: usize) -> bool {
        self.word(epoch, self.layout.masks().start + index / 32) >> (index % 32) & 1 == 1
    }

    /// Whether the filter has a hit.
    pub fn sifts(&self, epoch: bool, tail: Tail, text: &Window) -> bool {
        self.layout.marks(tail, text).all(|(address, bits)| self.word(epoch, address) & bits == bits)
    }

    /// The entries of the chain that starts at the word `head`, each with its literal.
    fn entries(&self, epoch: bool, head: usize) -> impl Iterator<Item = (Window, Entry)> {
        let follow = move |address: &usize| {
            Some(self.word(epoch, *address) as usize % (1 << self.layout.word_bits)).filter(|&next| next != 0)
        };
        let read = move |address: usize| {
            let [link, words @ .., index]: [u32; ENTRY_WORDS] =
                std::array::from_fn(|at| self.word(epoch, address + at));
            let entry = Entry {
                slot: (link >> LINK_BITS) as usize,
                index: index & map::FIELD_MASK,
                to_bank: index >> map::FIELD_BITS & 1 == 1,
            };
            (std::array::from_fn(|at| words[at / 4].to_le_bytes()[at % 4]), entry)
        };
        // No patch of `update` makes a chain that runs in a circle, but one by hand might.
        std::iter::successors(follow(&head), follow).take(self.layout.entries()).map(read)
    }

    /// For each entry that the walker visits at a hit, what it finds.
    pub fn chain(&self, epoch: bool, tail: Tail, text: &Window) -> Vec<Option<Entry>> {
        let is_there = |literal: Window| {
            literal.iter().zip(text).all(|(&wanted, &byte)| wanted == NO_BYTE || wanted == byte)
        };
        let entries = self.entries(epoch, self.layout.head(tail, text));
        entries.map(|(literal, entry)| is_there(literal).then_some(entry)).collect()
    }

    /// Every literal, with its entry.
    pub fn literals(&self, epoch: bool) -> impl Iterator<Item = (Vec<u8>, Entry)> {
        let entries = self.layout.heads().flat_map(move |head| self.entries(epoch, head));
        entries.map(|(literal, entry)| {
            (literal.into_iter().skip_while(|&byte| byte == NO_BYTE).collect(), entry)
        })
    }
}

/// All that lies behind the slave.
#[derive(Clone)]
pub(super) struct Memories {
    pub tables: TableMemory,
    pub bank: Option<BankMemory>,
}

impl Memory for Memories {
    fn write(&mut self, write: Write, epoch: Option<bool>) {
        self.tables.write(write, epoch);
        self.bank.iter_mut().for_each(|bank| bank.write(write, epoch));
    }
}
