//! What patches do to the tables, in software.

use super::image::Image;
use super::map::{LAST_WORD, POINTER, TABLE_AT, WORD};
use crate::layers::bank::memory::BankMemory;
use crate::patches::{Memory, map};
use crate::registers::Write;
use std::sync::Arc;

/// All that lies behind the slave.
#[derive(Clone)]
pub(super) struct Memories {
    /// The newest set that is committed.
    pub image: Arc<Image>,
    pub has_commit: bool,
    /// The one that a patch is writing, its pointer, and the words of its row so far.
    next: Arc<Image>,
    pointer: u32,
    words: Vec<u32>,
    pub bank: Option<BankMemory>,
}

impl Memories {
    pub fn new(image: Image, bank: Option<BankMemory>) -> Self {
        let image = Arc::new(image);
        Self { next: image.clone(), image, has_commit: false, pointer: u32::MAX, words: Vec::new(), bank }
    }

    fn store(&mut self) {
        let (table, row) = (self.pointer >> TABLE_AT, self.pointer % (1 << TABLE_AT));
        if let Some(rows) = Arc::make_mut(&mut self.next).0.get_mut(table as usize) {
            rows.row_mut(row as usize).fill_with(|| self.words.pop().unwrap_or(0));
        }
        self.words.clear();
        self.pointer = self.pointer.saturating_add(1);
    }
}

impl Memory for Memories {
    fn write(&mut self, (address, data): Write, epoch: Option<bool>) {
        self.bank.iter_mut().for_each(|bank| bank.write((address, data), epoch));
        match address {
            map::DIGEST => {
                self.next = self.image.clone();
                self.pointer = u32::MAX;
            }
            POINTER => {
                self.pointer = data;
                self.words.clear();
            }
            WORD => self.words.push(data),
            LAST_WORD => {
                self.words.push(data);
                self.store();
            }
            map::COMMIT => {
                self.image = self.next.clone();
                self.has_commit = true;
            }
            _ => {}
        }
    }
}
