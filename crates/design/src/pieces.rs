//! Scans a frame that comes in pieces, and may be longer than the memory is large.

use crate::design::Design;
use crate::hit::Hit;
use crate::locator::Locator;
use rexgate_hardware::frames::{Focus, Found, Frame, FrameModel};
use rexgate_hardware::layers::automata::Search;
use rexgate_nfa::Text;

pub(crate) struct Pieces<'a> {
    design: &'a Design,
    locator: Locator<'a>,
    search: Option<Search<'a>>,
    /// The bytes that are still needed, and their offset.
    kept: Vec<u8>,
    base: u64,
}

impl<'a> Pieces<'a> {
    pub fn new(design: &'a Design, wants_starts: bool) -> Self {
        Self { design, locator: Locator::new(design, wants_starts), search: None, kept: Vec::new(), base: 0 }
    }

    /// `model` is that of whole frames.
    pub fn scan(
        &mut self,
        piece: &[u8],
        is_last: bool,
        model: &mut dyn FrameModel,
        hit: impl Fn(Found) -> Hit,
    ) -> Vec<Hit> {
        let is_first = self.base == 0 && self.kept.is_empty();
        let before = self.kept.len();
        self.kept.extend(piece);
        let Self { design, ref mut locator, base, .. } = *self;
        let mut text = Text { bytes: &self.kept, base, is_last };
        let found = if locator.has_lines() {
            let whole_lines = memchr::memrchr(b'\n', piece).map_or(0, |feed| before + feed + 1);
            text = Text {
                bytes: if is_last { text.bytes } else { &text.bytes[..whole_lines] },
                base,
                is_last: true,
            };
            locator.begin(base);
            let found = model.scan(&[Frame::bare(text.bytes)]);
            found.into_iter().map(|found| Found { end: base + found.end, ..found }).collect()
        } else {
            is_first.then(|| locator.begin(0));
            self.search
                .get_or_insert_with(|| design.stack.automata.search(Focus::Circuit))
                .scan_piece(piece, is_last)
        };
        let hits = found.into_iter().map(|found| locator.locate(hit(found), text)).collect();

        if locator.has_lines() {
            locator.line(text, text.end());
        }
        let done = if text.is_last { text.bytes.len() } else { locator.pass(text) };
        self.kept.drain(..done);
        self.base = if is_last { 0 } else { base + done as u64 };
        hits
    }
}
