//! The trailer, which the card puts after a packet's last byte. `docs/feed.md` has its format.
//!
//! A NIC may cut a trailer off, and a packet may end in bytes that look like one. So trailers are numbered, and the host sees
//! that one is lost; and a packet that ends in the tag always gets a trailer, so the last one is always the card's.

use crate::frames::{Found, UNCHECKED};

pub const VERSION: u8 = 1;
/// The last bytes of a trailer.
pub const TAG: [u8; 4] = [b'r', b'x', 0xe7, VERSION];
/// The card takes a packet that ends in so many of them for one that ends in all.
const SEEN_TAG_BYTES: usize = 2;
/// At least every so many packets one has a trailer.
pub const PERIOD: u32 = 256;
/// With so many, a trailer has 64 bytes.
pub const MAX_MARKS: usize = 12;
pub const MAX_BYTES: usize = (MAX_MARKS + FOOTER_WORDS) * WORD_BYTES;
pub const SEQUENCE_BITS: u32 = 24;
const WORD_BYTES: usize = 4;
/// The stamp, the generation, the sequence number with the count, and the tag.
const FOOTER_WORDS: usize = 4;
/// In the place of the count: the packet's reports are not all there.
const INCOMPLETE: u32 = 0xff;
/// A mark with these bits has the code of a cause in the others.
const CAUSE: u32 = !0xff;

/// A report, without its offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Signature(u32),
    Cause(u8),
}

impl Mark {
    pub fn of(found: &Found) -> Self {
        if found.index == UNCHECKED { Self::Cause(found.end as u8) } else { Self::Signature(found.index) }
    }

    pub fn word(self) -> u32 {
        match self {
            Self::Signature(index) => index,
            Self::Cause(code) => CAUSE | u32::from(code),
        }
    }

    fn of_word(word: u32) -> Self {
        if word & CAUSE == CAUSE { Self::Cause(word as u8) } else { Self::Signature(word) }
    }
}

/// The design that a card runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    pub stamp: u32,
    pub generation: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trailer {
    pub origin: Origin,
    /// One more than that of the trailer before.
    pub sequence: u32,
    /// `None` tells the host to look at everything.
    pub marks: Option<Vec<Mark>>,
}

impl Trailer {
    pub fn following(sequence: u32) -> u32 {
        (sequence + 1) % (1 << SEQUENCE_BITS)
    }

    pub fn append_to(&self, packet: &mut Vec<u8>) {
        let count = self.marks.as_ref().map_or(INCOMPLETE, |marks| marks.len() as u32);
        let footer = [self.origin.stamp, self.origin.generation, count << SEQUENCE_BITS | self.sequence];
        let marks = self.marks.iter().flatten().map(|mark| mark.word());
        packet.extend(marks.chain(footer).flat_map(u32::to_le_bytes).chain(TAG));
    }

    /// What stands before the trailer, and the trailer. `None` if the bytes end in none.
    pub fn split(bytes: &[u8]) -> Option<(&[u8], Self)> {
        let (rest, footer) = bytes.split_last_chunk::<{ FOOTER_WORDS * WORD_BYTES }>()?;
        let [stamp, generation, numbers, tag] = std::array::from_fn(|at| footer.as_chunks().0[at]);
        if tag != TAG {
            return None;
        }
        let origin = Origin { stamp: u32::from_le_bytes(stamp), generation: u32::from_le_bytes(generation) };
        let numbers = u32::from_le_bytes(numbers);
        let sequence = numbers % (1 << SEQUENCE_BITS);
        let count = match numbers >> SEQUENCE_BITS {
            INCOMPLETE => return Some((rest, Self { origin, sequence, marks: None })),
            count => Some(count as usize).filter(|&count| count <= MAX_MARKS)?,
        };
        let (packet, words) = rest.split_at(rest.len().checked_sub(count * WORD_BYTES)?);
        let marks = words.as_chunks().0.iter().map(|&word| Mark::of_word(u32::from_le_bytes(word))).collect();
        Some((packet, Self { origin, sequence, marks: Some(marks) }))
    }
}

/// Gives packets their trailers, as a card does that has time for all.
pub struct Marker {
    origin: Origin,
    sequence: u32,
    /// The packets that may still go without one.
    quiet: u32,
}

impl Marker {
    pub fn new(origin: Origin) -> Self {
        Self { origin, sequence: 0, quiet: 0 }
    }

    pub fn trailer(&mut self, packet: &[u8], reports: &[Found]) -> Option<Trailer> {
        if reports.is_empty() && self.quiet > 0 && !packet.ends_with(&TAG[TAG.len() - SEEN_TAG_BYTES..]) {
            self.quiet -= 1;
            return None;
        }
        let marks = (reports.len() <= MAX_MARKS).then(|| reports.iter().map(Mark::of).collect());
        let trailer = Trailer { origin: self.origin, sequence: self.sequence, marks };
        self.quiet = PERIOD - 1;
        self.sequence = Trailer::following(self.sequence);
        Some(trailer)
    }
}
