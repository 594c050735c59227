//! No packet and no trailer makes `feed` panic, a trailer that is read is written the same, and a match always passes.
#![no_main]

use rexgate::{Design, Dialect, FeedOptions, Input, Options, ScanOptions, Source};
use rexgate_hardware::layers::filter::trailer::Trailer;
use rexgate_packet::{Field, Fields, Transport, Version, craft};
use std::sync::LazyLock;

const RULES: &str = r#"alert udp any any -> any any (content:"needle"; sid:1;)
alert tcp any any -> any any (file.data; content:"needle"; sid:2;)
alert http any any -> any any (http.host; content:"a"; depth:1; http.uri; content:"b/"; sid:3;)
alert tls any any -> any any (ja3.hash; content:"00"; sid:4;)"#;
/// Parts the input into packets.
const SEPARATOR: u8 = 0xfa;

static DESIGN: LazyLock<Design> = LazyLock::new(|| {
    let mut options = Options::default();
    options.dialect = Some(Dialect::Suricata);
    options.frames = rexgate::Frames::Ethernet;
    rexgate::compile(&[Source::text("a.rules", RULES)], &options).unwrap()
});

fn client(transport: Transport) -> Fields {
    let mut fields =
        Fields { version: Version::Ipv4, transport, source: 1, destination: 2, ..Fields::default() };
    fields.set(Field::DestinationPort, 445);
    fields
}

/// The pieces as the segments of a connection's two sides in turn.
fn segments(pieces: &[Vec<u8>], rng: &mut fastrand::Rng) -> Vec<Vec<u8>> {
    let mut next = [0; 2];
    let segment = |(number, piece): (usize, &Vec<u8>)| {
        let side = number % 2;
        let mut fields = if side == 0 { client(Transport::Tcp) } else { client(Transport::Tcp).reversed() };
        fields.set(Field::TcpSequence, next[side]);
        fields.set(Field::TcpAcknowledgment, next[1 - side]);
        fields.set(Field::TcpFlags, rexgate_packet::numbers::ACK.into());
        next[side] += piece.len() as u128;
        craft::packet(&fields, piece, rng)
    };
    pieces.iter().enumerate().map(segment).collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((packet, trailer)) = Trailer::split(bytes) {
        let mut again = packet.to_vec();
        trailer.append_to(&mut again);
        assert_eq!(again, bytes);
    }
    let folder = tempfile::tempdir().unwrap();
    let mut rng = fastrand::Rng::with_seed(0);
    let pieces: Vec<Vec<u8>> = bytes.split(|&byte| byte == SEPARATOR).map(<[u8]>::to_vec).collect();
    let last = craft::packet(&client(Transport::Udp), &[b"needle", bytes].concat(), &mut rng);
    let packets = Input::Frames([segments(&pieces, &mut rng), pieces, vec![last.clone()]].concat());

    let [marked, output] = ["marked.pcap", "out.pcap"].map(|name| folder.path().join(name));
    let mut scan = ScanOptions::default();
    scan.write_marked = Some(marked.clone());
    DESIGN.scan(&packets, &scan, |_| Ok(())).unwrap();
    let mut options = FeedOptions::default();
    options.marked = true;
    DESIGN.feed(&packets, &output, &options, |_| ()).unwrap();
    DESIGN.feed(&Input::Path(marked), &output, &options, |_| ()).unwrap();
    assert!(std::fs::read(output).unwrap().windows(last.len()).any(|window| window == last));
});
