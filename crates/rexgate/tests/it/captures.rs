//! Packet captures, built byte by byte.

use crate::common::*;

const PAYLOAD: &[u8] = b"xx evil";

fn transport(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let header: Vec<u8> = match protocol {
        6 => [&[0; 12][..], &[0x60, 0x18], &[0; 6], &[1; 4]].concat(),
        17 => vec![0, 1, 0, 2, 0, 8 + payload.len() as u8, 0, 0],
        _ => vec![if protocol == 1 { 8 } else { 128 }, 0, 0, 0, 0, 1, 0, 1],
    };
    [&header, payload].concat()
}

fn ipv4(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let body = transport(protocol, payload);
    [&[0x45, 0, 0, 20 + body.len() as u8, 0, 0, 0, 0, 64, protocol][..], &[0; 10], &body].concat()
}

/// With a hop-by-hop header before the transport's.
fn ipv6(protocol: u8) -> Vec<u8> {
    let body = transport(protocol, PAYLOAD);
    [&[0x60, 0, 0, 0, 0, 8 + body.len() as u8, 0, 64][..], &[0; 32], &[protocol, 0, 1, 4, 0, 0, 0, 0], &body]
        .concat()
}

/// With padding, which is no payload.
fn ethernet(types: &[u8], body: &[u8]) -> Vec<u8> {
    [&[2; 12], types, body, b"evil"].concat()
}

fn words(values: &[usize]) -> Vec<u8> {
    values.iter().flat_map(|&value| (value as u32).to_le_bytes()).collect()
}

pub fn pcap(link: usize, packets: &[Vec<u8>]) -> Vec<u8> {
    let records = packets
        .iter()
        .flat_map(|packet| [words(&[0, 0, packet.len(), packet.len()]), packet.clone()].concat());
    words(&[0xa1b2_c3d4, 0x4_0002, 0, 0, 65535, link]).into_iter().chain(records).collect()
}

/// Each packet has an interface of its own.
fn pcapng(packets: &[(usize, Vec<u8>)]) -> Vec<u8> {
    let block = |kind: usize, mut body: Vec<u8>| {
        body.resize(body.len().next_multiple_of(4), 0);
        [words(&[kind, body.len() + 12]), body.clone(), words(&[body.len() + 12])].concat()
    };
    let mut file = block(0x0a0d_0d0a, words(&[0x1a2b_3c4d, 1, !0, !0]));
    for (interface, (link, packet)) in packets.iter().enumerate() {
        file.extend(block(1, words(&[*link, 65535])));
        file.extend(block(
            6,
            [words(&[interface, 0, 0, packet.len(), packet.len()]), packet.clone()].concat(),
        ));
    }
    file
}

fn scan(capture: &[u8]) -> Output {
    let folder = Folder::new();
    folder.put("rule", crate::rules::rule(7, r#"msg:"found"; content:"evil"; offset:3; depth:4; dsize:7;"#));
    folder.put("capture", capture).rexgate("scan rule --input capture")
}

fn mixed() -> Vec<Vec<u8>> {
    let mut fragment = ipv4(17, PAYLOAD);
    fragment[7] = 9;
    let plain = [ipv4(6, b""), ipv4(6, PAYLOAD), fragment, ipv4(47, PAYLOAD), ipv4(1, PAYLOAD)]
        .map(|packet| ethernet(&[8, 0], &packet));
    let tagged = [
        ethernet(&[0x81, 0, 0, 5, 0x86, 0xdd], &ipv6(17)),
        ethernet(&[0x88, 0xa8, 0, 5, 0x81, 0, 0, 6, 0x86, 0xdd], &ipv6(58)),
    ];
    [&[ethernet(&[0x88, 0xcc], &[0; 40])][..], &plain, &tagged].concat()
}

#[test]
fn packets_are_numbered_as_in_wireshark_and_skips_are_counted() {
    let output = scan(&pcap(1, &mixed()));
    assert!(
        ["5 frames", "8 packets", "3 skipped", "1 IP fragments", "1 not IP"]
            .iter()
            .all(|word| output.stderr.contains(word)),
        "{}",
        output.stderr
    );
    assert_eq!(output.ok(), [3, 6, 7, 8].map(|packet| format!("packet {packet}: 1:7 found\n")).concat());
}

#[test]
fn each_link_type_is_read_from_pcap_and_pcapng() {
    let packet = ipv4(17, PAYLOAD);
    let cooked =
        [(113, [&[0; 14][..], &[8, 0], &packet].concat()), (276, [&[8, 0][..], &[0; 18], &packet].concat())];
    let links = [
        &cooked[..],
        &[(1, ethernet(&[8, 0], &packet)), (101, ipv6(6)), (0, [&[2, 0, 0, 0][..], &packet].concat())],
    ]
    .concat();
    for (link, packet) in &links {
        assert_eq!(
            scan(&pcap(*link, std::slice::from_ref(packet))).ok(),
            "packet 1: 1:7 found\n",
            "link type {link}"
        );
    }
    assert_eq!(scan(&pcapng(&links)).ok().lines().count(), links.len());
}

#[test]
fn a_capture_that_is_cut_off_gives_its_reports_and_then_an_error() {
    let packets: Vec<_> = mixed().into_iter().map(|packet| (1, packet)).collect();
    for whole in [pcap(1, &mixed()), pcapng(&packets)] {
        for lost in [1, 30, 95] {
            let output = scan(&whole[..whole.len() - lost]);
            assert_eq!(output.stdout.lines().count(), 3);
            output.fails(&["cut off", "after packet 7"]);
        }
        (4..24).for_each(|length| assert!(scan(&whole[..length]).stdout.is_empty()));
    }
}

#[test]
fn a_short_snapshot_is_scanned_and_told_of() {
    let mut capture = pcap(101, &[ipv4(6, b"xx evil and more")[..51].to_vec()]);
    capture[36] += 9;
    let output = scan(&capture);
    assert!(output.stderr.contains("1 cut short") && output.stdout.contains("found"), "{}", output.stderr);
}

#[test]
fn a_capture_larger_than_the_buffer_streams_also_when_packed() {
    let folder = Folder::new();
    folder
        .put("big.PCAP", pcap(101, &vec![ipv4(6, &[b'a'; 200]); 40_000]))
        .put("small.pcap", pcap(1, &mixed()));
    folder.shell("gzip -k big.PCAP; tar czf both.tar.gz big.PCAP small.pcap").ok();
    for (input, frames) in [("big.PCAP", 40_000), ("big.PCAP.gz", 40_000), ("both.tar.gz", 40_005)] {
        assert!(
            folder
                .rexgate(&format!("scan -e evil --input {input}"))
                .stderr
                .contains(&format!("{frames} frames"))
        );
    }
    folder.rexgate("verify -e evil --input small.pcap --simulator icarus").ok();
}
