//! An everyday slip loses nothing that a user has.

use crate::common::*;
use crate::engines::capture_of;
use rexgate_packet::{Field, Test, Transport, craft};

fn rules(sids: std::ops::Range<usize>, word: &str) -> String {
    sids.map(|sid| format!("alert udp any any -> any any (content:\"{word}-{sid}\"; sid:{sid};)\n")).collect()
}

/// A design of 30 rules that takes updates.
fn live() -> Folder {
    let folder = Folder::new();
    folder.put("a.rules", rules(1..31, "kiwi")).put("b.rules", rules(1..32, "kiwi"));
    folder.rexgate("compile a.rules --live-rules 64 --flows 16 -o out").ok();
    folder
}

#[test]
fn no_patch_and_no_history_is_overwritten() {
    let folder = live();
    folder.rexgate("update out b.rules -o today.patch").ok();
    let patch = folder.get("today.patch");
    assert!(folder.rexgate("update out b.rules -o today.patch").stderr.contains("left as it is"));
    assert_eq!(folder.get("today.patch"), patch);
    assert!(folder.rexgate("update out a.rules -o -").ok().ends_with(&folder.get("out/generation-2.patch")));
    assert_eq!(folder.get("out/generation-1.patch"), patch);

    let before = folder.snapshot("out");
    folder.rexgate("compile a.rules --live-rules 64 --flows 16 -o out").fails(&["generation 2", "--force"]);
    assert!(folder.snapshot("out") == before);
    folder.rexgate("compile a.rules --force -o out").ok();
}

#[test]
fn an_edited_file_and_a_design_for_payloads_are_replaced_only_by_force() {
    let folder = Folder::new();
    folder.put("a.rules", rules(1..2, "kiwi")).rexgate("compile a.rules --frames payload -o out").ok();
    folder.rexgate("compile a.rules -o out").fails(&["bare payloads", "--frames ethernet"]);
    // Other line ends are no edit.
    folder.put("out/matcher.v", folder.get("out/matcher.v").replace('\n', "\r\n"));
    folder.rexgate("compile a.rules --frames ethernet -o out").ok();
    folder.put("out/matcher.xdc", "# my pins\n");
    folder.rexgate("compile a.rules -o out").fails(&["matcher.xdc was edited", "--force"]);
    assert_eq!(folder.get("out/matcher.xdc"), "# my pins\n");
    folder.rexgate("compile a.rules --force -o out").ok();
}

#[test]
fn an_update_does_not_remove_most_of_a_set() {
    let folder = live();
    folder.put("cut.rules", rules(1..15, "kiwi")).put("page.rules", "404: Not Found").put("empty.rules", "");
    for source in ["cut.rules", "page.rules --skip-invalid", "empty.rules"] {
        folder.rexgate(&format!("update out {source} -o patch")).fails(&[
            "would remove",
            "of the 30",
            "--force",
        ]);
    }
    assert!(!folder.path("patch").exists());
    folder.put("changed.rules", rules(1..31, "plum")).rexgate("update out changed.rules -o patch").ok();
    folder.rexgate("update out empty.rules --force -o patch").ok();
}

#[test]
fn no_output_replaces_an_input() {
    let folder = live();
    folder.put("set/a.rules", "include ../more/b.rules\n").put("more/b.rules", rules(1..31, "kiwi"));
    folder
        .put("data/a.pcap", capture_of(&["kiwi"]))
        .put("v.conf", "include w.conf\n")
        .put("w.conf", "ipvar A any\n");
    folder.shell("ln data/a.pcap linked; ln -s more/b.rules pointer").ok();
    let before = ["set", "more", "data", "out"].map(|name| folder.snapshot(name));
    for output in
        ["set/a.rules", "more/b.rules", "pointer", "data/a.pcap", "linked", "w.conf", "out/live.json"]
    {
        for option in ["--stats", "--vcd", "--write"] {
            folder
                .rexgate(&format!("scan set --vars v.conf --input data {option} {output}"))
                .fails(&["would replace"]);
        }
    }
    folder.shell("$REXGATE scan set --input - --write linked < data/a.pcap").fails(&["would replace"]);
    for job in ["update out set -o", "verify set --vcd", "draw set --id 1 -o"] {
        folder.rexgate(&format!("{job} more/b.rules")).fails(&["would replace"]);
    }
    folder.rexgate("scan set --input data --stats stats --write missing/a.pcap").fails(&["missing/a.pcap"]);
    assert_eq!(folder.rexgate("scan set --input data --stats same --write ./same").code, Some(2));
    assert!(
        ["set", "more", "data", "out"].map(|name| folder.snapshot(name)) == before
            && !folder.path("stats").exists()
    );
}

#[test]
fn an_output_keeps_its_mode_may_be_standard_output_and_outlives_a_closed_pipe() {
    let folder = Folder::new();
    folder.put("a.pcap", capture_of(&["kiwi"; 9000]));
    let scan = "$REXGATE scan -e kiwi --frames ethernet --input a.pcap";
    let script = format!(
        "touch kept; chmod 600 kept; {scan} --write kept | head -n 1; stat -c %a kept; {scan} --write - 2> /dev/null | cmp - kept"
    );
    assert_eq!(folder.shell(&script).ok(), "packet 4: 1\n600\n");
    assert_eq!(folder.shell(&format!("{scan} --stats -")).json()["reports"], 9000);
}

#[test]
fn verify_knows_a_folder_that_was_compiled_with_other_variables() {
    let folder = Folder::new();
    folder.put("a.rules", "alert udp any any -> $NET any (content:\"kiwi\"; sid:1;)\n");
    folder.rexgate("compile a.rules --flows 0 --var NET=[10.0.0.0/8,192.0.2.7] -o out").ok();
    folder
        .rexgate("verify a.rules --flows 0 --var NET=10.0.0.0/8 --simulator icarus --rtl out")
        .fails(&["other sources, variables"]);
}

#[test]
fn the_ids_gets_each_software_rule_with_all_that_it_depends_on() {
    let folder = Folder::new();
    let options = [
        "content:\"kiwi\"; flowbits:set,first; xbits:set,host,track ip_src;",
        "content:\"plum\"; flowbits:isset,first; flowbits:set,second;",
        "content:\"pear\"; flowbits:unset,second;",
        "content:\"lime\"; flowbits:set,other; flowint:count,+,1;",
        "flowbits:isset,second|third; urilen:>9;",
        "content:\"date\"; flowbits:isset,second;",
        "flowint:count,>,3;",
    ];
    let text = |count: usize| -> String {
        options[..count]
            .iter()
            .zip(1..)
            .map(|(options, sid)| format!("alert tcp any any -> any any ({options} sid:{sid};)\n"))
            .collect()
    };
    let listed = || -> String {
        let listing = folder.rexgate("check out/noisy.rules --json").json();
        listing["signatures"]
            .as_array()
            .unwrap()
            .iter()
            .map(|one| &one["id"].as_str().unwrap()[2..])
            .collect()
    };
    folder
        .put("a.rules", text(6))
        .rexgate("compile a.rules --dialect suricata --live-rules 8 --flows 16 -o out")
        .ok();
    assert_eq!(listed(), "1235");
    folder.put("a.rules", text(7)).rexgate("update out a.rules -o patch").ok();
    assert_eq!(listed(), "123457");
}

#[test]
fn merging_or_splitting_rule_files_changes_no_rule() {
    let folder = Folder::new();
    // By itself the first file may be any engine's, and beside the second it is Suricata's.
    folder.put("set/a.rules", "alert tcp any any -> any 21 (content:\"SITE\"; depth:4; dsize:>9; sid:1;)\n");
    folder.put("set/b.rules", "alert http any any -> any any (http.uri; content:\"/kiwi\"; sid:2;)\n");
    folder.shell("cat set/* > all.rules").ok();
    for (first, second) in [("set", "all.rules"), ("all.rules", "set")] {
        folder.rexgate(&format!("compile {first} --live-rules 8 --flows 16 --force -o out")).ok();
        assert_eq!(folder.rexgate(&format!("update out {second} -o patch --json")).json()["unchanged"], 2);
    }
}

#[test]
fn rexgate_does_not_read_its_own_output() {
    let folder = Folder::new();
    folder.put("set/a.rules", rules(1..2, "kiwi") + "alert tcp any any -> any any (urilen:9; sid:2;)\n");
    for output in ["set/out", "set", "set"] {
        let compiled = folder.rexgate(&format!("compile set --live-rules 8 --flows 16 -o {output}"));
        assert!(compiled.stderr.is_empty() && compiled.ok().starts_with("2 signatures"));
    }
    for _ in 0..2 {
        let updated = folder.rexgate("update set/out set -e plum -o set/today.patch --json");
        assert!(!updated.stderr.contains("warning"), "{}", updated.stderr);
        assert_eq!(updated.json()["generation"], 1);
    }
}

#[test]
fn a_folder_whose_line_ends_were_changed_still_takes_updates() {
    let folder = live();
    folder.shell(r"sed -i 's/$/\r/' out/*; $REXGATE update out b.rules -o patch").ok();
}

/// `testdata/format-2-packets` was written by the release 6a5eb61, with its Verilog.
#[test]
fn a_stored_design_for_packets_takes_an_update_in_its_own_verilog() {
    let folder = Folder::new();
    folder
        .shell(&format!(
            "cp -r '{}' out; cp out/*.rules .",
            root().join("testdata/format-2-packets").display()
        ))
        .ok();
    let update = |sources: &str| folder.rexgate(&format!("update out {sources} -o patch --json")).json();
    assert_eq!(update("tuesday.rules snort3.rules")["unchanged"], 8);
    assert_eq!(folder.shell("cat out/live.json").json()["format_version"], 3);
    let changes = update("monday.rules snort3.rules");
    assert_eq!([&changes["added"][0]["id"], &changes["removed"][0]["id"]], ["1:2", "1:9"]);

    let rng = &mut fastrand::Rng::with_seed(1);
    let port = |port: u128| {
        let conditions = [(Field::Transport, Transport::Udp as u128), (Field::DestinationPort, port)];
        conditions
            .iter()
            .fold(Test::always(), |test, &(field, value)| test.and(&Test::one_of(field, [value])))
    };
    let line = |(port, text): (Test, &str)| {
        let packet = craft::packet(&craft::fields(&port, rng), text.as_bytes(), rng);
        format!(
            "{:x} {}\n",
            packet.len(),
            packet.iter().map(|byte| format!("{byte:02x} ")).collect::<String>()
        )
    };
    folder.put("frames.hex", [(port(53), "walnut"), (port(69), "mulberry-wine")].map(line).concat());
    let reports = |patches: &str| {
        folder
            .shell(&format!(
                "tar xf out/verilog.tar.xz; grep -hv '^#' {patches} > writes.hex
                 iverilog -s patched_testbench -P patched_testbench.WIDTH={} -f matcher.f '{}'; vvp -n a.out | grep -v 'finish\\| 4294967294$'",
                folder.manifest("out")["bytes_per_cycle"],
                root().join("sim/patched_testbench.v").display()
            ))
            .ok()
    };
    assert_eq!(reports("out/first.patch"), "1 8\n");
    assert_eq!(reports("out/first.patch patch"), "0 9\n");
}
