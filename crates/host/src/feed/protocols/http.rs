//! HTTP/1: requests and responses in turn.
//!
//! The card's detectors see no connection, so they also fire on a body that looks like a head, and on a head that is merely
//! cut. Here a head is searched again by itself, once it is whole.

use super::body::{Body, INFLATER_BYTES};
use super::head::{Framing, Head};
use super::step::{Step, Strayed};
use crate::feed::searcher::Sightings;
use crate::feed::texts::Said;
use percent_encoding::percent_decode;
use rexgate_rules::{Escape, Escapes, Place};
use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;

const CLIENT: usize = 0;
const SERVER: usize = 1;
const CONTINUE: u16 = 100;
const WITHOUT_BODY: [u16; 2] = [204, 304];
/// What Snort also undoes in a body.
const IN_BODY: Escapes =
    Escapes::NONE.with(Escape::Percent).with(Escape::Mime).with(Escape::Charset).with(Escape::Partial);

#[derive(Default)]
struct Speaker {
    /// How far its stream has been read.
    at: usize,
    body: Option<Body>,
    has_partial_head: bool,
    /// Where the last whole line of that ends.
    previewed: usize,
    /// The card has reported an escape on a packet of that head.
    is_suspect: bool,
    heads: u32,
    messages: u32,
}

pub(in crate::feed) struct Http {
    speakers: [Speaker; 2],
    /// For each request that has no response yet, whether it asks for a head only.
    asked: VecDeque<bool>,
    is_for_suricata: bool,
    /// The host searches a body without its chunks and its compression, and does not leave that to the IDS.
    decodes: bool,
}

impl Http {
    pub fn new(is_for_suricata: bool, decodes: bool) -> Self {
        Self { speakers: Default::default(), asked: VecDeque::new(), is_for_suricata, decodes }
    }

    /// How many exchanges have begun.
    pub fn begun(&self) -> u32 {
        let client = &self.speakers[CLIENT];
        client.heads + u32::from(client.has_partial_head)
    }

    /// Whether it takes nothing from the escapes of new bytes but that it must search those itself.
    pub fn finds_escapes(&self) -> bool {
        self.is_for_suricata
    }

    pub fn has_request(&self) -> bool {
        self.speakers[CLIENT].heads > 0
    }

    /// How many have had the head of their response, and how many all of it.
    pub fn answered(&self) -> (u32, u32) {
        (self.speakers[SERVER].heads, self.speakers[SERVER].messages)
    }

    pub fn is_waiting(&self) -> bool {
        self.speakers.iter().any(|speaker| speaker.has_partial_head)
    }

    pub fn size(&self) -> usize {
        let bodies = self.speakers.iter().flat_map(|speaker| &speaker.body);
        self.asked.capacity() + INFLATER_BYTES * bodies.filter(|body| body.is_inflating()).count()
    }

    /// How the body after `head` ends. `None` for a response that is not the final one.
    fn framing(&mut self, head: &Head) -> Result<Option<Framing>, Strayed> {
        let [client, server] = &self.speakers;
        let is_empty = matches!(head.framing, Framing::Unstated | Framing::Length(0));
        let Some(status) = head.status else {
            return Ok(Some(if is_empty { Framing::Length(0) } else { head.framing }));
        };
        if status == CONTINUE && is_empty && !self.asked.is_empty() {
            return Ok(None);
        }
        // The engines differ on an answer that comes before the request has ended.
        let is_for_head =
            self.asked.pop_front().filter(|_| client.messages > server.messages).ok_or(Strayed)?;
        match status {
            ..200 => Err(Strayed),
            _ if WITHOUT_BODY.contains(&status) && !is_empty => Err(Strayed),
            _ if is_for_head || WITHOUT_BODY.contains(&status) => Ok(Some(Framing::Length(0))),
            _ => Ok(Some(head.framing)),
        }
    }

    /// The escapes of a whole head that the host does not undo.
    fn escapes(&self, head: &Head, inflated: bool, step: &mut Step) -> Escapes {
        let own = &self.speakers[step.side];
        let mut found = Sightings::default();
        if own.is_suspect {
            step.searcher.search_head(step.fields, &step.said.stream[own.at..][..head.length], &mut found);
        }
        step.sightings.signatures.append(&mut found.signatures);
        let harmless = [
            (Escape::RepeatedHeader, !head.has_repeated_header),
            (Escape::Chunked, self.decodes),
            (Escape::Compressed, inflated),
        ];
        let escapes =
            found.escapes.without(harmless.into_iter().filter(|one| one.1).map(|one| one.0).collect());
        if head.has_odd_host { escapes.with(Escape::Uri) } else { escapes }
    }

    /// Notes the texts of a head, of which so many bytes stand in the stream from `start` on.
    fn note_fields(head: &Head, start: usize, length: usize, said: &mut Said) {
        said.mark(Place::Head, start..start + length);
        for (place, range) in &head.fields {
            said.mark(*place, start + range.start..start + range.end);
            if *place == Place::Uri
                && let Cow::Owned(decoded) = Cow::from(percent_decode(said.last()))
            {
                said.add(Place::Uri, &decoded);
            }
        }
    }

    /// Notes the whole lines of a partial head, since Suricata may alert on those, and the order of some alerts counts.
    fn preview(&mut self, step: &mut Step) {
        let own = &mut self.speakers[step.side];
        let rest = &step.said.stream[own.at..];
        let length = memchr::memrchr(b'\n', rest).map_or(0, |end| end + 1);
        if own.at + length > std::mem::replace(&mut own.previewed, own.at + length)
            && let Ok(Some(head)) = Head::parse(&[&rest[..length], b"\r\n"].concat(), step.side == CLIENT)
        {
            Self::note_fields(&head, own.at, length, step.said);
        }
    }

    fn take(&mut self, head: Head, step: &mut Step) -> Result<(), Strayed> {
        let framing = self.framing(&head)?;
        let text = &step.said.stream[self.speakers[step.side].at..][..head.length];
        if !self.is_for_suricata
            && let Cow::Owned(once) = Cow::from(percent_decode(text))
        {
            step.said.add(Place::Head, &Cow::from(percent_decode(&once)));
        }
        let inflated = self.decodes && head.is_gzip && step.side == SERVER;
        let escapes = self.escapes(&head, inflated, step);
        step.sightings.escapes = step.sightings.escapes.union(escapes);
        let own = &mut self.speakers[step.side];
        let start = own.at;
        if step.side == CLIENT {
            self.asked.push_back(step.said.stream[start..].starts_with(b"HEAD "));
        }
        own.at += head.length;
        own.is_suspect = false;
        own.has_partial_head = false;
        Self::note_fields(&head, start, head.length, step.said);
        own.heads += u32::from(framing.is_some());
        own.body = framing.map(|framing| Body::new(framing, inflated, self.decodes, own.at, step));
        Ok(())
    }

    /// The only escape that Suricata undoes in a body is in the name of an uploaded file.
    fn search_upload(part: Range<usize>, step: &mut Step) {
        let mut found = Sightings::default();
        step.searcher.search(
            step.fields,
            &step.said.stream[..part.start],
            &step.said.stream[part],
            &mut found,
        );
        if found.escapes.contains(Escape::Mime) {
            step.sightings.escapes = step.sightings.escapes.with(Escape::Mime);
        }
    }

    pub fn advance(&mut self, step: &mut Step) -> Result<(), Strayed> {
        let side = step.side;
        let own = &self.speakers[side];
        let new = step.said.stream.len() - own.at;
        if step.is_gap && !(side == SERVER && own.body.as_ref().is_some_and(|body| body.bridges(new))) {
            return Err(Strayed);
        }
        let reported = step.sightings.escapes;
        step.sightings.escapes =
            if self.is_for_suricata { Escapes::NONE } else { reported.intersection(IN_BODY) };
        loop {
            let own = &mut self.speakers[side];
            if let Some(body) = &mut own.body {
                let start = own.at;
                own.at = body.advance(start, step)?;
                if side == CLIENT && self.is_for_suricata && reported != Escapes::NONE && own.at > start {
                    Self::search_upload(start..own.at, step);
                }
                if !body.is_done() {
                    return Ok(());
                }
                own.body = None;
                own.messages += 1;
            }
            let rest = &step.said.stream[own.at..];
            own.has_partial_head = !rest.is_empty();
            if rest.is_empty() {
                return Ok(());
            }
            own.is_suspect |= reported != Escapes::NONE;
            let Some(head) = Head::parse(rest, side == CLIENT)? else {
                self.preview(step);
                return Ok(());
            };
            self.take(head, step)?;
        }
    }
}
