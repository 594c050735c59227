//! The card's model, for what the card could not judge: seams between segments, decoded text, and frames with several causes.

use rexgate_design::Design;
use rexgate_hardware::frames::{Focus, Frame, FrameModel};
use rexgate_hardware::layers::filter::trailer::Mark;
use rexgate_hardware::registers::Write;
use rexgate_packet::{FILL, Fields, HISTORY, Transport};
use rexgate_rules::{Escape, Escapes, Profile};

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
            Mark::Cause(code) => {
                self.escapes = Escape::with_code(code.into()).into_iter().fold(self.escapes, Escapes::with)
            }
        }
    }
}

pub(super) struct Searcher<'a> {
    /// For all rules and escapes, for the escapes alone, and for the rules that look into a body or a file.
    on_wire: Box<dyn FrameModel + 'a>,
    escapes: Box<dyn FrameModel + 'a>,
    decoded: Box<dyn FrameModel + 'a>,
    has_history: bool,
}

/// `bytes` as the payload of a packet with these `fields`, in a stream in which they follow `before`.
fn frame<'a>(fields: &Fields, before: Option<&[u8]>, bytes: &'a [u8]) -> Frame<'a> {
    let mut frame = Frame { history: [FILL; HISTORY], history_bytes: 0, bytes, fields: *fields };
    if let Some(before) = before.filter(|_| fields.transport == Transport::Tcp) {
        let known = before.len().min(HISTORY);
        frame.history[HISTORY - known..].copy_from_slice(&before[before.len() - known..]);
        frame.history_bytes = HISTORY;
    }
    frame
}

impl<'a> Searcher<'a> {
    /// `writes` are those that the card has taken.
    pub fn new(design: &'a Design, writes: &[Write]) -> Self {
        let is_in_body = |profile: &Profile<u32>| {
            profile.escapes.meets(Escapes::NONE.with(Escape::Compressed).with(Escape::Partial))
        };
        let wanted: Vec<bool> =
            design.profiles.lists.iter().map(|list| list.iter().any(is_in_body)).collect();
        Self {
            on_wire: design.stack.payload_model(writes, Focus::AllCauses),
            escapes: design.stack.payload_model(&[], Focus::OnlyCauses),
            decoded: design.stack.payload_model(writes, Focus::Signatures(&wanted)),
            has_history: design.options.flows.is_some(),
        }
    }

    pub fn search(&mut self, fields: &Fields, before: &[u8], bytes: &[u8], sightings: &mut Sightings) {
        let frame = frame(fields, self.has_history.then_some(before), bytes);
        self.on_wire.scan(&[frame]).iter().for_each(|found| sightings.note(Mark::of(found)));
    }

    /// Searches a whole HTTP head for what the card may have made of its pieces. With a history, that is only the escapes.
    pub fn search_head(&mut self, fields: &Fields, head: &[u8], sightings: &mut Sightings) {
        let model = if self.has_history { &mut self.escapes } else { &mut self.on_wire };
        let found = model.scan(&[frame(fields, self.has_history.then_some(&[]), head)]);
        found.iter().for_each(|found| sightings.note(Mark::of(found)));
    }

    /// As `search`, for a part of a body or a file that is not on the wire as it stands.
    pub fn search_decoded(
        &mut self,
        fields: &Fields,
        before: &[u8],
        bytes: &[u8],
        sightings: &mut Sightings,
    ) {
        let found = self.decoded.scan(&[frame(fields, Some(before), bytes)]);
        found.iter().for_each(|found| sightings.note(Mark::of(found)));
    }
}
