//! What `feed` passes and what it holds back, case by case. The IDS judges that no alert changes.

use crate::captures::{packets_of, timed_pcap};
use crate::common::*;
use crate::engines::conversation::{Conversation, Transport};
use crate::engines::feed::{fed, judge};
use crate::engines::ids::IDS;
use crate::engines::link::{START, interleaved, paced, plain};
use crate::engines::talks::{self, download, get, in_turns, message};
use rexgate::{Design, Dialect, Fed, FeedOptions, Input, Options, Source};
use rexgate_hardware::layers::packets::parser;
use std::time::Duration;

const STEP: Duration = Duration::from_micros(10);
const NEEDLE: &str = r#"alert tcp any any -> any any (flow:established; content:"a-needle-here";"#;

/// Each rule gets its sid and its end.
fn numbered(rules: &[&str]) -> Vec<String> {
    rules.iter().zip(1..).map(|(rule, sid)| format!("{rule} sid:{sid};)\n")).collect()
}

pub fn design_of(rules: &[String], change: impl FnOnce(&mut Options)) -> Design {
    let mut options = Options::default();
    options.dialect = Some(Dialect::Suricata);
    change(&mut options);
    rexgate::compile(&[Source::text("a.rules", rules.concat())], &options).unwrap()
}

/// Gives what was fed, once the IDS has raised so many alerts both on all of `capture` and on what has passed.
#[track_caller]
fn check(rules: &[&str], capture: &[u8], alerts: usize) -> Fed {
    let rules = numbered(rules);
    let (passed, fed) = fed(&design_of(&rules, |_| ()), capture, &FeedOptions::default());
    assert_eq!(judge(&rules, capture, &passed), alerts);
    fed
}

fn link(conversations: &[Conversation]) -> Vec<u8> {
    let flows = conversations.iter().enumerate().map(|(number, talk)| plain(talk, number));
    paced(&interleaved(flows.collect(), 4, &mut fastrand::Rng::with_seed(1)), STEP)
}

fn noise(length: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(length as u64);
    (0..length).map(|_| rng.u8(..)).collect()
}

#[test]
fn each_stored_capture_keeps_its_alerts() {
    let mut count = 0;
    for case in
        std::fs::read_dir(root().join("testdata/cases/captures")).unwrap().map(|entry| entry.unwrap().path())
    {
        let rules: Vec<String> = std::fs::read_to_string(case.join("suricata.rules"))
            .unwrap()
            .lines()
            .map(|line| format!("{line}\n"))
            .collect();
        let capture = std::fs::read(case.join("in.pcap")).unwrap();
        for (is_noisy, dialect) in
            [(false, None), (false, Some(Dialect::Suricata)), (true, Some(Dialect::Suricata))]
        {
            let design = design_of(&rules, |options| {
                options.dialect = dialect;
                options.flows = Some(4);
                options.samples.extend(is_noisy.then(|| Input::Path(case.join("in.pcap"))));
                options.max_report_rate = is_noisy.then_some(0.0);
            });
            assert!(
                judge(&rules, &capture, &fed(&design, &capture, &FeedOptions::default()).0) > 0,
                "{case:?}"
            );
        }
        count += 1;
    }
    assert!(count >= 7);
}

#[test]
fn a_piece_of_a_rule_releases_nothing() {
    let rules = [
        r#"alert http any any -> any any (flow:to_server; http.uri; content:"/admin/setup"; http.user_agent; content:"probe"; startswith;"#,
        r#"alert tcp any any -> any any (content:"first-half"; content:"second";"#,
        r#"alert http any any -> any any (http.uri; content:"/login"; flowbits:set,in; flowbits:noalert;"#,
        r#"alert http any any -> any any (flow:to_client; flowbits:isset,in; file.data; content:"secret";"#,
    ];
    let quiet = [
        download("/", b"see /admin/setup, and probe it"),
        in_turns(80, [get("/admin/setup", "no probe")]),
        in_turns(9999, [[&b"first-half"[..], &noise(300_000), b"second"].concat()]),
        download("/login", b"hello"),
        download("/", b"secret"),
    ];
    assert_eq!(check(&rules, &link(&quiet), 0).passed.bytes, 0);
    let loud = [
        in_turns(80, [get("/admin/setup", "probe")]),
        in_turns(9999, [b"second first-half".into()]),
        download("/login", b"secret"),
    ];
    assert_eq!(check(&rules, &link(&[&quiet[..], &loud].concat()), 3).passed.flows, 3);
}

#[test]
fn a_flow_passes_only_as_far_as_the_alert_needs() {
    let rules = [
        NEEDLE,
        r#"alert http any any -> any any (http.uri; content:"/setup";"#,
        r#"alert tls any any -> any any (tls.sni; content:"bad.example";"#,
        r#"alert http any any -> any any (flow:to_client; file.data; content:"secret";"#,
    ];
    let long = noise(1_000_000);
    let talks = [
        in_turns(9999, [[&b"a-needle-here"[..], &long].concat()]),
        download("/setup", &long),
        talks::tls("bad.example", &[b"?", &long]),
        in_turns(
            80,
            [download("/", b"secret").turns, download("/", &long).turns]
                .concat()
                .into_iter()
                .map(|turn| turn.1),
        ),
    ];
    let fed = check(&rules, &link(&talks), 4);
    assert!(fed.passed.bytes * 25 < fed.read.bytes && fed.rules.len() == 4, "{fed:?}");
}

#[test]
fn encoded_bodies_and_pieces_of_files_are_searched_by_the_host() {
    let rules = [r#"alert tcp any any -> any any (flow:established; file.data; content:"a-needle-here";"#];
    let talks = |word: &str| {
        let file = format!("{:64}{word}{:64}", "", "").into_bytes();
        let sent = |is_packed, chunk| {
            in_turns(80, [get("/", "a"), message("HTTP/1.1 200 OK", &file, is_packed, chunk)])
        };
        let pieces = [0..70, 70..file.len()];
        vec![
            sent(true, None),
            sent(false, Some(5)),
            sent(true, Some(5)),
            talks::smb(&file, &pieces, false),
            talks::smb(&file, &pieces, true),
        ]
    };
    assert_eq!(
        check(&rules, &link(&[talks("a-needle-here"), talks("a-noodle-here")].concat()), 5).passed.flows,
        5
    );
}

#[test]
fn a_late_match_alerts_however_large_or_old_its_flow_is() {
    let rules = numbered(&[NEEDLE, r#"alert tcp any any -> any any (flow:established; content:"early";"#]);
    let design = design_of(&rules, |_| ());
    let large = link(&[in_turns(9999, [[&noise(3_000_000)[..], b"a-needle-here"].concat()])]);
    for (memory, is_short) in [(1 << 30, false), (100_000, true), (0, true)] {
        let mut options = FeedOptions::default();
        options.memory = memory;
        let (passed, fed) = fed(&design, &large, &options);
        assert_eq!((judge(&rules, &large, &passed), fed.out_of_memory > 0), (1, is_short));
    }

    // Two flows of some hours, of which the IDS gets the start of one at once. Other alerts move its clock on.
    let slow = |start: &str| {
        let turns =
            [[start.as_bytes(), &noise(100_000)].concat()].into_iter().chain(vec![b"...".to_vec(); 40]);
        in_turns(9999, turns.chain([b"a-needle-here".into()]))
    };
    let mut timed = Vec::new();
    for (number, talk) in [slow("early"), slow("calm")].iter().enumerate() {
        let mut time = START;
        for packet in plain(talk, number) {
            time += if packet.ends_with(b"...") { Duration::from_secs(170) } else { STEP };
            timed.push((time, packet));
        }
    }
    for number in 2..100 {
        let packets = plain(&in_turns(9999, [b"early".into()]), number);
        timed.extend(
            packets.into_iter().map(|packet| (START + Duration::from_secs(70 * number as u64), packet)),
        );
    }
    timed.sort_by_key(|one| one.0);
    let old = timed_pcap(1, timed.iter().map(|(time, packet)| (*time, packet)));
    assert_eq!(judge(&rules, &old, &fed(&design, &old, &FeedOptions::default()).0), 101);
}

#[test]
fn a_connection_is_searched_that_reuses_the_ports_of_one_that_was_cut_off() {
    let rules = [
        r#"alert tls any any -> any any (tls.sni; content:"one.example";"#,
        r#"alert tls any any -> any any (tls.sni; content:"two.example";"#,
    ];
    let hosts = [([10, 0, 0, 1], 40_000), ([10, 0, 0, 2], 443)];
    let connection = |name: &str, first: u32| {
        talks::tls(name, &[b"?", &noise(200_000)]).cut(|| 1000).packets_between(hosts, [first; 2])
    };
    let fed = check(
        &rules,
        &paced(&[connection("one.example", 1), connection("two.example", 1 << 30)].concat(), STEP),
        2,
    );
    assert!(fed.passed.bytes * 5 < fed.read.bytes);
}

#[test]
fn the_host_searches_the_seams_that_a_small_table_has_forgotten() {
    const CONNECTIONS: usize = 20_000;
    let talk = |number: usize| {
        let word = if number.is_multiple_of(1000) { "a-needle-here" } else { "a-noodle-here" };
        in_turns(9999, [word.into()]).cut(|| 5).packets(number)
    };
    let capture = paced(
        &interleaved((0..CONNECTIONS).map(talk).collect(), CONNECTIONS, &mut fastrand::Rng::with_seed(1)),
        STEP,
    );
    let fed = check(&[NEEDLE], &capture, 20);
    assert_eq!((fed.read.flows, fed.passed.flows), (CONNECTIONS as u64, 20));
}

#[test]
fn keep_passes_what_the_logs_of_a_protocol_need() {
    let design = design_of(&numbered(&[NEEDLE]), |_| ());
    let query =
        crate::engines::messages::dns_query(&[crate::engines::messages::dns_name(b"a.b")], Transport::Udp);
    let talks = [
        query,
        download("/", b"hello"),
        talks::tls("a.example", &[b"?", &noise(500_000)]),
        in_turns(9999, [b"\0other".into()]),
    ];
    let capture = link(&talks);
    let logged = |keep: &[&str]| {
        let mut options = FeedOptions::default();
        options.keep = keep.iter().map(|name| name.to_string()).collect();
        let passed = fed(&design, &capture, &options).0;
        assert!(passed.len() < capture.len() / 10);
        let folder = Folder::new();
        folder.put("a.pcap", &passed).put("none.rules", "");
        if !packets_of(&passed).is_empty() {
            folder
                .run("suricata", &["-r", "a.pcap", "-S", "none.rules", "-l", ".", "--runmode", "single"])
                .ok();
        }
        let log = std::fs::read_to_string(folder.path("eve.json")).unwrap_or_default();
        ["dns", "http", "tls"]
            .into_iter()
            .filter(|name| log.contains(&format!(r#""event_type":"{name}""#)))
            .collect::<Vec<_>>()
    };
    for keep in [&[][..], &["tls"], &["dns", "http", "tls"]] {
        assert_eq!(logged(keep), keep);
    }
}

/// Suricata's log gives the hashes, and each becomes a rule.
#[test]
#[ignore = "needs the corpora"]
fn the_ja3_hashes_are_those_of_suricata() {
    let capture = ["pcpp-tls2.pcap", "pcpp-example.pcap", "zeek-smtp.pcap"]
        .map(|name| packets_of(&std::fs::read(corpus(&format!("traffic/{name}"))).unwrap()));
    // Each hello gets a connection of its own.
    let payload = |packet: &Vec<u8>| packet.get(parser::head(packet).payload).map(<[u8]>::to_vec);
    let hellos = |kind: u8| {
        let record = |bytes: Vec<u8>| match bytes[..] {
            [0x16, 3, _, high, low, own, ..] if own == kind => {
                bytes.get(..5 + usize::from(u16::from_be_bytes([high, low]))).map(<[u8]>::to_vec)
            }
            _ => None,
        };
        capture.iter().flatten().filter_map(payload).filter_map(record).collect::<Vec<_>>()
    };
    let talks: Vec<_> =
        hellos(1).into_iter().zip(hellos(2)).map(|hellos| in_turns(443, <[_; 2]>::from(hellos))).collect();
    let capture = link(&talks);
    let folder = Folder::new();
    folder.put("a.pcap", &capture).put("none.rules", "");
    folder
        .run(
            "suricata",
            &[
                "-r",
                "a.pcap",
                "-S",
                "none.rules",
                "-l",
                ".",
                "--set",
                "app-layer.protocols.tls.ja3-fingerprints=yes",
            ],
        )
        .ok();
    let events: Vec<serde_json::Value> =
        folder.get("eve.json").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for name in ["ja3", "ja3s"] {
        let hashes: Vec<&str> =
            events.iter().filter_map(|event| event["tls"][name]["hash"].as_str()).collect();
        let distinct = std::collections::BTreeSet::from_iter(&hashes);
        assert!(distinct.len() > 4, "{distinct:?}");
        for hash in distinct.into_iter().take(6) {
            let rules =
                numbered(&[&format!(r#"alert tls any any -> any any ({name}.hash; content:"{hash}";"#)]);
            let (passed, fed) = fed(&design_of(&rules, |_| ()), &capture, &FeedOptions::default());
            assert_eq!(fed.passed.flows as usize, judge(&rules, &capture, &passed), "{name} {hash}");
        }
    }
}

#[test]
#[ignore = "needs the corpora"]
fn published_rules_raise_the_same_alerts_from_what_passes_of_real_traffic() {
    let files = ["info", "chat", "ftp", "netbios", "icmp_info", "shellcode", "user_agents", "ja3"];
    let mut lines = match IDS.dialect {
        Dialect::Suricata => files
            .iter()
            .flat_map(|name| crate::corpora::lines(&corpus(&format!("rules/suricata/emerging-{name}.rules"))))
            .collect(),
        _ => crate::corpora::lines(&corpus("rules/snort3")),
    };
    // Nearly all rules of `info` are about one domain each. Every address is at home, and abroad.
    lines.retain(|line| !["tls.sni", "endswith", "asn1"].iter().any(|word| line.contains(word)));
    let rules: Vec<String> = lines
        .iter()
        .map(|line| line.replace("$HOME_NET", "any").replace("$EXTERNAL_NET", "any") + "\n")
        .collect();
    let design = design_of(&rules, |options| {
        options.dialect = Some(IDS.dialect);
        options.variable_files = vec!["/etc/suricata/suricata.yaml".into()];
        options.samples = vec![Input::Path(corpus("captures"))];
        options.max_report_rate = Some(0.05);
        options.is_only_scanned = true;
    });
    let files = std::fs::read_dir(corpus("traffic")).unwrap().map(|entry| entry.unwrap().path());
    let captures = files.filter(|path| {
        path.extension().is_some_and(|extension| extension == "pcap" || extension == "pcapng")
    });
    let mut packets = Vec::new();
    for path in std::collections::BTreeSet::from_iter(captures) {
        let mut take = |piece: rexgate_packet::traffic::Piece| {
            packets.push(piece.bytes.to_vec());
            Ok(())
        };
        Input::Path(path).stream(rexgate::Frames::Ethernet, &mut take).unwrap();
    }
    let all = paced(&packets, STEP);
    let (passed, fed) = fed(&design, &all, &FeedOptions::default());
    let alerts = judge(&rules, &all, &passed);
    println!("{alerts} alerts from {} of {} bytes", fed.passed.bytes, fed.read.bytes);
    assert!(alerts > 5);
}
