//! A rule to its profile: what a flow must show before the IDS can alert on it, and how much of the flow the IDS then needs.
//!
//! The circuit looks for one piece of a rule in one packet. The host has the whole flow, so a profile has all pieces. As in
//! the circuit, whatever is left out only widens the rule.

mod clue;
mod fields;
mod service;
mod stretches;

use crate::buffer::{Buffer, Kind, Side};
use crate::causes::{Escape, Escapes};
use crate::dialect::{Dialect, Dialects};
use crate::filter::{Setting, filter, is_event};
use crate::keywords::{Keyword, classify};
use crate::memory::flowbits;
use crate::plan::reading::{Condition, read};
use crate::plan::wire;
use crate::rule::Rule;
use crate::scope::Scope;
use crate::services::SERVICES;
use crate::steps::{Action, Step, steps};
pub use clue::{Clue, Place};
use rexgate_packet::{Field, Test};
use serde::{Deserialize, Serialize};
pub use service::Services;
use stretches::{Stretch, stretches};

/// A profile keeps so many clues, the rarest ones.
const MAX_CLUES: usize = 8;
/// A stretch with fewer bits of surprise is in nearly every flow, and one with more than the second number in few.
const LEAST_SURPRISE: u32 = 6;
const TELLING_SURPRISE: u32 = 24;
/// With these, an alert or its absence bears on other flows.
const SHARED: &str =
    "threshold detection_filter xbits hostbits dataset datarep tag activates activated_by iprep";
/// With these, the alert may come long after the bytes that the rule looks for.
const LATE: &str = "flowint flowvar stream_size flow.age flow.pkts_toclient flow.pkts_toserver flow.bytes_toclient \
    flow.bytes_toserver stream_reassemble filestore bypass config";
/// These may do anything.
const PROGRAMS: &str = "lua luajit so soid";
/// The fields that all packets of one direction of a flow have in common.
const OF_FLOW: [Field; 8] = [
    Field::Version,
    Field::Transport,
    Field::SourceIpv4,
    Field::DestinationIpv4,
    Field::SourceIpv6,
    Field::DestinationIpv6,
    Field::SourcePort,
    Field::DestinationPort,
];

/// How much of a flow the IDS needs after the packet that has completed a profile. It always needs all before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Reach {
    /// The rest of the piece of the stream that it searches at a time.
    Chunk,
    /// The heads of this HTTP request and of its response.
    Heads,
    /// This HTTP request with its response, or this TLS handshake.
    Exchange,
    /// All but encrypted data that it does not search.
    Searched,
    Whole,
}

/// `T` is a test of packet headers, or its place in a list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile<T> {
    /// Holds for the packets that carry what the rule looks for.
    pub on_packet: T,
    /// That test on the addresses and ports alone.
    pub on_flow: T,
    /// Who sends those packets.
    pub side: Option<Side>,
    pub services: Services,
    /// All must be found. The rarest is first.
    pub clues: Vec<Clue>,
    /// What can hide a match.
    pub escapes: Escapes,
    /// The rule looks at no buffer that a parser makes, so in a datagram all of it is there or not.
    pub is_raw: bool,
    /// It is raw, and on TCP too the IDS holds it against each packet by itself.
    pub is_per_packet: bool,
    pub reach: Reach,
    /// It raises no alert, and all that it does stays in its flow.
    pub is_silent: bool,
    /// What it does bears on other flows, so the order of its matches counts.
    pub is_shared: bool,
    /// The hashes of the flowbits that it may set.
    pub sets: Vec<u32>,
    /// Of each list, some flowbit must be set.
    pub awaits: Vec<Vec<u32>>,
}

impl Profile<Test> {
    /// That of a signature of which nothing is known but a test of the headers.
    pub fn of_anything(test: Test) -> Self {
        Self {
            on_flow: test.only_on(&OF_FLOW),
            on_packet: test,
            side: None,
            services: Services::all(),
            clues: Vec::new(),
            escapes: Escapes::NONE,
            is_raw: false,
            is_per_packet: false,
            reach: Reach::Whole,
            is_silent: false,
            is_shared: false,
            sets: Vec::new(),
            awaits: Vec::new(),
        }
    }
}

impl<T> Profile<T> {
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Profile<U> {
        Profile {
            on_packet: convert(self.on_packet),
            on_flow: convert(self.on_flow),
            side: self.side,
            services: self.services,
            clues: self.clues,
            escapes: self.escapes,
            is_raw: self.is_raw,
            is_per_packet: self.is_per_packet,
            reach: self.reach,
            is_silent: self.is_silent,
            is_shared: self.is_shared,
            sets: self.sets,
            awaits: self.awaits,
        }
    }
}

/// One engine's view of a rule.
struct Reading<'a> {
    rule: &'a Rule,
    dialect: Dialect,
    scope: Scope<'a>,
    steps: Vec<Step>,
}

impl Reading<'_> {
    fn has_any(&self, names: &str) -> bool {
        names.split_whitespace().any(|name| self.rule.has(name))
    }

    /// Whether something that is not in the packets as such can make it alert.
    fn is_unforeseeable(&self) -> bool {
        let is_unknown = self.rule.options.iter().any(|option| classify(&option.name) == Keyword::Unknown);
        is_unknown || is_event(self.rule) || self.has_any(PROGRAMS) || self.scope.unknown_protocol().is_some()
    }

    fn escapes(&self, buffer: &Buffer) -> Escapes {
        if buffer.kind != Kind::Packet {
            return wire::escapes(buffer, &self.scope, self.dialect).into_iter().collect();
        }
        let rewrites = self.scope.rewrites().flat_map(|(_, escapes, _)| escapes).copied();
        rewrites.chain(self.scope.has_unsure_icmp().then_some(Escape::IcmpHeader)).collect()
    }

    fn side(&self, buffer: &Buffer) -> Option<Side> {
        let follows_flow = match buffer.kind {
            Kind::Packet => true,
            Kind::Body | Kind::File => self.dialect == Dialect::Suricata,
            kind => kind.is_in_head() && self.dialect == Dialect::Suricata,
        };
        buffer.side.or(self.scope.side.filter(|_| follows_flow))
    }

    fn clue(&self, mut stretch: Stretch, buffer: &Buffer) -> Clue {
        let place = match buffer.kind {
            kind if kind.is_in_head() => Place::Head,
            Kind::Body | Kind::File if self.dialect == Dialect::Suricata => Place::Body,
            _ => Place::Stream,
        };
        let is_known = |byte: &clue::Masked| byte.mask != 0;
        if !stretch.starts_frame {
            stretch.bytes.drain(..stretch.bytes.iter().position(is_known).unwrap_or(0));
        }
        stretch.bytes.truncate(stretch.bytes.iter().rposition(is_known).map_or(0, |last| last + 1));
        let mut clue = Clue::new(stretch.bytes, place, self.side(buffer), self.escapes(buffer));
        clue.starts_packet = stretch.starts_frame;
        clue
    }

    fn clues(&self, conditions: &[Condition]) -> Vec<Clue> {
        let mut clues = Vec::new();
        // What lies at fixed offsets of one packet or chunk lies at fixed distances, wherever that starts.
        let mut pinned = Stretch { bytes: Vec::new(), starts_frame: true };
        for Condition { expr, buffer, .. } in conditions.iter().filter(|condition| !condition.negated) {
            for stretch in stretches(expr) {
                match stretch.starts_frame && buffer.kind == Kind::Packet {
                    true => pinned.overlay(0, &stretch.bytes),
                    false => clues.push(self.clue(Stretch { starts_frame: false, ..stretch }, buffer)),
                }
            }
        }
        clues.push(self.clue(pinned, &Buffer::new("pkt_data", Kind::Packet, None, "", 0)));
        clues.retain(|clue| clue.surprise() >= LEAST_SURPRISE);
        for step in self.steps.iter().filter(|_| !self.rule.has("absent")) {
            let (side, escapes) = (self.side(&step.buffer), self.escapes(&step.buffer));
            match self.dialect {
                Dialect::Suricata => clues.extend(fields::clues(step, side, escapes)),
                Dialect::Snort3 => clues.extend(fields::in_decoded_head(step, side, escapes)),
                Dialect::Snort2 => {}
            }
        }
        // One in a field is rarer than the same anywhere, and costs less to look for.
        clues.sort_by_key(|clue| {
            let is_telling =
                clue.limits.is_some() && !matches!(clue.place, Place::Head | Place::Method | Place::Status);
            std::cmp::Reverse((is_telling && !clue.bytes.is_empty(), clue.surprise()))
        });
        clues.dedup();
        let mut counts = [0; 2];
        clues.retain(|clue| {
            let count = &mut counts[usize::from(clue.limits.is_some())];
            *count += 1;
            *count <= MAX_CLUES
        });
        clues
    }

    fn reach(&self, profile: &Profile<Test>) -> Reach {
        let is_in_head = |step: &Step| match step.action {
            Action::LeftOut { .. } => step.name == "urilen",
            _ => step.buffer.kind.is_in_head(),
        };
        match () {
            () if self.is_unforeseeable() || self.rule.has("tag") => Reach::Whole,
            () if profile.clues.is_empty() && profile.services.is_all() => Reach::Whole,
            () if self.has_any(LATE) && profile.clues.is_empty() => Reach::Whole,
            () if profile.is_shared || !profile.awaits.is_empty() || self.has_any(LATE) => Reach::Searched,
            () if profile.is_raw => Reach::Chunk,
            () if self.dialect == Dialect::Suricata && self.steps.iter().all(is_in_head) => Reach::Heads,
            () => Reach::Exchange,
        }
    }

    /// `None` if the engine may refuse the rule.
    fn profile(&self, setting: Setting) -> Option<Profile<Test>> {
        let conditions = read(self.rule, self.dialect, &self.scope).ok()?.conditions;
        let filter = filter(self.rule, setting).ok()?;
        let mut profile = Profile::of_anything(filter.test);
        if self.scope.unknown_protocol().is_some() {
            return Some(Profile::of_anything(Test::always()));
        }
        let buffers = || self.steps.iter().map(|step| &step.buffer);
        profile.side =
            self.scope.side.filter(|_| buffers().all(|buffer| self.side(buffer) == self.scope.side));
        profile.services = buffers().map(Services::with_buffer).fold(Services::all(), Services::narrowed);
        profile.clues = self.clues(&conditions);
        profile.escapes =
            conditions.iter().flat_map(|condition| self.escapes(&condition.buffer).iter()).collect();
        profile.is_raw = !filter.is_parsed && !self.is_unforeseeable() && !self.rule.has("tag");
        profile.is_per_packet = profile.is_raw && !filter.is_in_stream;
        profile.is_shared = self.has_any(SHARED);
        let is_mute = self.rule.has("noalert") || self.rule.items("flowbits").contains(&"noalert".into());
        let is_pass = self.rule.header.text.starts_with("pass ") && !self.rule.has("alert");
        profile.is_silent = (is_mute || is_pass) && !profile.is_shared && !self.is_unforeseeable();
        (profile.sets, profile.awaits) = flowbits(self.rule);
        profile.reach = self.reach(&profile);
        Some(profile)
    }

    fn profiles(&self, setting: Setting) -> Option<Vec<Profile<Test>>> {
        let profile = self.profile(setting)?;
        // Snort 3's `file` stands for whatever carries one.
        let unknown = |name: &str| if name == "file" { Services::all() } else { Services::OTHER };
        let named = self.scope.services.iter().map(|name| Services::named(name).unwrap_or(unknown(name)));
        let Some(named) = named.reduce(Services::union) else { return Some(vec![profile]) };
        let by_service = Profile { services: profile.services.narrowed(named), ..profile.clone() };
        if self.dialect == Dialect::Suricata {
            return Some(vec![by_service]);
        }
        // Snort 3 goes by the ports until it has found a service, and for ever if it finds none.
        let on_packet = filter(self.rule, Setting { trust_ports: true, ..setting }).ok()?.test;
        let by_ports = Profile { on_flow: on_packet.only_on(&OF_FLOW), on_packet, ..profile };
        // Only AppID's detectors, which are a download of their own, find some services. A rule on one of those that has no
        // telling clue would else release every flow that the host cannot name.
        let is_inspected =
            |name: &String| name == "file" || SERVICES.iter().any(|service| service.name == name);
        let is_telling = by_service.clues.iter().any(|clue| clue.surprise() >= TELLING_SURPRISE);
        let goes_by_service = is_telling || self.scope.services.iter().any(is_inspected);
        Some(goes_by_service.then_some(by_service).into_iter().chain([by_ports]).collect())
    }
}

/// A flow must complete one of these if one of the `engines` alerts on it.
pub fn profiles(rule: &Rule, engines: Dialects, setting: Setting) -> Vec<Profile<Test>> {
    let mut own = rule.clone();
    let mut all = Vec::new();
    for dialect in rule.dialects.narrowed(engines).iter() {
        own.dialects = Dialects::only(dialect);
        let reading =
            Reading { rule: &own, dialect, scope: Scope::new(&own, dialect), steps: steps(&own, dialect).0 };
        for profile in reading.profiles(setting).unwrap_or_default() {
            if !all.contains(&profile) {
                all.push(profile);
            }
        }
    }
    if all.is_empty() {
        // The IDS may take a rule that rexgate does not.
        all.push(Profile::of_anything(filter(rule, setting).map_or(Test::always(), |filter| filter.test)));
    }
    all
}
