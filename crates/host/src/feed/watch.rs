//! Follows what a flow says: puts it in order, takes it apart, and shows it to the judge.

use super::blame::{Blame, Doubt};
use super::connection::Odd;
use super::judge::{CHUNK_BYTES, Judge, Knowledge, Verdict};
use super::packet::{Packet, Reports};
use super::protocols::{Protocol, Step, signs};
use super::reassembly::{Growth, Reassembly, Trust};
use super::rulebook::{Directions, Rulebook};
use super::searcher::{Searcher, Sightings};
use super::texts::Said;
use rexgate_hardware::layers::filter::trailer::Mark;
use rexgate_packet::{Field, Fields, HISTORY, Transport};
use rexgate_rules::{Escapes, Obstacle, Reach, Services};

const SEGMENT: Mark = Mark::Cause(Obstacle::Segment as u8);

pub(super) enum Reading {
    /// Nothing has been said.
    Undecided,
    Strict(Box<Protocol>),
    /// The IDS may take it for any protocol whose signs it has.
    Loose,
    /// It is TLS after its handshake, of which Suricata searches nothing.
    Sealed,
}

pub(super) struct Watch<'a> {
    book: &'a Rulebook<'a>,
    /// With the headers of each side's last payload.
    directions: Directions,
    said: [Said; 2],
    reassembly: [Reassembly; 2],
    pub reading: Reading,
    /// The side that has spoken first.
    client: usize,
    /// It has started with a whole request of HTTP.
    has_request: bool,
    /// All that were ever reported, also those that hid nothing while the protocol was followed.
    escapes: Escapes,
    judge: Judge<'a>,
}

impl<'a> Watch<'a> {
    pub fn new(book: &'a Rulebook<'a>, directions: Directions) -> Self {
        let fields = &directions.fields[0];
        let (reading, services) = match fields.transport {
            Transport::Tcp => (Reading::Undecided, Services::empty()),
            _ => (Reading::Loose, signs::of_ports(fields, book.engines)),
        };
        let mut judge = Judge::new(book, directions);
        judge.learn(Knowledge { services, is_split: false });
        Self {
            book,
            directions,
            said: Default::default(),
            reassembly: Default::default(),
            reading,
            client: 0,
            has_request: false,
            escapes: Escapes::NONE,
            judge,
        }
    }

    pub fn protocol(&self) -> Option<&Protocol> {
        if let Reading::Strict(protocol) = &self.reading { Some(protocol) } else { None }
    }

    /// Whether it is TLS whose handshake is over, given how far each side's stream has been received.
    pub fn is_established(&self, mut acknowledged: [u64; 2]) -> bool {
        acknowledged.rotate_left(self.client);
        matches!(self.protocol(), Some(Protocol::Tls(tls)) if tls.is_established(acknowledged))
    }

    pub fn lengths(&self) -> [u64; 2] {
        self.said.each_ref().map(|said| said.stream.len() as u64)
    }

    /// Whether it has bytes that it cannot judge until others have come.
    pub fn is_waiting(&self) -> bool {
        self.reassembly.iter().any(Reassembly::is_waiting)
            || self.protocol().is_some_and(Protocol::is_waiting)
    }

    pub fn may_be_ftp(&self) -> bool {
        matches!(self.reading, Reading::Undecided)
            || (self.judge.services().contains(Services::LINES) && !self.has_request)
    }

    pub fn size(&self) -> usize {
        let sides = self.said.iter().map(Said::size).chain(self.reassembly.iter().map(Reassembly::size));
        let protocol = self.protocol().map_or(0, |protocol| size_of::<Protocol>() + protocol.size());
        sides.sum::<usize>() + protocol + self.judge.size()
    }

    pub fn verdicts(&mut self) -> Vec<Verdict> {
        std::mem::take(&mut self.judge.verdicts)
    }

    pub fn seal(&mut self) {
        self.reading = Reading::Sealed;
        self.said = Default::default();
        self.reassembly = Default::default();
        self.judge.seal();
    }

    fn learn(&mut self, knowledge: Knowledge) {
        if !self.judge.knows(knowledge) {
            // It searches both sides again.
            self.judge.speaking = self.said.each_ref().map(|said| !said.stream.is_empty());
            self.judge.learn(knowledge);
        }
    }

    /// Notes the signs in a side's stream, which has grown from `from` on.
    fn read_loosely(&mut self, side: usize, from: usize) {
        let stream = &self.said[side].stream;
        let services = self.judge.services() | signs::of_stream(stream, from, self.book.engines);
        if services.contains(Services::LINES) && !self.has_request && signs::announces_data(stream, from) {
            self.judge.verdicts.push(Verdict::new(Blame::Doubt(Doubt::Ftp), Some(Reach::Whole)));
        }
        self.learn(Knowledge { services, is_split: false });
    }

    /// Gives up on the protocol, and judges all that was said again.
    fn loosen(&mut self) {
        self.has_request = matches!(self.protocol(), Some(Protocol::Http(http)) if http.has_request());
        self.reading = Reading::Loose;
        let services = signs::of_ports(&self.directions.fields[0], self.book.engines) | self.judge.services();
        self.learn(Knowledge { services, is_split: false });
        for side in 0..2 {
            if !self.said[side].stream.is_empty() {
                self.read_loosely(side, 0);
            }
        }
        self.judge.note_escapes(self.escapes);
    }

    fn choose_protocol(&mut self, side: usize) {
        let port = self.directions.fields[side].get(Field::DestinationPort) as u16;
        // Without a handshake, who speaks first may be the client.
        let first = self.said[side].stream.first().filter(|_| side == 0 || !self.directions.is_oriented);
        self.client = side;
        match first.and_then(|&first| Protocol::starting_with(first, port, self.book)) {
            Some(protocol) => self.reading = Reading::Strict(protocol.into()),
            None => self.loosen(),
        }
    }

    /// Takes new bytes of a TCP stream.
    fn grow(&mut self, side: usize, Growth { from, trust, is_gap }: Growth, searcher: &mut Searcher) {
        let mut sightings = Sightings::default();
        let fields = self.directions.fields[side];
        if let Reading::Undecided = self.reading {
            self.choose_protocol(side);
        }
        let (before, new) = self.said[side].stream.split_at(from);
        let finds_escapes = matches!(self.protocol(), Some(Protocol::Http(http)) if http.finds_escapes());
        match trust {
            Trust::All => {}
            Trust::Inside if finds_escapes => {
                if from > 0 {
                    searcher.search(&fields, before, &new[..new.len().min(HISTORY)], &mut sightings);
                }
                sightings.escapes = Escapes::ALL;
            }
            _ => searcher.search(&fields, before, new, &mut sightings),
        }
        let earlier = self.escapes;
        self.escapes = earlier.union(sightings.escapes);
        if let Reading::Strict(protocol) = &mut self.reading {
            let said = &mut self.said[side];
            let result = protocol.advance(&mut Step {
                side: side ^ self.client,
                said,
                fields: &fields,
                is_gap,
                searcher,
                sightings: &mut sightings,
            });
            let knowledge = Knowledge {
                services: protocol.services(),
                is_split: !matches!(**protocol, Protocol::Smb(_)),
            };
            match result {
                Ok(()) => self.learn(knowledge),
                Err(_) => {
                    if finds_escapes && trust == Trust::Inside {
                        let (before, new) = self.said[side].stream.split_at(from);
                        sightings.escapes = Escapes::NONE;
                        searcher.search(&fields, before, new, &mut sightings);
                        self.escapes = earlier.union(sightings.escapes);
                    }
                    self.loosen();
                }
            }
        } else {
            self.read_loosely(side, from);
        }
        self.judge.note_in_stream(&sightings.signatures);
        self.judge.note_escapes(sightings.escapes);
    }

    /// Takes the segments of a side that were waiting for others, if those have come or lie before `lost_until`.
    fn catch_up(&mut self, side: usize, lost_until: u64, searcher: &mut Searcher) -> Result<(), Odd> {
        while let Some(growth) =
            self.reassembly[side].next(&mut self.said[side].stream, lost_until as usize)?
        {
            self.judge.speaking[side] = true;
            self.grow(side, growth, searcher);
        }
        Ok(())
    }

    fn exchanges(&self) -> Option<(u32, u32)> {
        let Some(Protocol::Http(http)) = self.protocol() else { return None };
        Some((http.begun(), http.answered().1))
    }

    /// Tells the judge how far back what comes next can belong to one match with what came before.
    fn note_starts(&mut self) {
        let is_between = self.exchanges().is_some_and(|(begun, ended)| begun == ended);
        let horizon = &mut self.judge.horizon;
        for ((start, said), acknowledged) in
            horizon.starts.iter_mut().zip(&self.said).zip(horizon.acknowledged)
        {
            // Suricata searches the end of one chunk again with the next.
            let in_stream = said.stream.len().min(acknowledged.saturating_sub(2 * CHUNK_BYTES) as usize);
            *start = if is_between { said.end() } else { *start }.at(in_stream);
        }
    }

    fn judge_streams(&mut self) {
        self.judge.horizon.lengths = self.lengths();
        self.judge.horizon.exchanges = self.exchanges();
        self.judge.advance(&self.said);
    }

    /// Whether it has a part of an HTTP head.
    pub fn is_in_head(&self) -> bool {
        matches!(self.protocol(), Some(Protocol::Http(http)) if http.is_waiting())
    }

    /// Judges what it has been waiting with, as if nothing more would come.
    pub fn stop_waiting(&mut self, searcher: &mut Searcher) -> Result<(), Odd> {
        (0..2).try_for_each(|side| self.catch_up(side, u64::MAX, searcher))?;
        if self.is_waiting() {
            self.loosen();
        }
        self.judge_streams();
        Ok(())
    }

    fn sightings(fields: &Fields, packet: &Packet, searcher: &mut Searcher) -> Sightings {
        let mut sightings = Sightings::default();
        if let Reports::Known(marks) = packet.reports {
            marks.iter().for_each(|&mark| sightings.note(mark));
        }
        // The card gives only one of a frame's causes. A segment is searched again when it joins its stream.
        let hides_causes = sightings.escapes != Escapes::NONE && fields.transport != Transport::Tcp;
        if hides_causes || !matches!(packet.reports, Reports::Known(_)) {
            searcher.search(fields, &[], packet.payload, &mut sightings);
        }
        sightings
    }

    /// Whether the packet can mean nothing to it. That holds for most of a link's bytes.
    pub fn ignores(&self, packet: &Packet) -> bool {
        matches!((&self.reading, packet.reports), (Reading::Sealed, Reports::Known([])))
            && !self.judge.tests_packets()
    }

    pub fn take_datagram(&mut self, side: usize, packet: &Packet, searcher: &mut Searcher) {
        let sightings = Self::sightings(&packet.fields, packet, searcher);
        self.judge.speaking = [side == 0, side == 1];
        self.said[side].stream.extend(packet.payload);
        self.judge.note_packet(&sightings.signatures, &packet.fields, packet.payload);
        self.judge.note_in_stream(&sightings.signatures);
        self.judge.note_escapes(sightings.escapes);
        self.judge.advance(&self.said);
    }

    /// `offset` is that of its payload in the stream, and `acknowledged` how far each side's stream has been received.
    pub fn take_segment(
        &mut self,
        side: usize,
        packet: &Packet,
        offset: Option<u64>,
        acknowledged: [u64; 2],
        searcher: &mut Searcher,
    ) -> Result<(), Odd> {
        let sightings = Self::sightings(&packet.fields, packet, searcher);
        if let Reading::Sealed = self.reading {
            self.judge.note_sealed(&sightings.signatures, &packet.fields, packet.payload);
            return Ok(());
        }
        self.judge.speaking = [side == 0, side == 1];
        self.note_starts();
        if let Some(offset) = offset {
            let trust = match packet.reports {
                // Before a stream's first byte there is nothing that the card could have forgotten.
                Reports::Known(marks) if offset > 0 && marks.contains(&SEGMENT) => Trust::Inside,
                Reports::Known(_) if sightings.escapes == Escapes::NONE => Trust::All,
                _ => Trust::Inside,
            };
            self.directions.fields[side] = packet.fields;
            let growth = self.reassembly[side].take(
                &mut self.said[side].stream,
                offset as usize,
                packet.payload,
                trust,
            )?;
            growth.into_iter().for_each(|growth| self.grow(side, growth, searcher));
        }
        (0..2).try_for_each(|side| self.catch_up(side, acknowledged[side], searcher))?;
        self.judge.note_packet(&sightings.signatures, &packet.fields, packet.payload);
        self.judge.note_in_stream(&sightings.signatures);
        self.judge.horizon.acknowledged = acknowledged;
        self.judge_streams();
        Ok(())
    }
}
