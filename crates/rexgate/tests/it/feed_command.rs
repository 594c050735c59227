//! `feed` as a program in a pipe.

use crate::captures::{packets_of, pcap};
use crate::common::*;
use crate::engines::link::plain;
use crate::engines::talks::in_turns;
use std::io::Write;
use std::process::Stdio;
use std::time::{Duration, Instant};

/// The promise is a second. This only keeps a fault from hanging the test.
const DEADLINE: Duration = Duration::from_secs(30);

/// A folder with a design, and a capture of a quiet conversation and of one that alerts.
fn folder() -> (Folder, [Vec<Vec<u8>>; 2]) {
    let folder = Folder::new();
    folder.put(
        "a.rules",
        "alert tcp any any -> any any (msg:\"found\"; flow:established; content:\"a-needle\"; sid:7;)\n",
    );
    folder.rexgate("compile a.rules --dialect suricata -o out").ok();
    let flows =
        [(0, "hay"), (1, "a-needle")].map(|(number, text)| plain(&in_turns(9999, [text.into()]), number));
    folder.put("in.pcap", pcap(1, &flows.concat()));
    (folder, flows)
}

#[test]
fn it_stands_between_a_capture_and_the_ids() {
    let (folder, flows) = folder();
    folder.shell("cat in.pcap | $REXGATE feed out --input - -o - --stats stats.json | suricata -r /dev/stdin -S a.rules -l . --runmode single").ok();
    assert_eq!(folder.get("fast.log").matches("found").count(), 1);
    let stats: serde_json::Value = serde_json::from_str(&folder.get("stats.json")).unwrap();
    assert_eq!(
        [&stats["in"]["packets"], &stats["out"]["packets"], &stats["in"]["flows"], &stats["out"]["flows"]],
        [16, 8, 2, 1]
    );
    assert_eq!(stats["rules"]["1:7"], stats["out"]["bytes"]);
    folder.put("quiet.pcap", pcap(1, &flows[0]));
    folder.shell("$REXGATE feed out --input quiet.pcap -o - | suricata -r /dev/stdin -S a.rules -l . --runmode single").ok();
    let fate = |packet: u32| {
        folder.rexgate(&format!("explain out --input in.pcap --packet {packet} --json")).json()["feed"]
            .clone()
    };
    assert_eq!(fate(1), serde_json::json!({"passed": false, "released_by": null}));
    assert_eq!(fate(9), serde_json::json!({"passed": true, "released_by": "1:7"}));
}

#[test]
fn it_writes_while_its_input_is_open_and_ends_on_a_signal() {
    let (folder, flows) = folder();
    let expected = pcap(1, &flows[1]).len() as u64;
    folder.rexgate("scan out --input in.pcap --write-marked marked.pcap").ok();
    for (signal, input, options) in [("INT", "in.pcap", &[][..]), ("TERM", "marked.pcap", &["--marked"])] {
        let arguments =
            [&["feed", "out", "--input", "-", "-o", signal, "--stats", "stats.json"], options].concat();
        let mut feed =
            folder.command(REXGATE, &arguments).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut pipe = feed.stdin.take().unwrap();
        // In pieces that end in the middle of the header and of packets.
        for piece in std::fs::read(folder.path(input)).unwrap().chunks(17) {
            pipe.write_all(piece).unwrap();
            std::thread::sleep(Duration::from_millis(1));
        }
        let start = Instant::now();
        while folder.path(signal).metadata().map_or(0, |file| file.len()) < expected {
            assert!(start.elapsed() < DEADLINE, "nothing is written");
            std::thread::sleep(Duration::from_millis(20));
        }
        folder.shell(&format!("rm -f stats.json; kill -{signal} {}", feed.id())).ok();
        assert!(feed.wait().unwrap().success());
        assert_eq!(packets_of(&std::fs::read(folder.path(signal)).unwrap()), flows[1]);
        assert!(folder.get("stats.json").contains("\"1:7\""));
    }
}

#[test]
fn bad_input_loses_nothing() {
    let (folder, flows) = folder();
    let whole = std::fs::read(folder.path("in.pcap")).unwrap();
    folder.put("cut.pcap", &whole[..whole.len() - 9]).put("text", "no capture");
    folder.rexgate("feed out --input cut.pcap -o out.pcap").fails(&["cut off", "after packet 15"]);
    let before = std::fs::read(folder.path("out.pcap")).unwrap();
    assert_eq!(packets_of(&before), flows[1][..7]);
    folder.rexgate("feed out --input text -o out.pcap").fails(&["no pcap"]);
    folder.rexgate("feed out --input missing -o out.pcap").fails(&["missing"]);
    folder.rexgate("feed out --input in.pcap -o in.pcap").fails(&["would replace"]);
    folder.rexgate("feed out --input in.pcap -o out/design.json").fails(&["would replace"]);
    folder.rexgate("feed out --input in.pcap -o /dev/full").fails(&["/dev/full"]);
    for wrong in ["out --keep dns,nonsense", "out --memory much", "-e /x/ --frames payload"] {
        assert_eq!(
            folder.rexgate(&format!("feed {wrong} --input in.pcap -o out.pcap")).code,
            Some(2),
            "{wrong}"
        );
    }
    assert_eq!(std::fs::read(folder.path("out.pcap")).unwrap(), before);
}

#[test]
fn it_tells_when_the_memory_was_short() {
    let (folder, flows) = folder();
    let output = folder.rexgate("feed out --input in.pcap -o out.pcap --memory 1KiB");
    assert!(
        output.stderr.contains("raise --memory") && output.stderr.contains("out of memory 2 times"),
        "{}",
        output.stderr
    );
    assert_eq!(packets_of(&std::fs::read(folder.path("out.pcap")).unwrap()), flows.concat());
}

#[test]
fn compile_tells_the_real_shares_of_its_sample() {
    let (folder, flows) = folder();
    // Without its handshake, the quiet segment is `unchecked`.
    folder.put("in.pcap", pcap(1, &flows.concat()[3..]));
    let said = folder.rexgate("compile a.rules --dialect suricata --sample in.pcap -o out").ok();
    let share = |part: usize| format!("{:.1}% of the packets", 100.0 * part as f64 / 13.0);
    assert!(
        said.contains(&format!("{} get a report", share(2)))
            && said.contains(&format!("passes {}", share(8))),
        "{said}"
    );
}
