//! One flow: holds its packets until the IDS needs them.
//!
//! The IDS always gets a flow from its first packet on, in its order and with its timestamps, so up to where the flow is cut
//! off it does what it would have done with all traffic.

use super::blame::{Blame, Doubt};
use super::connection::{Connection, Odd, flags, is_opening};
use super::goals::{Endless, Goals};
use super::outlet::Outlet;
use super::packet::Packet;
use super::reset::Cut;
use super::rulebook::{Directions, Rulebook};
use super::searcher::Searcher;
use super::watch::{Reading, Watch};
use rexgate_packet::numbers::{FIN, RST, SYN};
use rexgate_packet::traffic::Record;
use rexgate_packet::{Fields, Transport};
use rexgate_rules::Reach;
use std::time::Duration;

/// After this long without progress, a part of a message or a segment after a gap is judged as it is.
const PATIENCE: Duration = Duration::from_secs(3);
/// The IDS forgets a flow that it has had no packet of for 30 s, or for 180 s if that is an open connection. So the held packets
/// of a flow that it knows wait only this long.
const KEEP_ALIVE: Duration = Duration::from_secs(15);
const KEEP_CONNECTION_ALIVE: Duration = Duration::from_secs(60);
/// Twice as long as Suricata remembers a closed connection.
const LINGER: Duration = Duration::from_secs(120);
/// If no more than this is held when a connection closes that the IDS knows, it gets that too, and so sees the end.
const SMALL_REST_BYTES: usize = 4 << 10;

/// The flow is no longer watched: all of it passes, for this reason.
pub(super) struct Unwatched(pub Blame);

impl From<Odd> for Unwatched {
    fn from(_: Odd) -> Self {
        Self(Blame::Doubt(Doubt::OddTcp))
    }
}

/// The IDS has had a part of the flow.
#[derive(Clone, Copy)]
struct Passed {
    blame: Blame,
    /// The timestamp of its last packet.
    time: Duration,
    sequences: [u32; 2],
}

pub(super) struct Flow<'a> {
    /// Those of its first packet.
    first: Fields,
    is_for_suricata: bool,
    connection: Connection,
    watch: Watch<'a>,
    goals: Goals,
    held: Vec<u8>,
    /// Of each held packet, with its length.
    records: Vec<(Record, usize)>,
    passed: Option<Passed>,
    /// The bytes that have come since it was sealed. Past a small rest they are dropped, and then it has a gap.
    sealed_bytes: usize,
    has_gap: bool,
    /// When a packet was last held or passed, and the sequence numbers of a `Cut` after it.
    last_kept: Duration,
    sequences: [u32; 2],
    last_progress: Duration,
    last_seen: Duration,
}

impl<'a> Flow<'a> {
    pub fn new(book: &'a Rulebook<'a>, first: &Packet) -> Self {
        let fields = first.fields;
        let is_oriented = fields.transport == Transport::Tcp && is_opening(&fields);
        Self {
            first: fields,
            is_for_suricata: book.is_for_suricata(),
            connection: Connection::default(),
            watch: Watch::new(book, Directions { fields: [fields, fields.reversed()], is_oriented }),
            goals: Goals::default(),
            held: Vec::new(),
            records: Vec::new(),
            passed: None,
            sealed_bytes: 0,
            has_gap: false,
            last_kept: first.record.time,
            sequences: [0; 2],
            last_progress: first.record.time,
            last_seen: first.record.time,
        }
    }

    pub fn size(&self) -> usize {
        size_of::<Self>()
            + self.held.capacity()
            + self.records.capacity() * size_of::<(Record, usize)>()
            + self.watch.size()
    }

    pub fn is_closed(&self) -> bool {
        self.connection.is_closed()
    }

    pub fn is_sealed(&self) -> bool {
        matches!(self.watch.reading, Reading::Sealed)
    }

    pub fn may_be_ftp(&self) -> bool {
        self.watch.may_be_ftp()
    }

    pub fn is_replaced_by(&self, side: usize, fields: &Fields) -> bool {
        self.connection.is_replaced_by(side, fields)
    }

    fn acknowledged(&self) -> [u64; 2] {
        self.connection.senders.map(|sender| sender.acknowledged)
    }

    /// Passes all that it holds.
    pub fn release(&mut self, blame: Blame, outlet: &mut Outlet) {
        let held = std::mem::take(&mut self.held);
        let mut rest = &held[..];
        for (record, length) in std::mem::take(&mut self.records) {
            outlet.pass(rest.split_off(..length).unwrap_or_default(), &record, blame);
        }
        outlet.fed.passed.flows += u64::from(self.passed.is_none());
        self.passed = Some(Passed { blame, time: self.last_kept, sequences: self.sequences });
    }

    /// What the IDS is left with if it gets no more of the flow.
    pub fn cut(&self) -> Option<Cut> {
        let is_cut = self.first.transport == Transport::Tcp && (self.has_gap || !self.records.is_empty());
        self.passed.filter(|_| is_cut).map(|Passed { blame, sequences, .. }| Cut {
            fields: self.first,
            sequences,
            blame,
        })
    }

    /// Turns the judge's verdicts into goals. Gives the reason to pass that came first.
    fn take_verdicts(&mut self) -> Result<Option<Blame>, Unwatched> {
        let verdicts = self.watch.verdicts();
        for &verdict in &verdicts {
            let has_no_end = self.first.transport != Transport::Tcp && verdict.reach >= Some(Reach::Chunk);
            if has_no_end
                || self
                    .goals
                    .add(verdict, &self.watch, self.is_for_suricata && self.connection.has_handshake())
                    .is_err()
            {
                return Err(Unwatched(verdict.blame));
            }
        }
        Ok(verdicts.first().map(|verdict| verdict.blame))
    }

    fn follow_segment(&mut self, side: usize, packet: &Packet, searcher: &mut Searcher) -> Result<(), Odd> {
        let offset = self.connection.take(side, &packet.fields, packet.payload.len(), || packet.is_sound());
        // Whatever is done to encrypted data, the IDS does not search it.
        let is_harmless = self.is_sealed() && !is_opening(&packet.fields);
        let offset = if is_harmless { offset.unwrap_or(None) } else { offset? };
        let before = self.watch.lengths();
        let was_waiting = self.watch.is_waiting();
        self.watch.take_segment(side, packet, offset, self.acknowledged(), searcher)?;
        if !was_waiting || self.watch.lengths() != before {
            self.last_progress = packet.record.time;
        }
        Ok(())
    }

    fn can_be_sealed(&self) -> bool {
        self.is_for_suricata
            && self.connection.has_handshake()
            && self.watch.is_established(self.acknowledged())
    }

    /// Gives the reason for which the packet must pass, if it must.
    fn judge(
        &mut self,
        side: usize,
        packet: &Packet,
        searcher: &mut Searcher,
    ) -> Result<Option<Blame>, Unwatched> {
        // The engines tell flows apart by their VLANs, or do not, as they are configured.
        if packet.fields.vlans != self.first.vlans {
            return Err(Odd.into());
        }
        match packet.fields.transport {
            Transport::Tcp => self.follow_segment(side, packet, searcher)?,
            _ => self.watch.take_datagram(side, packet, searcher),
        }
        let ongoing = self.passed.filter(|_| self.goals.is_open()).map(|passed| passed.blame);
        let Some(blame) = ongoing.or(self.take_verdicts()?) else { return Ok(None) };
        if self.can_be_sealed() {
            self.watch.seal();
        }
        let acknowledged = self.acknowledged();
        self.goals.advance(side, &self.watch, acknowledged).map_err(|Endless| Unwatched(blame))?;
        Ok(Some(blame))
    }

    fn note_kept(&mut self, packet: &Packet) {
        self.last_kept = packet.record.time;
        self.sequences[1] = self.connection.senders[0].next_sequence();
        if !self.has_gap {
            self.sequences[0] = self.sequences[1];
        }
    }

    /// Whether the packet is encrypted data that need not be kept. Now and then one is, since a late rule on headers needs the
    /// IDS to know the connection still.
    fn can_drop(&self, packet: &Packet) -> bool {
        self.sealed_bytes > SMALL_REST_BYTES && packet.record.time < self.last_kept + KEEP_CONNECTION_ALIVE
    }

    fn hold(&mut self, packet: &Packet) {
        self.sealed_bytes += if self.is_sealed() { packet.bytes.len() } else { 0 };
        if self.can_drop(packet) {
            self.has_gap = true;
            return;
        }
        self.note_kept(packet);
        self.held.extend(packet.bytes);
        self.records.push((packet.record.clone(), packet.bytes.len()));
    }

    /// Drops a packet in the middle of encrypted data, as `take` would but sooner. Gives whether it has.
    pub fn skip(&mut self, side: usize, packet: &Packet) -> bool {
        let is_plain =
            flags(&packet.fields) & (SYN | FIN | RST) == 0 && packet.fields.vlans == self.first.vlans;
        let skips = self.has_gap
            && is_plain
            && self.watch.ignores(packet)
            && self.can_drop(packet)
            && !self.goals.is_open()
            && !self.connection.is_closing();
        if skips {
            self.connection.take(side, &packet.fields, packet.payload.len(), || false).ok();
        }
        skips
    }

    /// Holds the packet, or passes it. On an error it has done neither.
    pub fn take(
        &mut self,
        side: usize,
        packet: &Packet,
        searcher: &mut Searcher,
        outlet: &mut Outlet,
    ) -> Result<(), Unwatched> {
        // The IDS would take the part of a head for all of it.
        let is_in_message = self.records.is_empty() && self.watch.is_in_head();
        let unfinished = self.passed.filter(|_| is_in_message).map(|passed| passed.blame);
        self.last_seen = packet.record.time;
        if let Some(blame) = self.judge(side, packet, searcher)?.or(unfinished) {
            self.note_kept(packet);
            self.release(blame, outlet);
            outlet.pass(packet.bytes, packet.record, blame);
            return Ok(());
        }
        self.hold(packet);
        if self.can_be_sealed() {
            self.watch.seal();
        }
        let is_small_rest = self.is_closed() && !self.has_gap && self.held.len() <= SMALL_REST_BYTES;
        self.passed
            .filter(|_| is_small_rest)
            .into_iter()
            .for_each(|passed| self.release(passed.blame, outlet));
        Ok(())
    }

    /// Judges what it has been waiting with.
    pub fn stop_waiting(&mut self, searcher: &mut Searcher, outlet: &mut Outlet) -> Result<(), Unwatched> {
        if self.watch.is_waiting() {
            self.watch.stop_waiting(searcher)?;
            self.take_verdicts()?.into_iter().for_each(|blame| self.release(blame, outlet));
        }
        Ok(())
    }

    fn stalls_at(&self) -> Option<Duration> {
        self.watch.is_waiting().then(|| self.last_progress + PATIENCE)
    }

    fn fades_at(&self) -> Option<Duration> {
        let is_connection =
            self.connection.has_handshake() && !matches!(self.watch.reading, Reading::Undecided);
        let passed = self.passed.filter(|_| !self.records.is_empty() && !self.is_closed())?;
        Some(passed.time + if is_connection { KEEP_CONNECTION_ALIVE } else { KEEP_ALIVE })
    }

    /// When the IDS has forgotten it, if no more comes.
    pub fn ends_at(&self) -> Option<Duration> {
        self.is_closed().then(|| self.last_seen + LINGER)
    }

    /// When `wake` has something to do, or it ends.
    pub fn due(&self) -> Option<Duration> {
        [self.stalls_at(), self.fades_at(), self.ends_at()].into_iter().flatten().min()
    }

    pub fn wake(
        &mut self,
        now: Duration,
        searcher: &mut Searcher,
        outlet: &mut Outlet,
    ) -> Result<(), Unwatched> {
        if self.stalls_at().is_some_and(|time| time <= now) {
            self.stop_waiting(searcher, outlet)?;
        }
        if let Some(passed) = self.passed.filter(|_| self.fades_at().is_some_and(|time| time <= now)) {
            self.release(passed.blame, outlet);
        }
        Ok(())
    }
}
