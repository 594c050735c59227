//! The live tables in software: their words, and what the sieve and the walker find in them.

use super::layout::{ENTRY_WORDS, LINK_BITS, Layout, NO_BYTE, Tail, Window};
use crate::bank::map::{self, Write};

/// An entry whose literal ends at some offset.
#[derive(Clone, Copy, Debug)]
pub struct Found {
    pub slot: usize,
    pub index: u32,
    /// The bank confirms its signature, and reports it.
    pub to_bank: bool,
}

#[derive(Clone)]
pub struct TablesModel {
    layout: Layout,
    /// For each epoch.
    words: [Vec<u32>; 2],
    pointer: usize,
    copy: bool,
    /// A patch has written words, and has not been committed.
    pub is_spoiled: bool,
}

impl TablesModel {
    pub(crate) fn new(layout: &Layout) -> Self {
        let words = [(); 2].map(|()| vec![0; 1 << layout.word_bits]);
        Self { layout: layout.clone(), words, pointer: 0, copy: false, is_spoiled: false }
    }

    /// Takes a write that the slave has found good.
    pub(crate) fn write(&mut self, (address, data): Write, epoch: Option<bool>) {
        let written = usize::from(epoch.map_or(self.copy, |epoch| !epoch));
        match address {
            map::DIGEST => {
                (self.copy, self.pointer) = (false, 0);
                if self.is_spoiled {
                    self.words[written] = self.words[1 - written].clone();
                }
            }
            map::POINTER => (self.copy, self.pointer) = (data >> map::SECOND_COPY_BIT == 1, data as usize),
            map::WORD => {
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

    /// Whether the sieve has a hit.
    pub fn sifts(&self, epoch: bool, tail: Tail, text: &Window) -> bool {
        self.layout.marks(tail, text).all(|(address, bits)| self.word(epoch, address) & bits == bits)
    }

    /// For each entry that the walker visits at a hit, what it finds.
    pub fn chain(&self, epoch: bool, tail: Tail, text: &Window) -> Vec<Option<Found>> {
        let follow = |address: &usize| {
            Some(self.word(epoch, *address) as usize % (1 << self.layout.word_bits)).filter(|&next| next != 0)
        };
        let visit = |address: usize| {
            let [link, literal @ .., index]: [u32; ENTRY_WORDS] =
                std::array::from_fn(|at| self.word(epoch, address + at));
            let mut pairs = literal.iter().flat_map(|word| word.to_le_bytes()).zip(text);
            pairs.all(|(wanted, &byte)| wanted == NO_BYTE || wanted == byte).then_some(Found {
                slot: (link >> LINK_BITS) as usize,
                index: index & map::FIELD_MASK,
                to_bank: index >> map::FIELD_BITS & 1 == 1,
            })
        };
        // No patch of `update` makes a chain that runs in a circle, but one by hand might.
        let entries = std::iter::successors(follow(&self.layout.head(tail, text)), follow);
        entries.take(self.layout.entries()).map(visit).collect()
    }
}
