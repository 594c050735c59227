//! Random rules and conversations from a few letters, so that many match and many more nearly do.

use super::conversation::{Conversation, Transport};
use super::messages::{self, Attribute, Cut, Message};
use super::suricata::{Trial, Verdict};
use super::wire::{self, Cuts, Wire};
use crate::common::cases;
use crate::packets::{design, ethernet};
use crate::random::pick;
use fastrand::Rng;
use rexgate::Dialect;
use std::io::Write;

const RULES: usize = 700;
const CONVERSATIONS: usize = 250;

fn text(rng: &mut Rng, pieces: &[&str], count: std::ops::Range<usize>) -> String {
    (0..rng.usize(count)).map(|_| pick(rng, pieces)).collect()
}

/// What the options on one kind of buffer are made of.
#[derive(Clone, Copy)]
struct Alphabet {
    contents: &'static [&'static str],
    patterns: &'static [&'static str],
}

const PACKET: Alphabet = Alphabet {
    contents: &["a", "a", "b", "b", "c", "A", "|0a|", "|61,62|", "|6 1|"],
    patterns: &[
        "a",
        "b",
        "c",
        ".",
        "[ab]",
        "a+",
        "b*",
        "c?",
        ".{2}",
        "^",
        "$",
        r"\b",
        r"\G",
        "(?!a)",
        "(?<=b)",
        "(?<!ab)",
        "(a|bc)",
        r"(.)\1",
        r"(c)(?<n>.)\1",
        r"\n",
    ],
};
const URI: Alphabet = Alphabet {
    contents: &["a", "a", "b", "/", ".", " ", "=", "?", "+", "%", "A", "|e9|", "|5c|"],
    patterns: &["a", "b", r"\/", r"\.", " ", ".", ".{2}", "[^a]", "[^b]{1,2}", r"\W+", "^", "$", "=", r"\s"],
};
const HEADERS: Alphabet = Alphabet {
    contents: &[
        "a", "b", "a", "|0d 0a|", "|0d 0a|", "|0a|", "|3a| ", "X-A", "X-Bb", "Host", ", ", " ", "Cookie",
    ],
    patterns: &["a", "b", r"\r\n", r"\s+", r"[^\r]*", "X-", ": ", ".", ".{3}", "^", "$", r"\W{2}", ","],
};
const NAME: Alphabet = Alphabet {
    contents: &["a", "b", ".", "a", "A"],
    patterns: &["a", "b", r"\.", ".", "[^a]", r"\w+", "^", "$", ".{2}"],
};
const SUBJECT: Alphabet = Alphabet {
    contents: &["a", "b", "a", "CN=", "O=", ", ", "=", "Name", "sur", "N", "title"],
    patterns: &["a", "CN=", "."],
};

const REQUEST: &[(&str, Alphabet)] = &[
    ("http.uri", URI),
    ("http.uri", URI),
    ("http.uri.raw", URI),
    ("http.request_line", URI),
    ("http.method", HEADERS),
    ("http.header", HEADERS),
    ("http.header", HEADERS),
    ("http.header.raw", HEADERS),
    ("http.start", HEADERS),
    ("http.request_header", HEADERS),
    ("http.header_names", HEADERS),
    ("http.user_agent", HEADERS),
    ("http.cookie", HEADERS),
    ("http.referer", HEADERS),
    ("http.accept", HEADERS),
    ("http.host", NAME),
    ("http.host.raw", NAME),
    ("http.request_body", PACKET),
    ("file.name", URI),
];
const RESPONSE: &[(&str, Alphabet)] = &[
    ("http.stat_msg", HEADERS),
    ("http.response_line", HEADERS),
    ("http.header", HEADERS),
    ("http.response_header", HEADERS),
    ("http.start", HEADERS),
    ("http.server", HEADERS),
    ("http.location", HEADERS),
    ("http.cookie", HEADERS),
    ("http.content_type", HEADERS),
    ("http.response_body", PACKET),
    ("file.data", PACKET),
    ("file.name", URI),
];
/// The old keywords, with their flags in a pcre.
const MODIFIERS: &[(&str, &str, Alphabet)] = &[
    ("http_uri", "U", URI),
    ("http_raw_uri", "I", URI),
    ("http_header", "H", HEADERS),
    ("http_raw_header", "D", HEADERS),
    ("http_cookie", "C", HEADERS),
    ("http_user_agent", "V", HEADERS),
    ("http_host", "W", NAME),
    ("http_client_body", "P", PACKET),
];

/// In decimal, and now and then in octal or hex.
fn number(rng: &mut Rng, value: i32) -> String {
    match rng.u8(..12) {
        0 if value >= 0 => format!("0{value:o}"),
        1 if value >= 0 => format!("0x{value:x}"),
        _ => value.to_string(),
    }
}

fn content(rng: &mut Rng, alphabet: Alphabet, buffer: &str) -> String {
    let bytes = if rng.u8(..60) == 0 { "a||b".into() } else { text(rng, alphabet.contents, 1..4) };
    let size = bytes.len() as i32 + pick(rng, &[0, 0, 1, 2, 6]);
    let start = pick(rng, &[0, 0, 1, 2, 3, 9]);
    let window: Vec<(&str, i32)> = match rng.u8(..10) {
        0..=2 => vec![("offset", start), ("depth", size)],
        3..=6 => vec![("distance", start - pick(rng, &[0, 0, 0, 3])), ("within", size)],
        _ => Vec::new(),
    };
    let mut options = format!("content:{}\"{bytes}\"; {buffer}", pick(rng, &["", "", "", "!"]));
    for (name, value) in window {
        match rng.u8(..24) {
            0 => options += &format!("{name}:n; "),
            1..16 => options += &format!("{name}:{}; ", number(rng, value)),
            _ => {}
        }
    }
    let flags = [
        "nocase; ",
        "nocase; ",
        "startswith; ",
        "endswith; ",
        "endswith; ",
        "fast_pattern; ",
        "isdataat:!1,relative; ",
    ];
    options + if rng.u8(..3) == 0 { pick(rng, &flags) } else { "" }
}

fn pcre(rng: &mut Rng, alphabet: Alphabet, buffer: &str) -> String {
    let flags = pick(rng, &["", "", "R", "R", "i", "m", "s", "sR", "A", "AR", "E", "G", "mR", "O"]);
    let not = pick(rng, &["", "", "", "!"]);
    let pattern = format!("/{}/{flags}{buffer}", text(rng, alphabet.patterns, 1..4));
    match rng.u8(..20) {
        0 => format!("pcre:{not}{pattern}; "),
        1 => format!("pcre:{not}\" {pattern}\"; "),
        2 => format!("pcre:\"/(a){}, pkt:x\"; ", &pattern[1..]),
        _ => format!("pcre:{not}\"{pattern}\"; "),
    }
}

fn option(rng: &mut Rng, alphabet: Alphabet, length: &str) -> String {
    let not = pick(rng, &["", "", "!"]);
    let relative = pick(rng, &["", ",relative"]);
    let offset = rng.i32(if relative.is_empty() { 0 } else { -2 }..10);
    let offset = number(rng, offset);
    match rng.u8(..24) {
        0..=11 => content(rng, alphabet, ""),
        12..=15 => pcre(rng, alphabet, ""),
        16 | 17 => format!("isdataat:{not}{}{relative}; ", rng.u8(..9)),
        18 => {
            format!(
                "{length}:{}; ",
                pick(rng, &["5", ">4", "<7", "3<>8", "<=6", ">=9", "!4", "!=7", "010", "!3-8"])
            )
        }
        19..=21 => {
            let (size, value) =
                pick(rng, &[(1, "97"), (1, "0141"), (1, "2"), (2, "0x6162"), (3, "0x626161"), (1, "300")]);
            let operator = pick(rng, &["<", ">", "=", "&", "^", "<=", ">="]);
            let extra = pick(rng, &["", "", ",little", ",big", ",bitmask 0x06", ",string,hex"]);
            format!("byte_test:{size},{not}{operator},{value},{offset}{relative}{extra}; ")
        }
        22 => format!("byte_jump:1,{offset}{relative},post_offset -{}; ", rng.u8(95..99)),
        _ => format!(
            "byte_math:bytes 1,offset {offset},oper -,rvalue 96,result m{}; ",
            relative.replace(',', ", ")
        ),
    }
}

fn options(rng: &mut Rng, alphabet: Alphabet, length: &str, most: usize) -> String {
    let options: String = (0..rng.usize(1..=most)).map(|_| option(rng, alphabet, length)).collect();
    let extract = "byte_extract:1,0,n,string,hex; ";
    format!("{}{options}", if options.contains(":n;") { extract } else { "" })
}

fn buffers(rng: &mut Rng, choices: &[(&str, Alphabet)]) -> String {
    let one = |rng: &mut Rng| {
        let (name, alphabet) = pick(rng, choices);
        let transforms = [
            "dotprefix; ",
            "to_lowercase; ",
            "to_uppercase; ",
            "url_decode; ",
            "strip_whitespace; ",
            "header_lowercase; ",
            "absent: or_else; ",
        ];
        let transform = if rng.u8(..8) == 0 { pick(rng, &transforms) } else { "" };
        format!("{name}; {transform}{}", options(rng, alphabet, "bsize", 2))
    };
    (0..pick(rng, &[1, 1, 2, 2, 3])).map(|_| one(rng)).collect()
}

/// The protocol, the options, and whether they look in the stream.
pub fn rule(rng: &mut Rng) -> (&'static str, String, bool) {
    match rng.u8(..20) {
        0..=4 => ("udp", options(rng, PACKET, "dsize", 4), false),
        5 | 6 => (pick(rng, &["tcp", "tcp-pkt", "ip"]), options(rng, PACKET, "dsize", 4), true),
        7 => (
            "icmp",
            pick(rng, &["", "itype:8; ", "itype:13; ", "itype:>8; "]).to_string()
                + &options(rng, PACKET, "dsize", 3),
            false,
        ),
        8..=11 => (
            "http",
            pick(rng, &["", "flow:to_server; ", "flow:to_server; "]).to_string() + &buffers(rng, REQUEST),
            false,
        ),
        12 | 13 => (
            "http",
            pick(rng, &["", "flow:to_client; ", "flow:to_client; "]).to_string() + &buffers(rng, RESPONSE),
            false,
        ),
        14 => {
            // One word, which no cut between lines can part.
            let word = text(rng, &["a", "b"], 1..4);
            let side = if rng.bool() { REQUEST } else { RESPONSE };
            ("http", format!("content:\"{word}\"; {}", buffers(rng, side)), false)
        }
        15 | 16 => {
            let one = |rng: &mut Rng| match (pick(rng, MODIFIERS), rng.u8(..8)) {
                ((_, flag, alphabet), 0 | 1) => pcre(rng, alphabet, flag),
                (_, 2) => option(rng, PACKET, "urilen"),
                ((name, _, alphabet), _) => content(rng, alphabet, &format!("{name}; ")),
            };
            ("tcp", (0..rng.usize(1..4)).map(|_| one(rng)).collect(), true)
        }
        17 => ("dns", buffers(rng, &[("dns.query", NAME)]), false),
        18 => {
            let certificate =
                [("tls.cert_subject", SUBJECT), ("tls.cert_issuer", SUBJECT), ("tls.certs", NAME)];
            (
                "tls",
                if rng.bool() { buffers(rng, &[("tls.sni", NAME)]) } else { buffers(rng, &certificate) },
                false,
            )
        }
        _ => ("smtp", buffers(rng, &[("file.data", PACKET), ("file.name", NAME)]), false),
    }
}

/// Conversations as ordinary programs have them, or with `is_odd` in every way that Suricata undoes.
pub struct Talker {
    pub rng: Rng,
    pub is_odd: bool,
}

impl Talker {
    fn sometimes_odd(&mut self) -> bool {
        self.is_odd && self.rng.u8(..10) == 0
    }

    fn payload(&mut self) -> Vec<u8> {
        let longest = pick(&mut self.rng, &[5, 10, 16, 30]);
        text(&mut self.rng, &["a", "a", "a", "b", "b", "b", "c", "c", "A", "\n", "1", "|"], 1..longest).into()
    }

    fn word(&mut self) -> String {
        text(&mut self.rng, &["a", "a", "b", "A"], 1..4)
    }

    fn name(&mut self) -> String {
        (0..self.rng.usize(1..4)).map(|_| self.word()).collect::<Vec<_>>().join(".")
    }

    fn uri(&mut self) -> String {
        let mut uri = if self.rng.u8(..8) == 0 { format!("http://{}", self.name()) } else { String::new() };
        if self.sometimes_odd() {
            uri = format!(
                "{}{}",
                pick(&mut self.rng, &["http://", "HTTP://", "http://u@"]),
                self.name().replace('.', "%2e")
            );
        }
        for _ in 0..self.rng.usize(1..4) {
            let odd = [
                "/./", "/b/../", "//", "\\", "/%2e/", "%2f.%2F", "/%61", "/%u0061", "/%c1%a1", "/%c4%81",
                "/é", "/a b", "%5c", "/%2561",
            ];
            uri += if self.sometimes_odd() { pick(&mut self.rng, &odd) } else { "/" };
            uri +=
                &(self.word() + pick(&mut self.rng, &["", "", "%20", ".a", "%2Eb", "+", "=", "%3d", "%25"]));
        }
        if self.rng.bool() {
            uri += "?";
            uri += &text(
                &mut self.rng,
                &[
                    "a", "b", "=", "%20", "+", "%2F", "/", ".", "%3D", "%3f", "%2b", "%5C", "%C3%A9", "//a",
                    "/../",
                ],
                1..6,
            );
        }
        uri + if self.sometimes_odd() {
            pick(&mut self.rng, &["%61", "%41", "%u0062", "/.", "/..", "#%62"])
        } else {
            ""
        }
    }

    fn headers(&mut self, message: &mut Message, names: &[&str]) {
        let mut names: Vec<&str> = names.iter().copied().filter(|_| self.rng.u8(..3) > 0).collect();
        self.rng.shuffle(&mut names);
        for name in names {
            let value = match name {
                "Host" => self.name() + pick(&mut self.rng, &["", "", ":80", "."]),
                _ => self.word() + pick(&mut self.rng, &["", "", " a", ", b", ",a"]),
            };
            message.header(name.as_bytes(), value.as_bytes());
            if self.sometimes_odd() {
                let odd = [
                    "{}:a\r\n",
                    "{}:  b\r\n",
                    "{} : a\r\n",
                    "{}: a \r\n",
                    "{}: a\n",
                    "{}: a\r\n b\r\n",
                    "{}:\tb\r\n",
                    "{}:\r\n",
                    "ab\r\n",
                ];
                let line = pick(&mut self.rng, &odd).replace("{}", name).into_bytes();
                *message.lines.last_mut().unwrap() = line;
            } else if self.sometimes_odd() {
                let again = format!("{}: {}\r\n", name.to_uppercase(), self.word());
                message.lines.insert(self.rng.usize(1..=message.lines.len()), again.into_bytes());
            }
        }
    }

    fn body(&mut self, message: &mut Message) {
        let body = self.payload();
        if self.sometimes_odd() {
            message.header(b"Transfer-Encoding", pick(&mut self.rng, &[b"chunked", b"Chunked"]));
            let chunks = body
                .chunks(2)
                .map(|chunk| [format!("{}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat());
            message.body = chunks.flatten().chain(*b"0\r\nX-T: ab\r\n\r\n").collect();
        } else if self.sometimes_odd() {
            let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
            packer.write_all(&body).unwrap();
            message.header(b"Content-Encoding", pick(&mut self.rng, &[&b"gzip"[..], b"x-gzip", b"GZIP"]));
            message.set_body(&packer.finish().unwrap());
        } else {
            message.set_body(&body);
        }
    }

    pub fn http(&mut self) -> Conversation {
        let method = pick(&mut self.rng, &["GET", "POST"]);
        let mut request = Message::new(format!("{method} {} HTTP/1.1", self.uri()).as_bytes());
        self.headers(&mut request, &["Host", "User-Agent", "Cookie", "Accept", "Referer", "X-A", "X-Bb"]);
        if method == "POST" {
            self.body(&mut request);
        }
        let mut response = Message::new(format!("HTTP/1.1 200 {}", self.word()).as_bytes());
        self.headers(&mut response, &["Server", "Set-Cookie", "Location", "Content-Type", "X-A", "X-Bb"]);
        self.body(&mut response);
        let line = Cut::BeforeLine(self.rng.usize(1..6));
        messages::http(
            &request,
            &response,
            pick(&mut self.rng, &[Cut::None, Cut::None, Cut::BeforeBody, line]),
        )
    }

    fn attributes(&mut self) -> Vec<Attribute> {
        let one = |talker: &mut Self| {
            let key = if talker.sometimes_odd() {
                talker.rng.u8(18..41)
            } else {
                pick(&mut talker.rng, &[3, 3, 10, 4, 12, 41, 42, 17])
            };
            let value = talker.word().into_bytes();
            match talker.sometimes_odd() {
                true => (
                    key,
                    pick(&mut talker.rng, &[messages::BMP, 4]),
                    value.iter().flat_map(|&byte| [0, byte]).collect(),
                ),
                false => (key, pick(&mut talker.rng, &[messages::UTF8, 0x13, 0x14, 0x16]), value),
            }
        };
        (0..self.rng.usize(1..4)).map(|_| one(self)).collect()
    }

    pub fn conversation(&mut self) -> Conversation {
        match self.rng.u8(..20) {
            0..=3 => Conversation::new(Transport::Udp, 9999, [(false, self.payload())]),
            4 | 5 => {
                Conversation::new(Transport::Tcp, 9999, [(false, self.payload()), (true, self.payload())])
            }
            6 => {
                let data = [self.payload(), self.payload()].concat();
                Conversation::new(
                    Transport::Icmp(pick(&mut self.rng, &[8, 0, 13, 14, 9, 17, 40])),
                    0,
                    [(false, data)],
                )
            }
            7 | 8 => {
                let mut names = vec![messages::dns_name(self.name().as_bytes())];
                if self.is_odd && self.rng.bool() {
                    names.push([&[1, pick(&mut self.rng, b"ab")][..], &[0xc0, 12]].concat());
                }
                messages::dns_query(&names, pick(&mut self.rng, &[Transport::Udp, Transport::Tcp]))
            }
            9 | 10 => {
                let certificate =
                    messages::certificate(&self.attributes(), &self.attributes(), self.name().as_bytes());
                let size = if self.is_odd && self.rng.bool() {
                    self.rng.usize(4..70)
                } else {
                    messages::WHOLE_RECORDS
                };
                messages::tls(self.name().as_bytes(), &certificate, size)
            }
            11 if self.is_odd => {
                let (encoding, data) = pick(
                    &mut self.rng,
                    &[("base64", "YWJjYWI="), ("quoted-printable", "a=62=\r\nca"), ("7bit", "ab\r\n..b")],
                );
                messages::mail(self.name().as_bytes(), encoding, data.as_bytes())
            }
            11 => {
                let lines = [self.word(), self.word()].join("\r\n");
                messages::mail(self.name().as_bytes(), "7bit", lines.as_bytes())
            }
            _ => self.http(),
        }
    }
}

fn run(mut rng: Rng, is_odd: bool) -> Verdict {
    let drawn: Vec<_> = (0..RULES).map(|_| rule(&mut rng)).collect();
    let line = |(at, (protocol, options, _)): (usize, &(&str, String, bool))| {
        format!("alert {protocol} any any -> any any ({options}sid:{};)\n", at + 1)
    };
    let dialect = pick(&mut rng, &[Some(Dialect::Suricata), Some(Dialect::Suricata), None]);
    let mut talker = Talker { rng, is_odd };
    let conversations = (0..CONVERSATIONS).map(|_| talker.conversation()).collect();
    let trial = Trial { rules: drawn.iter().enumerate().map(line).collect(), conversations };
    let counts = |rule: usize, conversation: usize| {
        let (conversation, (_, options, is_in_stream)) = (&trial.conversations[conversation], &drawn[rule]);
        let has_lines = ["http.header", "http.start"].iter().any(|name| options.contains(name));
        let is_head_cut =
            conversation.turns.iter().any(|turn| turn.1.ends_with(b"\r\n") && !turn.1.ends_with(b"\r\n\r\n"));
        conversation.is_whole() || !(*is_in_stream || (has_lines && is_head_cut))
    };
    trial.judge(dialect, is_odd, counts)
}

fn run_all(count: u64, is_odd: bool) -> (usize, usize) {
    let mut rules = 0;
    let mut reported = 0;
    let mut unchecked = 0;
    let mut in_software = 0;
    let mut false_reports = 0;
    for verdict in cases(count).map(|rng| run(rng, is_odd)) {
        rules += RULES;
        reported += verdict.reported.len();
        unchecked += verdict.unchecked.len();
        in_software += verdict.in_software;
        false_reports += verdict.false_reports;
    }
    println!(
        "{rules} rules: {reported} alerts reported, {unchecked} only as unchecked, {in_software} in software; {false_reports} reports without one"
    );
    assert!(reported > 3 * rules, "too few alerts to tell anything");
    (reported, unchecked)
}

#[test]
fn every_alert_on_ordinary_conversations_is_reported() {
    run_all(6, false);
}

#[test]
fn every_alert_on_odd_conversations_is_reported_or_unchecked() {
    let (reported, unchecked) = run_all(6, true);
    assert!(unchecked > 0 && unchecked * 20 < reported);
}

/// The same rules with headers and header options, on whole packets. Gives the alerts, and those that got only `unchecked`.
fn run_on_wire(mut rng: Rng, is_odd: bool, cuts: &[Cuts], flows: usize) -> (usize, usize) {
    let line = |sid: usize| {
        let (protocol, options, _) = rule(&mut rng);
        let endpoints = if rng.bool() { wire::endpoints(&mut rng) } else { "any any -> any any".into() };
        let on_header =
            if rng.u8(..4) == 0 { wire::header_option(protocol, &mut rng) } else { String::new() };
        let stream = if protocol == "tcp" {
            pick(&mut rng, &["", "", "flow:only_stream; ", "flow:no_stream; "])
        } else {
            ""
        };
        format!("alert {protocol} {endpoints} ({stream}{on_header}{options}sid:{sid};)\n")
    };
    let (rules, mut options): (Vec<String>, _) = ((1..=RULES).map(line).collect(), ethernet(1, Some(flows)));
    options.dialect = pick(&mut rng, &[Some(Dialect::Suricata), Some(Dialect::Suricata), None]);
    options.ignore_escapes = !is_odd;
    options.skip_invalid = true;
    options.gate = rng.bool();
    options.variable_files = vec!["/etc/suricata/suricata.yaml".into()];
    let mut talker = Talker { rng, is_odd };
    let conversations: Vec<Conversation> = (0..CONVERSATIONS).map(|_| talker.conversation()).collect();
    let wire = Wire::new(&conversations, cuts, &mut talker.rng);
    let (alerts, _, unchecked) = wire.judge(&rules, &design(&rules.concat(), &options), &conversations);
    println!("{} alerts on {cuts:?} with {flows} flows, {unchecked} only as unchecked", alerts.len());
    assert!(alerts.len() > RULES, "too few alerts to tell anything");
    (alerts.len(), unchecked)
}

#[test]
fn every_alert_on_streams_in_order_is_reported_however_they_are_cut() {
    for rng in cases(3) {
        let (alerts, unchecked) = run_on_wire(rng, false, &Cuts::IN_ORDER, 8192);
        assert!(unchecked * 100 <= alerts);
    }
}

#[test]
fn every_alert_on_hostile_streams_is_reported_or_unchecked() {
    for rng in cases(1) {
        run_on_wire(rng.clone(), false, &Cuts::ODD, 8192);
        run_on_wire(rng.clone(), false, &[&Cuts::IN_ORDER[..], &Cuts::ODD].concat(), 8);
        run_on_wire(rng, true, &Cuts::IN_ORDER, 8192);
    }
}
