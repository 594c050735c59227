//! Puts the segments of one direction in order.

use super::connection::Odd;
use rexgate_packet::HISTORY;
use std::collections::BTreeMap;

/// The longest gap that is bridged.
const MAX_GAP: usize = 1 << 20;
/// What an entry of a map takes beside its bytes.
const ENTRY_BYTES: usize = 64;

/// How much the card's reports on some bytes tell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trust {
    Nothing,
    /// The signatures that lie within them. It may not have had the bytes before them, or they may have more causes.
    Inside,
    All,
}

/// What has joined the stream.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub from: usize,
    pub trust: Trust,
    /// It is zeros, in the place of segments that were lost.
    pub is_gap: bool,
}

#[derive(Default)]
pub(super) struct Reassembly {
    /// The segments that came too soon, by their offsets and lengths.
    early: BTreeMap<(usize, usize), Vec<u8>>,
    early_bytes: usize,
    /// The card's history is short for a segment that starts before this.
    doubted_until: usize,
}

impl Reassembly {
    pub fn is_waiting(&self) -> bool {
        !self.early.is_empty()
    }

    pub fn size(&self) -> usize {
        self.early_bytes
    }

    fn append(
        &mut self,
        stream: &mut Vec<u8>,
        offset: usize,
        payload: &[u8],
        trust: Trust,
    ) -> Result<Option<Growth>, Odd> {
        let from = stream.len();
        let (again, new) = payload.split_at(payload.len().min(from - offset));
        if !stream[offset..].starts_with(again) {
            return Err(Odd);
        }
        if trust < Trust::All {
            self.doubted_until = self.doubted_until.max(offset + HISTORY);
        }
        stream.extend(new);
        let trust = if offset < self.doubted_until { trust.min(Trust::Inside) } else { trust };
        Ok((!new.is_empty()).then_some(Growth { from, trust, is_gap: false }))
    }

    pub fn take(
        &mut self,
        stream: &mut Vec<u8>,
        offset: usize,
        payload: &[u8],
        trust: Trust,
    ) -> Result<Option<Growth>, Odd> {
        if offset <= stream.len() {
            return self.append(stream, offset, payload, trust);
        }
        if offset - stream.len() > self.early_bytes + MAX_GAP {
            return Err(Odd);
        }
        match self.early.insert((offset, payload.len()), payload.into()) {
            Some(before) if before != payload => return Err(Odd),
            Some(_) => {}
            None => self.early_bytes += payload.len() + ENTRY_BYTES,
        }
        Ok(None)
    }

    /// Takes the next segment that was waiting, or the gap before it if the bytes up to `lost_until` will not come.
    pub fn next(&mut self, stream: &mut Vec<u8>, lost_until: usize) -> Result<Option<Growth>, Odd> {
        while let Some(first) = self.early.first_entry() {
            let (offset, _) = *first.key();
            let from = stream.len();
            if offset > from {
                stream.resize(offset.min(lost_until).max(from), 0);
                return Ok((lost_until > from).then_some(Growth { from, trust: Trust::All, is_gap: true }));
            }
            let payload = first.remove();
            self.early_bytes -= payload.len() + ENTRY_BYTES;
            if let Some(growth) = self.append(stream, offset, &payload, Trust::Nothing)? {
                return Ok(Some(growth));
            }
        }
        Ok(None)
    }
}
