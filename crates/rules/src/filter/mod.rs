//! A rule to a test of packet headers. Whenever an engine alerts, the test holds for the packets that carried what the
//! rule looks for.

mod options;

use crate::buffer::Kind;
use crate::dialect::Dialect;
use crate::header::{Direction, Endpoint, Protocol};
use crate::keywords::{Keyword, classify};
use crate::rule::Rule;
use crate::scope::Scope;
use crate::services::is_only_on_tcp;
use crate::steps::{Action, Step, steps};
use crate::text::to_text;
use crate::variables::{Known, Member, Span, Variables};
use options::{transport, version};
use rexgate_diag::{Diagnostic, Omission, Reason};
use rexgate_packet::{Field, Test, Transport, Version};
use std::collections::BTreeSet;
use std::net::IpAddr;

/// What these ask for shows in no packet's headers or payload.
const EVENTS: [&str; 4] = ["decode-event", "stream-event", "engine-event", "app-layer-event"];
/// The host applies these to the alerts, or they ask only that a connection is as usual.
const BOOKKEEPING: &str =
    "flow noalert alert threshold detection_filter tag logto session resp react prefilter";
/// The generator of text rules. The others stand for an inspector's events, or for compiled code.
const TEXT_RULES: u32 = 1;

/// How the circuit gets its packets.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub variables: &'a Variables,
    pub trust_ports: bool,
    pub has_flows: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub test: Test,
    /// An engine may search a TCP stream for it, and not only each packet.
    pub is_in_stream: bool,
    /// An option looks at what a parser has made of a connection.
    pub is_parsed: bool,
    /// It has no option but those that the test stands for, and the host's bookkeeping.
    pub is_pure: bool,
    /// The test by itself can stand for a rule of which no payload option is left.
    pub can_stand_alone: bool,
    /// Why the test is wider than the options on header fields.
    pub wider: Vec<Reason>,
    /// The variables and texts of the header that match everything, because they are not known.
    pub undefined: BTreeSet<String>,
}

/// The addresses and the ports of a header, as two tests.
fn endpoints(
    rule: &Rule,
    variables: &Variables,
    undefined: &mut BTreeSet<String>,
) -> Result<[Test; 2], Diagnostic> {
    fn possible<T: Member>(known: Known, rule: &Rule, undefined: &mut BTreeSet<String>) -> Span {
        undefined.extend(known.undefined);
        let span =
            if rule.dialects.may_be(Dialect::Suricata) { known.span.or_flattened::<T>() } else { known.span };
        // The engines refuse such a rule, and it would never be reported.
        undefined.extend(span.is_empty().then(|| rule.header.text.clone()));
        if span.is_empty() { Span::unknown::<T>() } else { span }
    }
    let mut side = |endpoint: &Endpoint, [ipv4, ipv6, port]: [Field; 3]| {
        let addresses =
            possible::<IpAddr>(variables.addresses(&endpoint.addresses)?, rule, undefined).possible;
        let ports = possible::<u16>(variables.ports(&endpoint.ports)?, rule, undefined).possible;
        let by_version = [(Version::Ipv4, ipv4, &addresses[0]), (Version::Ipv6, ipv6, &addresses[1])];
        let tests = by_version.map(|(own, field, values)| version(&[own]).and(&Test::within(field, values)));
        Ok::<_, Diagnostic>([Test::any(tests), Test::within(port, &ports[0])])
    };
    let source = side(&rule.header.source, [Field::SourceIpv4, Field::SourceIpv6, Field::SourcePort])?;
    let destination = side(
        &rule.header.destination,
        [Field::DestinationIpv4, Field::DestinationIpv6, Field::DestinationPort],
    )?;
    Ok([0, 1].map(|part| source[part].and(&destination[part])))
}

/// One engine's view of a rule.
struct Reading<'a> {
    rule: &'a Rule,
    dialect: Dialect,
    scope: Scope<'a>,
    steps: Vec<Step>,
}

impl Reading<'_> {
    fn says(&self, option: &str, word: &str) -> bool {
        self.rule.items(option).iter().any(|item| item == word)
    }

    /// Whether an option looks at what a parser has made of a connection.
    fn is_parsed(&self) -> bool {
        const ON_PACKET: [&str; 4] = ["byte_jump", "byte_extract", "byte_test", "byte_math"];
        let is_inspected = |step: &Step| {
            matches!(step.action, Action::LeftOut { why: Omission::Host | Omission::Unknown, .. })
                && !ON_PACKET.contains(&step.name.as_str())
        };
        self.steps.iter().any(|step| step.buffer.kind != Kind::Packet || is_inspected(step))
    }

    /// The protocol and the ports.
    fn service(&self, ports: &Test, trust_ports: bool) -> Test {
        use Transport::{Icmp, Tcp, Udp};
        let mut services = self.scope.services.clone();
        let in_metadata = self
            .rule
            .items("metadata")
            .into_iter()
            .filter_map(|item| Some(item.strip_prefix("service ")?.trim().into()));
        services.extend(in_metadata.filter(|_| self.dialect == Dialect::Snort2));
        let is_on_tcp = services.iter().all(|service| is_only_on_tcp(service));
        let of_services: &[Transport] = if is_on_tcp { &[Tcp] } else { &[Tcp, Udp] };
        let own = match self.rule.header.protocol {
            Protocol::Tcp => transport(&[Tcp]).and(ports),
            Protocol::Udp => transport(&[Udp]).and(ports),
            Protocol::Service(_) | Protocol::File => transport(of_services).and(ports),
            Protocol::Icmp(None) => transport(&[Icmp]),
            Protocol::Icmp(Some(number)) => {
                transport(&[Icmp]).and(&Test::one_of(Field::Protocol, [number.into()]))
            }
            // Snort ignores the ports of such a rule.
            Protocol::Ip if self.dialect != Dialect::Suricata || *ports == Test::always() => Test::always(),
            Protocol::Ip => transport(&[Tcp, Udp]).and(ports),
        };
        // Snort 3 gives a rule the service of its buffers, if it names none.
        let by_service = match self.dialect {
            Dialect::Snort3
                if services.is_empty()
                    && !self.is_parsed()
                    && self.rule.header.protocol != Protocol::File =>
            {
                None
            }
            Dialect::Snort3 if trust_ports => (!is_on_tcp).then(|| transport(of_services).and(ports)),
            Dialect::Snort3 => Some(transport(&[Tcp, Udp])),
            Dialect::Snort2 if !services.is_empty() && !trust_ports => Some(own.only_on(&[Field::Transport])),
            _ => None,
        };
        let named_version = self.rule.header.version.map_or(Test::always(), |named| version(&[named]));
        Test::any([own].into_iter().chain(by_service)).and(&named_version)
    }

    /// Whether what the rule looks for may have come in the other direction than the packet that it alerts on.
    fn may_look_back(&self) -> bool {
        let looks_back = |step: &Step| match step.buffer.kind {
            // The name of a download is that of its request.
            Kind::FileName | Kind::Verbatim | Kind::Opaque => true,
            // Snort 3 keeps the request's buffers for the response.
            _ => {
                self.dialect == Dialect::Snort3
                    && step.buffer.side.is_some_and(|side| Some(side) != self.scope.side)
            }
        };
        self.rule.header.direction != Direction::Forward || self.steps.iter().any(looks_back)
    }

    /// `endpoints` are the tests of the addresses and of the ports.
    fn filter(&self, [addresses, ports]: &[Test; 2], setting: Setting) -> Filter {
        let header = addresses.and(&self.service(ports, setting.trust_ports));
        let test = if self.may_look_back() { header.either_way() } else { header };
        let mut filter =
            Filter { test, is_pure: self.steps.is_empty(), is_parsed: self.is_parsed(), ..Filter::default() };
        if let Protocol::Service(name) = &self.rule.header.protocol {
            filter.wider.push(Reason::UntestedProtocol(name.clone()));
        }

        let protocol = self.rule.header.text.split([' ', ':']).nth(1).unwrap_or_default();
        let only_stream = protocol == "tcp-stream" || self.says("flow", "only_stream");
        let mut is_held = protocol == "tcp-pkt" || self.says("flow", "no_stream");
        // Snort tests the size of a message that it has put together.
        is_held |= self.dialect == Dialect::Suricata && self.steps.iter().any(|step| step.name == "dsize");
        // Snort 2 gives the stream the headers of one packet, which need not be one that carried it.
        let is_borrowed = self.dialect == Dialect::Snort2
            && setting.has_flows
            && !is_held
            && self.steps.iter().any(Step::is_match);
        let may_be_tcp = !filter.test.and(&transport(&[Transport::Tcp])).is_never();
        let is_on_other_packet = may_be_tcp && (self.is_parsed() || only_stream || is_borrowed);

        for option in &self.rule.options {
            let value = to_text(self.rule.value(option)).trim_matches('"').to_ascii_lowercase();
            let Some(read) = options::read(&option.name, value.trim(), self.dialect) else {
                filter.is_pure &= classify(&option.name) == Keyword::Remark
                    || BOOKKEEPING.split(' ').any(|name| name == option.name);
                continue;
            };
            let usable = read.test.filter(|_| !(read.is_per_packet && is_on_other_packet));
            // An engine refuses or ignores an option that contradicts the rest.
            let narrower = usable.map(|test| filter.test.and(&test)).filter(|test| !test.is_never());
            if narrower.is_none() || !read.is_exact {
                filter.wider.push(Reason::LeftOut { option: option.name.clone(), why: Omission::Host });
            }
            is_held |= read.is_per_packet && !is_borrowed;
            filter.test = narrower.unwrap_or(filter.test);
        }
        let may_be_tcp = !filter.test.and(&transport(&[Transport::Tcp])).is_never();
        filter.is_in_stream = may_be_tcp && (!is_held || only_stream || self.is_parsed());
        filter
    }
}

pub(crate) fn is_event(rule: &Rule) -> bool {
    rule.gid != TEXT_RULES || rule.options.iter().any(|option| EVENTS.contains(&option.name.as_str()))
}

/// For a rule that `plan` takes. It fails on a bad variable.
pub fn filter(rule: &Rule, setting: Setting) -> Result<Filter, Diagnostic> {
    let mut undefined = BTreeSet::new();
    let mut endpoints = endpoints(rule, setting.variables, &mut undefined)?;
    let of_other_version = |named: Version| endpoints[0].and(&version(&[named])).is_never();
    if endpoints[0].is_never() || rule.header.version.is_some_and(of_other_version) {
        // One side is IPv4 and the other IPv6.
        endpoints[0] = version(&[Version::Ipv4, Version::Ipv6]);
        undefined.insert(rule.header.text.clone());
    }
    let read =
        |dialect| Reading { rule, dialect, scope: Scope::new(rule, dialect), steps: steps(rule, dialect).0 };
    let filters: Vec<Filter> =
        rule.dialects.iter().map(|dialect| read(dialect).filter(&endpoints, setting)).collect();

    let test = Test::any(filters.iter().map(|filter| filter.test.clone()));
    let is_pure = filters.iter().all(|filter| filter.is_pure);
    let is_unknown =
        rule.dialects.iter().any(|dialect| Scope::new(rule, dialect).unknown_protocol().is_some());
    // Addresses by themselves select most of a link's traffic, unless nothing else is asked.
    let broad = [
        Field::Version,
        Field::Transport,
        Field::SourceIpv4,
        Field::SourceIpv6,
        Field::DestinationIpv4,
        Field::DestinationIpv6,
    ];
    let is_narrow = test.clauses().iter().all(|clause| clause.keys().any(|field| !broad.contains(field)));
    let mut wider: Vec<Reason> = Vec::new();
    for reason in filters.iter().flat_map(|filter| &filter.wider) {
        wider.extend((!wider.contains(reason)).then(|| reason.clone()));
    }
    Ok(Filter {
        is_in_stream: filters.iter().any(|filter| filter.is_in_stream),
        is_parsed: filters.iter().any(|filter| filter.is_parsed),
        can_stand_alone: !is_event(rule) && !is_unknown && (is_pure || is_narrow),
        test,
        is_pure,
        wider,
        undefined,
    })
}
