//! The IDS judges `feed`: from what passes, it raises the same rules on the same flows as from all traffic.
//!
//! A flow that one rule releases tells nothing of the others. So a trial has many groups, each with a network, a few rules and
//! some conversations of its own.

use super::conversation::{Conversation, Transport};
use super::differential::{self, Talker};
use super::ids::{IDS, alerts_by_flow};
use super::talks::{self, get, in_turns, message};
use super::{link, messages};
use crate::common::*;
use crate::random::pick;
use crate::rig::Rig;
use fastrand::Rng;
use rexgate::{Design, Dialect, Fed, FeedOptions, Input, Options, ScanOptions, Source};
use rexgate_hardware::layers::packets::parser;
use rexgate_packet::Field;
use std::net::Ipv4Addr;
use std::time::Duration;

const GROUPS: usize = 120;
const CONVERSATIONS: usize = 10;
const WORDS: [&str; 4] = ["kiwi", "mango", "papaya", "fig"];

/// Feeds `capture` with the model or through trailers, and gives what passes.
pub fn fed(design: &Design, capture: &[u8], options: &FeedOptions) -> (Vec<u8>, Fed) {
    let folder = Folder::new();
    let mut input = Input::Path(folder.put("all.pcap", capture).path("all.pcap"));
    if options.marked {
        let mut scan = ScanOptions::default();
        scan.write_marked = Some(folder.path("marked.pcap"));
        design.scan(&input, &scan, |_| Ok(())).unwrap();
        input = Input::Path(folder.path("marked.pcap"));
    }
    let fed = design.feed(&input, folder.path("out.pcap"), options, |_| ()).unwrap();
    (std::fs::read(folder.path("out.pcap")).unwrap(), fed)
}

fn packets_between(ends: &[String; 2], capture: &[u8]) -> usize {
    let is_between = |packet: &&Vec<u8>| {
        let fields = parser::head(packet).fields;
        let end = |host: u128, port| format!("{}:{}", Ipv4Addr::from_bits(host as u32), fields.get(port));
        ends.contains(&end(fields.source, Field::SourcePort))
            && ends.contains(&end(fields.destination, Field::DestinationPort))
    };
    crate::captures::packets_of(capture).iter().filter(is_between).count()
}

/// Fails unless the IDS makes the same of both captures. Gives the number of alerts.
pub fn judge(rules: &[String], all: &[u8], passed: &[u8]) -> usize {
    let text = rules.concat();
    let (whole, thinned) = std::thread::scope(|scope| {
        let whole = scope.spawn(|| alerts_by_flow(&text, all));
        let thinned = alerts_by_flow(&text, passed);
        (whole.join().unwrap(), thinned)
    });
    let show = |alert: &(usize, [String; 2])| {
        let rule = rules.iter().find(|rule| rule.contains(&format!("sid:{};", alert.0))).unwrap();
        format!("{} on {:?}: {rule}", if whole.contains(alert) { "lost" } else { "added" }, alert.1)
    };
    // Snort cuts streams at random places, so it may make something else of the very same packets.
    let counts = |alert: &&(usize, [String; 2])| {
        IDS.dialect == Dialect::Suricata
            || packets_between(&alert.1, all) != packets_between(&alert.1, passed)
    };
    let differences: Vec<String> = whole.symmetric_difference(&thinned).filter(counts).map(show).collect();
    if !differences.is_empty() {
        let kept = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"));
        for (name, content) in
            [("feed.rules", text.as_bytes()), ("feed-all.pcap", all), ("feed-passed.pcap", passed)]
        {
            std::fs::write(kept.join(name), content).unwrap();
        }
        let shown = differences[..differences.len().min(12)].concat();
        panic!("{} of {} alerts differ; the files are in {kept:?}:\n{shown}", differences.len(), whole.len());
    }
    whole.len()
}

/// Filler with a few of the words in it.
fn text(rng: &mut Rng, longest: usize) -> Vec<u8> {
    let length = rng.usize(1..=longest);
    let mut text: Vec<u8> = (0..length).map(|_| pick(rng, b"zzqxjv 0189\n")).collect();
    for _ in 0..pick(rng, &[0, 0, 1, 1, 2, 3]) {
        let near = rng.usize(..=length.min(12));
        let anywhere = rng.usize(..=length);
        let at = pick(rng, &[0, near, anywhere, anywhere, text.len()]);
        text.splice(at..at, pick(rng, &WORDS).bytes());
    }
    text
}

fn long_text(rng: &mut Rng) -> Vec<u8> {
    let longest = pick(rng, &[20, 20, 300, 300, 5_000, 5_000, 5_000, 150_000]);
    text(rng, longest)
}

fn name(rng: &mut Rng) -> String {
    format!("{}{}", pick(rng, &["zz", "zz", "zz.", "", ""]), pick(rng, &[&WORDS[..], &["qx"; 8]].concat()))
}

fn http(talker: &mut Talker) -> Conversation {
    let mut turns = Vec::new();
    for _ in 0..talker.rng.usize(1..5) {
        let rng = &mut talker.rng;
        let with_body = |head: String, may_pack: bool, rng: &mut Rng| {
            let chunk = pick(rng, &[None, None, None, Some(7), Some(1000)]);
            let body = if chunk == Some(7) { text(rng, 300) } else { long_text(rng) };
            message(&head, &body, may_pack && rng.u8(..3) == 0, chunk)
        };
        let path = format!("/{}{}{}", name(rng), pick(rng, &["", "?", "%20", "%2F"]), name(rng));
        let request = match rng.u8(..6) {
            0 => with_body(format!("POST {path} HTTP/1.1\r\nHost: {}", name(rng)), false, rng),
            1 => {
                turns.extend(talker.http().turns);
                continue;
            }
            _ => get(&path, &name(rng)),
        };
        let head = format!("HTTP/1.1 {} OK\r\nServer: {}", pick(rng, &[200, 200, 302]), name(rng));
        turns.extend([(false, request), (true, with_body(head, true, rng))]);
    }
    Conversation::new(Transport::Tcp, 80, turns)
}

fn conversation(kind: u8, talker: &mut Talker) -> Conversation {
    let rng = &mut talker.rng;
    match kind {
        0..=2 => http(talker),
        3 => in_turns(9999, (0..rng.usize(1..5)).map(|_| long_text(rng)).collect::<Vec<_>>()),
        4 => Conversation::new(
            Transport::Udp,
            9999,
            (0..rng.usize(1..5)).map(|at| (at % 2 == 1, text(rng, 60))),
        ),
        5 => talks::tls(&name(rng), &[&text(rng, 300), &long_text(rng), &text(rng, 300), &long_text(rng)]),
        6 => {
            let file = text(rng, 900);
            let size = pick(rng, &[50, 64, 70, 101, 1000]);
            let mut pieces: Vec<_> =
                (0..file.len()).step_by(size).map(|start| start..file.len().min(start + size)).collect();
            if rng.u8(..4) == 0 {
                rng.shuffle(&mut pieces);
            }
            talks::smb(&file, &pieces, rng.bool())
        }
        7 => messages::dns_query(&[messages::dns_name(name(rng).as_bytes())], Transport::Udp),
        _ => talker.conversation(),
    }
}

/// Options that look for the words, with the protocol of their rule.
fn search(kind: u8, rng: &mut Rng) -> (&'static str, String) {
    let is_suricata = IDS.dialect == Dialect::Suricata;
    let (protocol, buffers): (_, &[&str]) = match kind {
        0..=2 if !is_suricata => {
            ("tcp", &["http_uri", "http_header", "http_client_body", "file_data", "pkt_data"])
        }
        0 => (
            "http",
            &["http.uri", "http.host", "http.user_agent", "http.header", "http.request_body", "pkt_data"],
        ),
        1 => ("http", &["file.data", "file.data", "http.server", "http.response_body"]),
        4 => ("udp", &[]),
        5 if is_suricata && rng.bool() => ("tls", &["tls.sni"]),
        6 if is_suricata => ("smb", &["file.data"]),
        7 if is_suricata => ("dns", &["dns.query"]),
        _ => ("tcp", &[]),
    };
    let flow = if kind == 1 {
        "to_client"
    } else {
        pick(rng, &["established", "established", "stateless", "to_server"])
    };
    let mut options = format!("flow:{flow}; ");
    for place in 0..pick(rng, &[1, 1, 2]) {
        options.extend(
            rng.choice(buffers).filter(|_| place == 0 || rng.bool()).map(|buffer| format!("{buffer}; ")),
        );
        let modifiers = ["", "", "", "", "nocase", "depth:12", "offset:1", "endswith", "distance:0"];
        let modifier = match pick(rng, &modifiers) {
            "" => String::new(),
            modifier if is_suricata => format!("; {modifier}"),
            "endswith" => String::new(),
            modifier => format!(", {}", modifier.replace(':', " ")),
        };
        let not = if place > 0 && rng.u8(..5) == 0 { "!" } else { "" };
        options += &format!("content:{not}\"{}\"{modifier}; ", pick(rng, &WORDS));
    }
    (protocol, options)
}

/// The rules of one group, without their sids.
fn rules(group: usize, kind: u8, rng: &mut Rng) -> Vec<String> {
    let ties: &[&[&str]] = &[
        &[""],
        &["", ""],
        &["", ""],
        &["flowbits:set,BIT; flowbits:noalert; ", "flowbits:isset,BIT; "],
        &["flowbits:set,BIT; flowbits:noalert; ", "flowbits:isnotset,BIT; "],
        &["detection_filter:track by_dst, count 1, seconds 100000; "],
        &["threshold:type limit, track by_src, count 1, seconds 100000; "],
        &["xbits:set,BIT,track ip_pair,expire 100000; noalert; ", "xbits:isset,BIT,track ip_pair; "],
    ];
    let ties = pick(rng, &ties[..ties.len() - if IDS.dialect == Dialect::Suricata { 0 } else { 2 }]);
    let rule = |tie: &&str| {
        let (protocol, options) = match differential::rule(rng) {
            (protocol, options, _) if IDS.dialect == Dialect::Suricata && (kind > 7 || rng.u8(..8) == 0) => {
                (protocol, options)
            }
            _ => search(kind, rng),
        };
        let network = format!("10.{group}.0.0/16 any");
        format!(
            "alert {protocol} {network} -> {network} ({options}{}",
            tie.replace("BIT", &format!("bit{group}"))
        )
    };
    ties.iter().map(rule).collect()
}

/// Random rules, their design, and packets.
fn draw(rng: &mut Rng, groups: usize, mut options: Options) -> (Vec<String>, Design, Vec<Vec<u8>>) {
    let mut talker = Talker { rng: rng.fork(), is_odd: true };
    let mut lines = Vec::new();
    let mut traffic = Vec::new();
    for group in 0..groups {
        let kind = talker.rng.u8(..10);
        let own = rules(group, kind, &mut talker.rng);
        // The IDS ends the flows that do not close in an order that differs from run to run.
        let may_lose = !own.concat().contains("track");
        lines.extend(own);
        for number in 0..CONVERSATIONS {
            let talk =
                conversation(if talker.rng.u8(..5) == 0 { talker.rng.u8(..10) } else { kind }, &mut talker);
            let hosts = [
                ([10, group as u8, 1, number as u8 % 3], 40_000 + number as u16),
                ([10, group as u8, 2, 1], talk.port),
            ];
            traffic.push(link::rough(&talk, hosts, may_lose, &mut talker.rng));
        }
    }
    let mut lines: Vec<String> =
        lines.iter().zip(1..).map(|(line, sid)| format!("{line}sid:{sid};)\n")).collect();
    options.dialect = Some(IDS.dialect);
    // One that is not valid would release its whole group.
    let read = rexgate::RuleSet::load(&[Source::text("a.rules", lines.concat())], &options).unwrap();
    let mut statuses = read.signatures().iter().map(|signature| signature.status);
    lines.retain(|_| statuses.next() != Some(rexgate::Status::Rejected));
    // This leaves to software what is reported in the first groups.
    options.samples = vec![Input::Frames(traffic[..traffic.len() * 2 / 5].concat())];
    options.max_report_rate = Some(0.0);
    options.frames = rexgate::Frames::Ethernet;
    let design = rexgate::compile(&[Source::text("a.rules", lines.concat())], &options).unwrap();
    (lines, design, link::interleaved(traffic, 8, rng))
}

/// Gives the alerts, and what was fed.
fn trial(mut rng: Rng, flows: usize, memory: u64) -> (usize, Fed) {
    let mut options = Options::default();
    options.flows = Some(flows);
    let (lines, design, packets) = draw(&mut rng, GROUPS, options);
    let step = Duration::from_millis(pick(&mut rng, &[1, 1, 30]));
    let all = link::paced(&packets, step);
    let mut options = FeedOptions::default();
    options.memory = memory;
    options.marked = rng.bool();
    let (passed, fed) = fed(&design, &all, &options);
    let alerts = judge(&lines, &all, &passed);
    println!(
        "{alerts} alerts; {} of {} flows passed, with a table of {flows} and {memory} bytes",
        fed.passed.flows, fed.read.flows
    );
    assert!(alerts > GROUPS / 2, "too few alerts to tell anything");
    (alerts, fed)
}

#[test]
fn the_ids_raises_the_same_alerts_from_what_feed_passes() {
    let mut judged = 0;
    for mut rng in cases(6) {
        let flows = pick(&mut rng, &[4, 8192]);
        let (alerts, fed) = trial(rng, flows, 1 << 30);
        assert!(fed.passed.flows * 4 < fed.read.flows * 3, "too much passes to tell anything");
        judged += alerts;
    }
    println!("{judged} alerts were judged");
}

#[test]
fn it_does_so_when_the_memory_is_short() {
    for (rng, memory) in cases(2).zip([300_000, 20_000].into_iter().cycle()) {
        assert!(trial(rng, 16, memory).1.out_of_memory > 0);
    }
}

#[test]
fn it_does_so_behind_the_verilog_with_time_and_in_overload() {
    const STEP: Duration = Duration::from_millis(1);
    for mut rng in cases(1) {
        let mut options = Options::default();
        (options.bytes_per_cycle, options.gate, options.flows) = (16, true, Some(256));
        let (lines, design, packets) = draw(&mut rng, GROUPS / 5, options);
        let folder = Folder::new();
        design.write(folder.path("out")).unwrap();
        let rig = Rig::new(folder, "-GTRAILER=1 -MAKEFLAGS OPT_FAST=-O1");
        for is_storm in [false, true] {
            // Even a full wire has 24 bytes between packets.
            let gap = |packet: &[u8]| if is_storm { 2 } else { packet.len() / 2 };
            let run = rig.put("in", &packets, gap).run("send in drain counters");
            let marked: Vec<_> = run.departures.into_iter().map(|departure| departure.bytes).collect();
            rig.0.put("marked.pcap", link::paced(&marked, STEP));
            rig.0.rexgate("feed out --marked --input marked.pcap -o passed.pcap").ok();
            let passed = std::fs::read(rig.0.path("passed.pcap")).unwrap();
            let alerts = judge(&lines, &link::paced(&packets, STEP), &passed);
            let (overload, count) = (run.counters["overload"], crate::captures::packets_of(&passed).len());
            println!(
                "{alerts} alerts; of {} packets {overload} in overload, and {count} passed",
                packets.len()
            );
            assert!(alerts > 10 && count * 4 < packets.len() * 3 && (overload > 100) == is_storm);
        }
    }
}
