//! With no option, nothing is missed; and an option that narrows the promise says so.

use crate::common::*;
use rexgate::{Input, Options, Source};
use serde_json::json;

const RULE: &str = "alert http any any -> any any (http.uri; content:\"/walnut\"; sid:1;)\n";

#[test]
fn rules_get_packets_flows_and_escapes_unless_an_option_says_otherwise() {
    let folder = Folder::new();
    folder.put("a.rules", RULE).put(
        "b.rules",
        "alert udp any any -> any any (pcre:\"/a/\"; content:\"b\"; distance:0; endswith; sid:1;)\n",
    );
    for (job, frames, flows, has_escapes, narrowed) in [
        ("a.rules", "ethernet", json!(8192), true, ""),
        ("a.rules --target ecp5 --frames ethernet", "ethernet", json!(1024), true, ""),
        ("a.rules --frames payload", "payload", json!(null), true, "--frames payload"),
        ("a.rules --flows 0", "ethernet", json!(null), true, "--flows 0"),
        ("a.rules --ignore-escapes", "ethernet", json!(8192), false, "--ignore-escapes"),
        ("a.rules --trust-ports", "ethernet", json!(8192), true, "--trust-ports"),
        ("a.rules --live-states 64", "payload", json!(null), true, "--live-states without --live-rules"),
        ("b.rules --report ends", "payload", json!(null), true, "--report ends"),
        ("b.rules --pcre-only", "payload", json!(null), true, "--pcre-only"),
        ("b.rules --exact --frames ethernet", "ethernet", json!(null), true, "--exact"),
        ("-e a", "payload", json!(null), false, ""),
        ("-e a --flows 16", "ethernet", json!(16), false, ""),
    ] {
        let summary = folder.rexgate(&format!("compile {job} --force -o out")).ok();
        let manifest = folder.manifest("out");
        assert_eq!(
            [&manifest["frames"], &manifest["flows"], &manifest["report_escapes"]],
            [&json!(frames), &flows, &json!(has_escapes)],
            "{job}"
        );
        assert_eq!(manifest["narrowed"][0]["option"].as_str().unwrap_or(""), narrowed, "{job}");
        assert_eq!(summary.lines().any(|line| line.starts_with("--")), !narrowed.is_empty(), "{summary}");
    }
}

#[test]
fn data_that_is_no_capture_is_bare_payloads_and_a_capture_is_packets_even_in_a_pipe() {
    let folder = Folder::new();
    let talk = |turns: &[&str]| crate::engines::capture_of(turns);
    folder
        .put("a.rules", RULE)
        .put("plain", "GET /walnut HTTP/1.1\r\n\r\n")
        .put("cut", talk(&["GET /wal", "nut HTTP/1.1\r\n\r\n"]));
    for input in ["--input FILE", "--input - < FILE", "--input <(cat FILE)", "--input <(gzip -c FILE) "] {
        let scan =
            |file: &str| folder.shell(&format!("$REXGATE scan a.rules {}", input.replace("FILE", file))).ok();
        assert!(scan("cut").contains("packet 6: 1:1"), "{input}");
        assert!(input.contains("gzip") || scan("plain") == "frame 0: 1:1\n", "{input}");
    }
    let design = rexgate::compile(&[Source::text("a.rules", RULE)], &Options::default()).unwrap();
    assert_eq!(design.scan_frames(&["GET /walnut HTTP/1.1\r\n\r\n"])[0].index, 0);
    assert!(
        hits(&design, &Input::Path(folder.path("cut")), &Default::default()).iter().any(|hit| hit.index == 0)
    );
    folder.rexgate("compile a.rules --sample plain -o out").fails(&["no capture", "--frames payload"]);
}

#[test]
fn a_match_in_an_icmp_header_and_one_behind_a_forged_syn_are_reported() {
    for (case, options, cause) in
        [("icmp-header-bytes", "", "icmp-header"), ("syn-after-eviction", "--flows 4", "segment")]
    {
        let case = root().join("testdata/cases/captures").join(case);
        let script =
            format!("cd '{}'; $REXGATE scan suricata.rules --input in.pcap {options}", case.display());
        assert!(Folder::new().shell(&script).ok().contains(&format!("unchecked {cause}")));
    }
}
