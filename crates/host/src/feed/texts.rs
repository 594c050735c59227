//! What a flow has said so far, in the pieces that clues are looked for in.

use rexgate_rules::{Clue, Place};
use std::ops::Range;

struct Text {
    place: Place,
    /// It lies in `Said::made`, and not in the stream.
    is_made: bool,
    range: Range<usize>,
}

/// How far one side has been searched.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Cursor {
    in_stream: usize,
    pub texts: usize,
    /// Of the last of those texts, which may still grow.
    in_last: usize,
}

impl Cursor {
    /// With this offset in the stream.
    pub fn at(self, in_stream: usize) -> Self {
        Self { in_stream, ..self }
    }
}

/// What one side has said.
#[derive(Default)]
pub(super) struct Said {
    /// Its payloads in order, with zeros for those that were lost.
    pub stream: Vec<u8>,
    /// What was decoded or computed.
    made: Vec<u8>,
    texts: Vec<Text>,
}

impl Said {
    /// Notes that this part of the stream is a text of its own.
    pub fn mark(&mut self, place: Place, range: Range<usize>) {
        self.texts.push(Text { place, is_made: false, range });
    }

    /// Adds a text that is not in the stream.
    pub fn add(&mut self, place: Place, bytes: &[u8]) {
        self.texts.push(Text { place, is_made: true, range: self.made.len()..self.made.len() });
        self.extend(bytes);
    }

    /// Lets the last text go on to this offset of the stream.
    pub fn grow(&mut self, end: usize) {
        self.texts.last_mut().into_iter().for_each(|text| text.range.end = end);
    }

    /// Lets the last text go on with these bytes. It must be one that was added.
    pub fn extend(&mut self, bytes: &[u8]) {
        self.made.extend(bytes);
        self.grow(self.made.len());
    }

    pub fn last(&self) -> &[u8] {
        self.texts.last().map_or(&[], |text| self.bytes(text))
    }

    fn bytes(&self, text: &Text) -> &[u8] {
        &(if text.is_made { &self.made } else { &self.stream })[text.range.clone()]
    }

    pub fn end(&self) -> Cursor {
        Cursor { in_stream: self.stream.len(), texts: self.texts.len(), in_last: self.last().len() }
    }

    /// The texts that have grown since `from`, each with the bytes that it had then.
    fn since(&self, from: Cursor) -> impl Iterator<Item = (&Text, usize)> {
        let last = from.texts.checked_sub(1).map(|last| (&self.texts[last], from.in_last));
        let grown = last.filter(|(text, searched)| text.range.len() > *searched);
        grown.into_iter().chain(self.texts[from.texts..].iter().map(|text| (text, 0)))
    }

    /// Whether `clue` is in what has come since `from`. Unless the stream `is_split` into heads and bodies, those may be
    /// anywhere in it.
    pub fn has(&self, clue: &Clue, from: Cursor, is_split: bool) -> bool {
        let may_be_in_stream = clue.place == Place::Stream || (!is_split && clue.limits.is_none());
        let is_in_text = |(text, searched): (&Text, usize)| {
            text.place == clue.place && clue.is_in(self.bytes(text), searched)
        };
        (may_be_in_stream && clue.is_in(&self.stream, from.in_stream)) || self.since(from).any(is_in_text)
    }

    pub fn size(&self) -> usize {
        self.stream.capacity() + self.made.capacity() + self.texts.capacity() * size_of::<Text>()
    }
}
