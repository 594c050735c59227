//! What the tables' RAMs hold, and the writes that change it.

use super::layout::{ENTRIES, FIRST_TREE, Layout, Size};
use super::map::{LAST_WORD, POINTER, TABLE_AT, WORD};
use crate::registers::Write;
use serde::{Deserialize, Serialize};

/// One table. A row is some words, the lowest first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Rows {
    row_words: usize,
    words: Vec<u32>,
}

impl Rows {
    pub fn blank(size: Size) -> Self {
        let row_words = size.bits.div_ceil(u32::BITS) as usize;
        Self { row_words, words: vec![0; size.rows * row_words] }
    }

    pub fn len(&self) -> usize {
        self.words.len() / self.row_words
    }

    /// No patch of `update` names a row beyond the last, but one by hand might. That is empty.
    #[inline]
    pub fn row(&self, number: usize) -> &[u32] {
        self.words.get(number * self.row_words..(number + 1) * self.row_words).unwrap_or_default()
    }

    pub fn row_mut(&mut self, number: usize) -> &mut [u32] {
        self.words.get_mut(number * self.row_words..(number + 1) * self.row_words).unwrap_or_default()
    }

    pub fn is_blank(&self, number: usize) -> bool {
        self.row(number).iter().all(|&word| word == 0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Image(pub(super) Vec<Rows>);

impl Image {
    pub(super) fn blank(layout: &Layout) -> Self {
        Self(layout.sizes().into_iter().map(Rows::blank).collect())
    }

    pub(super) fn fits(&self, layout: &Layout) -> bool {
        let sizes =
            |image: &Self| image.0.iter().map(|rows| (rows.row_words, rows.words.len())).collect::<Vec<_>>();
        sizes(self) == sizes(&Self::blank(layout))
    }

    /// Whether a row may ever be read. Free entries are blank here, and hold anything in the hardware.
    pub(super) fn is_used(&self, table: usize, row: usize) -> bool {
        table != ENTRIES || !self.0[table].is_blank(row)
    }

    /// The writes that lead to it: from `before`, or else from tables that hold anything.
    pub fn writes(&self, before: Option<&Self>) -> Vec<Write> {
        self.writes_of(before, |_| true)
    }

    pub(super) fn writes_of(&self, before: Option<&Self>, is_wanted: impl Fn(usize) -> bool) -> Vec<Write> {
        let mut writes = Vec::new();
        for (table, rows) in self.0.iter().enumerate().filter(|table| is_wanted(table.0)) {
            let old = before.map(|before| &before.0[table]).filter(|&old| table < FIRST_TREE || old == rows);
            let is_due = |&row: &usize| {
                self.is_used(table, row) && old.is_none_or(|old| old.row(row) != rows.row(row))
            };
            let mut pointer = None;
            for row in (0..rows.len()).filter(is_due) {
                if pointer.replace(row + 1) != Some(row) {
                    writes.push((POINTER, (table << TABLE_AT | row) as u32));
                }
                let (lowest, higher) = rows.row(row).split_first().expect("no row is empty");
                writes.extend(higher.iter().rev().skip_while(|&&word| word == 0).map(|&word| (WORD, word)));
                writes.push((LAST_WORD, *lowest));
            }
        }
        writes
    }
}
