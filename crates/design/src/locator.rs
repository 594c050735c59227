//! What the host adds to a report's end: its line, and the start of its match.

use crate::design::Design;
use crate::hit::Hit;
use rexgate_hardware::layers::packets::Unpacker;
use rexgate_nfa::{Starts, Text};
use rustc_hash::FxHashMap;

pub(crate) struct Locator<'a> {
    design: &'a Design,
    wants_starts: bool,
    /// Each signature's, with the number of the subject that it has last seen.
    finders: FxHashMap<usize, (u64, Starts<'a>)>,
    /// The number of the subject at hand, and its offset. That is a frame, or some whole lines of one.
    subject: (u64, u64),
    /// An offset, and the LFs before it.
    counted: (u64, u64),
}

impl<'a> Locator<'a> {
    pub fn new(design: &'a Design, wants_starts: bool) -> Self {
        // With flows, a match may start in another packet.
        let wants_starts = wants_starts && design.options.report.has_ends() && design.options.flows.is_none();
        Self { design, wants_starts, finders: FxHashMap::default(), subject: (0, 0), counted: (0, 0) }
    }

    pub fn has_lines(&self) -> bool {
        self.design.options.lines && self.design.options.report.has_ends()
    }

    /// What the offsets in the reports on a whole frame count.
    pub fn text_of<'b>(&self, frame: &'b [u8]) -> Text<'b> {
        let is_unpacked = self.design.options.has_packets() && (self.wants_starts || self.has_lines());
        Text::whole(if is_unpacked { Unpacker::new(None).unpack(frame).frame.bytes } else { frame })
    }

    /// At the offset 0, a frame begins. At another, some lines of it do, and `line` has been asked for that offset.
    pub fn begin(&mut self, offset: u64) {
        self.subject = (self.subject.0 + 1, offset);
        self.counted = if offset == 0 { (0, 0) } else { self.counted };
    }

    pub fn line(&mut self, text: Text, offset: u64) -> u64 {
        let (known, before) = self.counted;
        let [from, to] = [known.min(offset), known.max(offset)].map(|offset| (offset - text.base) as usize);
        let between = memchr::memchr_iter(b'\n', &text.bytes[from..to]).count() as u64;
        self.counted = (offset, if offset < known { before - between } else { before + between });
        self.counted.1 + 1
    }

    fn start(&mut self, index: usize, text: Text, end: u64) -> Option<u64> {
        let original = self.design.originals.get(index).filter(|_| self.wants_starts)?.as_ref()?;
        let (seen, finder) = self.finders.entry(index).or_insert_with(|| (0, Starts::new(&original.nfa)));
        if std::mem::replace(seen, self.subject.0) != self.subject.0 {
            finder.begin(self.subject.1);
        }
        finder.of(text, end)
    }

    /// The ends of each signature must come in order.
    pub fn locate(&mut self, hit: Hit, text: Text) -> Hit {
        let has_line = self.has_lines() && hit.index < self.design.signatures.len();
        Hit {
            line: has_line.then(|| self.line(text, hit.end)),
            start: self.start(hit.index, text, hit.end),
            ..hit
        }
    }

    /// Takes what it needs of a piece that the frame goes on after. Gives how many of its bytes it needs no more.
    pub fn pass(&mut self, text: Text) -> usize {
        let originals = self.design.originals.iter().flatten().filter(|_| self.wants_starts);
        let Some(lag) = originals.map(|original| original.nfa.most_lag()).max() else {
            return text.bytes.len();
        };
        // No later report ends before this.
        let settled = text.end().saturating_sub(lag + 1).max(text.base);
        (0..self.design.originals.len()).for_each(|index| _ = self.start(index, text, settled));
        (settled - text.base) as usize
    }
}
