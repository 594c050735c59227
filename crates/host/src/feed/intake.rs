//! Takes the trailers off a marked input.
//!
//! A packet without a trailer has had no report, or has lost its trailer. The next trailer's number tells which, so such packets
//! wait for that. If it tells of a loss or does not come in time, the host searches them itself.

use super::packet::Reports;
use rexgate_hardware::layers::filter::trailer::{Mark, Origin, PERIOD, Trailer};
use rexgate_hardware::layers::packets::parser;
use rexgate_packet::traffic::{Batch, Record};
use rexgate_rules::Obstacle;

/// The card has not looked at a packet that has one of these.
const UNSEEN: [Mark; 2] = [Mark::Cause(Obstacle::Overload as u8), Mark::Cause(Obstacle::Unloaded as u8)];
/// After so many packets without a trailer, the card is taken to be gone.
const MAX_SILENCE: usize = 16 * PERIOD as usize;

type Give<'a> = dyn FnMut(&[u8], &Record, Reports) + 'a;

pub(super) struct Intake {
    origin: Origin,
    /// The number that the next trailer should have, if the last one was of this design.
    expected: Option<u32>,
    /// The packets since the last trailer: how many, and those of earlier batches that still wait.
    silence: usize,
    waiting: Batch,
}

impl Intake {
    pub fn new(origin: Origin) -> Self {
        Self { origin, expected: None, silence: 0, waiting: Batch::default() }
    }

    /// A trailer that is the card's, and not the packet's own last bytes.
    fn split<'a>(&self, bytes: &'a [u8], record: &Record) -> Option<(&'a [u8], Trailer)> {
        let (packet, trailer) = Trailer::split(bytes).filter(|_| record.missing == 0)?;
        let is_ours = trailer.origin == self.origin;
        let is_outside = match parser::head(packet).end {
            0 => is_ours,
            end => end <= packet.len(),
        };
        // Only a broken packet is shorter than its header says, and the card reports that.
        let has_cause = trailer.marks.iter().flatten().any(|mark| matches!(mark, Mark::Cause(_)));
        let is_in_turn = is_ours && self.expected.is_none_or(|expected| expected == trailer.sequence);
        (is_outside || (has_cause && is_in_turn)).then_some((packet, trailer))
    }

    fn give_waiting(&mut self, reports: Reports, give: &mut Give) {
        self.waiting
            .frames()
            .zip(&self.waiting.records)
            .for_each(|(bytes, record)| give(bytes, record, reports));
        self.waiting.clear();
    }

    /// Gives the packets that wait, without a trailer to vouch for them.
    pub fn flush(&mut self, give: &mut Give) {
        self.expected.take_if(|_| self.silence > MAX_SILENCE);
        self.give_waiting(if self.expected.is_some() { Reports::Unknown } else { Reports::Foreign }, give);
    }

    pub fn take(&mut self, batch: &Batch, give: &mut Give) {
        let mut first = 0;
        for (place, (bytes, record)) in batch.frames().zip(&batch.records).enumerate() {
            let Some((packet, trailer)) = self.split(bytes, record) else { continue };
            let (before, own) = match trailer.marks.as_deref().map_or(Reports::Unknown, Reports::Known) {
                _ if trailer.origin != self.origin => (Reports::Foreign, Reports::Foreign),
                // A sender may have forged it, on a packet for whose trailer the card had no room.
                _ if self.expected != Some(trailer.sequence) => (Reports::Unknown, Reports::Unknown),
                Reports::Known(marks) if marks.iter().any(|mark| UNSEEN.contains(mark)) => {
                    (Reports::Known(&[]), Reports::Unknown)
                }
                own => (Reports::Known(&[]), own),
            };
            self.give_waiting(before, give);
            (first..place).for_each(|place| give(batch.frame(place), &batch.records[place], before));
            give(packet, record, own);
            self.expected = (trailer.origin == self.origin).then(|| Trailer::following(trailer.sequence));
            self.silence = 0;
            first = place + 1;
        }
        (first..batch.records.len())
            .for_each(|place| self.waiting.push(batch.frame(place), batch.records[place].clone()));
        self.silence += batch.records.len() - first;
        if self.silence > MAX_SILENCE {
            self.flush(give);
        }
    }
}
