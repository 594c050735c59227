//! Packet captures in their formats and link types.

use crate::common::*;
use etherparse::{
    IpHeaders, IpNumber, Ipv6Extensions, Ipv6Header, Ipv6RawExtHeader, PacketBuilder, PacketBuilderStep,
};
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use std::time::Duration;

const PAYLOAD: &[u8] = b"xx evil";
const SNAP_LENGTH: u32 = 1 << 18;

fn with_transport(ip: PacketBuilderStep<IpHeaders>, protocol: u8, payload: &[u8]) -> Vec<u8> {
    let mut packet = Vec::new();
    let written = match IpNumber(protocol) {
        IpNumber::TCP => ip.tcp(1, 2, 0, 0).ack(0).options_raw(&[1; 4]).unwrap().write(&mut packet, payload),
        IpNumber::UDP => ip.udp(1, 2).write(&mut packet, payload),
        IpNumber::ICMP => ip.icmpv4_echo_request(1, 1).write(&mut packet, payload),
        IpNumber::IPV6_ICMP => ip.icmpv6_echo_request(1, 1).write(&mut packet, payload),
        other => ip.write(&mut packet, other, payload),
    };
    written.map(|()| packet).unwrap()
}

fn ipv4(protocol: u8, payload: &[u8]) -> Vec<u8> {
    with_transport(PacketBuilder::ipv4([0; 4], [0; 4], 64), protocol, payload)
}

/// With a hop-by-hop header before the transport's.
fn ipv6(protocol: u8) -> Vec<u8> {
    let padding = Ipv6RawExtHeader::new_raw(IpNumber(protocol), &[1, 4, 0, 0, 0, 0]).unwrap();
    let extensions = Ipv6Extensions { hop_by_hop_options: Some(padding), ..Default::default() };
    with_transport(PacketBuilder::ip(IpHeaders::Ipv6(Ipv6Header::default(), extensions)), protocol, PAYLOAD)
}

/// With padding, which is no payload.
fn ethernet(types: &[u8], body: &[u8]) -> Vec<u8> {
    [&[2; 12], types, body, b"evil"].concat()
}

pub fn pcap(link: u32, packets: &[Vec<u8>]) -> Vec<u8> {
    timed_pcap(link, packets.iter().map(|packet| (Duration::ZERO, packet)))
}

pub fn timed_pcap<'a>(link: u32, packets: impl IntoIterator<Item = (Duration, &'a Vec<u8>)>) -> Vec<u8> {
    let endianness = pcap_file::Endianness::Little;
    let header = PcapHeader { datalink: link.into(), snaplen: SNAP_LENGTH, endianness, ..Default::default() };
    let mut writer = PcapWriter::with_header(Vec::new(), header).unwrap();
    for (time, packet) in packets {
        writer.write_packet(&PcapPacket::new(time, packet.len() as u32, &packet[..]).unwrap()).unwrap();
    }
    writer.into_inner()
}

pub fn packets_of(capture: &[u8]) -> Vec<Vec<u8>> {
    let mut reader = pcap_file::pcap::PcapReader::new(capture).unwrap();
    std::iter::from_fn(|| Some(reader.next_packet()?.unwrap().data().to_vec())).collect()
}

/// Each packet has an interface of its own.
fn pcapng(packets: &[(u32, Vec<u8>)]) -> Vec<u8> {
    let mut writer = PcapNgWriter::new(Vec::new()).unwrap();
    for (interface_id, (link, packet)) in (0..).zip(packets) {
        writer.write_pcapng_block(InterfaceDescriptionBlock::new((*link).into(), SNAP_LENGTH)).unwrap();
        let original_len = packet.len() as u32;
        let block =
            EnhancedPacketBlock { interface_id, original_len, data: packet.into(), ..Default::default() };
        writer.write_pcapng_block(block).unwrap();
    }
    writer.into_inner()
}

fn scan(capture: &[u8]) -> Output {
    let folder = Folder::new();
    folder.put("rule", crate::rules::rule(7, r#"msg:"found"; content:"evil"; offset:3; depth:4; dsize:7;"#));
    folder.put("capture", capture).rexgate("scan rule --frames payload --input capture")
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

/// A section in one byte order, with one interface of raw IP that has these options, and then `blocks`.
fn section(
    is_big_endian: bool,
    snap_length: u32,
    options: &[(u16, &[u8])],
    blocks: &[(u32, Vec<u32>, &[u8])],
) -> Vec<u8> {
    let ordered = |bytes: &[u8]| -> Vec<u8> {
        if is_big_endian { bytes.iter().rev().copied().collect() } else { bytes.into() }
    };
    let word = |value: u32| ordered(&value.to_le_bytes());
    let half = |value: u16| ordered(&value.to_le_bytes());
    // The padding would match, if it were taken for data.
    let padded = |bytes: &[u8]| [bytes, &b"!!!"[..bytes.len().wrapping_neg() % 4]].concat();
    let block = |kind: u32, body: Vec<u8>| {
        [word(kind), word(body.len() as u32 + 12), body.clone(), word(body.len() as u32 + 12)].concat()
    };
    let options = options
        .iter()
        .flat_map(|(code, value)| [half(*code), half(value.len() as u16), padded(&ordered(value))].concat());
    let mut file = block(0x0a0d_0d0a, [word(0x1a2b_3c4d), half(1), half(0), vec![0xff; 8]].concat());
    file.extend(block(1, [half(101), half(0), word(snap_length), options.collect(), vec![0; 4]].concat()));
    for (kind, words, data) in blocks {
        file.extend(block(*kind, words.iter().flat_map(|&value| word(value)).chain(padded(data)).collect()));
    }
    file
}

/// The seconds, the nanoseconds, the bytes on the wire and the bytes of the only packet of `capture`, as `--write` has them.
fn rewritten(capture: &[u8]) -> (u32, u32, u32, Vec<u8>) {
    let folder = Folder::new();
    folder.put("in", capture).rexgate("scan -e /xx/ --frames ethernet --input in --write out").ok();
    let written = std::fs::read(folder.path("out")).unwrap();
    let word = |at: usize| u32::from_le_bytes(*written[at..].first_chunk().unwrap());
    let tick = if word(0) == 0xa1b2_3c4d { 1 } else { 1000 };
    (word(24), word(28) * tick, word(36) - 14, written[54..].into())
}

#[test]
fn times_and_lengths_are_those_of_the_format() {
    const ENHANCED: u32 = 6;
    const SIMPLE: u32 = 3;
    let packet = ipv4(17, PAYLOAD);
    let length = packet.len() as u32;
    let with_checksum = [&packet[..], b"FCS!"].concat();
    for is_big_endian in [false, true] {
        let enhanced = |options: &[(u16, &[u8])], ticks: u32, data: &[u8], on_wire: u32| {
            rewritten(&section(
                is_big_endian,
                0,
                options,
                &[(ENHANCED, vec![0, 0, ticks, data.len() as u32, on_wire], data)],
            ))
        };
        let offset = 1000i64.to_le_bytes();
        assert_eq!(
            enhanced(&[(9, &[0x8a]), (14, &offset)], 1024 * 5 + 512, &packet, length),
            (1005, 500_000_000, length, packet.clone())
        );
        assert_eq!(enhanced(&[(9, &[9])], 1_000_000_007, &packet, length), (1, 7, length, packet.clone()));
        for (bits, captured) in [(4, &with_checksum), (32, &with_checksum), (32, &packet)] {
            assert_eq!(enhanced(&[(13, &[bits])], 0, captured, length + 4), (0, 0, length, packet.clone()));
        }
        let simple =
            section(is_big_endian, length - 2, &[], &[(SIMPLE, vec![length], &packet[..packet.len() - 2])]);
        assert_eq!(rewritten(&simple), (0, 0, length, packet[..packet.len() - 2].into()));
    }
    // A pcap file that declares a checksum of two words, which its snapshot has cut off.
    let mut declared = pcap(101 | 1 << 26 | 2 << 28, std::slice::from_ref(&packet));
    declared[36] += 4;
    assert_eq!(rewritten(&declared).3, packet);
}

#[test]
fn what_gives_no_payload_is_never_passed_over_in_silence() {
    scan(&pcap(147, &[ipv4(17, PAYLOAD)])).fails(&["link type 147", "--frames ethernet"]);
    let unknown = ethernet(&[0x71, 0x71], &ipv4(17, PAYLOAD));
    scan(&pcap(1, std::slice::from_ref(&unknown))).fails(&["1 in an unknown encapsulation"]);
    let output = scan(&pcap(1, &[unknown, ethernet(&[8, 0], &ipv4(17, PAYLOAD))]));
    assert!(
        output.stderr.contains("warning: packets that may hold a match") && output.ok().contains("packet 2")
    );
}

#[test]
fn numbered_files_are_read_in_the_order_of_their_numbers_and_are_named() {
    let folder = Folder::new();
    for number in [9, 10] {
        folder.put(&format!("ring/cap.pcap{number}"), pcap(101, &[ipv4(17, PAYLOAD)]));
    }
    let reports = folder.rexgate("scan -e evil --input ring").ok();
    assert_eq!(reports, "ring/cap.pcap9, packet 1: 1\nring/cap.pcap10, packet 1: 1\n");
}
