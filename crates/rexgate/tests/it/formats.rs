//! Files in the forms that people have: each gives the clean file's result, or a message with the remedy.

use crate::captures::pcap;
use crate::common::*;
use crate::packets::{fields, packet};
use rexgate_packet::Transport;

const RULE: &str = "alert tcp any any -> any any (content:\"kiwi\"; sid:1;)\n";

fn inner() -> Vec<u8> {
    packet(&fields(Transport::Udp, 1, 9), b"kiwi")
}

fn scan(folder: &Folder, input: &str) -> Output {
    folder.rexgate(&format!("scan -e ^kiwi --input {input}"))
}

fn statuses(folder: &Folder, arguments: &str) -> String {
    let listing = folder.rexgate(&format!("check {arguments} --frames payload --skip-invalid --json")).json();
    let one = |signature: &serde_json::Value| {
        format!("{}={} ", signature["id"], signature["status"]).replace('"', "")
    };
    listing["signatures"].as_array().unwrap().iter().map(one).collect()
}

#[test]
fn packed_files_are_read_by_their_content() {
    let folder = Folder::new();
    folder.put("a.pcap", pcap(1, &[inner(), inner()])).put("a.rules", RULE).put("notes/README", "words");
    for packer in ["gzip", "xz", "zstd", "bzip2"] {
        // In two streams, and under names that tell nothing.
        let pack = |from: &str, to: &str| {
            format!("(head -c 30 {from} | {packer} -c; tail -c +31 {from} | {packer} -c) > {to}")
        };
        let script = [
            pack("a.pcap", "data"),
            pack("a.rules", "set"),
            "cp data notes; head -c -9 data > cut.pcap".into(),
        ];
        folder.shell(&script.join("; ")).ok();
        assert_eq!(
            ["data", "notes"].map(|input| scan(&folder, input).ok()),
            ["packet 1: 1\npacket 2: 1\n", "notes/data, packet 1: 1\nnotes/data, packet 2: 1\n"],
            "{packer}"
        );
        assert_eq!(statuses(&folder, "set"), "1:1=exact ");
        scan(&folder, "cut.pcap").fails(&["cut.pcap"]);
    }
    folder.shell("python3 -m zipfile -c data a.pcap a.rules; cp data notes").ok();
    assert_eq!(["data", "notes"].map(|input| scan(&folder, input).ok().lines().count()), [2, 2]);
    assert_eq!(statuses(&folder, "data"), "1:1=exact ");
    folder.shell("head -c 300M /dev/zero | zstd -1 > bomb").ok();
    scan(&folder, "bomb").fails(&["limit"]);
    scan(folder.put("data", b"\x04\x22\x4d\x18rest"), "data").fails(&["LZ4", "lz4 -d"]);
}

#[test]
fn a_capture_in_another_format_is_read_or_named() {
    let folder = Folder::new();
    folder.put("a.pcap", pcap(1, &[inner()]));
    for format in ["pcapng", "nsecpcap", "modpcap"] {
        folder.shell(&format!("editcap -F {format} a.pcap data")).ok();
        assert_eq!(scan(&folder, "data").ok(), "packet 1: 1\n", "{format}");
    }
    for format in [
        "snoop",
        "netmon1",
        "netmon2",
        "5views",
        "ngsniffer",
        "ngwsniffer_2_0",
        "visual",
        "lanalyzer",
        "nettl",
        "observer",
        "k12text",
    ] {
        folder.shell(&format!("editcap -F {format} a.pcap data")).ok();
        scan(&folder, "data").fails(&["format", "editcap -F pcapng 'data'"]);
    }
    let words = |values: &[u32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    let head = words(&[0x0a0d_0d0a, 28, 0x1a2b_3c4d, 1, !0, !0, 28, 1, 20, 1, 0, 20]);
    let obsolete = [words(&[2, 92, 0, 0, 0, 60, 60]), inner()[..60].to_vec(), words(&[92])].concat();
    assert_eq!(scan(folder.put("data", [head, obsolete].concat()), "data").ok(), "packet 1: 1\n");
}

#[test]
fn a_tunnel_gives_the_inner_payload() {
    let (frame, ip) = (inner(), &inner()[14..]);
    let in_udp = |port: u16, header: &[u8], rest: &[u8]| {
        packet(&fields(Transport::Udp, 2, port), &[header, rest].concat())
    };
    let in_ip = |protocol: u8, header: &[u8]| {
        packet(&rexgate_packet::Fields { protocol, ..fields(Transport::None, 2, 0) }, &[header, ip].concat())
    };
    let packets = [
        in_udp(4789, &[8, 0, 0, 0, 0, 0, 1, 0], &frame),
        in_udp(6081, &[1, 0, 0x65, 0x58, 0, 0, 1, 0, 9, 9, 9, 0], &frame),
        in_udp(2152, &[0x30, 0xff, 0, 46, 0, 0, 0, 1], ip),
        in_udp(2152, &[0x34, 0xff, 0, 54, 0, 0, 0, 1, 0, 0, 0, 0x85, 1, 0, 9, 0], ip),
        in_ip(4, &[]),
        in_ip(47, &[0x20, 0, 8, 0, 0, 0, 0, 7]),
        [&frame[..12], &[0x88, 0x47, 0, 1, 0, 9, 0, 2, 1, 9], ip].concat(),
        [&frame[..12], &[0x88, 0x64, 0x11, 0, 0, 1, 0, 48, 0, 0x21], ip].concat(),
        // It only has a tunnel's port.
        in_udp(4789, b"kiwi", &[]),
    ];
    assert_eq!(
        scan(Folder::new().put("a.pcap", pcap(1, &packets)), "a.pcap").ok().lines().count(),
        packets.len()
    );
}

#[test]
fn a_hex_dump_gives_the_bytes_that_were_dumped() {
    let folder = Folder::new();
    // It repeats a line, and its text looks like bytes.
    folder.put("data", [&b"ab cd ef 01 23 4"[..], &[0; 64], b"|> kiwi 12 34"].concat());
    let check = |dump: &str, frames: usize| {
        folder.shell(&format!("({dump}) > a.hex")).ok();
        let found = folder
            .run(REXGATE, &["scan", "-e", r"^ab cd ef 01 23 4\0{64}\|> kiwi 12 34\z", "--input", "a.hex"]);
        assert_eq!(found.ok().lines().count(), frames, "{dump}");
    };
    for dump in ["od -Ax -tx1", "od -Ax -tx1z -v", "od -tx1", "xxd", "xxd -g1 -a", "xxd -c 8"] {
        check(&format!("{dump} data"), 1);
    }
    check("od -Ax -tx1 data; echo; od -Ax -tx1 data", 2);
    folder.put("a.hex", "0000   6b 69 77 69 20 61 62 20 63 64 20 65 66 20 30 31   kiwi ab cd ef 01\n0010   61 62                                             ab\n");
    assert!(scan(&folder, "a.hex").stderr.contains("1 reports in 1 of 1 frames, 18 bytes"));
    folder.shell("od -Ax -x data > a.hex; xxd data | sed 2d > b.hex").ok();
    scan(&folder, "a.hex").fails(&["a.hex:1", "od -Ax -tx1"]);
    scan(&folder, "b.hex").fails(&["b.hex:2", "offset"]);
}

#[test]
fn what_is_no_source_is_not_taken_for_patterns() {
    let folder = Folder::new();
    folder
        .put("snort.lua", "HOME_NET = 'any'\ninclude 'snort_defaults.lua'\n")
        .put("sid-msg.map", "1 || kiwi || url,a.test\n");
    folder.put("export", "id,pattern\n1,kiwi\n").put("threshold.config", "suppress gen_id 1, sig_id 2\n");
    for (file, word) in [
        ("/etc/suricata/suricata.yaml", "--vars"),
        ("snort.lua", "--vars"),
        ("sid-msg.map", "map"),
        ("export", "table"),
        ("threshold.config", "settings"),
    ] {
        folder.rexgate(&format!("check {file}")).fails(&[file, word]);
    }
    for name in ["README.md", "README", "a.rules.bak", "a.rules~", "a.rules.1", ".git/a.rules"] {
        folder.put(&format!("set/{name}"), RULE);
    }
    folder.put("set/main.c", "/* a/b */\n").put("set/notes", format!("For example:\n{RULE}"));
    folder.rexgate("check set -e other").fails(&["set holds no rule file"]);
    folder.put("set/a.rules", RULE).shell("tar czf set.tgz set").ok();
    assert_eq!([statuses(&folder, "set"), statuses(&folder, "set.tgz")], ["1:1=exact "; 2]);
}

#[test]
fn a_lost_semicolon_and_a_mistyped_id_are_told() {
    let folder = Folder::new();
    for options in [
        "flow:to_server content:\"a\"; content:\"b\";",
        "classtype:misc pcre:\"/a/\";",
        "flow:to_server http.uri; content:\"b\";",
        "content:\"a\" content:\"b\";",
        "flowbits:set,a dsize:5;",
    ] {
        folder.put("a.rules", format!("alert tcp any any -> any any ({options} sid:1;)\n"));
        folder.rexgate("check a.rules").fails(&["a.rules:1"]);
    }
    folder.put("list", "1:/one/\n2: /two/i\nthree : /3/\n4 /four/\n5:five\nplain\n");
    assert_eq!(statuses(&folder, "list"), "1=exact 2=exact three=exact 4=rejected 5=rejected 6=exact ");
    assert_eq!(
        folder.put("data", "TWO").rexgate("scan list --skip-invalid --input data").ok(),
        "frame 0: 2\n"
    );
}

#[test]
fn the_lists_of_hyperscan_are_taken() {
    let folder = Folder::new();
    folder.put("list", "1:/a/HLVP\n2:/^.$/8\n3:/^\\w$/8W\n4:/(*UTF8)^.$/\n5:/b/s{min_offset=10,max_offset=20}\n6:/c/{edit_distance=1}\n7:/d/{size=1}\n");
    assert_eq!(
        statuses(&folder, "list"),
        "1=exact 2=exact 3=exact 4=exact 5=superset 6=software 7=rejected "
    );
    assert_eq!(
        folder.put("data", "é").rexgate("scan list --skip-invalid --input data").ok(),
        "frame 0: 2\nframe 0: 3\nframe 0: 4\n"
    );
    folder.put("a.rules", "alert tcp any any -> any any (pcre:\"/a{,3}/\"; sid:1;)\n");
    assert_eq!(
        folder
            .rexgate(r"check a.rules -e a{,3} -e a\{,3} -e a{1,3}")
            .stderr
            .matches("later versions")
            .count(),
        2
    );
}

/// Each folder has a script that fails while rexgate misreads the files beside it.
#[test]
fn each_small_input_is_read_rightly() {
    let cases =
        std::fs::read_dir(root().join("testdata/cases/files")).unwrap().map(|entry| entry.unwrap().path());
    let results: Vec<_> = cases
        .map(|case| (Folder::new().run("sh", &[case.join("cmd.sh").to_str().unwrap()]).code, case))
        .collect();
    let failed: Vec<_> = results.iter().filter(|result| result.0 != Some(0)).collect();
    assert!(results.len() >= 29 && failed.is_empty(), "{failed:#?}");
}

#[test]
fn bare_lines_are_patterns_only_where_the_name_says_so() {
    let folder = Folder::new();
    for text in
        ["kiwi\nplum\n", "404: Not Found", "<html>\n<p>Moved</p>\n</html>\n", "[[rules]]\nregex = 'a+'\n"]
    {
        folder.put("list.txt", text).rexgate("check list.txt").fails(&["list.txt", "`.patterns`", "`/re/`"]);
    }
    folder.put("list.patterns", "kiwi\nftp://\n(a|b):/c/\ninclude a.php\n");
    assert_eq!(statuses(&folder, "list.patterns"), "1=exact 2=exact 3=exact 4=exact ");
    assert!(folder.put("list.txt", "/kiwi/\nplum\n").rexgate("check list.txt").stderr.contains("list.txt:2"));
}

#[test]
fn a_protocol_that_is_not_known_is_left_to_software() {
    let folder = Folder::new();
    let rule =
        |(protocol, sid)| format!("alert {protocol} any any -> any any (content:\"kiwi\"; sid:{sid};)\n");
    folder.put(
        "a.rules",
        ["ether", "sctp", "ipv6", "http1:request_line", "quic"]
            .into_iter()
            .zip(1..)
            .map(rule)
            .collect::<String>(),
    );
    assert_eq!(
        statuses(&folder, "a.rules --dialect suricata"),
        "1:1=software 1:2=software 1:3=exact 1:4=exact 1:5=exact "
    );
}
