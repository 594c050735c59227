//! The framing of each protocol, mutated: whatever the IDS still finds a word in must be reported.
//!
//! Each seed hides its word in one way, or leaves it plain so that a mutation inside it shows what the IDS drops.

use super::conversation::{Conversation, Transport, capture};
use super::feed;
use super::ids::IDS;
use super::messages::{self, WHOLE_RECORDS};
use super::suricata::alerts;
use crate::captures::packets_of;
use crate::common::cases;
use crate::random::pick;
use fastrand::Rng;
use rexgate::{Dialect, Frames, Options, Source};
use std::io::Write;

const MUTANTS: usize = 20_000;
const BLANKS: &[u8] = b" \t\r\n\x0b\x0c\0";
const SIGNS: &[u8] = b"\"';:,=%/\\.#*?-_+(\x01\x7f\x80\xc0\xff";

/// Each is the rest of a rule after `alert`. `wal nut` and `wal/nut` stand for contents with a blank and a slash.
const SURICATA_RULES: &[&str] = &[
    r#"http any any -> any any (http.uri; content:"wal/nut";"#,
    r#"http any any -> any any (http.uri.raw; content:"wal/nut";"#,
    r#"http any any -> any any (http.request_line; content:"wal/nut HTTP";"#,
    r#"http any any -> any any (http.host; content:"wal.nut";"#,
    r#"http any any -> any any (http.user_agent; content:"wal nut";"#,
    r#"http any any -> any any (http.cookie; content:"wal nut";"#,
    r#"http any any -> any any (http.header; content:"X-A: wal nut|0d 0a|";"#,
    r#"http any any -> any any (http.header; content:"wal, nut";"#,
    r#"http any any -> any any (http.header.raw; content:"wal nut";"#,
    r#"http any any -> any any (http.header_names; content:"|0d 0a|User-Agent|0d 0a|";"#,
    r#"http any any -> any any (http.server; content:"wal nut";"#,
    r#"http any any -> any any (http.request_body; content:"wal nut";"#,
    r#"http any any -> any any (file.data; content:"wal nut";"#,
    r#"http any any -> any any (file.name; content:"wal.nut";"#,
    r#"smtp any any -> any any (file.data; content:"wal nut";"#,
    r#"smtp any any -> any any (file.data; content:"wal|0d 0a|.nut";"#,
    r#"smtp any any -> any any (file.name; content:"wal.nut";"#,
    r#"dns any any -> any any (dns.query; content:"wal.nut";"#,
    r#"tls any any -> any any (tls.sni; content:"wal.nut";"#,
    r#"tls any any -> any any (tls.cert_subject; content:"wal nut";"#,
    r#"ftp any any -> any any (ftp.command_data; content:"wal nut";"#,
    r#"smtp any any -> any any (smtp.rcpt_to; content:"wal.nut";"#,
];
const SNORT3_RULES: &[&str] = &[
    r#"http (http_uri; content:"wal/nut";"#,
    r#"http (http_raw_uri; content:"wal/nut";"#,
    r#"http (http_header; content:"X-A: wal nut";"#,
    r#"http (http_raw_header; content:"wal nut";"#,
    r#"http (http_header:field user-agent; content:"wal nut";"#,
    r#"http (http_cookie; content:"wal nut";"#,
    r#"http (http_raw_cookie; content:"wal nut";"#,
    r#"http (http_client_body; content:"wal nut";"#,
    r#"http (http_raw_body; content:"wal nut";"#,
    r#"http (http_param:"q"; content:"wal nut";"#,
    r#"http (file_data; content:"wal nut";"#,
    r#"smtp (file_data; content:"wal nut";"#,
    r#"smtp (file_data; content:"wal|0d 0a|.nut";"#,
    r#"file (content:"wal nut";"#,
    r#"tcp any any -> any 80 (content:"wal nut";"#,
    r#"tcp any any -> any 21 (content:"SITE wal nut";"#,
    r#"tcp any any -> any 25 (content:"VRFY wal.nut|0d 0a|";"#,
];

fn talk(port: u16, server_starts: bool, turns: &[&[u8]]) -> Conversation {
    let turns = turns.iter().enumerate().map(|(at, turn)| ((at % 2 == 0) == server_starts, turn.to_vec()));
    Conversation::new(Transport::Tcp, port, turns)
}

/// The rest of a message after its start line, for each way in which its headers or its body can hold the word.
fn rests() -> Vec<Vec<u8>> {
    let text = b"wal nut, wal nut, wal nut, wal nut, wal nut";
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    gzip.write_all(text).unwrap();
    let wide: Vec<u8> = text.iter().flat_map(|&byte| [byte, 0]).collect();
    let part = |headers: &str, data: &str| {
        format!(
            "--B\r\nContent-Disposition: form-data; name=\"f\"; filename=\"wal.nut\"\r\n{headers}\r\n{data}\r\n--B--\r\n"
        )
    };
    let multipart = "Content-Type: multipart/form-data; boundary=B\r\n";
    let bodies: [(&str, Vec<u8>); 8] = [
        ("", b"q=wal nut".into()),
        ("Content-Type: application/x-www-form-urlencoded\r\n", b"q=w%61l+nut".into()),
        ("Content-Encoding: gzip\r\n", gzip.finish().unwrap()),
        ("Content-Type: text/html\r\n", wide.clone()),
        ("Content-Type: a/b; charset=utf-16le\r\n", [&b"\x01\x01"[..], &wide].concat()),
        ("Content-Disposition: attachment; filename=\"wal.nut\"\r\n", b"x".into()),
        (multipart, part("", "wal nut").into()),
        (multipart, part("Content-Transfer-Encoding: base64\r\n", "d2FsIG51dCB3YWwgbnV0").into()),
    ];
    let with_body = |(headers, body): (&str, Vec<u8>)| {
        [format!("{headers}Content-Length: {}\r\n\r\n", body.len()).as_bytes(), &body].concat()
    };
    let mut rests = bodies.map(with_body).to_vec();
    for name in ["X-A", "User-Agent", "Cookie", "Server"] {
        for value in ["wal nut", "wal\r\n nut", "wal  nut", "w%61l nut", &format!("wal\r\n{name}: nut")] {
            rests.push(format!("{name}: {value}\r\nContent-Length: 0\r\n\r\n").into());
        }
    }
    rests.push(b"Transfer-Encoding: chunked\r\n\r\n3\r\nwal\r\n4\r\n nut\r\n0\r\n\r\n".into());
    rests.push(b"X-A: wal\r\nTransfer-Encoding: chunked\r\n\r\n0\r\nX-A: nut\r\n\r\n".into());
    rests
}

fn http_seed(rng: &mut Rng, rests: &[Vec<u8>]) -> Conversation {
    const TARGETS: [&str; 13] = [
        "/wal/nut",
        "/w%61l/nut",
        "/wal/./nut",
        "/wal//nut",
        "/wal/a/../nut",
        "/wal\\nut",
        "/wal%2fnut",
        "/w%u0061l/nut",
        "/w%2561l/nut",
        "/?q=wal+nut",
        "http://wal.nut/",
        "http://w%61l.nut/",
        "/w%61l.nut",
    ];
    let plain_request = b"GET / HTTP/1.1\r\nHost: h\r\n\r\n".to_vec();
    let plain_response = b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok".to_vec();
    let rest = rng.choice(rests).unwrap();
    let (request, response) = match rng.u8(..3) {
        0 => (
            format!("GET {} HTTP/1.1\r\nHost: h\r\n\r\n", pick(rng, &TARGETS)).into(),
            plain_response.clone(),
        ),
        1 => ([b"POST / HTTP/1.1\r\nHost: wal.nut\r\n", &rest[..]].concat(), plain_response.clone()),
        _ => (plain_request.clone(), [b"HTTP/1.1 200 OK\r\n", &rest[..]].concat()),
    };
    let earlier = pick(rng, &[&plain_request[..], b"POST / HTTP/1.1\r\nContent-Length: 2\r\n\r\nab"]);
    match rng.u8(..4) {
        0 => talk(80, false, &[earlier, &plain_response, &request, &response]),
        1 => talk(80, false, &[&[earlier, &request].concat(), &[plain_response, response].concat()]),
        _ => talk(80, false, &[&request, &response]),
    }
}

fn other_seed(rng: &mut Rng) -> Conversation {
    match rng.u8(..8) {
        0..=2 => {
            let parts = [
                ("7bit", "wal nut"),
                ("7bit", "wal\r\n..nut"),
                ("8bit", "wal\r\n.nut"),
                ("base64", "d2FsIG51dCB3YWwgbnV0"),
                ("quoted-printable", "w=61l =\r\nnut"),
            ];
            let (encoding, data) = pick(rng, &parts);
            let name = pick(
                rng,
                &["wal.nut", "wal\r\n .nut", "wal\\.nut", "x\"; filename*0=\"wal\"; filename*1=\".nut"],
            );
            messages::mail(name.as_bytes(), encoding, data.as_bytes())
        }
        3 => {
            let command =
                pick(rng, &[&b"VRFY wal.nut\r\n"[..], b"VRFY  wal.nut\r\n", b"NOOP\r\nVRFY wal.nut \r\n"]);
            let mail = [b"MAIL FROM:<a@b>\r\nRCPT TO:<wal.nut>\r\n", command].concat();
            talk(
                25,
                true,
                &[
                    b"220 m ESMTP\r\n",
                    b"EHLO n\r\n",
                    b"250 ok\r\n",
                    pick(rng, &[command, &mail]),
                    b"250 ok\r\n",
                ],
            )
        }
        4 => {
            let command = pick(
                rng,
                &[
                    &b"SITE wal nut\r\n"[..],
                    b"\xff\xf1SITE wal\xff\xf1 nut\r\n",
                    b"\xffASITE walx\x08 nut\r\n",
                ],
            );
            talk(21, true, &[b"220 FTP ready\r\n", b"USER a\r\n", b"331 ok\r\n", command, b"200 ok\r\n"])
        }
        5 | 6 => {
            let names = [
                vec![messages::dns_name(b"wal.nut")],
                vec![messages::dns_name(b"nut"), b"\x03wal\xc0\x0c".into()],
            ];
            messages::dns_query(rng.choice(&names).unwrap(), pick(rng, &[Transport::Udp, Transport::Tcp]))
        }
        _ => {
            let name = [(3, messages::UTF8, b"wal nut".to_vec())];
            messages::tls(
                b"wal.nut",
                &messages::certificate(&name, &name, b""),
                pick(rng, &[WHOLE_RECORDS, 5, 59]),
            )
        }
    }
}

/// Puts a byte in, leaves one out, doubles one, changes its case, or makes a blank one of another kind.
fn mutate(text: &mut Vec<u8>, rng: &mut Rng) {
    // Framing is mostly where a word ends.
    let edges: Vec<usize> = (0..text.len())
        .filter(|&at| at == 0 || !text[at].is_ascii_alphanumeric() || !text[at - 1].is_ascii_alphanumeric())
        .collect();
    let at = if rng.u8(..4) == 0 { rng.usize(..text.len()) } else { pick(rng, &edges) };
    match rng.u8(..8) {
        0 | 1 => text.insert(at, pick(rng, BLANKS)),
        2 => text.insert(at, pick(rng, SIGNS)),
        3 if text.len() > 1 => drop(text.remove(at)),
        4 => text.insert(at, text[at]),
        5 if text[at].is_ascii_alphabetic() => text[at] ^= 0x20,
        _ if BLANKS.contains(&text[at]) => text[at] = pick(rng, BLANKS),
        _ => text[at] ^= 1 << rng.u8(..8),
    }
}

/// A mutant of `seed`, and whether one of its messages is cut in two.
fn mutant(mut seed: Conversation, rng: &mut Rng) -> (Conversation, bool) {
    seed.turns.retain(|turn| !turn.1.is_empty());
    // Each turn is chosen by its length.
    let choose = |turns: &[(bool, Vec<u8>)], rng: &mut Rng| {
        let places: Vec<usize> =
            turns.iter().enumerate().flat_map(|(at, turn)| vec![at; turn.1.len()]).collect();
        pick(rng, &places)
    };
    let turn = choose(&seed.turns, rng);
    for _ in 0..pick(rng, &[1, 1, 2, 3]) {
        mutate(&mut seed.turns[turn].1, rng);
    }
    let is_cut = seed.transport == Transport::Tcp && seed.turns[turn].1.len() > 1 && rng.u8(..3) == 0;
    if is_cut {
        let (side, text) = &mut seed.turns[turn];
        let rest = (*side, text.split_off(rng.usize(1..text.len())));
        seed.turns.insert(turn + 1, rest);
    }
    (seed, is_cut)
}

#[test]
fn no_mutation_of_the_framing_hides_an_alert() {
    let known: Vec<_> = super::cases::all()
        .into_iter()
        .filter(|case| case.is_for_the_ids() && case.needs == "escapes")
        .collect();
    let own = if IDS.dialect == Dialect::Suricata { SURICATA_RULES } else { SNORT3_RULES };
    let rules = own
        .iter()
        .map(|rule| format!("alert {rule} sid:1;)"))
        .chain(known.iter().map(|case| case.rule.clone()));
    let rules: Vec<String> =
        rules.zip(1..).map(|(rule, sid)| rule.replace("sid:1;", &format!("sid:{sid};")) + "\n").collect();

    // For each rule, the mutants that it alerts on.
    let mut alerting = vec![Vec::new(); rules.len()];
    let rests = rests();
    for mut rng in cases(1) {
        let draw = |_| {
            let seed = match rng.u8(..8) {
                0..=3 => http_seed(&mut rng, &rests),
                4 | 5 => other_seed(&mut rng),
                _ => rng.choice(&known).unwrap().conversation.clone(),
            };
            mutant(seed, &mut rng)
        };
        let (mutants, are_cut): (Vec<Conversation>, Vec<bool>) = (0..MUTANTS).map(draw).unzip();
        for (sid, number) in alerts(&rules.concat(), &mutants) {
            alerting[sid - 1].push((mutants[number].clone(), are_cut[number]));
        }
    }

    // Each rule has a design of its own, so that only its own detectors can report for it.
    let mut judged = 0;
    let mut hidden = 0;
    let mut missed = Vec::new();
    for (rule, mutants) in rules.iter().zip(&alerting).filter(|pair| !pair.1.is_empty()) {
        let mut options = Options::default();
        options.dialect = Some(IDS.dialect);
        for frames in [Frames::Ethernet, Frames::Payload] {
            options.frames = frames;
            let design = rexgate::compile(&[Source::text("a.rules", rule.as_str())], &options).unwrap();
            let fair = mutants.iter().filter(|(_, is_cut)| frames == Frames::Ethernet || !is_cut);
            for (mutant, _) in fair {
                let hits = design.scan_frames(&if frames == Frames::Ethernet {
                    mutant.packets(0)
                } else {
                    mutant.frames()
                });
                judged += 1;
                hidden += usize::from(hits.iter().all(|hit| hit.index != 0));
                missed.extend(hits.is_empty().then(|| format!("{frames:?} {rule}{mutant:?}\n")));
            }
        }
    }
    // The host takes some of the mutants apart, and decodes them. It does so too for a rule that is left to it.
    for (rule, mutants) in rules.iter().zip(&alerting).filter(|pair| !pair.1.is_empty()).take(own.len()) {
        let all = capture(&mutants.iter().map(|mutant| mutant.0.clone()).collect::<Vec<_>>());
        let mut options = Options::default();
        options.dialect = Some(IDS.dialect);
        options.frames = Frames::Ethernet;
        options.samples = vec![rexgate::Input::Frames(packets_of(&all))];
        let sources = [Source::text("a.rules", rule.as_str())];
        let in_hardware = rexgate::compile(&sources, &options).unwrap();
        // A design that takes updates has all detectors.
        options.live_rules = Some(8);
        options.max_report_rate = Some(0.0);
        for design in [in_hardware, rexgate::compile(&sources, &options).unwrap()] {
            let passed = feed::fed(&design, &all, &Default::default()).0;
            if passed.len() < all.len() {
                feed::judge(std::slice::from_ref(rule), &all, &passed);
            }
        }
    }
    println!("{judged} alerts on mutants were judged; {hidden} were hidden from their rules");
    assert!(
        missed.is_empty(),
        "{} alerts are missed:\n{}",
        missed.len(),
        missed[..missed.len().min(400)].concat()
    );
    assert!(judged > MUTANTS / 2 && hidden > MUTANTS / 8, "too few alerts to tell anything");
}
