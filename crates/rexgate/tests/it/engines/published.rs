//! Suricata's published rules, each with a conversation that is made to fit it.

use super::conversation::{Conversation, Transport};
use super::messages::{self, Attribute, Cut, Message};
use super::suricata::Trial;
use crate::common::*;
use crate::reference::Rule;
use fastrand::Rng;
use rexgate::Dialect;
use std::collections::{BTreeMap, BTreeSet};

/// So many rules meet each other's conversations.
const BATCH: usize = 1000;
/// These need a history or a packet header that the conversations do not have, and rexgate does not look at them.
const NOT_PAYLOAD: [&str; 14] = [
    "flowbits",
    "xbits",
    "threshold",
    "detection_filter",
    "noalert",
    "tag",
    "stream_size",
    "flags",
    "icode",
    "msg",
    "reference",
    "metadata",
    "classtype",
    "sid",
];
const FIELDS: [(&str, &str); 11] = [
    ("http.host", "Host"),
    ("http.user_agent", "User-Agent"),
    ("http.referer", "Referer"),
    ("http.accept", "Accept"),
    ("http.accept_enc", "Accept-Encoding"),
    ("http.accept_lang", "Accept-Language"),
    ("http.connection", "Connection"),
    ("http.content_type", "Content-Type"),
    ("http.cookie", "Cookie"),
    ("http.server", "Server"),
    ("http.location", "Location"),
];

/// The protocol and the options of a rule.
fn split(line: &str) -> (&str, Vec<String>) {
    let (header, body) = line.trim().split_once('(').unwrap();
    let marked = body.trim_end_matches(')').replace("\\\\", "\u{1}").replace("\\;", "\u{2}");
    let options =
        marked.split(';').map(|option| option.trim().replace('\u{1}', "\\\\").replace('\u{2}', "\\;"));
    (
        header.split(' ').nth(1).unwrap(),
        options.filter(|option| !option.is_empty() && !NOT_PAYLOAD.contains(&name(option))).collect(),
    )
}

fn name(option: &str) -> &str {
    option.split(':').next().unwrap()
}

/// A relative `byte_jump` as the content that makes it jump by nothing.
fn as_content(option: &str) -> Option<String> {
    let fields: Vec<&str> = option.strip_prefix("byte_jump:")?.split(',').map(str::trim).collect();
    let (size, offset): (usize, usize) = (fields[0].parse().ok()?, fields[1].parse().ok()?);
    let zeros = "00".repeat(size);
    fields.contains(&"relative").then(|| format!("content:\"|{zeros}|\"; distance:{offset}; within:{size}"))
}

/// For each buffer, a text on which its options hold if one is found.
fn samples(options: &[String], rng: &mut Rng) -> BTreeMap<String, Vec<u8>> {
    let mut texts = BTreeMap::<String, String>::new();
    let mut buffer = "pkt_data".to_string();
    let mut dotted = BTreeSet::new();
    for option in options {
        let is_sticky = !option.contains(':')
            && (option.contains('.') || option.ends_with("_data") || option.starts_with("ja3"));
        if is_sticky {
            buffer = option.replace("file_data", "file.data");
        } else if option == "dotprefix" {
            dotted.insert(buffer.clone());
        } else {
            let text = texts.entry(buffer.clone()).or_default();
            let longer = format!("{text}{}; ", as_content(option).as_ref().unwrap_or(option));
            if Rule::parse(&format!("({longer})"), Dialect::Suricata).is_some() {
                *text = longer;
            }
        }
    }
    let sample = |(buffer, text): (String, String)| {
        let rule = Rule::parse(&format!("({text})"), Dialect::Suricata).unwrap();
        let mut sample = Some(rule.sample(rng)).filter(|sample| !sample.is_empty()).unwrap_or(b"x".to_vec());
        if sample.starts_with(b".") && dotted.contains(&buffer) {
            sample.remove(0);
        } else if sample.starts_with(b".") && ["dns.query", "tls.sni", "http.host"].contains(&buffer.as_str())
        {
            sample.insert(0, b'w');
        }
        (buffer, sample)
    };
    texts.into_iter().map(sample).filter(|(_, sample)| sample.len() < 30_000).collect()
}

/// Encodes what a client must.
fn uri(text: &[u8]) -> Vec<u8> {
    let is_plain = |byte: u8| byte.is_ascii_graphic() && !b"%#\"<>".contains(&byte);
    let encoded = text
        .iter()
        .flat_map(|&byte| if is_plain(byte) { vec![byte] } else { format!("%{byte:02X}").into_bytes() });
    (!text.starts_with(b"/")).then_some(b'/').into_iter().chain(encoded).collect()
}

/// Whole header lines that hold `text`.
fn header_lines(text: &[u8]) -> Vec<u8> {
    let text = text.trim_ascii();
    let first = text.split(|&byte| byte == b'\n').next().unwrap();
    let last = text.rsplit(|&byte| byte == b'\n').next().unwrap();
    let start: &[u8] = if first.contains(&b':') { b"" } else { b"X-First: " };
    let end: &[u8] = if last.ends_with(b":") {
        b" x"
    } else if last != first && !last.contains(&b':') {
        b": x"
    } else {
        b""
    };
    [start, text, end, b"\r\n"].concat()
}

fn http(samples: &BTreeMap<String, Vec<u8>>, to_client: bool, cut: Cut) -> Conversation {
    let get = |names: &[&str]| names.iter().find_map(|name| samples.get(*name)).map(Vec::as_slice);
    let or = |name: &str, default: &'static str| get(&[name]).unwrap_or(default.as_bytes());
    let target = get(&["http.uri.raw"]).map_or_else(|| uri(or("http.uri", "/")), <[u8]>::to_vec);
    let line = [or("http.method", "POST"), b" ", &target, b" ", or("http.protocol", "HTTP/1.1")].concat();
    let given = get(&["http.request_line", "http.start"]).filter(|_| !to_client).map(<[u8]>::trim_ascii);
    let complete = |given: &[u8]| {
        let has = |word: &[u8]| given.windows(word.len()).any(|window| window == word);
        let start: &[u8] = if has(b"GET ") || has(b"POST ") { b"" } else { b"GET /" };
        [start, given, if has(b"HTTP/1.") { b"" } else { b" HTTP/1.1" }].concat()
    };
    let status = [b"HTTP/1.1 ", or("http.stat_code", "200"), b" ", or("http.stat_msg", "OK")].concat();
    let mut both = [
        Message::new(&given.map_or(line, complete)),
        Message::new(get(&["http.response_line"]).unwrap_or(&status)),
    ];
    let message = &mut both[usize::from(to_client)];
    let mut fields: Vec<(Vec<u8>, &[u8])> = Vec::new();
    let listed = get(&["http.header_names"]).unwrap_or_default().split(|byte| b"\r\n".contains(byte));
    fields.extend(
        listed
            .filter(|name| !name.is_empty() && *name != b"Content-Length")
            .map(|name| (name.to_vec(), &b"x"[..])),
    );
    for (buffer, name) in FIELDS {
        let name = if to_client && name == "Cookie" { "Set-Cookie" } else { name }.as_bytes();
        match (get(&[buffer]), fields.iter_mut().find(|field| field.0 == name)) {
            (Some(value), Some(field)) => field.1 = value,
            (Some(value), None) => fields.push((name.to_vec(), value.trim_ascii())),
            (None, _) => {}
        }
    }
    fields.iter().for_each(|(name, value)| message.header(name, value));
    message.lines.extend(get(&["http.header", "http.header.raw"]).map(header_lines));
    let bodies =
        ["http.request_body", "http.response_body", "file.data", "pkt_data"].map(|name| or(name, ""));
    if to_client || bodies.iter().any(|body| !body.is_empty()) {
        message.set_body(&bodies.concat());
    }
    messages::http(&both[0], &both[1], cut)
}

fn attributes(text: Option<&Vec<u8>>) -> Vec<Attribute> {
    let text = String::from_utf8_lossy(text.map_or(b"CN=a.test", Vec::as_slice)).into_owned();
    let one = |pair: &str| {
        let (key, value) = pair.split_once('=').unwrap_or(("CN", pair));
        let number = [("C", 6), ("L", 7), ("ST", 8), ("O", 10), ("OU", 11)]
            .iter()
            .find(|known| known.0 == key)
            .map_or(3, |known| known.1);
        (number, messages::UTF8, value.into())
    };
    text.split(", ").map(one).collect()
}

/// One conversation, or for HTTP one more with the body in a segment of its own.
fn conversations(protocol: &str, options: &[String], rng: &mut Rng) -> Vec<Conversation> {
    let samples = samples(options, rng);
    let get = |name: &str, default: &str| samples.get(name).cloned().unwrap_or(default.into());
    let says = |words: &[&str]| {
        options.iter().any(|option| name(option) == "flow" && words.iter().any(|word| option.contains(word)))
    };
    let to_client = says(&["to_client", "from_server"]) || samples.contains_key("http.stat_code");
    let has = |start: &str| samples.keys().any(|buffer| buffer.starts_with(start));
    let plain = |transport: Transport, port: u16| {
        let opening = match port {
            21 => vec![
                (true, b"220 ready\r\n".to_vec()),
                (false, b"USER a\r\n".to_vec()),
                (true, b"331 more\r\n".to_vec()),
            ],
            _ if to_client && transport == Transport::Udp => vec![(false, b"?".to_vec())],
            _ => Vec::new(),
        };
        Conversation::new(transport, port, opening.into_iter().chain([(to_client, get("pkt_data", "x"))]))
    };
    vec![match protocol {
        _ if has("dns.") => messages::dns_query(&[messages::dns_name(&get("dns.query", ""))], Transport::Udp),
        "smtp" => messages::mail(b"a.txt", "7bit", &[get("file.data", ""), get("pkt_data", "")].concat()),
        _ if protocol == "http" || has("http.") || has("file.") => {
            return [Cut::None, Cut::BeforeBody].map(|cut| http(&samples, to_client, cut)).into();
        }
        _ if protocol == "tls" || has("tls.") => {
            let [issuer, subject] =
                ["tls.cert_issuer", "tls.cert_subject"].map(|name| attributes(samples.get(name)));
            let extra = [get("tls.certs", ""), get("pkt_data", "")].concat();
            messages::tls(
                &get("tls.sni", "a.test"),
                &messages::certificate(&issuer, &subject, &extra),
                messages::WHOLE_RECORDS,
            )
        }
        "udp" | "ip" | "dns" => plain(Transport::Udp, if protocol == "dns" { 53 } else { 9999 }),
        "icmp" => {
            let kind = options.iter().find_map(|option| option.strip_prefix("itype:")?.trim().parse().ok());
            plain(Transport::Icmp(kind.unwrap_or(8)), 0)
        }
        _ => plain(Transport::Tcp, if protocol == "ftp" { 21 } else { 9999 }),
    }]
}

#[test]
#[ignore = "needs the corpora"]
fn every_alert_of_the_published_suricata_rules_is_reported_and_fed() {
    let lines = crate::corpora::lines(&corpus("rules/suricata"));
    let mut rng = Rng::with_seed(1);
    let mut alerting = 0;
    let mut reported = 0;
    let mut unchecked = 0;
    for batch in lines.chunks(BATCH) {
        let mut trial = Trial { rules: Vec::new(), conversations: Vec::new() };
        let mut owners = Vec::new();
        let mut is_in_stream = Vec::new();
        for (at, line) in batch.iter().enumerate() {
            let (protocol, options) = split(line);
            trial.rules.push(format!(
                "alert {protocol} any any -> any any ({}; sid:{};)\n",
                options.join("; "),
                at + 1
            ));
            trial.conversations.extend(conversations(protocol, &options, &mut rng));
            owners.resize(trial.conversations.len(), at);
            is_in_stream.push(samples(&options, &mut rng).contains_key("pkt_data"));
        }
        let counts = |rule: usize, conversation: usize| {
            !is_in_stream[rule] || trial.conversations[conversation].is_whole()
        };
        let verdict = trial.judge(Some(Dialect::Suricata), true, counts);
        let mut options = rexgate::Options::default();
        options.dialect = Some(Dialect::Suricata);
        options.is_only_scanned = true;
        let design =
            rexgate::compile(&[rexgate::Source::text("a.rules", trial.rules.concat())], &options).unwrap();
        let all = super::conversation::capture(&trial.conversations);
        super::feed::judge(&trial.rules, &all, &super::feed::fed(&design, &all, &Default::default()).0);
        let own = verdict.reported.iter().chain(&verdict.unchecked).filter(|pair| owners[pair.1] == pair.0);
        alerting += own.map(|pair| pair.0).collect::<BTreeSet<_>>().len();
        reported += verdict.reported.len();
        unchecked += verdict.unchecked.len();
    }
    println!(
        "Suricata alerted for {alerting} of {} rules in hardware on their own conversations.",
        lines.len()
    );
    println!("Of all its alerts, {reported} are reported by the rule, and {unchecked} as unchecked.");
    assert!(alerting * 100 >= lines.len() * 90 && unchecked * 100 <= reported);
}
