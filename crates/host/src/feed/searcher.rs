//! The card's model, for what the card could not judge: seams between segments, decoded text, and frames with several causes.

use rexgate_hardware::frames::{Frame, FrameModel};
use rexgate_hardware::layers::filter::trailer::Mark;
use rexgate_packet::{FILL, Fields, HISTORY, Transport};
use rexgate_rules::{Escape, Escapes};

/// What a search has found.
#[derive(Default)]
pub(super) struct Sightings {
    pub signatures: Vec<u32>,
    pub escapes: Escapes,
}

impl Sightings {
    pub fn note(&mut self, mark: Mark) {
        match mark {
            Mark::Signature(index) => self.signatures.push(index),
            Mark::Cause(code) => self.escapes = Escape::with_code(code.into()).into_iter().fold(self.escapes, Escapes::with),
        }
    }
}

pub(super) struct Searcher<'a> {
    pub model: Box<dyn FrameModel + 'a>,
    pub has_history: bool,
}

impl Searcher<'_> {
    /// Searches `bytes` as the payload of a packet with these `fields`, in a stream in which they follow `before`.
    pub fn search(&mut self, fields: &Fields, before: &[u8], bytes: &[u8], sightings: &mut Sightings) {
        let mut frame = Frame { history: [FILL; HISTORY], history_bytes: 0, bytes, fields: *fields };
        if self.has_history && fields.transport == Transport::Tcp {
            let known = before.len().min(HISTORY);
            frame.history[HISTORY - known..].copy_from_slice(&before[before.len() - known..]);
            frame.history_bytes = HISTORY;
        }
        self.model.scan(&[frame]).iter().for_each(|found| sightings.note(Mark::of(found)));
    }

    /// As `search`, for text that is not on the wire as it stands. No engine looks for an escape in that.
    pub fn search_decoded(&mut self, fields: &Fields, before: &[u8], bytes: &[u8], sightings: &mut Sightings) {
        let escapes = sightings.escapes;
        self.search(fields, before, bytes, sightings);
        sightings.escapes = escapes;
    }
}
