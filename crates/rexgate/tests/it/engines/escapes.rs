//! `--report-escapes`: what it reports, what it leaves alone, and what users are told.

use crate::common::*;
use rexgate::{Design, Escape, Input, Options, Report, Simulator, Source, UNCHECKED};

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
    (None, b"GET /a%20b/c.d/..e?u=http://x//y/../%2F%3d%C3%A9+z HTTP/1.1\r\nHost: h.test\r\n\r\n"),
    (None, b"GET http://h.test/a HTTP/1.1\r\nReferer: http://h.test/./\r\n\r\n"),
    (Some(Escape::Percent), b"name=%6biwi"),
    (Some(Escape::Compressed), b"HTTP/1.1 200 OK\r\ncontent-encoding: deflate\r\n\r\n"),
    (Some(Escape::Chunked), b"HTTP/1.1 200 OK\r\nTransfer-Encoding: Chunked\r\n\r\n"),
    (Some(Escape::Partial), b"HTTP/1.1 206 Part\r\nContent-Range: bytes 4-8/9\r\n\r\n"),
    (None, b"HTTP/1.1 200 OK\r\nContent-Encoding: identity\r\nAccept-Ranges: bytes\r\nX-Empty: \r\n\r\n a:b\n a:b\n"),
    (Some(Escape::Http2), b"GET / HTTP/1.1\r\nUpgrade: h2c\r\n\r\n"),
    (Some(Escape::HeaderForm), b"GET / HTTP/1.1\nA: b\r\n\r\n"),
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
    (Some(Escape::PackedFile), b"<< /Filter /FlateDecode >>"),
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
    assert_eq!(design.escapes(), Escape::ALL);
    for (escape, frame) in FRAMES {
        let causes: Vec<_> = design.scan_frames(&[frame]).iter().map(|hit| hit.escape().unwrap()).collect();
        assert_eq!(causes, escape.as_slice(), "{}", frame.escape_ascii());
    }
    assert!(Escape::ALL.iter().all(|escape| FRAMES.iter().any(|case| case.0 == Some(*escape))));
}

#[test]
fn escapes_work_beside_a_live_bank_and_at_the_full_width() {
    let frames: Vec<Vec<u8>> = FRAMES.iter().map(|case| case.1.to_vec()).collect();
    let escapes = FRAMES.iter().filter(|case| case.0.is_some()).count();
    let rule = r#"alert dns any any -> any any (dns.query; content:"a.test"; sid:1;)"#;
    let live = with_escapes(rule, |options| options.live_states = Some(64));
    assert_eq!(run_verilog(&live, &frames, Simulator::Icarus, 1).len(), escapes + 1);
    let mut with_patches = rexgate::VerifyOptions::default();
    with_patches.simulator = Simulator::Verilator;
    assert!(live.verify(&with_patches).unwrap().hits.iter().any(|hit| hit.index == UNCHECKED));
    let wide = with_escapes(rule, |options| (options.bytes_per_cycle, options.report) = (64, Report::Frame));
    assert_eq!(run_verilog(&wide, &frames, Simulator::Icarus, 1).len(), 2);
}

#[test]
fn only_the_detectors_that_the_set_needs_are_built() {
    use Escape::*;
    let cases: [(&str, &[Escape]); 6] = [
        (r#"udp any any -> any any (content:"a";"#, &[]),
        (r#"tcp any any -> any any (content:"a"; startswith;"#, &[]),
        (r#"dns any any -> any any (dns.query; content:"a";"#, &[DnsCompression]),
        (r#"http any any -> any any (http.uri; content:"a";"#, &[Uri, Http2, SplitHead]),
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
            .rexgate("check a.rules")
            .ok()
            .contains("1 rule can be escaped by encoded traffic; --report-escapes")
    );
    assert!(!folder.rexgate("compile a.rules --report-escapes -o out").ok().contains("can be escaped"));
    assert_eq!(folder.manifest("out")["unchecked"]["uri"], 1);
    let report = folder.rexgate("scan a.rules --report-escapes --input data --json").json();
    assert_eq!(
        report,
        serde_json::json!({"frame": 0, "index": 0xffff_fffe_u32, "id": "unchecked", "end": 1, "cause": "uri"})
    );
    folder.rexgate("scan a.rules --input out").fails(&["holds no capture"]);
    folder.put("b.rules", r#"alert tcp any any -> any any (content:"a"; sid:1;)"#);
    assert!(folder.rexgate("check b.rules --report-escapes").stderr.contains("--dialect"));
}

#[test]
#[ignore = "needs the corpora"]
fn few_ordinary_packets_are_escapes() {
    let mut unchecked = 0;
    let count = |_| {
        unchecked += 1;
        Ok(())
    };
    let traffic =
        with_all_detectors().scan(&Input::Path(corpus("traffic")), &Default::default(), count).unwrap();
    println!("{unchecked} of {} packets are escapes", traffic.packets);
    assert!(unchecked > 0 && unchecked * 100 <= traffic.packets * 3);
}
