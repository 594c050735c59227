//! A rule's header: its protocol, and whom it is between.

use rexgate_packet::Version;
use rexgate_packet::numbers::{ICMP, ICMPV6};
use std::net::IpAddr;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Protocol {
    /// Also a header that names none.
    Ip,
    Tcp,
    Udp,
    /// With the number of its protocol, if only one of the two is meant.
    Icmp(Option<u8>),
    /// Snort 3's files, in whatever carries them.
    File,
    /// An application protocol, such as `http`.
    Service(String),
}

/// Addresses or ports, as a header writes them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selector<T> {
    Any,
    /// From the first to the last.
    Range(T, T),
    /// Without its `$`.
    Variable(String),
    /// Text that is not understood, and so may stand for anything.
    Unknown(String),
    Not(Box<Self>),
    /// Its positive members, or everything if there are none, less its negated members.
    List(Vec<Self>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub addresses: Selector<IpAddr>,
    pub ports: Selector<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// `->`
    Forward,
    /// `<>`
    Either,
    /// Suricata's `=>`: one rule looks at a request and at its response.
    Transaction,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// As written, with single blanks.
    pub text: String,
    pub protocol: Protocol,
    /// The version of IP that its protocol names.
    pub version: Option<Version>,
    pub source: Endpoint,
    pub direction: Direction,
    pub destination: Endpoint,
    /// It leaves out fields, which only Snort 3 allows.
    pub is_short: bool,
}

/// Lists nest no deeper than this; the rest is taken for anything.
const MAX_NESTING: usize = 32;

/// Splits at each `separator` outside brackets.
fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |letter: char| {
        depth += i32::from(letter == '[') - i32::from(letter == ']');
        letter == separator && depth == 0
    })
}

pub(crate) fn port_range(text: &str) -> Option<(u16, u16)> {
    let bound = |text: &str, open: u16| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let range = match text.split_once(':') {
        Some((first, last)) => bound(first.trim(), 0).zip(bound(last.trim(), u16::MAX)),
        None => text.parse().ok().map(|port| (port, port)),
    };
    range.filter(|(first, last)| first <= last)
}

pub(crate) fn address_range(text: &str) -> Option<(IpAddr, IpAddr)> {
    if let Some((first, last)) = text.split_once('-') {
        let range: Option<(IpAddr, IpAddr)> = first.trim().parse().ok().zip(last.trim().parse().ok());
        return range.filter(|(first, last)| first <= last && first.is_ipv4() == last.is_ipv4());
    }
    let with_mask = || {
        let (address, mask) = text.split_once('/')?;
        ipnet::IpNet::with_netmask(address.parse().ok()?, mask.parse().ok()?).ok()
    };
    let network =
        text.parse().or_else(|_| text.parse::<IpAddr>().map(ipnet::IpNet::from)).ok().or_else(with_mask)?;
    Some((network.network(), network.broadcast()))
}

impl<T> Selector<T> {
    fn parse(text: &str, range: fn(&str) -> Option<(T, T)>, depth: usize) -> Self {
        let inner = |text: &str| Self::parse(text, range, depth + 1);
        let text = text.trim();
        let name = text.strip_prefix('$').map(|name| name.trim_matches(['(', ')']));
        let is_name = |name: &&str| {
            !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
        };
        if depth > MAX_NESTING {
            Self::Unknown(text.into())
        } else if text.eq_ignore_ascii_case("any") {
            Self::Any
        } else if let Some(negated) = text.strip_prefix('!') {
            Self::Not(Box::new(inner(negated)))
        } else if let Some(members) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Self::list(members, inner).unwrap_or_else(|| Self::Unknown(text.into()))
        } else if let Some((first, last)) = range(text) {
            Self::Range(first, last)
        } else {
            name.filter(is_name)
                .map_or_else(|| Self::Unknown(text.into()), |name| Self::Variable(name.into()))
        }
    }

    /// Commas part the members, or in Snort 3 blanks. `None` if there is no member.
    fn list(text: &str, member: impl Fn(&str) -> Self) -> Option<Self> {
        let mut text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        for (loose, glued) in [("! ", "!"), (" - ", "-"), (" : ", ":")] {
            text = text.replace(loose, glued);
        }
        let members = split(&text, ',').flat_map(|part| split(part, ' ')).filter(|part| !part.is_empty());
        Some(Self::List(members.map(member).collect()))
            .filter(|list| !matches!(list, Self::List(members) if members.is_empty()))
    }

    /// The value of a variable, which may be a list without its brackets.
    pub(crate) fn parse_value(text: &str, range: fn(&str) -> Option<(T, T)>) -> Self {
        let text = text.trim().trim_matches(['"', '\'']);
        Self::list(text, |member| Self::parse(member, range, 0)).unwrap_or_else(|| Self::Unknown(text.into()))
    }
}

impl Selector<u16> {
    /// Whether it holds `port`; `None` if that is up to a variable.
    pub fn holds(&self, port: u16) -> Option<bool> {
        let any_of = |members: Vec<&Self>| {
            let answers: Vec<_> = members.into_iter().map(|member| member.holds(port)).collect();
            if answers.contains(&Some(true)) {
                Some(true)
            } else {
                answers.into_iter().min().unwrap_or(Some(false))
            }
        };
        match self {
            Self::Any => Some(true),
            Self::Range(first, last) => Some((first..=last).contains(&&port)),
            Self::Variable(_) | Self::Unknown(_) => None,
            Self::Not(inner) => inner.holds(port).map(|holds| !holds),
            Self::List(members) => {
                let positives: Vec<_> =
                    members.iter().filter(|member| !matches!(member, Self::Not(_))).collect();
                let negated = members.iter().filter_map(|member| match member {
                    Self::Not(inner) => Some(&**inner),
                    _ => None,
                });
                let included = if positives.is_empty() { Some(true) } else { any_of(positives) };
                match (included, any_of(negated.collect())) {
                    (Some(false), _) | (_, Some(true)) => Some(false),
                    (included, excluded) => excluded.and(included),
                }
            }
        }
    }

    /// Whether `port` is written out in it.
    pub fn names(&self, port: u16) -> bool {
        match self {
            Self::Range(first, last) => (*first, *last) == (port, port),
            Self::List(members) => members.iter().any(|member| member.names(port)),
            _ => false,
        }
    }
}

impl Endpoint {
    const ANY: Self = Self { addresses: Selector::Any, ports: Selector::Any };

    /// An address, and perhaps a port.
    fn parse(fields: &[String]) -> Option<Self> {
        let addresses = Selector::parse(fields.first()?, address_range, 0);
        match fields {
            [_] => Some(Self { addresses, ..Self::ANY }),
            [_, ports] => Some(Self { addresses, ports: Selector::parse(ports, port_range, 0) }),
            _ => None,
        }
    }
}

impl Header {
    /// A header that rules nothing out, for a rule whose own is broken.
    pub(crate) fn open(text: String) -> Self {
        Self {
            text,
            protocol: Protocol::Ip,
            version: None,
            source: Endpoint::ANY,
            direction: Direction::Forward,
            destination: Endpoint::ANY,
            is_short: false,
        }
    }

    /// `text` has single blanks. `None` if it is no header.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let glued = text.replace("! ", "!");
        let fields: Vec<String> = split(&glued, ' ').map(String::from).collect();
        let is_word = |field: &String| field.starts_with(|first: char| first.is_ascii_alphabetic());
        if !fields.iter().take(2).all(is_word) {
            return None;
        }
        // Suricata 8 names a state of the protocol after a colon.
        let name = fields.get(1).and_then(|field| field.split(':').next()).map(str::to_ascii_lowercase);
        let version = match name.as_deref() {
            Some("ipv4" | "ip4") => Some(Version::Ipv4),
            Some("ipv6" | "ip6") => Some(Version::Ipv6),
            _ => None,
        };
        let protocol = match name.as_deref() {
            None if fields[0] == "file_id" => Protocol::File,
            None | Some("ip" | "ipv4" | "ipv6" | "ip4" | "ip6" | "pkthdr") => Protocol::Ip,
            Some("tcp" | "tcp-pkt" | "tcp-stream") => Protocol::Tcp,
            Some("udp") => Protocol::Udp,
            Some("icmp") => Protocol::Icmp(None),
            Some("icmpv4") => Protocol::Icmp(Some(ICMP)),
            Some("icmpv6") => Protocol::Icmp(Some(ICMPV6)),
            Some("file") => Protocol::File,
            Some(service) => Protocol::Service(service.into()),
        };
        let header = Self { protocol, version, is_short: fields.len() < 7, ..Self::open(text.into()) };
        let Some(sides) = fields.get(2..).filter(|sides| !sides.is_empty()) else { return Some(header) };
        let (arrow, direction) = sides.iter().enumerate().find_map(|(at, field)| match field.as_str() {
            "->" => Some((at, Direction::Forward)),
            "<>" => Some((at, Direction::Either)),
            "=>" => Some((at, Direction::Transaction)),
            _ => None,
        })?;
        let source = Endpoint::parse(&sides[..arrow])?;
        let destination = Endpoint::parse(&sides[arrow + 1..])?;
        Some(Self { source, direction, destination, ..header })
    }
}
