//! Rules: how they are read, and what the circuit makes of them.

use crate::common::*;
use crate::random::{self, Level, pick};
use crate::reference::Rule;
use rexgate::{Design, Dialect, Hit, Options, Report, RuleSet, Signature, Simulator, Source, Status};

/// A datagram is the one buffer that every engine sees as the frame.
pub fn rule(sid: usize, options: &str) -> String {
    format!("alert udp any any -> any any ({options} sid:{sid};)\n")
}

fn load(text: &str) -> Vec<Signature> {
    RuleSet::load(&[Source::text("test", text)], &options(1, Report::Frame)).unwrap().signatures().to_vec()
}

/// Gives how many matches the reference has.
pub fn judge_rules(
    lines: &[String],
    dialect: Dialect,
    design: &Design,
    frames: &[Vec<u8>],
    hits: &[Hit],
) -> usize {
    let mut count = 0;
    for ((line, signature), got) in lines.iter().zip(design.signatures()).zip(by_signature(hits, lines.len()))
    {
        let reference =
            Rule::parse(line, dialect).unwrap_or_else(|| panic!("the reference cannot read {line}"));
        let expected = (0..)
            .zip(frames)
            .filter(|(_, frame)| reference.matches(frame))
            .map(|(number, _)| (number, 0))
            .collect();
        if signature.status != Status::Software {
            judge(line, signature.status, &expected, &got, frames);
            count += expected.len();
        }
    }
    count
}

fn random_rules(count: u64, simulator: Option<Simulator>) {
    let (mut exact, mut tame) = (0, 0);
    for mut rng in cases(count) {
        let dialect = pick(&mut rng, Dialect::ALL);
        let wild = rng.u8(..4) == 0;
        let lines: Vec<String> = (0..12)
            .map(|sid| rule(sid, &random::rule_options(&mut rng, dialect == Dialect::Snort3, wild)))
            .collect();
        let mut frames: Vec<Vec<u8>> = (0..60).map(|_| random::frame(&mut rng, Level::Regular)).collect();
        frames.extend(lines.iter().flat_map(|line| Rule::parse(line, dialect).unwrap().frames(&mut rng)));
        let mut options = options(pick(&mut rng, &[1, 2, 3, 8]), Report::Frame);
        options.dialect = Some(dialect);
        let design = rexgate::compile(&[Source::text("random", lines.concat())], &options).unwrap();
        let hits = simulator.map_or_else(
            || design.scan_frames(&frames),
            |simulator| run_verilog(&design, &frames, simulator, 2),
        );
        assert!(judge_rules(&lines, dialect, &design, &frames, &hits) > 0);
        if !wild {
            // The engines' quirks lose the cursor, or a negation.
            let is_quirk = |reason: &str| reason.ends_with("no known cursor") || reason.contains("Suricata");
            let is_exact = |signature: &&Signature| {
                signature.reason.iter().all(|reason| reason.split("; ").all(is_quirk))
            };
            exact += design.signatures().iter().filter(is_exact).count();
            tame += lines.len();
        }
    }
    assert!(exact * 100 >= tame * 99, "{exact} of {tame} are exact");
}

#[test]
fn random_rules_agree_with_the_reference_in_the_simulator() {
    random_rules(300, None);
}

#[test]
fn random_rules_agree_with_the_reference_in_verilog() {
    random_rules(6, Some(Simulator::Icarus));
}

type Frames = &'static [&'static [u8]];

/// Options, status, a word of the reason, frames that must be reported, and frames that must not.
const CASES: &[(&str, Status, &str, Frames, Frames)] = &[
    (r#"content:"ab"; content:"ba";"#, Status::Exact, "", &[b"aba", b"ba ab"], &[b"ab"]),
    (
        r#"content:"a"; content:"b"; distance:1; within:1;"#,
        Status::Exact,
        "",
        &[b"axxa.b"],
        &[b"ab", b"a..b"],
    ),
    (
        r#"content:"ab"; startswith; content:"z"; endswith;"#,
        Status::Exact,
        "",
        &[b"abzz"],
        &[b"xabz", b"abz\n"],
    ),
    (r#"content:"|3b|\"\;\\\:"; pcre:"/a;b"c/";"#, Status::Exact, "", &[b";\";\\: a;b\"c"], &[b"a;b\"c"]),
    (r#"content:"\x41\n",nocase; pcre:"m|a/b|";"#, Status::Exact, "", &[b"a\na/b"], &[b"x41na/b"]),
    (r#"content:"a"; pcre:"/a$/E";"#, Status::Exact, "", &[b"a"], &[b"a\n"]),
    (r#"content:"a"; isdataat:2,relative;"#, Status::Superset, "isdataat", &[b"a12"], &[b"a1"]),
    (
        r#"content:"a"; byte_jump:1,0,relative; content:"b"; within:1;"#,
        Status::Superset,
        "byte_jump",
        &[b"b..a"],
        &[b"a"],
    ),
    (
        r#"content:"a"; byte_jump:1,0; content:!"b"; within:1; pcre:"/^c/R";"#,
        Status::Superset,
        "byte_jump",
        &[b"abc"],
        &[b"ab"],
    ),
    (r#"content:"a"; content:"b"; distance:-3; within:1;"#, Status::Superset, "distance", &[b"b.a"], &[b"a"]),
    (
        r#"byte_extract:1,0,n; content:"a"; content:"b"; within:n;"#,
        Status::Superset,
        "within",
        &[b"a....b"],
        &[b"ba"],
    ),
    (
        r#"content:"a"; frobnicate:1; content:"b"; distance:0; content:!"c";"#,
        Status::Superset,
        "frobnicate",
        &[b"bac"],
        &[b"b"],
    ),
    (r#"content:"a"; pcre:!"/(\w+)=\1/";"#, Status::Superset, "backreference", &[b"a=b"], &[b"b"]),
    (
        r#"content:"/a"; depth:2; http_uri; content:!"x"; http_uri; content:"GET"; depth:3;"#,
        Status::Raw,
        "http_uri",
        &[b"GET /a x"],
        &[b" GET /a"],
    ),
    (
        r#"http_uri; content:"/a",depth 2; content:"b",within 2; pcre:"/^\/a.b$/";"#,
        Status::Raw,
        "http_uri",
        &[b"GET /a.b HTTP"],
        &[b"/a                    b"],
    ),
    (r#"pcre:"/^\/a\b(?!x)/U";"#, Status::Raw, "http_uri", &[b"GET /ax"], &[b"/b"]),
    (
        r#"http.host; content:"a.example"; bsize:9;"#,
        Status::Raw,
        "http.host",
        &[b"Host: A.Example\r\n"],
        &[b"b.example"],
    ),
    (
        r#"tls.sni; dotprefix; content:".a.example"; endswith;"#,
        Status::Raw,
        "tls.sni",
        &[b"\0\x09a.example\0"],
        &[b"b.example"],
    ),
    (
        r#"dns.query; dotprefix; content:".ab.example"; endswith;"#,
        Status::Raw,
        "dns.query",
        &[b"\x02ab\x07example\0", b"\x01x\x02AB\x07example\0"],
        &[b"\x04x-ab\x07example\0", b"\x02ab\x07example\x03org\0", b".ab.example"],
    ),
    (
        r#"dns.query; content:"ab.ex"; startswith;"#,
        Status::Raw,
        "dns.query",
        &[b"\x02ab\x07example\0"],
        &[b"\x03xab\x02ex\0"],
    ),
    (
        r#"http.header_names; content:"|0d 0a|Host|0d 0a|Via|0d 0a|";"#,
        Status::Raw,
        "http.header_names",
        &[b"Host: a\r\nVia: b"],
        &[b"Host: a"],
    ),
    (
        r#"tls.cert_subject; content:"O=Acme, CN=a.example";"#,
        Status::Raw,
        "tls.cert_subject",
        &[b"\x04Acme1\x09a.example"],
        &[b"Acme"],
    ),
    (
        r#"content:"a"; http.uri; url_decode; content:"b c";"#,
        Status::Superset,
        "url_decode",
        &[b"a b%20c"],
        &[b"b c"],
    ),
    (r#"ja3.hash; content:"00ff";"#, Status::Software, "ja3.hash", &[], &[b"00ff"]),
    ("flow:established; itype:8;", Status::Software, "look for", &[], &[b""]),
    (r#"content:"a"; offset:60000;"#, Status::Exact, "", &[&[b'a'; 60_001]], &[&[b'a'; 60_000]]),
];

#[test]
fn each_kind_of_option_has_its_status_and_its_frames() {
    for (options, status, word, hits, misses) in CASES {
        let design = rexgate::compile(
            &[Source::text("test", rule(1, options))],
            &crate::common::options(1, Report::Frame),
        )
        .unwrap_or_else(|error| panic!("{error}"));
        let signature = &design.signatures()[0];
        assert!(
            signature.status == *status && signature.reason.as_deref().unwrap_or("").contains(word),
            "{options}: {signature:?}"
        );
        assert_eq!(
            (design.scan_frames(hits).len(), design.scan_frames(misses).len()),
            (hits.len(), 0),
            "{options}"
        );
    }
}

#[test]
fn rules_are_found_among_every_kind_of_comment_and_layout() {
    let text = concat!(
        "# hash\n; semicolon\nipvar HOME_NET [10.0.0.0/8, 192.168.0.0/16]\n",
        "alert tcp $HOME_NET any -> [10.0.0.1, 10.0.0.2] 80 (msg:\"one \\\"#\\\" /* x */\"; \\\n  \
            content:\"a\"; \\\n  sid:1; rev:4;) # note\n",
        "/* alert tcp any any -> any any (sid:90;)\nalert tcp any any -> any any (sid:91;) */\n",
        "#begin\nalert tcp any any -> any any (sid:92;)\n#end\n",
        "alert http\n(\n  # why\n  content:\"b\", nocase; /* inline */\n\n  reference:url,a.example/#x;\n  gid:3; sid:2\n)\n",
        "alert tcp any any -> any any (content:\"open; sid:3;\n",
        "alert ( content:\"c\"; sid:4; )\n",
        "nonsense\n",
        "drop dns any any => any any (content:\"d\"; sid:5;)",
    );
    let found: Vec<_> = load(text)
        .into_iter()
        .map(|signature| format!("{} {} {}", signature.id, signature.source, signature.status.name()))
        .collect();
    assert_eq!(
        found,
        [
            "1:1 test:4 exact",
            "3:2 test:12 raw",
            "1:3 test:20 rejected",
            "1:4 test:21 exact",
            "22 test:22 rejected",
            "1:5 test:23 exact"
        ]
    );
    let first = &load(text)[0];
    assert_eq!((first.msg.as_deref(), first.rev), (Some("one \"#\" /* x */"), Some(4)));
    assert_eq!(first.header.as_deref(), Some("alert tcp $HOME_NET any -> [10.0.0.1, 10.0.0.2] 80"));
}

#[test]
fn the_file_tells_the_dialect_of_a_rule_that_does_not() {
    let ambiguous = rule(1, r#"content:"a"; isdataat:1,relative;"#);
    for (other, reported) in [(r#"content:"b",nocase;"#, 0), (r#"http.uri; content:"b";"#, 1)] {
        let design = rexgate::compile(
            &[Source::text("test", ambiguous.clone() + &rule(2, other))],
            &Options::default(),
        )
        .unwrap();
        assert_eq!(
            (design.signatures()[0].status, design.scan_frames(&["a1"]).len()),
            (Status::Exact, reported)
        );
    }
}

#[test]
fn ends_are_those_of_the_last_option_of_one_chain() {
    let compile =
        |text: &str| rexgate::compile(&[Source::text("test", rule(1, text))], &options(2, Report::Ends));
    let hits = compile(r#"content:"a"; content:"b"; within:2;"#).unwrap().scan_frames(&["babbb"]);
    assert_eq!(hits.iter().map(|hit| hit.end).collect::<Vec<_>>(), [3, 4]);
    assert!(
        compile(r#"content:"a"; content:"b";"#)
            .unwrap_err()
            .to_string()
            .contains("--report ends has no meaning")
    );
}

#[test]
fn includes_are_followed_once_and_their_faults_are_errors() {
    let folder = Folder::new();
    folder
        .put("set/main.conf", "var RULE_PATH rules\nconfig detection: x\ninclude $RULE_PATH/a.rules\n")
        .put("set/LICENSE", "Some words.\n");
    folder
        .put("set/rules/a.rules", rule(1, "content:\"a\";"))
        .put("set/rules/b.rules", rule(1, "content:\"b\";"));
    assert_eq!(
        folder.rexgate("check set/main.conf --json").json()["signatures"].as_array().unwrap().len(),
        1
    );
    let whole = folder.rexgate("check set");
    assert!(
        ["duplicate sid 1", "a.rules:1", "b.rules:1", "LICENSE"]
            .iter()
            .all(|word| whole.stderr.contains(word)),
        "{}",
        whole.stderr
    );
    assert!(whole.ok().contains("2 signatures: 2 exact"));
    folder.put("x.rules", "include y.rules\ninclude gone.rules\n").put("y.rules", "include x.rules\n");
    folder.rexgate("check x.rules --skip-invalid").fails(&["y.rules:1", "loop", "x.rules:2", "gone.rules"]);
}

#[test]
fn pcre_only_warns_of_what_it_ignores() {
    let folder = Folder::new();
    let output = folder
        .put("a.rules", rule(1, r#"content:"x"; pcre:!"/a/R"; pcre:"/b/U";"#))
        .put("data", "ab")
        .rexgate("scan a.rules --pcre-only --input data");
    assert!(["`!`", "`R`", "http_uri"].iter().all(|word| output.stderr.contains(word)), "{}", output.stderr);
    assert_eq!(output.ok().lines().count(), 2);
}
