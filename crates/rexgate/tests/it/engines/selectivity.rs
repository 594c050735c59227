//! Widening a rule must not make it report what no engine could alert on.

use rexgate::{Dialect, Report, Source};

type Frames = &'static [&'static [u8]];

/// The dialect, the rule from its protocol on, frames that must be reported, and frames that must not.
const CASES: &[(Dialect, &str, Frames, Frames)] = &[
    (
        Dialect::Suricata,
        r#"http any any -> any any (http.method; content:"POST"; http.uri; content:"/kiwi"; http.user_agent; content:"bot";"#,
        &[b"POST /kiwi HTTP/1.1\r\nUser-Agent: bot\r\n\r\n", b"POST /kiwi HTTP/1.1\r\nCookie: long"],
        &[
            b"GET /kiwi HTTP/1.1\r\nUser-Agent: bot\r\n\r\n",
            b"POST /kiwi HTTP/1.1\r\nUser-Agent: x\r\n\r\n",
            b"<a href=/kiwi>",
        ],
    ),
    (
        Dialect::Suricata,
        r#"http any any -> any any (http.uri; content:"/a"; http.user_agent; content:"kiwifruit";"#,
        &[b"long\r\nUser-Agent: kiwifruit\r\n\r\n", b"User-Agent: kiwifruit\r\n\r\n"],
        &[b"GET /b HTTP/1.1\r\nUser-Agent: kiwifruit\r\n\r\n"],
    ),
    (
        Dialect::Suricata,
        r#"http any any -> any any (http.method; content:"POST"; http.request_body; content:"kiwi"; content:"plum";"#,
        &[b"plum kiwi"],
        &[b"POST / HTTP/1.1\r\n\r\n", b"kiwi"],
    ),
    (
        Dialect::Suricata,
        r#"http any any -> any any (http.stat_code; content:"200"; file.data; content:"MZ";"#,
        &[b"MZ"],
        &[b"HTTP/1.1 200 OK\r\n\r\n"],
    ),
    (
        Dialect::Suricata,
        r#"http any any -> any any (http.uri; content:"a b=/"; content:"c"; distance:1; within:1;"#,
        &[b"a b=/.c", b"a%20b%3D%2f%2Ec"],
        &[b"a+b=/.c", b"a%21b=/.c", b"a b=/c", b"a b=/....c"],
    ),
    (
        Dialect::Snort3,
        r#"http (http_uri; content:"a b/|e9|";"#,
        &[b"a+b/%E9", b"a%2520b\\%c3%a9", b"a%2Bb/\xc3\xa9"],
        &[b"a-b/%e9", b"a b/e"],
    ),
    (Dialect::Snort3, r#"http (http_client_body; content:"a=b c";"#, &[b"a%3Db+c"], &[b"a=bc"]),
    (
        Dialect::Snort3,
        r#"http (http_header:field content-type; content:"text/html|3b|charset=x";"#,
        &[b"Content-Type: Text/HTML; charset=\"X\""],
        &[b"Content-Type: text/html; boundary=x"],
    ),
    (
        Dialect::Suricata,
        r#"http any any -> any any (http.header; content:"a|0d 0a|"; content:"B:"; within:6;"#,
        &[b"a\r\nB:", b"a\r\nCookie: long\r\nSet-Cookie: x\r\nC:\r\nB:"],
        &[b"a\r\nConnection: close\r\nB:"],
    ),
    (
        Dialect::Snort2,
        r#"tcp any any -> any 80 (content:"Cookie: |0d 0a|B:"; http_header;"#,
        &[b"Cookie: k=v\r\nB:"],
        &[b"Cookie: k=v\r\nC:"],
    ),
    (
        Dialect::Snort3,
        r#"tcp any any -> any 80 (content:"id=",depth 3; service:http;"#,
        &[b"id=1", b"POST / HTTP/1.1\r\n\r\nid=1"],
        &[b"xid=1", b"POST / HTTP/1.1\r\nid=1"],
    ),
    (
        Dialect::Snort3,
        r#"tcp any any -> any 21 (content:"CWD ",depth 4; content:!"|0a|",within 4; service:ftp;"#,
        &[b"NOOP\r\nCWD long\r\n", b"CWD a"],
        &[b"XCWD long\r\n", b"CWD a\r\n"],
    ),
    (Dialect::Snort3, r#"icmp any any -> any any (content:"ab",offset 4,depth 2;"#, &[b"ab"], &[b"ba"]),
    (
        Dialect::Snort3,
        r#"tcp any any -> any 6667 (content:"NICK",depth 4; service:irc;"#,
        &[b"NICK"],
        &[b"\nNICK"],
    ),
    (
        Dialect::Snort3,
        r#"udp any any -> any 53 (content:"ab",depth 2; service:dns;"#,
        &[b"\0\x1cab"],
        &[b"ba"],
    ),
    (Dialect::Snort3, r#"udp any any -> any any (content:"a",width 32;"#, &[b"\0\0\0a"], &[b"a\0\0\0"]),
    (Dialect::Snort3, r#"udp any -> any (content:"\d|4 142|\x7|7c|";"#, &[b"d\x04\x14\x02\x07|"], &[b"dAB"]),
    (
        Dialect::Suricata,
        r#"udp any any -> any any (content:"a"; content:!"bb"; endswith;"#,
        &[b"abb.", b"abbb", b"a"],
        &[b"abb"],
    ),
    (Dialect::Suricata, r#"icmp any any -> any any (itype:8; content:"ab"; depth:2;"#, &[b"ab"], &[b".ab"]),
    (
        Dialect::Suricata,
        r#"icmp any any -> any any (itype:13; content:"ab"; depth:2; dsize:2;"#,
        &[b"123456789012ab"],
        &[b"ba"],
    ),
    (
        Dialect::Suricata,
        r#"tls any any -> any any (tls.cert_subject; content:"surname=";"#,
        &[b"\x06\x03\x55\x04\x04"],
        &[b"\x06\x03\x55\x04\x03"],
    ),
];

#[test]
fn each_rule_keeps_what_is_safe() {
    for (dialect, rule, hits, misses) in CASES {
        let mut options = crate::common::options(1, Report::Frame);
        options.dialect = Some(*dialect);
        let source = Source::text("test.rules", format!("alert {rule} sid:1;)"));
        let design = rexgate::compile(&[source], &options).unwrap_or_else(|error| panic!("{error}"));
        for (frames, count) in [(hits, 1), (misses, 0)] {
            for frame in *frames {
                assert_eq!(design.scan_frames(&[frame]).len(), count, "{rule} on {}", frame.escape_ascii());
            }
        }
    }
}
