//! Escapes: what is reported, what is left alone, and what users are told.

use crate::common::*;
use rexgate::{Design, Dialect, Escape, Input, Options, Report, Simulator, Source, UNCHECKED};

fn with_escapes(rules: &str, change: impl FnOnce(&mut Options)) -> Design {
    let mut options = Options::default();
    options.frames = rexgate::Frames::Payload;
    options.report_escapes = true;
    change(&mut options);
    rexgate::compile(&[Source::text("test.rules", rules)], &options).unwrap()
}

/// A live bank may get any rule, so it brings every detector.
fn with_all_detectors() -> Design {
    with_escapes("", |options| options.live_states = Some(64))
}

const FRAMES: &[(Option<Escape>, &[u8])] = &[
    (Some(Escape::Uri), b"GET /%61dmin HTTP/1.1\r\n\r\n"),
    (Some(Escape::Uri), b"GET /a/%2e%2E/b HTTP/1.1\r\n\r\n"),
    (Some(Escape::Uri), b"GET //a HTTP/1.1\r\n\r\n"),
    (Some(Escape::Uri), b"GET http://h.test/a//b HTTP/1.1\r\n\r\n"),
    (Some(Escape::Uri), b"GET http://h%2etest/ HTTP/1.1\r\n\r\n"),
    (Some(Escape::Uri), b"POST / HTTP/1.1\r\nContent-Length: 1\r\n\r\nxGET /a\\b HTTP/1.1\r\n\r\n"),
    (Some(Escape::Uri), b"REPORT /a/.. HTTP/1.1\r\n\r\n"),
    (Some(Escape::Uri), b"get /a HTTP/1.1\r\n\r\n"),
    (Some(Escape::Uri), b"GET /a?u=//b HTTP/1.1\r\n\r\n"),
    (None, b"GET /a%20b/c.d/..e?u=%2Fx%3d+z HTTP/1.1\r\nHost: h.test\r\nVia: HTTP/1.1 p\r\n\r\n"),
    (None, b"CWD /a/..\r\n"),
    (None, b"GET http://h.test/a HTTP/1.1\r\nReferer: http://h.test/./\r\n\r\n"),
    (Some(Escape::Percent), b"name=%6biwi"),
    (Some(Escape::Compressed), b"HTTP/1.1 200 OK\r\ncontent-encoding: deflate\r\n\r\n"),
    (Some(Escape::Chunked), b"HTTP/1.1 200 OK\r\nTransfer-Encoding: Chunked\r\n\r\n"),
    (Some(Escape::Partial), b"HTTP/1.1 206 Part\r\nContent-Range: bytes 4-8/9\r\n\r\n"),
    (None, b"HTTP/1.1 200 OK\r\nContent-Encoding: identity\r\nAccept-Ranges: bytes\r\nX-Empty: \r\n\r\n a:b\n a:b\n"),
    (Some(Escape::Http2), b"GET / HTTP/1.1\r\nUpgrade: h2c\r\n\r\n"),
    (Some(Escape::HeaderForm), b"HTTP/1.1 200 OK\nA: b\r\n\r\n"),
    (Some(Escape::HeaderForm), b"HTTP/1.1 200 OK\r\nA: b\r\nCc: d \r\n\r\n"),
    (Some(Escape::HeaderForm), b"GET / HTTP/1.1\r\nA: b\r\n\tc\r\n\r\n"),
    (Some(Escape::RepeatedHeader), b"GET / HTTP/1.1\r\nX-Some-Very-Long-And-Rare-Name: 1\r\nB: 2\r\nx-some-very-long-and-rare-NAME: 3\r\n\r\n"),
    (
        None,
        b"GET / HTTP/1.1\r\nHost: h\r\nUser-Agent: u\r\nAccept: */*\r\nAccept-Language: en\r\nAccept-Encoding: gzip\r\n\
          Accept-Charset: x\r\nConnection: close\r\nKeep-Alive: 9\r\nReferer: r\r\nCookie: c\r\nPragma: p\r\n\
          Cache-Control: c\r\nIf-None-Match: e\r\nIf-Modified-Since: d\r\nOrigin: o\r\nAuthorization: a\r\n\r\n",
    ),
    (
        None,
        b"HTTP/1.1 200 OK\r\nDate: d\r\nServer: s\r\nETag: e\r\nVary: v\r\nExpires: e\r\nLast-Modified: l\r\nAge: 1\r\n\
          Via: v\r\nContent-Type: t\r\nContent-Length: 0\r\nCache-Control: c\r\nAccept-Ranges: b\r\nSet-Cookie: c\r\n\
          Keep-Alive: k\r\nConnection: c\r\nX-Powered-By: p\r\nLocation: l\r\nPragma: p\r\n\r\n",
    ),
    (Some(Escape::SplitHead), b"GET / HTTP/1.1\r\nCookie: long"),
    (Some(Escape::Mime), b"Content-Transfer-Encoding: BASE64\r\n"),
    (Some(Escape::Charset), b"HTTP/1.1 200 OK\r\nContent-Type: text/html; charset=UTF-16LE\r\n\r\n"),
    (Some(Escape::PackedFile), b"1 0 obj << /Filter /FlateDecode >>"),
    (Some(Escape::DnsCompression), b"\0\x15\x12\x34\x01\0\0\x01\0\0\0\0\0\x01\x01a\xc0\x20\0\x01\0\x01"),
    (None, b"\x12\x34\x01\0\0\x01\0\0\0\0\0\0\x01a\x04test\0\0\xff\0\x01"),
    (None, b"\x12\x34\x81\x80\0\x01\0\x01\0\0\0\0\x01a\0\0\x01\0\x01\xc0\x0c\0\x01\0\x01"),
    (Some(Escape::TlsFragments), b"\x16\x03\x01\x01\x02\x01\0\x01\xfe\x03\x03"),
    (None, b"\x16\x03\x01\x02\x02\x01\0\x01\xfe\x03\x03"),
    (None, b"\x14\x03\x03\0\x01\x01\x16\x03\x03\0\x28\x91\x92\x93\x94\x95"),
    (Some(Escape::CertificateName), b"\x31\x0d\x30\x0b\x06\x03\x55\x04\x03\x1e\x04\0a\0b and the rest"),
    (None, b"\x31\x0b\x30\x09\x06\x03\x55\x04\x03\x0c\x02ab and the rest"),
    (Some(Escape::RpcFragments), b"\0\0\0\x04abcd\x80\0\0\x24\0\0\0\0"),
    (None, b"\x80\0\0\x28abcd\0\0\0\0\0\0\0\x02\0\x01\x86\xa0"),
    (Some(Escape::DceFragments), b"\x05\0\0\x01\x10\0\0\0\x20\0"),
    (None, b"\x05\0\0\x03\x10\0\0\0\x20\0"),
    (Some(Escape::Telnet), b"\x80 us\xff\xf1er root"),
    (Some(Escape::SmtpSpacing), b"HELO a\r\nvrfy\talice\r\n"),
    (None, b"MAIL FROM:<a@b.test>\r\nRCPT TO:<c@b.test>\r\nDATA\r\n"),
];

#[test]
fn each_escape_has_its_cause_and_ordinary_frames_have_none() {
    let design = with_all_detectors();
    let of_payloads: Vec<Escape> =
        Escape::ALL.iter().copied().filter(|escape| !escape.needs_packets()).collect();
    assert_eq!(design.escapes(), of_payloads);
    for (escape, frame) in FRAMES {
        let causes: Vec<_> = design.scan_frames(&[frame]).iter().map(|hit| hit.escape().unwrap()).collect();
        assert_eq!(causes, escape.as_slice(), "{}", frame.escape_ascii());
    }
    assert!(of_payloads.iter().all(|escape| FRAMES.iter().any(|case| case.0 == Some(*escape))));
}

#[test]
fn escapes_work_beside_a_live_bank_and_at_the_full_width() {
    let frames: Vec<Vec<u8>> = FRAMES.iter().map(|case| case.1.to_vec()).collect();
    let escapes = FRAMES.iter().filter(|case| case.0.is_some()).count();
    let rule = r#"alert dns any any -> any any (dns.query; content:"a.test"; sid:1;)"#;
    // By itself, the second rule may be any engine's, and so brings the detectors of all.
    let sources = [rule, r#"alert udp any any -> any any (content:"absent"; sid:2;)"#]
        .map(|rule| Source::text("a.rules", rule));
    let mut options = Options::default();
    options.live_states = Some(64);
    let live = rexgate::compile(&sources, &options).unwrap();
    assert_eq!(run_verilog(&live, &frames, Simulator::Icarus, 1).len(), escapes + 1);
    let mut with_patches = rexgate::VerifyOptions::default();
    with_patches.simulator = Simulator::Verilator;
    assert!(live.verify(&with_patches).unwrap().hits.iter().any(|hit| hit.index == UNCHECKED));
    let wide = with_escapes(rule, |options| (options.bytes_per_cycle, options.report) = (64, Report::Frame));
    assert_eq!(run_verilog(&wide, &frames, Simulator::Icarus, 1).len(), 3);
}

#[test]
fn only_the_detectors_that_the_set_needs_are_built() {
    use Escape::*;
    let cases: [(&str, &[Escape]); 6] = [
        (r#"udp any any -> any any (content:"a"; endswith;"#, &[]),
        (r#"tcp any any -> any any (content:"a"; startswith;"#, &[]),
        (r#"dns any any -> any any (dns.query; content:"a";"#, &[Http2, DnsCompression]),
        (r#"http any any -> any any (http.uri; content:"a";"#, &[Uri, Http2, HeaderForm, SplitHead]),
        (r#"smtp any any -> any any (file.data; content:"a";"#, &[Mime]),
        (r#"tcp any any -> any 21 (content:"a"; service:ftp;"#, &[Telnet]),
    ];
    for (rule, escapes) in cases {
        let design = with_escapes(&format!("alert {rule} sid:1;)"), |_| {});
        assert_eq!(
            (&design.escapes()[..], &design.signatures()[0].escapes[..]),
            (escapes, escapes),
            "{rule}"
        );
    }
}

#[test]
fn the_command_tells_of_escapes() {
    let folder = Folder::new();
    folder.put("a.rules", r#"alert http any any -> any any (http.uri; content:"/admin"; sid:1;)"#);
    folder.put("data/one.hex", "474554202f253631646d696e20").put("data/LICENSE", "GET /admin");
    assert!(
        folder
            .rexgate("check a.rules --ignore-escapes")
            .ok()
            .contains("--ignore-escapes: 1 rule can be escaped")
    );
    assert!(!folder.rexgate("compile a.rules -o out").ok().contains("can be escaped"));
    assert_eq!(folder.manifest("out")["unchecked"]["uri"], 1);
    let report = folder.rexgate("scan a.rules --input data --json").json();
    assert_eq!(
        report,
        serde_json::json!({"frame": 0, "index": 0xffff_fffe_u32, "id": "unchecked", "end": 1, "file": "data/one.hex", "cause": "uri"})
    );
    folder.rexgate("scan a.rules --input out").fails(&["holds no capture"]);
}

#[test]
fn a_design_that_takes_updates_has_only_the_detectors_of_its_dialect() {
    let folder = Folder::new();
    folder.put("a.rules", "alert http any any -> any any (http.uri; content:\"/admin\"; sid:1;)\n");
    folder.rexgate("compile a.rules --live-rules 8 -o out").ok();
    let causes = &folder.manifest("out")["unchecked"];
    assert!(causes["tls-fragments"].is_number() && causes["percent"].is_null() && causes["telnet"].is_null());
    // The first may be Suricata's too. The second is Snort 3's, which decodes more.
    folder.put("b.rules", "alert tcp any any -> any any (content:\"walnut\"; sid:2;)\n");
    folder.put("c.rules", "alert http (http_cookie; content:\"medlar\"; sid:3;)\n");
    let added = folder.rexgate("update out a.rules b.rules c.rules -o patch --json").json()["added"].take();
    assert_eq!([&added[0]["status"], &added[1]["status"]], ["superset", "software"]);
    assert!(folder.get("out/noisy.rules").contains("medlar"));
}

#[test]
#[ignore = "needs the corpora"]
fn few_ordinary_packets_are_escapes() {
    for dialect in Dialect::ALL.iter().copied().map(Some).chain([None]) {
        let design = with_escapes("", |options| {
            options.frames = rexgate::Frames::Ethernet;
            options.flows = Some(8192);
            options.live_rules = Some(1);
            options.dialect = dialect;
        });
        let mut escapes = 0;
        let count = |hit: rexgate::Hit| {
            escapes += u64::from(hit.escape().is_some());
            Ok(())
        };
        let traffic = design.scan(&Input::Path(corpus("traffic")), &Default::default(), count).unwrap();
        println!("{dialect:?}: {escapes} of {} packets are escapes", traffic.packets);
        assert!(escapes > 0 && escapes * 100 <= traffic.packets * 3);
    }
}
