//! Snort 3 searches each message of a segment by itself. The plain evaluator judges the message, and the
//! circuit gets it among its neighbours.

use crate::common::*;
use crate::random::{self, Level, pick};
use crate::reference::Rule;
use rexgate::{Dialect, Report, Source, Status};

/// The header's port, more options, and what may stand before and after a message.
const SERVICES: [(&str, &str, &[&str], &[&str]); 6] = [
    (
        "80",
        "service:http;",
        &["POST / HTTP/1.1\r\nHost: abc\r\n\r\n", "HTTP/1.0 200 ab\n\n"],
        &["GET /abc HTTP/1.1\r\n\r\n", "a"],
    ),
    ("5000", "flow:to_server;", &["PUT /ab HTTP/1.1\r\n\r\n", "NOOP abc\r\n"], &["abc"]),
    ("53", "", &["\0\x03abc"], &["\0\x02ba", "c"]),
    ("any", "service:sunrpc;", &["abc"], &["cba"]),
    ("$PORTS", "flow:to_server;", &["ba"], &["ab"]),
    ("25", "service:smtp;", &["HELO abc\r\n"], &[]),
];

#[test]
fn a_match_in_one_message_of_a_segment_is_reported() {
    let mut matches = 0;
    for mut rng in cases(150) {
        let (port, extra, befores, afters) = pick(&mut rng, &SERVICES);
        let line = |sid: usize| {
            let wild = rng.bool();
            format!(
                "alert tcp any any -> any {port} ({extra} {} sid:{sid};)\n",
                random::rule_options(&mut rng, true, wild)
            )
        };
        let lines: Vec<String> = (0..12).map(line).collect();
        let rules: Vec<Rule> = lines.iter().map(|line| Rule::parse(line, Dialect::Snort3).unwrap()).collect();
        let mut messages: Vec<Vec<u8>> = (0..40).map(|_| random::frame(&mut rng, Level::Regular)).collect();
        messages.extend(rules.iter().flat_map(|rule| rule.frames(&mut rng)));
        let mut surround = |message: &Vec<u8>| {
            let before = if rng.u8(..4) == 0 { "" } else { pick(&mut rng, befores) };
            // A line can only be followed once it has ended.
            let after =
                rng.choice(afters).copied().unwrap_or(if message.ends_with(b"\n") { "abc\r\n" } else { "" });
            [before.as_bytes(), message, after.as_bytes()].concat()
        };
        let frames: Vec<Vec<u8>> = messages.iter().map(&mut surround).collect();
        let mut options = options(pick(&mut rng, &[1, 3]), Report::Frame);
        options.dialect = Some(Dialect::Snort3);
        let design = rexgate::compile(&[Source::text("random", lines.concat())], &options).unwrap();
        let reported = by_signature(&design.scan_frames(&frames), lines.len());
        for (at, rule) in
            rules.iter().enumerate().filter(|(at, _)| design.signatures()[*at].status != Status::Software)
        {
            let expected = (0..)
                .zip(&messages)
                .filter(|(_, message)| rule.matches(message))
                .map(|(frame, _)| (frame, 0))
                .collect();
            judge(&lines[at], Status::Superset, &expected, &reported[at], &frames);
            matches += expected.len();
        }
    }
    assert!(matches > 10_000);
}
