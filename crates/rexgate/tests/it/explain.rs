//! `explain`.

use crate::captures::pcap;
use crate::common::*;
use crate::packets::{fields, packet};
use rexgate_packet::numbers::{ACK, SYN};
use rexgate_packet::{Field, Transport};
use serde_json::json;

const RULES: &str = "alert tcp any any -> any 9 (msg:\"fruit\"; content:\"kiwi\"; sid:1;)
alert udp any any -> any 9 (content:\"plum\"; content:!\"pear\"; sid:2;)
alert udp any any -> any 7 (content:\"plum\"; sid:3;)
alert udp any any -> any any (lua:a.lua; sid:4;)
alert http any any -> any any (http.request_body; content:\"lime\"; sid:5;)
";

fn site() -> Folder {
    let segment = |flags: u8, sequence: u128, payload: &[u8]| {
        let mut fields = fields(Transport::Tcp, 1, 9);
        fields.set(Field::TcpFlags, flags.into());
        fields.set(Field::TcpSequence, sequence);
        packet(&fields, payload)
    };
    let packets = [
        segment(SYN, 0, b""),
        segment(ACK, 1, b"a ki"),
        segment(ACK, 5, b"wi!"),
        packet(&fields(Transport::Udp, 1, 9), b"plum, pear"),
        segment(ACK, 8, b"HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n"),
        segment(ACK, 900, b"late"),
    ];
    let folder = Folder::new();
    folder.put("a.rules", RULES).put("a.pcap", pcap(1, &packets));
    folder.rexgate("compile a.rules --dialect suricata -o out").ok();
    folder
}

/// The last one.
fn finding(folder: &Folder, words: &str) -> serde_json::Value {
    folder.rexgate(&format!("explain out --input a.pcap --json --packet {words}")).json()["findings"]
        .as_array_mut()
        .unwrap()
        .pop()
        .unwrap()
}

#[test]
fn a_report_is_told_with_its_bytes_also_across_segments() {
    let folder = site();
    let found = finding(&folder, "3");
    assert_eq!(found["id"], "1:1");
    assert_eq!(found["conditions"][0]["looks_for"], "/kiwi/");
    assert_eq!(
        found["conditions"][0]["matches"],
        json!([{"start": -2, "end": 2, "text": "kiwi", "hex": "6b697769"}])
    );
    let text = folder.rexgate("explain out --input a.pcap --packet 3").ok();
    assert!(["1:1", "fruit", "/kiwi/", "bytes -2 to 2"].iter().all(|word| text.contains(word)), "{text}");
    assert_eq!(
        folder.rexgate("explain out --input a.pcap --packet 2").ok(),
        "packet 2 has no report\nfeed passes it to the IDS, for 1:1\n"
    );
}

#[test]
fn a_cause_is_told_with_its_meaning() {
    let folder = site();
    let found = finding(&folder, "5");
    assert_eq!(found["cause"], "compressed");
    assert!(found["conditions"][0]["matches"][0]["text"].as_str().unwrap().contains("ncoding"), "{found}");
    assert_eq!(finding(&folder, "6")["msg"], rexgate::Obstacle::Segment.text());
}

#[test]
fn an_id_tells_why_there_was_no_report() {
    let folder = site();
    for (words, reason) in [
        ("2 --id 1", "lacks /kiwi/"),
        ("4 --id 1:2", "has /pear/"),
        ("4 --id 3", "destination port is 9, and must be 7"),
        ("4 --id 4", "software"),
    ] {
        let found = finding(&folder, words);
        assert!(found["reported"] == false && found["reason"].as_str().unwrap().contains(reason), "{found}");
    }
    folder.rexgate("explain out --input a.pcap --packet 1 --id 77").fails(&["no signature 77"]);
    folder.rexgate("explain out --input a.pcap --packet 7").fails(&["packet 7", "6 packets"]);
}
