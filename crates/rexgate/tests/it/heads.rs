//! The detectors of HTTP heads, which a gate runs at its full width.

use crate::common::*;
use crate::random::pick;
use fastrand::Rng;
use rexgate::{Design, Escape, Report, Simulator, Source};

const RULE: &str = r#"alert http any any -> any any (http.header; content:"kiwi-77"; file.data; content:"plum"; http.uri; content:"/fig"; sid:1;)"#;

fn design(width: usize, is_gated: bool) -> Design {
    let mut options = options(width, Report::Frame);
    options.ignore_escapes = false;
    options.gate = is_gated;
    rexgate::compile(&[Source::text("set.rules", RULE)], &options).unwrap()
}

/// Few names, some of which are told apart only by a byte or by their lengths.
fn head(rng: &mut Rng) -> Vec<u8> {
    let long = "N".repeat(rng.usize(23..29));
    let names = [
        "A",
        "e",
        "TE",
        "Host",
        "Date",
        "Vary",
        "Keep-Alive",
        "Set-Cookie",
        "keep-alivE",
        "X-1",
        "X-\u{e9}",
        &long,
    ];
    let mut text =
        pick(rng, &["GET / HTTP/1.1\r\n", "HTTP/1.0 200 OK\r\n", "HTTP/1.1 204\r\n", "HTTP/2\r\n"])
            .to_string();
    for _ in 0..rng.usize(..6) {
        text += &match rng.u8(..40) {
            0 => "\r\n".into(),
            1 => "Content-Encoding: gzip\r\n".into(),
            2 => "Content-Range: 1\r\n".into(),
            3 => "Content-Transfer-Encoding: base64\r\n".into(),
            _ => format!("{}: {}\r\n", pick(rng, &names), "a:1".repeat(rng.usize(..4))),
        };
    }
    (text + pick(rng, &["\r\n", "\r\n", "\r\n", "\r\nHost:\r\nHost:", "A"])).into_bytes()
}

#[test]
fn a_gate_gives_the_causes_that_the_automata_do() {
    for (mut rng, width) in cases(3).zip([1, 6, 19].into_iter().cycle()) {
        let frames: Vec<Vec<u8>> = (0..40 + 10 * width).map(|_| head(&mut rng)).collect();
        let expected = design(width, false).scan_frames(&frames);
        let repeated =
            expected.iter().filter(|hit| hit.end == u64::from(Escape::RepeatedHeader.code())).count();
        assert!(
            repeated > 3 && expected.len() > repeated + 10 && expected.len() < frames.len(),
            "{expected:?}"
        );
        assert_eq!(run_verilog(&design(width, true), &frames, Simulator::Icarus, rng.u64(..)), expected);
    }
}

#[test]
fn no_head_has_to_pass_the_gate_for_its_form() {
    let folder = Folder::new();
    let heads = [
        "GET /index.html HTTP/1.1\r\nHost: example.org\r\nAccept: */*\r\n\r\n",
        "GET /a/../b HTTP/1.1\r\nHost:example.org\r\n\r\n",
        "HTTP/1.1 200 OK\r\nSet-Cookie: a=1\r\nSet-Cookie: b=2\r\n\r\n",
        "HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n\r\n",
    ];
    folder
        .put("a.rules", RULE)
        .put("heads.hex", heads.map(|head| hex::encode(head) + "\n").concat().repeat(3000));
    let options = "--frames payload --gate --bytes-per-cycle 16 --confirm-bytes 1";
    folder.rexgate(&format!("scan a.rules {options} --input heads.hex --stats stats.json")).ok();
    let stats: serde_json::Value = serde_json::from_str(&folder.get("stats.json")).unwrap();
    assert_eq!(stats["reported_frames"], 9000);
    assert!(stats["beats"].as_f64().unwrap() > 0.95 * stats["clocks"].as_f64().unwrap(), "{stats}");
}
