//! Suricata judges whole packets: random headers and header options, and streams that are cut in every way.

use super::conversation::{Conversation, Transport as Carrier};
use super::ids::fast_log;
use crate::captures::pcap;
use crate::common::*;
use crate::packets::{design, ethernet};
use crate::random::pick;
use fastrand::Rng;
use rexgate::{Design, Dialect, Status, UNCHECKED};
use rexgate_packet::numbers::{ACK, SYN, URG};
use rexgate_packet::{Field, Fields, Transport, Version, craft};
use std::collections::{BTreeSet, HashMap};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

const FIN: u8 = 0x01;
const RST: u8 = 0x04;
const PUSH: u8 = 0x08;
/// A conversation with this port gets a random one.
const ANY_PORT: u16 = 9999;
const PORTS: [u128; 5] = [7, 80, 1024, 2000, 65535];

/// How a sender cuts what it has to say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cuts {
    Whole,
    Thirds,
    Bytes,
    Swapped,
    Repeated,
    Overlapping,
    /// With a SYN or a RST between the segments.
    Forged,
    Urgent,
}

impl Cuts {
    pub const IN_ORDER: [Self; 3] = [Self::Whole, Self::Thirds, Self::Bytes];
    pub const ODD: [Self; 5] = [Self::Swapped, Self::Repeated, Self::Overlapping, Self::Forged, Self::Urgent];

    /// The offset, the flags and the bytes of each segment.
    fn segments(self, text: &[u8], rng: &mut Rng) -> Vec<(usize, u8, Vec<u8>)> {
        let mut cuts = match self {
            Self::Whole => vec![0, text.len()],
            Self::Bytes if text.len() < 300 => (0..=text.len()).collect(),
            _ => vec![0, rng.usize(..=text.len()), rng.usize(..=text.len()), text.len()],
        };
        cuts.sort_unstable();
        let mut segments: Vec<_> =
            cuts.windows(2).map(|cut| (cut[0], ACK | PUSH, text[cut[0]..cut[1]].to_vec())).collect();
        let at = rng.usize(..segments.len().max(1));
        match self {
            Self::Swapped => rng.shuffle(&mut segments),
            Self::Repeated => segments.insert(rng.usize(at..=segments.len()), segments[at].clone()),
            Self::Overlapping => {
                segments.insert(rng.usize(..=segments.len()), (segments[at].0, ACK, b"bab".into()))
            }
            Self::Forged => segments
                .insert(at, (segments[at].0 + pick(rng, &[0, 90_000]), pick(rng, &[SYN, RST]), Vec::new())),
            Self::Urgent => segments[at].1 |= URG,
            _ => {}
        }
        segments
    }
}

/// The client's packets. Its address tells the conversation's number.
fn client(number: usize, conversation: &Conversation, rng: &mut Rng) -> Fields {
    let mut fields = Fields {
        is_extended: rng.u8(..6) == 0,
        vlans: pick(rng, &[0, 0, 6 << 12, 0x7_006]),
        ..Fields::default()
    };
    let networks: ([u128; 2], [u128; 2]) = match rng.u8(..4) {
        0 => ([0x2001_0db8 << 96, 0xfd00 << 112], [0x2001_0db8 << 96 | 1 << 20, 0xfd01 << 112 | 1]),
        _ => ([0x0a00_0000, 0x0909_0000], [0x0a01_0001, 0xc000_0201]),
    };
    fields.version = if networks.0[0] >> 32 == 0 { Version::Ipv4 } else { Version::Ipv6 };
    fields.source = pick(rng, &networks.0) + number as u128;
    fields.destination = pick(rng, &networks.1);
    fields.set(Field::SourcePort, pick(rng, &PORTS[2..]));
    fields.set(
        Field::DestinationPort,
        if conversation.port == ANY_PORT { pick(rng, &PORTS) } else { conversation.port.into() },
    );
    fields.transport = match conversation.transport {
        Carrier::Tcp => Transport::Tcp,
        Carrier::Udp => Transport::Udp,
        Carrier::Icmp(kind) => {
            let small =
                [Field::IcmpCode, Field::IcmpId, Field::IcmpSequence].map(|field| (field, rng.u128(..3)));
            small.into_iter().for_each(|(field, value)| fields.set(field, value));
            fields.set(Field::IcmpType, if fields.version == Version::Ipv6 { 128 } else { kind.into() });
            Transport::Icmp
        }
    };
    fields
}

fn packets(client: Fields, conversation: &Conversation, cuts: Cuts, rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut next = [pick(rng, &[1, 2, u32::MAX - 3, u32::MAX]), 2];
    let send = |side: usize, numbers: [u32; 2], flags: u8, payload: &[u8], rng: &mut Rng| {
        let mut fields =
            if side == 1 && client.transport != Transport::Icmp { client.reversed() } else { client };
        let tcp = [
            (Field::TcpSequence, numbers[side]),
            (Field::TcpAcknowledgment, if flags == SYN { 0 } else { numbers[1 - side] }),
            (Field::TcpFlags, flags.into()),
            (Field::TcpWindow, pick(rng, &[60_000, 65_535])),
        ];
        let ip = [
            (Field::Ttl, rng.u32(1..6)),
            (Field::Id, rng.u32(..3)),
            (Field::Tos, 4 * rng.u32(..3)),
            (Field::FragmentBits, 2 * rng.u32(..4)),
        ];
        let is_tcp = client.transport == Transport::Tcp;
        ip.into_iter()
            .chain(tcp.into_iter().filter(|_| is_tcp))
            .for_each(|(field, value)| fields.set(field, value.into()));
        craft::packet(&fields, payload, rng)
    };
    if client.transport != Transport::Tcp {
        return conversation.turns.iter().map(|turn| send(turn.0.into(), next, 0, &turn.1, rng)).collect();
    }
    let mut packets = Vec::new();
    for (side, flags) in [(0, SYN | pick(rng, &[0, 0xc0])), (1, SYN | ACK), (0, ACK)] {
        packets.push(send(side, next, flags, b"", rng));
        next[side] = next[side].wrapping_add((flags & SYN != 0).into());
    }
    for (side, text) in conversation.turns.iter().map(|turn| (usize::from(turn.0), &turn.1)) {
        for (offset, flags, payload) in cuts.segments(text, rng) {
            let mut numbers = next;
            numbers[side] = next[side].wrapping_add(offset as u32).wrapping_sub((flags == SYN).into());
            packets.push(send(side, numbers, flags, &payload, rng));
        }
        next[side] = next[side].wrapping_add(text.len() as u32);
        packets.push(send(1 - side, next, ACK, b"", rng));
    }
    for (side, flags) in [(0, FIN | ACK), (1, FIN | ACK), (0, ACK)] {
        packets.push(send(side, next, flags, b"", rng));
        next[side] = next[side].wrapping_add((flags & FIN).into());
    }
    packets
}

/// Conversations on the wire, a few at a time.
pub struct Wire {
    pub packets: Vec<Vec<u8>>,
    /// For each packet, its conversation.
    owners: Vec<usize>,
    clients: HashMap<IpAddr, usize>,
}

impl Wire {
    pub fn new(conversations: &[Conversation], cuts: &[Cuts], rng: &mut Rng) -> Self {
        let mut wire = Self { packets: Vec::new(), owners: Vec::new(), clients: HashMap::new() };
        let mut open: Vec<(usize, std::vec::IntoIter<Vec<u8>>)> = Vec::new();
        for (number, conversation) in conversations.iter().enumerate() {
            let client = client(number, conversation, rng);
            let address = match client.version {
                Version::Ipv4 => IpAddr::from(Ipv4Addr::from_bits(client.source as u32)),
                _ => IpAddr::from(Ipv6Addr::from_bits(client.source)),
            };
            wire.clients.insert(address, number);
            open.push((number, packets(client, conversation, pick(rng, cuts), rng).into_iter()));
            while open.len() > if number + 1 < conversations.len() { 3 } else { 0 } {
                let at = rng.usize(..open.len());
                match open[at].1.next() {
                    Some(packet) => (wire.packets.push(packet), wire.owners.push(open[at].0)).0,
                    None => drop(open.swap_remove(at)),
                }
            }
        }
        wire
    }

    /// The rule and the conversation of each alert. The sids count from 1.
    fn alerts(&self, rules: &str, capture: &[u8]) -> BTreeSet<(usize, usize)> {
        let number = |word: &str| self.clients.get(&word.rsplit_once(':')?.0.parse().ok()?).copied();
        let alert = |(sid, ends): (usize, String)| (sid - 1, ends.split(' ').find_map(number).unwrap());
        fast_log(rules, capture).into_iter().map(alert).collect()
    }

    /// Fails on an alert that is not reported. Gives the alerts, the reports, and how many alerts got only `unchecked`.
    pub fn judge(
        &self,
        rules: &[String],
        design: &Design,
        conversations: &[Conversation],
    ) -> (Pairs, Pairs, usize) {
        let mut alerts = self.alerts(&rules.concat(), &pcap(1, &self.packets));
        alerts.retain(|alert| design.signatures()[alert.0].status != Status::Software);
        let reports: Pairs = design
            .scan_frames(&self.packets)
            .iter()
            .map(|hit| (hit.index, self.owners[hit.frame as usize]))
            .collect();
        let (unchecked, mut missed): (Vec<&(usize, usize)>, Vec<_>) =
            alerts.difference(&reports).partition(|alert| reports.contains(&(UNCHECKED, alert.1)));
        missed.dedup_by_key(|alert| alert.0);
        let show = |&&(rule, conversation): &&(usize, usize)| {
            format!(
                "{}{:?}\n{:?}\n",
                rules[rule],
                design.signatures()[rule].reason,
                conversations[conversation]
            )
        };
        assert!(
            missed.is_empty(),
            "{} rules miss:\n{}",
            missed.len(),
            missed.iter().take(8).map(show).collect::<String>()
        );
        let count = unchecked.len();
        (alerts, reports, count)
    }
}

pub type Pairs = BTreeSet<(usize, usize)>;

/// A list of `members`, with lists and negations in it.
fn nested_list(rng: &mut Rng, members: &[&str], depth: u8) -> String {
    let member = |rng: &mut Rng| {
        let inner = if depth > 0 && rng.u8(..3) == 0 {
            nested_list(rng, members, depth - 1)
        } else {
            pick(rng, members).into()
        };
        format!("{}{inner}", pick(rng, &["", "!"]))
    };
    format!("[{}]", (0..rng.usize(1..4)).map(|_| member(rng)).collect::<Vec<_>>().join(","))
}

/// The addresses and the ports of a header. The variables are those of the stock `suricata.yaml`.
pub fn endpoints(rng: &mut Rng) -> String {
    const ADDRESSES: [&str; 14] = [
        "any",
        "any",
        "any",
        "any",
        "$HOME_NET",
        "$EXTERNAL_NET",
        "192.0.2.1",
        "!10.0.0.0/28",
        "10.0.0.9-10.0.0.99",
        "[10.0.0.0/8,!10.0.0.0/26]",
        "[2001:db8::/32,9.9.0.0/16]",
        "![fd00::/16,10.1.0.1]",
        "[$HOME_NET,![10.0.0.0/24,!10.0.0.0/27]]",
        "[[9.9.0.0/24,!9.9.0.8/29],fd01::1]",
    ];
    const PORTS: [&str; 14] = [
        "any",
        "any",
        "any",
        "any",
        "any",
        "80",
        "!80",
        "1024:",
        ":1024",
        "7:2000",
        "[7,65535]",
        "[1:2000,!80]",
        "![7,2000]",
        "$SHELLCODE_PORTS",
    ];
    let side = |rng: &mut Rng| format!("{} {}", pick(rng, &ADDRESSES), pick(rng, &PORTS));
    format!("{} {} {}", side(rng), pick(rng, &["->", "->", "<>"]), side(rng))
}

pub fn header_option(protocol: &str, rng: &mut Rng) -> String {
    let compared = pick(rng, &["1", "2", "0", "<3", ">1", "<=2", ">=2", "1<>4", "1-4", "!2", "!=1", "02"]);
    let flags = format!(
        "{}{}{}",
        pick(rng, &["", "", "+", "*", "!"]),
        pick(rng, &["S", "SA", "A", "PA", "F", "FA", "SEC", "0", "12"]),
        pick(rng, &["", "", ",12", ",P"])
    );
    let option = match (protocol, rng.u8(..13)) {
        ("icmp", 0..3) => format!("itype:{}", pick(rng, &["8", "0", ">8", "<13", "8<>14", "128"])),
        ("icmp", 3..6) => format!("{}:{compared}", pick(rng, &["icode", "icode", "icmp_id", "icmp_seq"])),
        ("tcp", 0..3) => format!("flags:{flags}"),
        ("tcp", 3) => format!("flags:{}", pick(rng, &["A+", "SA*", "S+,E"])),
        ("tcp", 4) => format!("{}:{}", pick(rng, &["seq", "ack"]), pick(rng, &["0", "2", "3", "4294967295"])),
        ("tcp", 5) => format!("window:{}60000", pick(rng, &["", "!"])),
        (_, 6) => format!("id:{}", rng.u8(..3)),
        (_, 7) => format!("tos:{}", pick(rng, &["4", "!8", "x04", "0"])),
        (_, 8) => format!("fragbits:{}", pick(rng, &["D", "!D", "+D", "*DR", "R", "!DR", "DR"])),
        (_, 9) => pick(rng, &["fragoffset:0", "fragoffset:<5", "ipopts:nop", "sameip"]).into(),
        ("ip", 10 | 11) => format!("ip_proto:{}", pick(rng, &["6", "!6", "<17", ">6", "udp", "58"])),
        _ => format!("ttl:{compared}"),
    };
    option + "; "
}

#[test]
fn rules_on_headers_are_reported_when_suricata_alerts_and_hardly_else() {
    for mut rng in cases(2) {
        let rule = |sid: usize| {
            let protocol = pick(&mut rng, &["tcp", "tcp", "udp", "icmp", "ip"]);
            let options: String = (0..rng.usize(..3)).map(|_| header_option(protocol, &mut rng)).collect();
            format!("alert {protocol} {} ({options}sid:{sid};)\n", endpoints(&mut rng))
        };
        let rules: Vec<String> = (1..=700).map(rule).collect();
        let carriers = [Carrier::Tcp, Carrier::Udp, Carrier::Icmp(8), Carrier::Icmp(0), Carrier::Icmp(13)];
        let talk = |_| {
            Conversation::new(
                pick(&mut rng, &carriers),
                9999,
                [(false, vec![b'a'; 20]), (true, vec![b'b'; 20])],
            )
        };
        let conversations: Vec<Conversation> = (0..200).map(talk).collect();
        let wire = Wire::new(&conversations, &[Cuts::Whole], &mut rng);
        let mut options = ethernet(1, None);
        options.dialect = Some(Dialect::Suricata);
        options.variable_files = vec!["/etc/suricata/suricata.yaml".into()];
        let design = design(&rules.concat(), &options);
        let (alerts, reports, unchecked) = wire.judge(&rules, &design, &conversations);
        // Suricata refuses some rules, and takes a negated IPv4 address for no IPv6 one.
        let alerting: BTreeSet<usize> = alerts.iter().map(|alert| alert.0).collect();
        let is_ipv4 =
            |number: usize| wire.clients.iter().any(|client| *client.1 == number && client.0.is_ipv4());
        let counts = |pair: &&(usize, usize)| {
            alerting.contains(&pair.0)
                && design.signatures()[pair.0].status == Status::Exact
                && is_ipv4(pair.1)
        };
        let wrong: BTreeSet<&String> =
            reports.difference(&alerts).filter(counts).map(|pair| &rules[pair.0]).collect();
        println!(
            "{} alerts of {} rules; {} rules report without one",
            alerts.len(),
            alerting.len(),
            wrong.len()
        );
        assert!(
            alerting.len() > 250 && unchecked == 0 && wrong.len() * 20 < alerting.len(),
            "{unchecked} {wrong:#?}"
        );
    }
}

#[test]
fn suricata_gives_the_same_alerts_on_what_scan_writes() {
    let mut rng = Rng::with_seed(1);
    let folder = Folder::new();
    let rules = "alert tcp any any -> any any (content:\"open\"; flowbits:set,open; sid:1;)\n\
        alert tcp any any -> any any (flow:established; flowbits:isset,open; content:\"kiwi\"; content:\"fruit\"; sid:2;)\n\
        alert udp any any -> any any (flow:to_client; content:\"kiwi\"; sid:3;)\n";
    let talk = |number: usize| {
        let turns =
            if number.is_multiple_of(4) { ["open", "ok kiwi", "kiwi fruit"] } else { ["hello", "ok", "bye"] };
        let turns = turns.iter().enumerate().map(|(at, text)| (at == 1, text.as_bytes().to_vec()));
        Conversation::new(if number.is_multiple_of(3) { Carrier::Udp } else { Carrier::Tcp }, 9999, turns)
    };
    let conversations: Vec<Conversation> = (0..120).map(talk).collect();
    let mut wire =
        Wire::new(&conversations, &[Cuts::Thirds, Cuts::Thirds, Cuts::Bytes, Cuts::Swapped], &mut rng);
    // A question, and its answer in two fragments.
    let asker = crate::packets::fields(Transport::Udp, 999, 7);
    let answer = crate::packets::packet(&asker.reversed(), b"------kiwi------");
    let fragment = |flags: [u8; 2], part: &[u8]| {
        [&answer[..16], &[0, 20 + part.len() as u8, 0, 9], &flags, &answer[22..34], part].concat()
    };
    wire.packets.extend([
        crate::packets::packet(&asker, b"?"),
        fragment([0x20, 0], &answer[34..50]),
        fragment([0, 2], &answer[50..58]),
    ]);
    wire.clients.insert(Ipv4Addr::from_bits(asker.source as u32).into(), 999);

    folder.put("a.rules", rules).put("all.pcap", pcap(1, &wire.packets));
    let scan = "scan a.rules --frames ethernet --flows 1024 --input all.pcap --write";
    folder.rexgate(&format!("{scan} host.pcap")).ok();
    let [all, host] = ["all.pcap", "host.pcap"].map(|name| std::fs::read(folder.path(name)).unwrap());
    let alerts = wire.alerts(rules, &all);
    assert!(alerts.len() > 35 && alerts.contains(&(2, 999)) && host.len() * 2 < all.len(), "{alerts:?}");
    assert_eq!(wire.alerts(rules, &host), alerts);
    folder.rexgate(&format!("{scan} all.pcap")).fails(&["would replace"]);
}

#[test]
fn no_alert_is_lost_where_suricata_starts_and_ends_the_data_of_icmpv6_sooner() {
    let options = [
        "content:\"ab\"; offset:4;",
        "itype:128; content:\"ab\"; offset:4; depth:2;",
        "content:\"ab\"; dsize:6;",
        "content:\"ab\"; endswith;",
        "content:\"ab\"; content:!\"-\";",
    ];
    let rules: String = (1..)
        .zip(options)
        .map(|(sid, own)| format!("alert icmp any any -> any any ({own} sid:{sid};)\n"))
        .collect();
    let mut fields = Fields {
        version: Version::Ipv6,
        transport: Transport::Icmp,
        source: 1,
        destination: 2,
        ..Fields::default()
    };
    fields.set(Field::IcmpType, 128);
    fields.set(Field::IcmpCode, 1);
    let packets = [crate::packets::packet(&fields, b"ab--------")];
    let mut options = ethernet(1, None);
    options.dialect = Some(Dialect::Suricata);
    assert_eq!(fast_log(&rules, &pcap(1, &packets)).len(), 5);
    assert_eq!(design(&rules, &options).scan_frames(&packets).len(), 5);
}

#[test]
fn nested_lists_hold_all_that_they_do_for_suricata() {
    const ADDRESSES: [&str; 7] = [
        "10.0.0.0/8",
        "10.0.0.0/27",
        "9.9.0.0/16",
        "2001:db8::/32",
        "fd00::/16",
        "$HOME_NET",
        "$EXTERNAL_NET",
    ];
    const PORTS: [&str; 6] = ["7", "80", "1:1024", "2000:", "$SHELLCODE_PORTS", "$HTTP_PORTS"];
    for mut rng in cases(1) {
        let rule = |sid: usize| {
            let (addresses, ports) = if rng.bool() {
                (nested_list(&mut rng, &ADDRESSES, 2), "any".into())
            } else {
                ("any".into(), nested_list(&mut rng, &PORTS, 2))
            };
            format!("alert udp {addresses} any -> any {ports} (content:\"a\"; sid:{sid};)\n")
        };
        let rules: Vec<String> = (1..=400).map(rule).collect();
        let mut options = ethernet(1, None);
        options.dialect = Some(Dialect::Suricata);
        options.variable_files = vec!["/etc/suricata/suricata.yaml".into()];
        let conversations = vec![Conversation::new(Carrier::Udp, ANY_PORT, [(false, b"a".to_vec())]); 100];
        let wire = Wire::new(&conversations, &[Cuts::Whole], &mut rng);
        let (alerts, _, _) = wire.judge(&rules, &design(&rules.concat(), &options), &conversations);
        assert!(alerts.len() > 5000, "only {} alerts", alerts.len());
    }
}
