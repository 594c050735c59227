//! The traffic that an engine holds a rule against, and what its `pkt_data` is there.
//!
//! Snort cuts the stream of a service that it knows into messages, and searches each by itself. So an anchor
//! may hold in the middle of a frame. For some services it also rewrites the message first.

use crate::buffer::Side;
use crate::causes::Escape;
use crate::dialect::Dialect;
use crate::header::{Direction, Protocol, Selector};
use crate::rule::Rule;
use crate::services::{self, FIRST_BYTES, Framing, SERVICES, SNORT2_SPLITS, Service};
use crate::values::{Zero, integer};
use rexgate_diag::Part;
use rexgate_nfa::{Bounds, EOF, Expr, Symbols};

/// Every engine takes the data of an echo to start after 8 bytes, as frames do. In ICMPv6, Suricata does so only for code 0.
const ECHO_TYPES: [i128; 2] = [0, 8];
const ECHO_V6_TYPES: [i128; 2] = [128, 129];

pub(crate) struct Scope<'a> {
    rule: &'a Rule,
    dialect: Dialect,
    /// The side whose packets the rule is for.
    pub side: Option<Side>,
    /// The application protocols that the rule is held to; empty if it is held to none.
    pub services: Vec<String>,
}

impl<'a> Scope<'a> {
    pub fn new(rule: &'a Rule, dialect: Dialect) -> Self {
        let side = rule.items("flow").iter().find_map(|item| match item.as_str() {
            "to_server" | "from_client" => Some(Side::Client),
            "to_client" | "from_server" => Some(Side::Server),
            _ => None,
        });
        let mut services = if dialect == Dialect::Snort3 { rule.items("service") } else { Vec::new() };
        if let Protocol::Service(name) = &rule.header.protocol {
            services.push(name.clone());
        }
        Self {
            rule,
            dialect,
            side: side.filter(|_| rule.header.direction != Direction::Transaction),
            services,
        }
    }

    /// Whether all of the rule's buffers are in one datagram.
    pub fn is_datagram(&self) -> bool {
        // A service takes the place of the protocol in Snort 3.
        matches!(self.rule.header.protocol, Protocol::Udp | Protocol::Icmp(_)) && self.services.is_empty()
    }

    pub fn is_transaction(&self) -> bool {
        self.rule.header.direction == Direction::Transaction
    }

    /// Whether the rule may see one of these application protocols. A name that is not known may stand for any, as Snort
    /// 3's `file` does.
    pub fn may_see(&self, services: &[&str]) -> bool {
        let fits = |name: &String| services.contains(&name.as_str()) || !services::is_known(name);
        self.services.is_empty() || self.services.iter().any(fits)
    }

    /// The protocol of the header, if it is not known to be above TCP or UDP. For Snort 3 any name is a service's.
    pub fn unknown_protocol(&self) -> Option<&str> {
        let Protocol::Service(name) = &self.rule.header.protocol else { return None };
        (self.dialect == Dialect::Suricata && !services::is_known(name)).then_some(name)
    }

    /// The ports of each side that may be the server.
    fn server_ports(&self) -> Vec<&Selector<u16>> {
        let header = &self.rule.header;
        match self.side.filter(|_| header.direction == Direction::Forward) {
            Some(Side::Client) => vec![&header.destination.ports],
            Some(Side::Server) => vec![&header.source.ports],
            None => vec![&header.source.ports, &header.destination.ports],
        }
    }

    /// Whether the rule says that it is for this service: by name, or else by a port.
    fn names(&self, service: &Service) -> bool {
        if !self.services.is_empty() {
            return self.services.iter().any(|name| name == service.name);
        }
        let by_port = |ports: &&Selector<u16>| service.ports(self.dialect).any(|port| ports.names(port));
        let in_metadata = self.rule.items("metadata").contains(&format!("service {}", service.name));
        !self.is_datagram() && (in_metadata || self.server_ports().iter().any(by_port))
    }

    /// Whether Snort's inspector for this service may hand the rule a message.
    fn meets(&self, service: &Service) -> bool {
        let may_hold =
            |ports: &&Selector<u16>| service.ports(self.dialect).any(|port| ports.holds(port) != Some(false));
        let is_anywhere =
            if self.dialect == Dialect::Snort3 { service.is_detected } else { service.name == "dcerpc" };
        let is_open = self.services.is_empty() && !self.is_datagram();
        self.names(service) || (is_open && (is_anywhere || self.server_ports().iter().any(may_hold)))
    }

    fn framings(&self) -> Vec<Framing> {
        let splits = |service: &&Service| match self.dialect {
            Dialect::Snort3 => self.meets(service),
            Dialect::Snort2 => SNORT2_SPLITS.contains(&service.name) && self.names(service),
            Dialect::Suricata => false,
        };
        let mut framings: Vec<Framing> =
            SERVICES.iter().filter(splits).map(|service| service.framing).collect();
        // `raw_data` also sees the header lines of an HTTP message as a piece.
        framings.extend(
            (framings.contains(&Framing::Http) && self.rule.has("raw_data")).then_some(Framing::Lines),
        );
        framings.sort_unstable();
        framings.dedup();
        framings
    }

    /// Whether the rule may see an ICMP type whose data the engine starts elsewhere than the frame.
    pub fn has_unsure_icmp(&self) -> bool {
        let numbers = |name: &str| -> Vec<Option<i128>> {
            self.rule.items(name).iter().map(|item| integer(item, Zero::Padding)).collect()
        };
        let is_of = |types: [i128; 2]| numbers("itype").iter().flatten().any(|number| types.contains(number));
        let is_echo = is_of(ECHO_TYPES) || (is_of(ECHO_V6_TYPES) && numbers("icode").contains(&Some(0)));
        let is_other_protocol = numbers("ip_proto").iter().flatten().any(|number| ![1, 58].contains(number));
        let may_be_icmp = match self.rule.header.protocol {
            Protocol::Icmp(_) => true,
            Protocol::Ip => !is_other_protocol && self.services.is_empty(),
            _ => false,
        };
        may_be_icmp && !is_echo
    }

    /// Where `pkt_data` can start and end in a frame, if not only where the frame does.
    pub fn bounds(&self) -> Option<(Bounds, Part)> {
        let framings = self.framings();
        let has = |framing: Framing| framings.contains(&framing);
        let line_ends: &[u8] = if has(Framing::Keystrokes) { b"\r\n" } else { b"\n" };
        let has_lines = has(Framing::Lines) || has(Framing::Keystrokes);
        let after_line = has_lines.then(|| Expr::prev(Symbols::bytes(line_ends.iter().copied())));
        let before_header = has(Framing::Binary).then(|| Expr::next(Symbols::bytes(FIRST_BYTES)));
        let empty_line = Expr::alt([&b"\n\n"[..], b"\n\r\n"].map(|text| Expr::literal(text, false)));
        let after_head = (has(Framing::Http) && after_line.is_none()).then(|| empty_line.behind());
        let cuts = || after_line.iter().chain(&before_header).chain(&after_head).cloned();
        let edge = |of_frame: Expr, is_anywhere: bool| match is_anywhere {
            true => Expr::empty(),
            false => Expr::alt([of_frame].into_iter().chain(cuts())),
        };
        let is_icmp = self.has_unsure_icmp();
        let start = edge(Expr::frame_start(), is_icmp || has(Framing::Counted));
        // Of an ICMPv6 type or code that it does not know, Suricata leaves out the last eight bytes. A rule for Snort 2 may be its too.
        let ends_sooner = is_icmp && self.dialect != Dialect::Snort3;
        let end =
            edge(Expr::next(Symbols::only(EOF)), ends_sooner || has(Framing::Http) || has(Framing::Counted));
        match () {
            () if is_icmp => Some((Bounds { start, end }, Part::IcmpData)),
            () if framings.is_empty() => None,
            () => Some((Bounds { start, end }, Part::Message)),
        }
    }

    /// Tells the results of `bounds` apart. It is stored, so it must stay as it is.
    pub fn bounds_name(&self) -> String {
        let framings: Vec<&str> = self.framings().into_iter().map(Framing::stored_name).collect();
        format!("[{}]{};", framings.join(", "), if self.has_unsure_icmp() { "Icmp" } else { "" })
    }

    /// The services whose rewritten messages the rule may search, with the escapes of each and whether the
    /// rule names it.
    pub fn rewrites(&self) -> impl Iterator<Item = (&'static str, &'static [Escape], bool)> {
        let is_rewritten = |service: &&Service| match self.dialect {
            Dialect::Snort3 => true,
            // Its `pkt_data` holds HTTP as it stands.
            Dialect::Snort2 => service.framing != Framing::Http,
            Dialect::Suricata => false,
        };
        let services =
            SERVICES.iter().filter(move |service| !service.escapes.is_empty() && is_rewritten(service));
        // Snort also puts the fragments of a call together that come in datagrams.
        let in_datagrams =
            |service: &Service| service.name == "dcerpc" && self.rule.header.protocol == Protocol::Udp;
        services
            .filter(move |service| self.meets(service) || (self.is_datagram() && in_datagrams(service)))
            .map(|service| (service.name, service.escapes, self.names(service)))
    }
}
