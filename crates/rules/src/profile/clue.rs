//! A clue: bytes that a flow must have somewhere before the IDS can alert on a rule.

use crate::buffer::Side;
use crate::causes::Escapes;
use serde::{Deserialize, Serialize};

/// The part of a conversation that a clue lies in. The parts after `Body` hold exactly what Suricata's buffers do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Place {
    Stream,
    /// That of an HTTP message.
    Head,
    /// That of an HTTP message, or a file.
    Body,
    Method,
    Uri,
    Host,
    UserAgent,
    Status,
    ServerName,
    Ja3,
    Ja3s,
}

/// Stands for each byte that has the bits of `value` where `mask` has ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Masked {
    pub value: u8,
    pub mask: u8,
}

impl Masked {
    pub const ANY: Self = Self { value: 0, mask: 0 };

    pub fn exactly(value: u8) -> Self {
        Self { value, mask: u8::MAX }
    }

    /// The narrowest that stands for all bytes of both.
    pub fn or(self, other: Self) -> Self {
        let mask = self.mask & other.mask & !(self.value ^ other.value);
        Self { value: self.value & mask, mask }
    }

    /// Stands for at least the bytes that are in both.
    pub fn and(self, other: Self) -> Self {
        Self { value: self.value | other.value, mask: self.mask | other.mask }
    }

    fn holds(self, byte: u8) -> bool {
        byte & self.mask == self.value
    }

    /// Roughly how many bits of surprise it is. Zeros, blanks and the commonest letters are less.
    fn surprise(self) -> u32 {
        let bits = self.mask.count_ones();
        if b"\0 \xffetaoin".iter().any(|&byte| self.holds(byte)) { bits / 2 } else { bits }
    }
}

/// Where in its text a clue must lie. Only a host that has taken the protocol apart knows where a text starts and ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    pub(super) latest_end: Option<u32>,
    pub(super) ends_text: bool,
    pub(super) longest_text: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clue {
    pub(super) bytes: Vec<Masked>,
    /// The places of its two rarest bytes.
    rarest: [u16; 2],
    pub place: Place,
    /// `None` is either.
    pub side: Option<Side>,
    /// What can hide it.
    pub escapes: Escapes,
    pub limits: Option<Limits>,
    /// If the rule is held against one packet, the clue starts its payload.
    pub(super) starts_packet: bool,
}

/// So many offsets are tried together, which the compiler does with vector instructions.
const BLOCK: usize = 64;

impl Clue {
    /// The most bytes of one.
    pub const MAX_BYTES: usize = 64;

    pub(super) fn new(bytes: Vec<Masked>, place: Place, side: Option<Side>, escapes: Escapes) -> Self {
        let mut order: Vec<u16> = (0..bytes.len() as u16).collect();
        order.sort_by_key(|&at| bytes[usize::from(at)].surprise());
        let first = order.pop().unwrap_or(0);
        let rarest = [first, order.pop().unwrap_or(first)];
        Self { bytes, rarest, place, side, escapes, limits: None, starts_packet: false }
    }

    pub(super) fn surprise(&self) -> u32 {
        self.bytes.iter().map(|byte| byte.surprise()).sum()
    }

    fn starts(&self, text: &[u8]) -> bool {
        text.len() >= self.bytes.len() && self.bytes.iter().zip(text).all(|(own, &byte)| own.holds(byte))
    }

    fn lies_in(&self, text: &[u8]) -> bool {
        let Some(last) = text.len().checked_sub(self.bytes.len()) else { return false };
        let [Some(one), Some(other)] = self.rarest.map(|at| self.bytes.get(usize::from(at))) else {
            return true;
        };
        let [ones, others] = self.rarest.map(|at| text[at.into()..][..=last].as_chunks::<BLOCK>().0);
        let may_start = |ones: &[u8; BLOCK], others: &[u8; BLOCK]| {
            (0..BLOCK).fold(false, |may, at| may | (one.holds(ones[at]) & other.holds(others[at])))
        };
        let starts_at =
            |at: usize| one.holds(text[at + usize::from(self.rarest[0])]) && self.starts(&text[at..]);
        let in_blocks =
            ones.iter().zip(others).zip((0..).step_by(BLOCK)).any(|((ones, others), first)| {
                may_start(ones, others) && (first..first + BLOCK).any(starts_at)
            });
        in_blocks || (ones.len() * BLOCK..=last).any(starts_at)
    }

    /// Whether it is in `text`, and ends after the first `searched` bytes of that.
    pub fn is_in(&self, text: &[u8], searched: usize) -> bool {
        let Limits { latest_end, ends_text, longest_text } = self.limits.unwrap_or_default();
        if longest_text.is_some_and(|longest| text.len() > longest as usize) {
            return false;
        }
        let end = latest_end.map_or(text.len(), |end| text.len().min(end as usize));
        let first_end = if ends_text { text.len() } else { searched + 1 };
        text.get(first_end.saturating_sub(self.bytes.len().max(1))..end)
            .is_some_and(|part| self.lies_in(part))
    }

    pub fn is_in_packet(&self, payload: &[u8]) -> bool {
        if self.starts_packet { self.starts(payload) } else { self.lies_in(payload) }
    }
}

#[test]
fn a_clue_is_found_wherever_it_ends_after_what_was_searched() {
    let clue = Clue::new(b"xay".map(Masked::exactly).into(), Place::Stream, None, Escapes::NONE);
    for (length, start) in (3..200).flat_map(|length| (0..=length - 3).map(move |start| (length, start))) {
        let mut text = vec![b'x'; length];
        assert!(!clue.is_in(&text, 0));
        text[start..start + 3].copy_from_slice(b"xay");
        assert!(clue.is_in(&text, 0) && clue.is_in(&text, start + 2) && !clue.is_in(&text, start + 3));
    }
}
