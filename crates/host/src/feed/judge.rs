//! Tells when a flow has all that a rule asks for.
//!
//! A rule becomes a candidate when its first piece is seen: by the card, or for a `software` rule here. A candidate waits for
//! its other clues, one at a time, so each byte is searched once for each candidate.

use super::blame::{Blame, Doubt};
use super::rulebook::{Directions, Rule, Rulebook};
use super::texts::{Cursor, Said};
use rexgate_packet::{Fields, Transport};
use rexgate_rules::{Clue, Escapes, Place, Profile, Reach, Services};

/// No engine searches a piece of a stream that goes on for longer after its start was acknowledged.
pub(super) const CHUNK_BYTES: u64 = 64 << 10;
/// A flow with more would cost the host more than the IDS.
const MAX_CANDIDATES: usize = 256;

/// The IDS needs the flow so far, with the packet at hand.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    pub blame: Blame,
    /// How much more it needs.
    pub reach: Option<Reach>,
    /// The sides on which the rule's first piece was seen.
    pub sides: [bool; 2],
}

impl Verdict {
    pub fn new(blame: Blame, reach: Option<Reach>) -> Self {
        Self { blame, reach, sides: [false; 2] }
    }
}

/// What the host knows of a flow's protocol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Knowledge {
    pub services: Services,
    /// It has the heads and bodies of HTTP, or the fields of TLS.
    pub is_split: bool,
}

/// Where a flow stands. The IDS joins no clues that lie in different chunks of a stream, or in different exchanges of HTTP.
#[derive(Clone, Copy, Default)]
pub(super) struct Horizon {
    /// No chunk or exchange that is still open starts before these.
    pub starts: [Cursor; 2],
    /// How far each side's stream has come, and how far it has been acknowledged.
    pub lengths: [u64; 2],
    pub acknowledged: [u64; 2],
    /// How many exchanges have begun, and how many have ended.
    pub exchanges: Option<(u32, u32)>,
}

struct Candidate<'a> {
    rule: Rule<'a>,
    /// How many of its clues have been found.
    found: usize,
    /// Where the search for a clue starts, and how far that for the next one has come.
    starts: [Cursor; 2],
    searched: [Cursor; 2],
    sides: [bool; 2],
    /// Where the flow stood when its first piece was last seen. It is set when it is next pursued.
    seen: Option<([u64; 2], Option<u32>)>,
}

pub(super) struct Judge<'a> {
    book: &'a Rulebook<'a>,
    directions: Directions,
    knowledge: Knowledge,
    /// A clue that one of these can hide tells nothing.
    unwatched: Escapes,
    /// The `software` rules that fit the flow: those that are held against each packet, and the others with their first clues.
    per_packet: Vec<&'a Rule<'a>>,
    sought: Vec<(&'a Rule<'a>, &'a Clue)>,
    /// Those that are not sought until the flowbits are set that they wait for.
    dormant: Vec<&'a Rule<'a>>,
    searched: [Cursor; 2],
    candidates: Vec<Candidate<'a>>,
    /// The flowbits that may be set, and the escapes that may have hidden a rule that sets others.
    bits: Vec<u32>,
    hiding: Escapes,
    /// The escapes that were seen, and have been no reason to pass so far.
    pending: Escapes,
    /// The sides whose bytes are being searched.
    pub speaking: [bool; 2],
    pub horizon: Horizon,
    /// Some candidate has not been pursued yet.
    has_news: bool,
    pub verdicts: Vec<Verdict>,
}

/// Whether it lies in a text that may come in several packets.
fn grows(clue: &Clue) -> bool {
    matches!(clue.place, Place::Stream | Place::Body)
}

impl<'a> Judge<'a> {
    pub fn new(book: &'a Rulebook<'a>, directions: Directions) -> Self {
        Self {
            book,
            directions,
            knowledge: Knowledge { services: Services::empty(), is_split: false },
            unwatched: Escapes::NONE,
            per_packet: Vec::new(),
            sought: Vec::new(),
            dormant: Vec::new(),
            searched: Default::default(),
            candidates: Vec::new(),
            bits: Vec::new(),
            hiding: Escapes::NONE,
            pending: Escapes::NONE,
            speaking: [false; 2],
            horizon: Horizon::default(),
            has_news: false,
            verdicts: Vec::new(),
        }
    }

    pub fn services(&self) -> Services {
        self.knowledge.services
    }

    pub fn size(&self) -> usize {
        let lists = size_of_val(&self.per_packet[..])
            + size_of_val(&self.sought[..])
            + size_of_val(&self.dormant[..]);
        lists + self.candidates.capacity() * size_of::<Candidate>()
    }

    /// Whether some `software` rule is held against each packet.
    pub fn tests_packets(&self) -> bool {
        !self.per_packet.is_empty()
    }

    fn is_per_packet(&self, profile: &Profile<u32>) -> bool {
        profile.is_per_packet || (profile.is_raw && self.directions.fields[0].transport != Transport::Tcp)
    }

    fn tells(&self, clue: &Clue) -> bool {
        !clue.escapes.meets(self.unwatched) && (clue.limits.is_none() || self.knowledge.is_split)
    }

    fn has(&self, clue: &Clue, said: &[Said; 2], from: &[Cursor; 2]) -> bool {
        self.directions.sides(clue.side).any(|side| said[side].has(clue, from[side], self.knowledge.is_split))
    }

    /// Starts again from the flow's first byte, if the knowledge is new. A flow without a payload has no services.
    pub fn learn(&mut self, knowledge: Knowledge) {
        let (book, directions) = (self.book, self.directions);
        self.knowledge = knowledge;
        self.has_news = true;
        self.unwatched = book.unwatched(&directions, knowledge.services);
        self.searched = Default::default();
        self.horizon.starts = Default::default();
        for candidate in &mut self.candidates {
            candidate.starts = Default::default();
            candidate.searched = Default::default();
            candidate.seen = None;
        }
        self.per_packet.clear();
        self.sought.clear();
        self.dormant.clear();
        for rule in book.software(&directions) {
            let profile = rule.profile;
            if !profile.services.is_all() && !profile.services.intersects(knowledge.services) {
                continue;
            }
            match profile.clues.iter().find(|clue| self.tells(clue)) {
                _ if self.is_per_packet(profile) => self.per_packet.push(rule),
                Some(_) if !self.has_bits(profile) => self.dormant.push(rule),
                Some(clue) => self.sought.push((rule, clue)),
                None => self.nominate(*rule, 0),
            }
        }
        self.sought.sort_by_key(|(_, clue)| !grows(clue));
        let kept = book.keeps(&directions, knowledge.services);
        self.verdicts.extend(kept.map(|reach| Verdict::new(Blame::Doubt(Doubt::Keep), Some(reach))));
        self.note_escapes(self.pending);
    }

    pub fn knows(&self, knowledge: Knowledge) -> bool {
        self.knowledge == knowledge
    }

    fn nominate(&mut self, rule: Rule<'a>, found: usize) {
        let sets_more = rule.profile.sets.iter().any(|bit| !self.bits.contains(bit));
        let sides = self.speaking;
        // Beside a parsed buffer, the stream may be searched at any time.
        let starts = self.horizon.starts.map(|start| if rule.profile.is_raw { start } else { start.at(0) });
        match self.candidates.iter_mut().find(|other| std::ptr::eq(other.rule.profile, rule.profile)) {
            Some(known) => {
                known.sides = [0, 1].map(|side| known.sides[side] || sides[side]);
                known.seen = None;
            }
            None if rule.profile.is_silent && !sets_more => return,
            None => {
                self.candidates.push(Candidate { rule, found, starts, searched: starts, sides, seen: None })
            }
        }
        self.has_news = true;
        if self.candidates.len() > MAX_CANDIDATES {
            self.candidates.clear();
            self.give_up(Doubt::Crowded);
        }
    }

    fn give_up(&mut self, doubt: Doubt) {
        self.verdicts.push(Verdict::new(Blame::Doubt(doubt), Some(Reach::Whole)));
    }

    /// The profiles of a reported signature.
    fn rules(&mut self, index: u32) -> impl Iterator<Item = Rule<'a>> + use<'a> {
        let rules = self.book.of_signature(index);
        if rules.is_none() {
            self.give_up(Doubt::Unmarked);
        }
        rules.into_iter().flatten()
    }

    /// Takes the signatures that were reported on a stream or in its decoded text.
    pub fn note_in_stream(&mut self, signatures: &[u32]) {
        for &index in signatures {
            for rule in self.rules(index) {
                if !self.is_per_packet(rule.profile) && self.book.fits(rule.profile, &self.directions) {
                    self.nominate(rule, 0);
                }
            }
        }
    }

    fn is_in_packet(&self, profile: &Profile<u32>, fields: &Fields, payload: &[u8]) -> bool {
        let is_there = |clue: &Clue| !self.tells(clue) || clue.is_in_packet(payload);
        profile.clues.iter().all(is_there) && self.book.fits_packet(profile, fields)
    }

    fn take_packet_match(&mut self, rule: Rule<'a>) {
        match self.has_bits(rule.profile) {
            true => self.confirm(rule, None, self.speaking),
            // The host may see its setter later than the IDS does.
            false => self.nominate(rule, rule.profile.clues.len()),
        }
    }

    /// Takes a packet with its reports, for the rules that the IDS holds against each packet.
    pub fn note_packet(&mut self, signatures: &[u32], fields: &Fields, payload: &[u8]) {
        for &index in signatures {
            for rule in self.rules(index) {
                if self.is_per_packet(rule.profile) && self.is_in_packet(rule.profile, fields, payload) {
                    self.take_packet_match(rule);
                }
            }
        }
        for at in 0..self.per_packet.len() {
            if self.is_in_packet(self.per_packet[at].profile, fields, payload) {
                self.take_packet_match(*self.per_packet[at]);
            }
        }
    }

    /// From now on the IDS searches no payload, so only the rules on headers are left.
    pub fn seal(&mut self) {
        self.per_packet.retain(|rule| rule.profile.clues.is_empty());
        self.per_packet.shrink_to_fit();
        self.sought = Vec::new();
        self.dormant = Vec::new();
        self.candidates = Vec::new();
    }

    /// As `note_packet` in a sealed flow. A whole match passes its packet, in case the IDS still searches after all.
    pub fn note_sealed(&mut self, signatures: &[u32], fields: &Fields, payload: &[u8]) {
        self.note_packet(signatures, fields, payload);
        for &index in signatures {
            for Rule { profile, blame } in self.rules(index) {
                let is_whole = profile.clues.iter().all(|clue| clue.is_in(payload, 0))
                    && self.book.fits_packet(profile, fields);
                let is_alert =
                    profile.is_raw && !profile.is_silent && profile.services.intersects(Services::TLS);
                self.verdicts.extend(
                    (is_alert && is_whole && self.has_bits(profile)).then_some(Verdict::new(blame, None)),
                );
            }
        }
        self.candidates.clear();
    }

    pub fn note_escapes(&mut self, escapes: Escapes) {
        let services = self.knowledge.services;
        self.pending = self.pending.union(escapes);
        for escape in escapes.iter().filter(|&escape| Services::with_escape(escape).intersects(services)) {
            self.hiding = self.hiding.with(escape);
            self.has_news = true;
            if self.book.can_hide(escape, &self.directions, services) {
                self.verdicts.push(Verdict::new(Blame::Cause(escape.name()), Some(Reach::Exchange)));
            }
        }
    }

    fn has_bits(&self, profile: &Profile<u32>) -> bool {
        let may_be_set = |bit: &u32| self.bits.contains(bit) || self.book.hiders_of(*bit).meets(self.hiding);
        profile.awaits.iter().all(|list| list.iter().any(may_be_set))
    }

    fn confirm(&mut self, Rule { profile, blame }: Rule, reach: Option<Reach>, sides: [bool; 2]) {
        for bit in &profile.sets {
            if !self.bits.contains(bit) {
                self.bits.push(*bit);
                self.has_news = true;
            }
        }
        self.verdicts.extend((!profile.is_silent).then_some(Verdict { blame, reach, sides }));
    }

    /// Looks for a candidate's clues in what is new to it. Gives whether it has all that it waits for.
    fn pursue(&self, candidate: &mut Candidate, said: &[Said; 2]) -> bool {
        let profile = candidate.rule.profile;
        if !profile.services.is_all() && !profile.services.intersects(self.knowledge.services) {
            return false;
        }
        for clue in &profile.clues[candidate.found..] {
            if self.tells(clue) && !self.has(clue, said, &candidate.searched) {
                candidate.searched = said.each_ref().map(Said::end);
                return false;
            }
            candidate.found += 1;
            candidate.searched = candidate.starts;
        }
        self.has_bits(profile)
    }

    /// Whether the chunk or the exchange that had a candidate's first piece has ended without the others.
    fn has_lapsed(&self, candidate: &mut Candidate) -> bool {
        let Horizon { lengths, acknowledged, exchanges, .. } = self.horizon;
        let (ends, exchange) = *candidate.seen.get_or_insert((lengths, exchanges.map(|(begun, _)| begun)));
        let profile = candidate.rule.profile;
        if profile.is_raw {
            let is_past =
                |side: usize| !candidate.sides[side] || acknowledged[side] >= ends[side] + CHUNK_BYTES;
            return candidate.sides != [false; 2] && is_past(0) && is_past(1);
        }
        let missing = &profile.clues[candidate.found..];
        let is_in_exchange =
            !missing.is_empty() && profile.clues.iter().all(|clue| clue.place != Place::Stream);
        is_in_exchange && exchange.zip(exchanges).is_some_and(|(own, (_, ended))| own <= ended)
    }

    /// Starts to seek the rules whose flowbits may now be set. What is still open may have their first pieces already.
    fn wake(&mut self) {
        if self.bits.is_empty() && self.hiding == Escapes::NONE {
            return;
        }
        while let Some(at) = self.dormant.iter().position(|rule| self.has_bits(rule.profile)) {
            let rule = self.dormant.swap_remove(at);
            let first = rule.profile.clues.iter().find(|clue| self.tells(clue));
            self.sought.extend(first.map(|clue| (rule, clue)));
            self.sought.sort_by_key(|(_, clue)| !grows(clue));
            self.nominate(*rule, 0);
        }
    }

    /// Searches what is new.
    pub fn advance(&mut self, said: &[Said; 2]) {
        let end = said.each_ref().map(Said::end);
        let from = std::mem::replace(&mut self.searched, end);
        if from == end && !self.has_news {
            return;
        }
        // Most packets only let a stream and a body grow.
        let has_new_texts =
            !self.knowledge.is_split || (0..2).any(|side| from[side].texts != end[side].texts);
        let count = if has_new_texts {
            self.sought.len()
        } else {
            self.sought.partition_point(|(_, clue)| grows(clue))
        };
        let alike = self.sought[..count].chunk_by(|one, other| one.1 == other.1);
        let found: Vec<Rule> =
            alike.filter(|group| self.has(group[0].1, said, &from)).flatten().map(|one| *one.0).collect();
        found.into_iter().for_each(|rule| self.nominate(rule, 0));
        // One that is confirmed may set the bit that another waits for.
        self.has_news = true;
        while std::mem::take(&mut self.has_news) {
            self.wake();
            let mut candidates = std::mem::take(&mut self.candidates);
            let complete: Vec<Candidate> =
                candidates.extract_if(.., |candidate| self.pursue(candidate, said)).collect();
            candidates.retain_mut(|candidate| !self.has_lapsed(candidate));
            self.candidates = candidates;
            for Candidate { rule, sides, .. } in complete {
                // With no clue, nothing would tell the host of its next match.
                let is_told = rule.profile.clues.iter().any(|clue| self.tells(clue));
                self.confirm(
                    rule,
                    Some(rule.profile.reach.max(if is_told { Reach::Chunk } else { Reach::Searched })),
                    sides,
                );
            }
        }
    }
}
