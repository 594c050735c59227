//! `--frames ethernet` and `--flows`: the parser and the table of flows.

use crate::common::*;
use crate::patterns::random_options;
use crate::random::{self, Level, pick};
use fastrand::Rng;
use rexgate::{
    Design, Dialect, Frames, Hit, Obstacle, Options, Report, Simulator, Source, Status, UNCHECKED,
};
use rexgate_packet::numbers::{ACK, SYN, URG};
use rexgate_packet::{Field, Fields, Test, Transport, Version, craft};

pub fn ethernet(width: usize, flows: Option<usize>) -> Options {
    let mut options = options(width, Report::Frame);
    options.frames = Frames::Ethernet;
    options.flows = flows.or(Some(0));
    options
}

pub fn design(rules: &str, options: &Options) -> Design {
    rexgate::compile(&[Source::text("test.rules", rules)], options).unwrap_or_else(|error| panic!("{error}"))
}

/// From a client with this number to a server's port.
pub fn fields(transport: Transport, client: u32, port: u16) -> Fields {
    let source = (0x0a00_0000 + client).into();
    let destination = 0xc000_0201;
    let mut fields = Fields { version: Version::Ipv4, transport, source, destination, ..Fields::default() };
    [
        (Field::SourcePort, 40_000),
        (Field::DestinationPort, port.into()),
        (Field::Ttl, 64),
        (Field::TcpFlags, ACK.into()),
    ]
    .into_iter()
    .for_each(|(field, value)| fields.set(field, value));
    fields
}

pub fn packet(fields: &Fields, payload: &[u8]) -> Vec<u8> {
    craft::packet(fields, payload, &mut Rng::with_seed(1))
}

fn segment(mut fields: Fields, flags: u8, sequence: u32, payload: &str) -> Vec<u8> {
    fields.set(Field::TcpFlags, flags.into());
    fields.set(Field::TcpSequence, sequence.into());
    packet(&fields, payload.as_bytes())
}

fn sorted(mut hits: Vec<Hit>) -> Vec<Hit> {
    hits.sort_unstable();
    hits
}

/// For each frame, the indexes and the causes that are reported, in a line.
fn told(hits: &[Hit], frames: usize) -> Vec<String> {
    let word = |hit: &Hit| hit.cause().map_or(hit.index.to_string(), String::from);
    let line = |frame| hits.iter().filter(|hit| hit.frame == frame).map(word).collect::<Vec<_>>().join(" ");
    (0..frames as u64).map(line).collect()
}

/// The reports of the Verilog with no reset among the frames, which `verify` has compared with the simulator's.
fn without_reset(design: &Design, frames: &[Vec<u8>], simulator: Simulator) -> Vec<Hit> {
    // The reset comes in the middle, and the frames that are not yet answered are sent again.
    let idle = frames.len() + 2000;
    let all = [vec![[8, 6].repeat(33); idle], frames.to_vec()].concat();
    let mut hits = run_verilog(design, &all, simulator, 1);
    hits.iter_mut().for_each(|hit| hit.frame -= idle as u64);
    sorted(hits)
}

#[test]
fn patterns_see_the_payload_of_any_packet_as_pcre2_does() {
    for (at, mut rng) in cases(40).enumerate() {
        let patterns: Vec<String> = (0..3).map(|_| random::pattern(&mut rng, Level::Regular)).collect();
        let payloads = random::frames(&mut rng, Level::Regular, &patterns, 12);
        let mut options = random_options(&mut rng);
        options.frames = Frames::Ethernet;
        options.gate = rng.bool();
        let wrap =
            |payload: &Vec<u8>| craft::packet(&craft::fields(&Test::always(), &mut rng), payload, &mut rng);
        let (packets, design): (Vec<_>, _) =
            (payloads.iter().map(wrap).collect(), compile(&patterns, &options));
        let mut hits = if at % 10 == 0 {
            run_verilog(&design, &packets, Simulator::Icarus, 1)
        } else {
            design.scan_frames(&packets)
        };
        // A random port may be that of a tunnel.
        hits.retain(|hit| hit.obstacle() != Some(Obstacle::Tunnel));
        judge_patterns(&patterns, &design, options.report, &payloads, &hits);
    }
}

#[test]
fn a_test_with_many_readers_holds_for_each() {
    let port = |sid: usize| if sid.is_multiple_of(7) { 53 } else { 9 };
    let rule =
        |sid| format!("alert udp any any -> any {} (content:\"k{sid};\"; sid:{};)\n", port(sid), sid + 1);
    let mut options = ethernet(32, None);
    options.report = Report::Ends;
    let design = design(&(0..30).map(rule).collect::<String>().replace(";\"", "|3b|\""), &options);
    let headers = design.files().into_iter().find(|file| file.0 == "matcher_headers.v").unwrap().1;
    assert!(headers.contains("tests[4] <="), "two tests, one of them with copies");
    let text: String = (0..30).map(|sid| format!("k{sid};")).collect();
    let packets = [9, 53, 10].map(|port| packet(&fields(Transport::Udp, 1, port), text.as_bytes()));
    let hits = sorted(run_verilog(&design, &packets, Simulator::Icarus, 1));
    let expected = [9, 53].into_iter().zip(0..).flat_map(|(wanted, frame)| {
        (0..30).filter(move |&sid| port(sid) == wanted).map(move |sid| (frame, sid))
    });
    assert!(hits.iter().map(|hit| (hit.frame, hit.index)).eq(expected), "{hits:?}");
}

#[test]
fn what_the_parser_cannot_follow_is_unchecked_and_what_no_rule_sees_is_silent() {
    let udp = packet(&fields(Transport::Udp, 1, 9), b"--kiwi----------------");
    let tcp = packet(&fields(Transport::Tcp, 1, 9), b"kiwi");
    let ipv6 = packet(&Fields { version: Version::Ipv6, ..fields(Transport::Udp, 1, 9) }, b"kiwi");
    let with =
        |packet: &[u8], at: usize, bytes: &[u8]| [&packet[..at], bytes, &packet[at + bytes.len()..]].concat();
    let before_type = |bytes: &[u8]| [&udp[..12], bytes, &udp[12..]].concat();
    let extended = |count: usize, size: usize| {
        let one = |next: u8| [vec![next, (size / 8 - 1) as u8], vec![0; size - 2]].concat();
        let length = ((count * size + 12) as u16).to_be_bytes();
        [
            &with(&ipv6[..54], 18, &[length[0], length[1], 60])[..],
            &one(60).repeat(count - 1),
            &one(17),
            &ipv6[54..],
        ]
        .concat()
    };
    let cases = [
        (udp.clone(), "0"),
        (before_type(b"\x88\xa8\0\x01\x81\0\0\x02"), "0"),
        (extended(4, 104), "0"),
        ([packet(&fields(Transport::Udp, 1, 9), b"ki")[..44].to_vec(), b"wi kiwi".into()].concat(), ""),
        (with(&udp, 12, b"\x08\x06"), ""),
        (with(&udp, 12, b"\x88\xcc"), ""),
        (with(&udp, 12, b"\0\x26\x42\x42"), ""),
        (with(&udp, 20, b"\x40\0"), "0"),
        (with(&udp, 20, b"\x20\0"), "fragment"),
        (with(&udp, 20, b"\0\x01"), "fragment"),
        (with(&ipv6, 20, &[44]), "fragment"),
        (with(&udp, 23, &[47]), "tunnel"),
        (with(&udp, 23, &[41]), "tunnel"),
        (packet(&fields(Transport::Udp, 1, 4789), b"kiwi"), "0 tunnel"),
        (with(&udp, 12, b"\x88\x47"), "tunnel"),
        (with(&udp, 12, b"\x89\x3f"), "tunnel"),
        (with(&udp, 12, b"\x71\x71"), "tunnel"),
        (with(&udp, 12, b"\0\x26\x06\x06"), "tunnel"),
        (with(&udp, 12, b"\0\x26\xaa\xaa\x03\0\0\x0c\x20\0"), ""),
        (before_type(b"\0\x40\xaa\xaa\x03\0\0\0"), "tunnel"),
        (before_type(&b"\x81\0\0\x02".repeat(3)), "tunnel"),
        (with(&udp, 23, &[132]), "protocol"),
        (with(&ipv6, 20, &[51]), "protocol"),
        (extended(5, 8), "protocol"),
        (extended(1, 480), "protocol"),
        (with(&udp, 14, &[0x44]), "malformed"),
        (with(&udp, 14, &[0x65]), "malformed"),
        (with(&udp, 16, &[0, 0]), "malformed"),
        (with(&udp, 38, &[0, 9]), "malformed"),
        (with(&tcp, 46, &[0x40]), "malformed"),
        (with(&tcp, 46, &[0xf0]), "malformed"),
        (udp[..50].to_vec(), "0 malformed"),
        (udp[..30].to_vec(), "malformed"),
        (Vec::new(), "malformed"),
    ];
    let (packets, expected): (Vec<Vec<u8>>, Vec<&str>) = cases.into_iter().unzip();
    for width in [3, 64] {
        let design = compile(&["/kiwi/"], &ethernet(width, None));
        assert_eq!(told(&design.scan_frames(&packets), packets.len()), expected);
        assert_eq!(
            told(&sorted(run_verilog(&design, &packets, Simulator::Icarus, 1)), packets.len()),
            expected
        );
    }
}

/// Each story has segments, each with what is reported on it.
fn stories() -> Vec<Vec<(Vec<u8>, &'static str)>> {
    const RST: u8 = 0x04;
    let story = |number: u32, steps: &[(u8, u32, &str, &'static str)]| {
        let client = fields(Transport::Tcp, number, 80);
        // The numbers wrap after two bytes.
        let at = |offset: u32| offset.wrapping_sub(2);
        let opening = [
            (segment(client, SYN, at(u32::MAX), ""), ""),
            (segment(client.reversed(), SYN | ACK, 7, ""), ""),
        ];
        let steps = steps
            .iter()
            .map(|&(flags, offset, payload, told)| (segment(client, flags, at(offset), payload), told));
        opening.into_iter().chain(steps).collect()
    };
    let long = "-".repeat(100) + "kiw";
    vec![
        story(
            1,
            &[(ACK, 0, "k", ""), (ACK, 1, "i", ""), (ACK, 2, "", ""), (ACK, 2, "w", ""), (ACK, 3, "i", "0")],
        ),
        story(2, &[(ACK, 0, &long, ""), (ACK, 103, "i", "0")]),
        story(3, &[(ACK, 2, "wi", "segment"), (ACK, 0, "ki", "segment")]),
        story(4, &[(ACK, 0, "ki", ""), (ACK, 0, "ki", "segment"), (ACK, 2, "wi", "0")]),
        story(5, &[(ACK, 0, "kix", ""), (ACK, 2, "wi", "segment")]),
        story(6, &[(ACK, 0, "ki", ""), (RST, 900, "", ""), (ACK, 2, "wi", "0")]),
        story(7, &[(ACK, 0, "ki", ""), (SYN, 1, "", ""), (ACK, 2, "wi", "segment")]),
        story(8, &[(ACK, 0, "ki", ""), (ACK | URG, 2, "-wi", "urgent")]),
        story(9, &[(SYN, u32::MAX, "ki", "segment"), (ACK, 2, "wi", "0")]),
    ]
}

#[test]
fn no_cut_of_a_stream_hides_a_match() {
    // The stories go on side by side, and then the same again, back to back.
    let (mut stories, mut steps) = (stories(), Vec::new());
    while stories.iter().any(|story| !story.is_empty()) {
        steps.extend(stories.iter_mut().filter(|story| !story.is_empty()).map(|story| story.remove(0)));
    }
    for steps in [steps, self::stories().concat()] {
        let (packets, expected): (Vec<Vec<u8>>, Vec<&str>) = steps.into_iter().unzip();
        let design = compile(&["/kiwi/"], &ethernet(64, Some(64)));
        assert_eq!(told(&design.scan_frames(&packets), packets.len()), expected);
        assert_eq!(told(&without_reset(&design, &packets, Simulator::Icarus), packets.len()), expected);
    }
}

#[test]
fn a_forged_syn_after_an_eviction_hides_no_match() {
    let design = compile(&["/kiwi/"], &ethernet(1, Some(4)));
    let victim = fields(Transport::Tcp, 1, 80);
    let handshake =
        |client: Fields| [segment(client, SYN, 0, ""), segment(client.reversed(), SYN | ACK, 0, "")];
    let others: Vec<Vec<u8>> =
        (2..6).flat_map(|number| handshake(fields(Transport::Tcp, number, 80))).collect();
    let forged = segment(victim, SYN, 2, "");
    let answer = segment(victim.reversed(), SYN | ACK, 0, "");
    for opening in [vec![forged.clone()], vec![answer.clone(), forged.clone()], vec![forged, answer]] {
        let rest = [segment(victim, ACK, 3, "wi")];
        let packets =
            [&handshake(victim)[..], &[segment(victim, ACK, 1, "ki")], &others, &opening, &rest].concat();
        assert_eq!(told(&design.scan_frames(&packets), packets.len()).concat(), "segment");
        assert_eq!(
            told(&without_reset(&design, &packets, Simulator::Icarus), packets.len()).concat(),
            "segment"
        );
    }
    // A connection that is new is followed in the same rows.
    let honest =
        [&others[..], &handshake(victim), &[segment(victim, ACK, 1, "ki"), segment(victim, ACK, 3, "wi")]]
            .concat();
    assert_eq!(told(&design.scan_frames(&honest), honest.len()).concat(), "0");
}

#[test]
fn each_match_of_pcre2_in_a_stream_is_reported_however_it_is_cut() {
    let mut matches = 0;
    for mut rng in cases(150) {
        let level = pick(&mut rng, &[Level::Regular, Level::Full]);
        // The second is longer than the history.
        let patterns = [random::pattern(&mut rng, level), "/^(?:ab|c){20}.*[a-c]{40}\\b/".into()];
        let streams = random::frames(&mut rng, level, &patterns, 6);
        let mut options = ethernet(rng.usize(1..9), Some(1024));
        options.report = pick(&mut rng, &[Report::Frame, Report::Ends]);
        options.gate = rng.bool();
        // The stream of each packet, and the offset of its payload there.
        let (mut packets, mut places) = (Vec::new(), Vec::new());
        for (number, stream) in (0..).zip(&streams) {
            let mut fields = fields(Transport::Tcp, number, 80);
            let mut offset = 0;
            packets.push(segment(fields, SYN, u32::MAX, ""));
            places.push((number.into(), 0));
            for payload in
                stream.chunks(pick(&mut rng, &[1, 3, 33, 500])).chain(stream.is_empty().then_some(&[][..]))
            {
                fields.set(Field::TcpSequence, offset.into());
                packets.push(craft::packet(&fields, payload, &mut rng));
                places.push((number.into(), offset));
                offset += payload.len() as u64;
            }
        }
        let hits = compile(&patterns, &options).scan_frames(&packets);
        assert!(hits.iter().all(|hit| hit.index != UNCHECKED));
        for (index, pattern) in patterns.iter().enumerate() {
            let in_stream = |hit: &Hit| {
                (
                    places[hit.frame as usize].0,
                    if hit.end > 0 { places[hit.frame as usize].1 + hit.end } else { 0 },
                )
            };
            let got = hits.iter().filter(|hit| hit.index == index).map(in_stream).collect();
            let expected = Oracle::new(pattern).reports(&streams, options.report).unwrap_or_default();
            judge(pattern, Status::Superset, &expected, &got, &streams);
            matches += expected.len();
        }
    }
    assert!(matches > 1000, "{matches}");
}

#[test]
fn a_rule_that_is_held_to_one_packet_sees_no_history() {
    for mut rng in cases(100) {
        let pattern = random::pattern(&mut rng, Level::Regular);
        let payloads = random::frames(&mut rng, Level::Regular, std::slice::from_ref(&pattern), 8);
        let not = pick(&mut rng, &["", "!"]);
        let rule = format!("alert tcp-pkt any any -> any any (pcre:{not}\"{pattern}\"; sid:1;)\n");
        let mut fields = fields(Transport::Tcp, 1, 80);
        let mut packets = Vec::new();
        for payload in &payloads {
            packets.push(packet(&fields, payload));
            fields.set(Field::TcpSequence, fields.get(Field::TcpSequence) + payload.len() as u128);
        }
        let report = if not.is_empty() && rng.bool() { Report::Ends } else { Report::Frame };
        let [plain, with_flows] = [None, Some(16)].map(|flows| {
            let mut options = ethernet(rng.usize(1..9), flows);
            options.dialect = Some(Dialect::Suricata);
            options.report = report;
            options.skip_invalid = true;
            sorted(
                design(&rule, &options)
                    .scan_frames(&packets)
                    .into_iter()
                    .filter(|hit| hit.index == 0)
                    .collect(),
            )
        });
        assert_eq!(plain, with_flows, "{rule}");
    }
}

const RULES: &str = r#"
alert tcp $HOME_NET any <> !$HOME_NET [80,1000:2000,!1500] (content:"kiwi fruit"; sid:1;)
alert tcp any any -> [2001:db8::/32,!2001:db8::7,10.0.0.5-10.0.1.9] !22 (content:"ab"; depth:2; dsize:<9; sid:2;)
alert udp any 53 -> any any (content:"|01 02|"; ttl:>3; id:7; tos:!4; sid:3;)
alert icmp any any -> any any (itype:8; icode:<3; icmp_id:9; icmp_seq:300; sid:4;)
alert tcp any any -> any any (flags:S+,CE; seq:5; ack:0; window:!9; fragbits:D; sid:5;)
alert ip any any -> any any (ip_proto:89; sid:6;)
alert ip any any -> any any (sameip; ipopts:rr; sid:7;)
alert http any any -> any any (http.uri; content:"/a.b"; sid:8;)
"#;

#[test]
fn the_verilog_agrees_with_the_simulator_at_any_width_and_is_clean() {
    let shapes = [
        (1, Some(2), Report::Ends),
        (2, None, Report::Frame),
        (7, Some(8), Report::Frame),
        (24, Some(8), Report::Ends),
        (33, None, Report::Frame),
        (64, Some(300), Report::Frame),
    ];
    for (at, (width, flows, report)) in shapes.into_iter().enumerate() {
        let mut options = ethernet(width, flows);
        let folder = Folder::new();
        let mut rng = Rng::with_seed(at as u64);
        options.variables = vec![("HOME_NET".into(), "[10.0.0.0/8,fe80::/10]".into())];
        options.report = report;
        options.skip_invalid = true;
        options.gate = at % 2 == 1;
        options.live_states = (width == 1).then_some(64);
        let design = design(RULES, &options);
        design.write(folder.path("out")).unwrap();
        let lint = folder.shell("make -s -C out lint");
        assert_eq!((lint.stderr.as_str(), lint.code), ("", Some(0)));
        assert!(folder.shell("make -s -C out test").ok().contains("PASS"));
        if width < 7 {
            continue;
        }
        let set = rexgate_plan::Set::load(&[Source::text("test.rules", RULES)], &options).unwrap();
        let inner = rexgate_plan::build(set).unwrap();
        let mut packets: Vec<Vec<u8>> =
            (0..4).flat_map(|_| rexgate_design::vectors::frames(&inner, 20_000, &mut rng)).collect();
        // More small frames than the queues hold, and every kind of damage.
        let damaged: Vec<Vec<u8>> = packets
            .iter()
            .cycle()
            .take(4000)
            .map(|packet| craft::damaged(packet.clone(), &mut rng))
            .collect();
        packets.extend(damaged);
        let hits = sorted(run_verilog(&design, &packets, Simulator::Verilator, at as u64));
        assert!((0..8).filter(|&index| hits.iter().any(|hit| hit.index == index)).count() >= 7);
        assert!(flows.is_some() || hits == sorted(design.scan_frames(&packets)));
    }
}

#[test]
fn a_packet_takes_a_clock_a_beat_even_if_its_last_beat_is_full() {
    let folder = Folder::new();
    let mut fields = fields(Transport::Tcp, 1, 80);
    let mut packets = vec![segment(fields, SYN, u32::MAX, "")];
    for length in [64, 128].repeat(600) {
        let mut full = packet(&fields, &vec![b'-'; length - 54]);
        // It must have no options and no padding.
        (full[16], full[17], full[46]) = (0, length as u8 - 14, 0x50);
        packets.push(full[..length].to_vec());
        fields.set(Field::TcpSequence, fields.get(Field::TcpSequence) + length as u128 - 54);
    }
    folder.put("full.pcap", crate::captures::pcap(1, &packets));
    for options in ["64", "64 --gate --flows 8", "8 --flows 8", "1 --flows 8"] {
        folder.rexgate(&format!("scan -e kiwi77 --frames ethernet --bytes-per-cycle {options} --input full.pcap --stats stats.json")).ok();
        let stats: serde_json::Value = serde_json::from_str(&folder.get("stats.json")).unwrap();
        assert_eq!((&stats["clocks"], &stats["reports"]), (&stats["beats"], &0.into()), "{options}");
    }
}

#[test]
fn snort_goes_by_the_service_unless_ports_are_trusted() {
    let on = |transport, port| packet(&fields(transport, 1, port), b"GET /kiwi HTTP/1.1\r\n\r\n");
    let packets =
        [on(Transport::Tcp, 80), on(Transport::Tcp, 81), on(Transport::Udp, 81), on(Transport::Icmp, 80)];
    for (dialect, rule, usual, trusted) in [
        (Dialect::Snort3, "tcp any any -> any 80 (content:\"kiwi\";", "0", "0"),
        (Dialect::Snort3, "tcp any any -> any 80 (content:\"kiwi\"; service:http;", "012", "0"),
        (Dialect::Snort3, "tcp any any -> any 80 (http_uri; content:\"kiwi\";", "012", "0"),
        (Dialect::Snort3, "udp any any -> any 81 (content:\"kiwi\"; service:dns;", "012", "12"),
        (Dialect::Snort2, "tcp any any -> any 80 (content:\"kiwi\"; metadata:service http;", "01", "0"),
        (Dialect::Suricata, "tcp any any -> any 80 (content:\"kiwi\"; metadata:service http;", "0", "0"),
        (Dialect::Suricata, "http any any -> any 81 (content:\"kiwi\";", "1", "1"),
    ] {
        for (trust_ports, expected) in [(false, usual), (true, trusted)] {
            let mut options = ethernet(1, None);
            options.dialect = Some(dialect);
            options.trust_ports = trust_ports;
            let hits = design(&format!("alert {rule} sid:1;)\n"), &options).scan_frames(&packets);
            assert_eq!(hits.iter().map(|hit| hit.frame.to_string()).collect::<String>(), expected, "{rule}");
        }
    }
}

#[test]
fn an_update_of_a_design_for_packets_sees_a_changed_header() {
    let folder = Folder::new();
    let options = "--frames ethernet --flows 8 --var PORT=80 --live-states 256";
    let rule =
        |port: &str| format!("alert tcp any any -> any {port} (content:\"{}\"; sid:1;)\n", "kiwi".repeat(12));
    folder
        .put("a.rules", rule("$PORT"))
        .put("b.rules", rule("81") + "alert icmp any any -> any any (itype:8; sid:2;)\n");
    folder.rexgate(&format!("compile a.rules {options} -o out")).ok();
    assert_eq!(folder.rexgate("update out a.rules -o same.patch --json").json()["unchanged"], 1);
    let update = folder.rexgate("update out b.rules -o b.patch --json").json();
    assert_eq!(
        [0, 1].map(|at| update["added"][at]["status"].as_str().unwrap().to_string()),
        ["superset", "software"]
    );
    let client = fields(Transport::Tcp, 1, 81);
    let cut = (0..12).map(|at| segment(client, ACK, 1 + 4 * at, "kiwi"));
    folder.put(
        "cut.pcap",
        crate::captures::pcap(1, &[segment(client, SYN, 0, "")].into_iter().chain(cut).collect::<Vec<_>>()),
    );
    assert!(
        folder
            .rexgate(&format!("scan a.rules {options} --input cut.pcap --patch b.patch"))
            .ok()
            .contains("index 1")
    );
    assert_eq!(folder.rexgate(&format!("scan a.rules {options} --input cut.pcap")).ok(), "");
}
