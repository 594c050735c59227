//! The protocols that the IDS may take a flow for, if the host does not take it apart. The engines tell a protocol by a stream's
//! first bytes or by its port. Each sign here is wider than theirs.

use memchr::memmem;
use rexgate_packet::{Field, Fields, Transport};
use rexgate_rules::{Dialect, Dialects, HTTP_METHODS, Services};

/// No engine's pattern for a protocol reaches further into a stream.
const START_BYTES: usize = 32;
/// The longest sign in mid-stream.
const SIGN_BYTES: usize = 6;
const BY_PORT: [(Services, &[u128]); 5] = [
    (Services::DNS, &[53, 5353, 5355]),
    (Services::SMB, &[139, 445]),
    (Services::SSH, &[22]),
    (Services::TLS, &[443]),
    (Services::LINES, &[21, 25, 110, 143, 465, 587]),
];
/// The commands and answers of FTP that announce a data connection.
const ANNOUNCEMENTS: [&[u8]; 6] = [b"PORT", b"EPRT", b"LPRT", b"227", b"228", b"229"];

pub(in crate::feed) fn of_ports(fields: &Fields, engines: Dialects) -> Services {
    let ports = [Field::SourcePort, Field::DestinationPort].map(|field| fields.get(field));
    let by_port = BY_PORT.iter().filter(|(_, known)| ports.iter().any(|port| known.contains(port)));
    let of_transport = match fields.transport {
        _ if engines.may_be(Dialect::Snort2) => Services::all(),
        // QUIC has a handshake of TLS.
        Transport::Udp => Services::OTHER | Services::HANDSHAKE,
        _ => Services::OTHER,
    };
    by_port.map(|known| known.0).fold(of_transport, Services::union)
}

fn of_start(start: &[u8], engines: Dialects) -> Services {
    let upper = start.to_ascii_uppercase();
    let has = |sign: &[u8]| upper.windows(sign.len()).any(|window| window == sign);
    let is_text = start.iter().take(3).all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let mut words = upper
        .split_inclusive(|byte| b" \t".contains(byte))
        .filter_map(|word| word.strip_suffix(b" ").or(word.strip_suffix(b"\t")));
    let has_method =
        words.any(|word| HTTP_METHODS.split('|').any(|method| word.ends_with(method.as_bytes())));
    let is_http = has_method || has(b"HTTP/") || (is_text && engines.may_be(Dialect::Snort3));
    // SSL 2 has the type of its hello third.
    let is_hello = matches!(start, [0x16, ..] | [_, _, 1 | 4, ..]);
    let signs = [
        // HTTP/2 can carry DNS.
        (Services::HTTP | Services::DNS, is_http),
        (Services::LINES, is_text),
        (Services::SSH, has(b"SSH-")),
        (Services::SMB, has(b"SMB")),
        (Services::TLS, start.get(1) == Some(&3)),
        (Services::TLS | Services::HANDSHAKE, is_hello),
    ];
    signs.into_iter().filter(|sign| sign.1).map(|sign| sign.0).collect()
}

/// Those that a TCP stream shows, which has grown from `from` on.
pub(in crate::feed) fn of_stream(stream: &[u8], from: usize, engines: Dialects) -> Services {
    let at_start = (from < START_BYTES).then(|| of_start(&stream[..stream.len().min(START_BYTES)], engines));
    // Mail, FTP and proxies turn to TLS in mid-stream.
    let new = &stream[from.saturating_sub(SIGN_BYTES)..];
    let is_hello = |at: usize| matches!(new[at..], [_, _, 0..=7, 0..=0x7f, _, 1 | 2 | 11, ..]);
    let later =
        memmem::find_iter(new, b"\x16\x03").any(is_hello).then_some(Services::TLS | Services::HANDSHAKE);
    at_start.into_iter().chain(later).collect()
}

pub(in crate::feed) fn is_announcement(line: &[u8]) -> bool {
    let word = line.trim_ascii_start().split_inclusive(u8::is_ascii_whitespace).next().unwrap_or_default();
    word.last().is_some_and(u8::is_ascii_whitespace)
        && ANNOUNCEMENTS.iter().any(|known| word.trim_ascii_end().eq_ignore_ascii_case(known))
}

/// Whether a stream has announced a data connection of FTP since `from`.
pub(in crate::feed) fn announces_data(stream: &[u8], from: usize) -> bool {
    let back = from.saturating_sub(START_BYTES);
    let starts = memchr::memchr_iter(b'\n', &stream[back..]).map(|end| back + end + 1);
    starts
        .chain((back == 0).then_some(0))
        .any(|start| is_announcement(&stream[start..stream.len().min(start + START_BYTES)]))
}
