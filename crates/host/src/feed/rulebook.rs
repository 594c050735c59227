//! A design's profiles, arranged for the questions that each flow asks.

use super::blame::Blame;
use foldhash::{HashMap, HashSet};
use rexgate_design::{Design, Status};
use rexgate_diag::{Error, printable};
use rexgate_packet::{Field, Fields, Test};
use rexgate_rules::{Dialect, Dialects, Escape, Escapes, Profile, Reach, Services, Side, Watch};

/// A profile, and what it is of.
#[derive(Clone, Copy)]
pub(super) struct Rule<'a> {
    pub profile: &'a Profile<u32>,
    pub blame: Blame,
}

/// The addresses and ports of a flow's two directions.
#[derive(Clone, Copy)]
pub(super) struct Directions {
    pub fields: [Fields; 2],
    /// The first is surely the client's.
    pub is_oriented: bool,
}

impl Directions {
    /// The sides that may be `side`.
    pub fn sides(&self, side: Option<Side>) -> std::ops::Range<usize> {
        match side.filter(|_| self.is_oriented) {
            Some(Side::Client) => 0..1,
            Some(Side::Server) => 1..2,
            None => 0..2,
        }
    }

    fn pass(&self, test: &Test, side: Option<Side>) -> bool {
        self.fields[self.sides(side)].iter().any(|fields| test.holds(fields))
    }
}

/// A protocol whose logs the user wants.
pub(super) struct Kept {
    pub services: Services,
    pub test: Test,
    pub reach: Reach,
}

/// The protocols that have no sign of their own here, with their ports.
const BY_PORT: [(&str, &[u128]); 9] = [
    ("dhcp", &[67, 68]),
    ("ike", &[500, 4500]),
    ("krb5", &[88]),
    ("mdns", &[5353]),
    ("nfs", &[2049]),
    ("ntp", &[123]),
    ("quic", &[80, 443]),
    ("snmp", &[161, 162]),
    ("tftp", &[69]),
];

impl Kept {
    fn named(name: &str) -> Result<Self, Error> {
        let unknown = || {
            Error::Usage(format!(
                "--keep knows no protocol `{}`; name them as rules do, like dns,tls,http",
                printable(name)
            ))
        };
        let services = Services::named(name).ok_or_else(unknown)?;
        let on_ports = |ports: &[u128]| Test::one_of(Field::DestinationPort, ports.iter().copied());
        let test =
            BY_PORT.iter().find(|known| known.0 == name).map_or(Test::always(), |known| on_ports(known.1));
        Ok(match services.contains(Services::TLS) {
            true => Self { services: Services::TLS, test, reach: Reach::Exchange },
            false => Self { services, test, reach: Reach::Searched },
        })
    }
}

pub(crate) struct Rulebook<'a> {
    lists: &'a [Vec<Profile<u32>>],
    tests: &'a [Test],
    pub engines: Dialects,
    /// The card finds a piece of each rule however the stream is cut, so the host can search decoded text with its model.
    pub has_history: bool,
    /// Those that the card does not report, with the ones of one test together.
    software: Vec<Rule<'a>>,
    /// One of each kind of those that alert and that an escape can hide.
    hidden: Vec<&'a Profile<u32>>,
    /// For each escape, the packets that can have it and those on which the card looks for it.
    detectors: Vec<(Escape, Test, Option<&'a Test>)>,
    /// For each flowbit, the escapes that can hide a rule that sets it.
    hiders: HashMap<u32, Escapes>,
    kept: Vec<Kept>,
    /// A rule that may alert on a frame without IP.
    pub beyond_ip: Option<Blame>,
}

fn rules(index: usize, list: &[Profile<u32>]) -> impl Iterator<Item = Rule<'_>> {
    let matters = |profile: &&Profile<u32>| !profile.is_silent || !profile.sets.is_empty();
    list.iter().filter(matters).map(move |profile| Rule { profile, blame: Blame::Signature(index as u32) })
}

impl<'a> Rulebook<'a> {
    pub fn new(design: &'a Design, keep: &[String]) -> Result<Self, Error> {
        let profiles = &design.profiles;
        let engines = profiles.engines.unwrap_or(Dialects::ANY);
        let has_history = design.options.flows.is_some();
        let on_host =
            design.signatures.iter().filter(|one| matches!(one.status, Status::Software | Status::Rejected));
        let mut software: Vec<Rule> =
            on_host.flat_map(|one| rules(one.index, &profiles.lists[one.index])).collect();
        software.sort_by_key(|rule| (rule.profile.on_flow, rule.profile.side));

        let mut kinds = HashSet::default();
        let can_be_hidden = |profile: &&Profile<u32>| !profile.is_silent && profile.escapes != Escapes::NONE;
        let is_new = |one: &&Profile<u32>| kinds.insert((one.escapes, one.services, one.on_flow, one.side));
        let hidden = profiles.lists.iter().flatten().filter(can_be_hidden).filter(is_new).collect();

        let mut hiders: HashMap<u32, Escapes> = HashMap::default();
        for profile in profiles.lists.iter().flatten() {
            profile.sets.iter().for_each(|&bit| {
                let own = hiders.entry(bit).or_default();
                *own = own.union(profile.escapes);
            });
        }

        let slots = &design.stack.automata.slots;
        let built = design.escapes();
        let watch = Watch { dialects: engines, has_history, has_ports: true };
        let detector = |(place, &escape): (usize, &Escape)| {
            (
                escape,
                escape.carriers(watch),
                built.contains(&escape).then(|| &slots.tests[slots.signatures() + place]),
            )
        };
        let takes_any_frame = |rule: &&Rule| {
            rule.profile.reach == Reach::Whole
                && profiles.tests[rule.profile.on_packet as usize].holds(&Fields::default())
        };
        Ok(Self {
            lists: &profiles.lists,
            tests: &profiles.tests,
            engines,
            has_history,
            beyond_ip: software.iter().find(takes_any_frame).map(|rule| rule.blame),
            software,
            hidden,
            hiders,
            detectors: Escape::ALL.iter().enumerate().map(detector).collect(),
            kept: keep.iter().map(|name| Kept::named(name)).collect::<Result<_, _>>()?,
        })
    }

    pub fn is_for_suricata(&self) -> bool {
        self.engines.is(Dialect::Suricata)
    }

    /// `None` if the design has no signature of this index.
    pub(super) fn of_signature(&self, index: u32) -> Option<impl Iterator<Item = Rule<'a>> + use<'a>> {
        Some(rules(index as usize, self.lists.get(index as usize)?))
    }

    pub(super) fn fits(&self, profile: &Profile<u32>, directions: &Directions) -> bool {
        directions.pass(&self.tests[profile.on_flow as usize], profile.side)
    }

    pub fn fits_packet(&self, profile: &Profile<u32>, fields: &Fields) -> bool {
        self.tests[profile.on_packet as usize].holds(fields)
    }

    /// The rules that the host must look for in a flow.
    pub(super) fn software(&self, directions: &Directions) -> impl Iterator<Item = &Rule<'a>> {
        let kind = |rule: &Rule| (rule.profile.on_flow, rule.profile.side);
        let groups = self.software.chunk_by(move |one, other| kind(one) == kind(other));
        groups.filter(|group| self.fits(group[0].profile, directions)).flatten()
    }

    /// The escapes that a flow could have without a report.
    pub(super) fn unwatched(&self, directions: &Directions, services: Services) -> Escapes {
        let is_unwatched = |(escape, carriers, test): &&(Escape, Test, Option<&Test>)| {
            let is_missed =
                |fields: &Fields| carriers.holds(fields) && !test.is_some_and(|test| test.holds(fields));
            Services::with_escape(*escape).intersects(services) && directions.fields.iter().any(is_missed)
        };
        // It differs from packet to packet of one flow.
        self.detectors
            .iter()
            .filter(is_unwatched)
            .map(|detector| detector.0)
            .chain([Escape::IcmpHeader])
            .collect()
    }

    /// Whether `escape` can hide an alert in such a flow.
    pub(super) fn can_hide(&self, escape: Escape, directions: &Directions, services: Services) -> bool {
        let services = services & Services::with_escape(escape);
        self.hidden.iter().any(|one| {
            one.escapes.contains(escape) && one.services.intersects(services) && self.fits(one, directions)
        })
    }

    pub(super) fn hiders_of(&self, bit: u32) -> Escapes {
        self.hiders.get(&bit).copied().unwrap_or_default()
    }

    /// How much of such a flow `--keep` asks for.
    pub(super) fn keeps(&self, directions: &Directions, services: Services) -> Option<Reach> {
        let fits = |kept: &&Kept| kept.services.intersects(services) && directions.pass(&kept.test, None);
        self.kept.iter().filter(fits).map(|kept| kept.reach).max()
    }
}
