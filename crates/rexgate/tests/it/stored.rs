//! A folder that `compile` wrote, as the source of `scan` and `verify`.

use crate::common::*;

const OPTIONS: &str =
    "--bytes-per-cycle 8 --gate --target xilinx --flows 64 --live-rules 16 --live-states 64";

/// With copies of the sample rules and of a capture that has two attacks.
fn samples() -> Folder {
    let folder = Folder::new();
    folder.shell(&format!("cp '{}'/{{sample.rules,today.pcap}} .", root().join("testdata").display())).ok();
    folder
}

#[test]
fn a_folder_stands_for_its_sources_and_options() {
    let folder = samples();
    let expected = folder.rexgate(&format!("scan sample.rules {OPTIONS} --input today.pcap --json")).ok();
    assert_eq!(expected.lines().count(), 4);
    folder
        .shell(&format!("$REXGATE compile sample.rules {OPTIONS} -o out; rm sample.rules; mv out moved"))
        .ok();
    for more in ["", " --stats stats.json", " --gate --flows 64"] {
        assert_eq!(folder.rexgate(&format!("scan moved --input today.pcap --json{more}")).ok(), expected);
    }
    assert!(
        folder
            .put("data", "kiwi")
            .rexgate("verify moved --simulator icarus --input data")
            .ok()
            .contains("PASS")
    );
    for wrong in ["--flows 128", "-e kiwi"] {
        let output = folder.rexgate(&format!("scan moved --input today.pcap {wrong}"));
        assert!(output.code == Some(2) && output.stderr.contains("moved"), "{}", output.stderr);
    }
    folder.rexgate("scan moved --input today.pcap --stats moved/design.json").fails(&["would replace"]);
}

#[test]
fn a_folder_has_the_updates_since() {
    for room in ["--live-states 64", "--live-rules 8", "--live-rules 8 --live-states 64 --bytes-per-cycle 4"]
    {
        let folder = Folder::new();
        folder
            .put("data", "kiwi plum pear lime")
            .shell(&format!(
                "$REXGATE compile -e a:/kiwi/ -e b:/plum/ {room} -o out
                 $REXGATE update out -e b:/plum/ -e c:/pear/ -o 1
                 $REXGATE update out -e b:/plum/ -e d:/lime/ -o 2"
            ))
            .ok();
        assert_eq!(folder.rexgate("scan out --input data").ok(), "frame 0: b\nframe 0: d\n", "{room}");
        let verified = folder.rexgate("verify out --input data --simulator icarus").ok();
        assert!(verified.contains("from 2 of 4 signatures"), "{room}: {verified}");
    }
}

#[test]
fn verify_runs_the_verilog_that_is_in_the_folder() {
    let folder = Folder::new();
    folder.shell("$REXGATE compile -e kiwi -o out; $REXGATE compile -e plum -o other; cp other/*.v out").ok();
    assert_eq!(folder.rexgate("verify out --simulator icarus").code, Some(1));
}

#[test]
fn a_folder_without_a_sound_design_says_what_to_do() {
    let folder = samples();
    folder.shell(&format!("cp -r '{}' old", root().join("testdata/format-2-packets").display())).ok();
    folder.rexgate("scan old --input today.pcap").fails(&["earlier release", "compile its sources again"]);
    folder.rexgate("compile sample.rules -o out").ok();
    let stored = folder.get("out/design.json");
    let middle = stored.len() / 2;
    let other = if &stored[middle..=middle] == "A" { "B" } else { "A" };
    for (text, word) in [
        (stored[..middle].to_string(), "damaged"),
        ([&stored[..middle], other, &stored[middle + 1..]].concat(), "damaged"),
        (stored.replace("\"format_version\":1", "\"format_version\":99"), "99"),
    ] {
        folder
            .put("out/design.json", text)
            .rexgate("scan out --input today.pcap")
            .fails(&["design.json", word]);
    }
    // As a checkout on Windows leaves it.
    folder.put("out/design.json", stored.replace('\n', "\r\n"));
    assert_eq!(folder.rexgate("scan out --input today.pcap").ok().lines().count(), 4);
    folder.shell("rm out/design.json; $REXGATE scan out --input today.pcap").fails(&["design.json"]);
}

/// `testdata/design-1` has format 1 of `design.json`, and must open in every later release.
#[test]
fn a_stored_design_of_format_1_scans_verifies_and_takes_an_update() {
    let folder = samples();
    folder.shell(&format!("tar xf '{}'", root().join("testdata/design-1.tar.xz").display())).ok();
    let ids = |folder: &Folder| {
        let reports = folder.rexgate("scan design --input today.pcap").ok();
        let ids = reports.lines().map(|line| line.split(' ').nth(2).unwrap().to_string());
        Vec::from_iter(ids.collect::<std::collections::BTreeSet<_>>())
    };
    assert_eq!(ids(&folder), ["1:1000002", "1:1000007", "added", "unchecked"]);
    assert!(
        folder
            .put("data", "kiwi")
            .rexgate("verify design --simulator icarus --input data")
            .ok()
            .contains("PASS")
    );
    folder.rexgate("update design sample.rules -o patch").ok();
    assert_eq!(ids(&folder), ["1:1000002", "1:1000007", "unchecked"]);
}
