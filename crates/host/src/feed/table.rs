//! All flows, within a bound on their memory, and what ties one to another.

use super::blame::{Blame, Doubt};
use super::connection::is_opening;
use super::flow::{Flow, Unwatched};
use super::forgotten::Forgotten;
use super::key::{Key, Scope};
use super::outlet::Outlet;
use super::packet::{Packet, Reports};
use super::protocols::signs::announces_data;
use super::reset::Cut;
use super::rulebook::Rulebook;
use super::searcher::Searcher;
use foldhash::HashMap;
use rexgate_packet::Transport;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::time::Duration;

/// What an entry takes in the map, the index and the timers.
const ENTRY_BYTES: usize = 2 * size_of::<(Key, Entry)>() + 3 * size_of::<Key>();
/// The share of the memory that is for `Forgotten`, and the share that is freed at a time.
const FORGOTTEN_SHARE: usize = 32;
const FREED_SHARE: usize = 4;
/// So long after a fragment or an announcement of FTP, new flows between its hosts pass.
const TIE: Duration = Duration::from_secs(600);
/// No stock configuration keeps an idle flow longer. Snort 3 has an hour for TCP, and Suricata 300 s for the others.
const IDLE_CONNECTION: Duration = Duration::from_secs(3700);
const IDLE_FLOW: Duration = Duration::from_secs(400);
/// FTP's announcements have a longer first word, so a shorter payload may be a piece of one.
const SHORT_PAYLOAD: std::ops::Range<usize> = 1..5;

enum State<'a> {
    Watched(Box<Flow<'a>>),
    Passing { blame: Blame, may_be_ftp: bool },
    Cut(Box<Cut>),
}

struct Entry<'a> {
    state: State<'a>,
    /// Its first packet went from the key's second end to its first.
    is_reversed: bool,
    last_seen: Duration,
    /// Its soonest timer.
    due: Option<Duration>,
    /// What it counts as in `Table::used`.
    size: usize,
}

pub(super) struct Table<'a> {
    book: &'a Rulebook<'a>,
    searcher: Searcher<'a>,
    entries: HashMap<Key, Entry<'a>>,
    /// The keys of the watched flows.
    index: BTreeSet<Key>,
    timers: BinaryHeap<Reverse<(Duration, Key)>>,
    forgotten: Forgotten,
    /// The capture's clock.
    now: Duration,
    used: usize,
    room: usize,
}

impl<'a> Table<'a> {
    pub fn new(book: &'a Rulebook<'a>, searcher: Searcher<'a>, memory: usize) -> Self {
        Self {
            book,
            searcher,
            entries: HashMap::default(),
            index: BTreeSet::new(),
            timers: BinaryHeap::new(),
            forgotten: Forgotten::new(memory / FORGOTTEN_SHARE),
            now: Duration::ZERO,
            used: 0,
            room: memory - memory / FORGOTTEN_SHARE,
        }
    }

    pub fn now(&self) -> Duration {
        self.now
    }

    fn insert(&mut self, key: Key, state: State<'a>, is_reversed: bool) {
        self.remove(key);
        self.index.extend(matches!(state, State::Watched(_)).then_some(key));
        self.entries
            .insert(key, Entry { state, is_reversed, last_seen: self.now, due: None, size: ENTRY_BYTES });
        self.used += ENTRY_BYTES;
    }

    fn remove(&mut self, key: Key) -> Option<State<'a>> {
        let entry = self.entries.remove(&key)?;
        self.index.remove(&key);
        self.used -= entry.size;
        Some(entry.state)
    }

    /// Runs `work` on a flow if it is watched, and then notes its size and its timer.
    fn with_flow(
        &mut self,
        key: Key,
        outlet: &mut Outlet,
        work: impl FnOnce(&mut Flow<'a>, &mut Searcher<'a>, &mut Outlet) -> Result<(), Unwatched>,
    ) {
        let Some(entry) = self.entries.get_mut(&key) else { return };
        let State::Watched(flow) = &mut entry.state else { return };
        match work(flow, &mut self.searcher, outlet) {
            Ok(()) => entry.account(key, &mut self.used, &mut self.timers),
            Err(Unwatched(blame)) => self.unwatch(key, blame, outlet),
        }
    }

    /// Passes all of a watched flow, from now on too.
    fn unwatch(&mut self, key: Key, blame: Blame, outlet: &mut Outlet) {
        let Some(Entry { state: State::Watched(flow), .. }) = self.entries.get_mut(&key) else { return };
        flow.release(blame, outlet);
        let may_be_ftp = flow.may_be_ftp();
        self.insert(key, State::Passing { blame, may_be_ftp }, false);
        if blame == Blame::Doubt(Doubt::Ftp) {
            self.tie(key.with(Scope::Connections), blame);
        }
    }

    /// From now on, new flows in the scope of `key` pass.
    fn tie(&mut self, key: Key, blame: Blame) {
        self.insert(key, State::Passing { blame, may_be_ftp: false }, false);
    }

    /// The reason for which a new flow passes from its start.
    fn tied(&self, key: Key) -> Option<Blame> {
        let scopes = [key.scope, Scope::All].into_iter().chain(key.is_tcp().then_some(Scope::Connections));
        scopes.map(|scope| key.with(scope)).find_map(|key| match self.entries.get(&key) {
            Some(Entry { state: State::Passing { blame, .. }, last_seen, .. })
                if self.now < *last_seen + TIE =>
            {
                Some(*blame)
            }
            _ => self.forgotten.may_hold(&key).then_some(Blame::Doubt(Doubt::Memory)),
        })
    }

    /// Passes all flows between two hosts, since a packet that the host cannot follow may belong to any.
    pub fn release_hosts(&mut self, hosts: [u128; 2], blame: Blame, outlet: &mut Outlet) {
        let pair = Key::of_hosts(hosts);
        let watched: Vec<Key> = self.index.range(pair.siblings()).copied().collect();
        watched.into_iter().for_each(|key| self.unwatch(key, blame, outlet));
        self.tie(pair, blame);
        self.make_room(outlet);
    }

    /// Passes what is held of a flow.
    pub fn release_flow(&mut self, key: Key, blame: Blame, outlet: &mut Outlet) {
        self.with_flow(key, outlet, |flow, _, outlet| {
            flow.release(blame, outlet);
            Ok(())
        });
    }

    /// Ends a watched flow that has closed or has been idle for long. What it still holds, the IDS does not need.
    fn end(&mut self, key: Key, outlet: &mut Outlet) {
        self.with_flow(key, outlet, Flow::stop_waiting);
        let Some(Entry { state: State::Watched(flow), .. }) = self.entries.get(&key) else { return };
        match flow.cut() {
            Some(cut) => self.insert(key, State::Cut(cut.into()), false),
            None => drop(self.remove(key)),
        }
    }

    /// Makes the entry for a flow's first packet, unless the flow that had its ports must go on passing.
    fn begin(&mut self, key: Key, is_reversed: bool, packet: &Packet, outlet: &mut Outlet) {
        self.end(key, outlet);
        match self.entries.get(&key).map(|entry| &entry.state) {
            Some(State::Passing { .. }) => return,
            Some(State::Cut(cut)) => cut.end(self.now, outlet),
            _ => {}
        }
        let state = match self.tied(key) {
            Some(blame) => State::Passing { blame, may_be_ftp: true },
            None => State::Watched(Flow::new(self.book, packet).into()),
        };
        outlet.fed.read.flows += 1;
        outlet.fed.passed.flows += u64::from(matches!(state, State::Passing { .. }));
        self.insert(key, state, is_reversed);
    }

    /// Gives whether the packet is done with. If not, the table has changed, so that the next try gets further.
    fn try_packet(&mut self, key: Key, is_reversed: bool, packet: &Packet, outlet: &mut Outlet) -> bool {
        let is_tcp = packet.fields.transport == Transport::Tcp;
        let Some(entry) = self.entries.get_mut(&key) else {
            self.begin(key, is_reversed, packet, outlet);
            return false;
        };
        entry.last_seen = self.now;
        let side = usize::from(entry.is_reversed != is_reversed);
        match &mut entry.state {
            &mut State::Passing { blame, may_be_ftp } => {
                outlet.pass(packet.bytes, packet.record, blame);
                if is_tcp
                    && may_be_ftp
                    && (SHORT_PAYLOAD.contains(&packet.payload.len()) || announces_data(packet.payload, 0))
                {
                    self.tie(key.with(Scope::Connections), Blame::Doubt(Doubt::Ftp));
                }
                return true;
            }
            State::Cut(_) => self.begin(key, is_reversed, packet, outlet),
            State::Watched(flow) if flow.is_replaced_by(side, &packet.fields) => {
                self.begin(key, is_reversed, packet, outlet)
            }
            State::Watched(_) if matches!(packet.reports, Reports::Foreign) => {
                self.unwatch(key, Blame::Doubt(Doubt::Unmarked), outlet)
            }
            State::Watched(flow) => {
                if flow.skip(side, packet) {
                    return true;
                }
                let Err(Unwatched(blame)) = flow.take(side, packet, &mut self.searcher, outlet) else {
                    entry.account(key, &mut self.used, &mut self.timers);
                    return true;
                };
                // The IDS may have taken an end for valid that the host has not, and that was dropped.
                if flow.is_sealed() && is_opening(&packet.fields) {
                    flow.release(blame, outlet);
                    flow.cut().into_iter().for_each(|cut| cut.end(self.now, outlet));
                }
                self.unwatch(key, blame, outlet);
            }
        }
        false
    }

    pub fn take(&mut self, packet: &Packet, outlet: &mut Outlet) {
        let (key, is_reversed) = Key::of(&packet.fields);
        while !self.try_packet(key, is_reversed, packet, outlet) {}
        self.make_room(outlet);
    }

    /// Sets the clock. What is due by then passes before any packet of that time, which would let the IDS forget flows.
    pub fn advance(&mut self, now: Duration, outlet: &mut Outlet) {
        self.now = now;
        while let Some(&Reverse((due, key))) = self.timers.peek().filter(|timer| timer.0.0 <= now) {
            self.timers.pop();
            if self.entries.get_mut(&key).and_then(|entry| entry.due.take_if(|own| *own == due)).is_none() {
                continue;
            }
            let mut has_ended = false;
            self.with_flow(key, outlet, |flow, searcher, outlet| {
                has_ended = flow.ends_at().is_some_and(|end| end <= now);
                flow.wake(now, searcher, outlet)
            });
            if has_ended {
                self.end(key, outlet);
            }
        }
    }

    fn has_expired(&self, key: Key, entry: &Entry) -> bool {
        self.now > entry.last_seen + if key.is_tcp() { IDLE_CONNECTION } else { IDLE_FLOW }
    }

    /// Drops an entry. Gives whether packets pass for that which might else have been held back.
    fn evict(&mut self, key: Key, outlet: &mut Outlet) -> bool {
        let entry = &self.entries[&key];
        let has_expired = self.has_expired(key, entry);
        let is_loss = matches!(&entry.state, State::Watched(flow) if !has_expired && !flow.is_closed());
        if is_loss {
            self.unwatch(key, Blame::Doubt(Doubt::Memory), outlet);
        }
        self.end(key, outlet);
        match self.remove(key) {
            Some(State::Cut(cut)) if !has_expired => cut.end(self.now, outlet),
            Some(State::Passing { .. }) => self.forgotten.insert(&key, self.now),
            _ => {}
        }
        is_loss
    }

    /// If the memory is full, frees a share of it: first what nobody will ask for, then the largest flows, then the idlest.
    fn make_room(&mut self, outlet: &mut Outlet) {
        if self.used <= self.room {
            return;
        }
        let freed = self.room / FREED_SHARE;
        let rank = |(&key, entry): (&Key, &Entry)| {
            let is_over = self.has_expired(key, entry)
                || matches!(&entry.state, State::Watched(flow) if flow.is_closed());
            (!is_over, entry.size < freed, entry.last_seen, key)
        };
        let mut ranks: Vec<_> = self.entries.iter().map(rank).collect();
        ranks.sort_unstable();
        let mut has_lost = false;
        for (.., key) in ranks {
            if self.used <= self.room - freed {
                break;
            }
            has_lost |= self.evict(key, outlet);
        }
        outlet.fed.out_of_memory += u64::from(has_lost);
        self.timers
            .retain(|timer| self.entries.get(&timer.0.1).is_some_and(|entry| entry.due == Some(timer.0.0)));
    }

    /// At the input's end, judges what the flows have been waiting with.
    pub fn finish(&mut self, outlet: &mut Outlet) {
        for key in std::mem::take(&mut self.index) {
            self.with_flow(key, outlet, Flow::stop_waiting);
        }
    }
}

impl Entry<'_> {
    /// Notes the size and the timer of its flow, after that has changed.
    fn account(&mut self, key: Key, used: &mut usize, timers: &mut BinaryHeap<Reverse<(Duration, Key)>>) {
        let State::Watched(flow) = &self.state else { return };
        let size = ENTRY_BYTES + flow.size();
        *used = *used + size - std::mem::replace(&mut self.size, size);
        if let Some(due) = flow.due().filter(|&due| self.due.is_none_or(|own| due < own)) {
            self.due = Some(due);
            timers.push(Reverse((due, key)));
        }
    }
}
