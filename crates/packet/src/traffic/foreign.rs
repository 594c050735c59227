//! Captures in the formats that rexgate does not read. To scan one as a single frame would miss nearly all in it.

use rexgate_diag::{Error, printable};
use rexgate_files::has_extension;
use std::path::Path;

/// By their first bytes.
const FORMATS: [(&[u8], &str); 14] = [
    (b"snoop\0\0\0", "snoop"),
    (b"GMBU", "NetMon 2"),
    (b"RTSS", "NetMon 1"),
    (b"XCP\0", "NetXray"),
    (b"TRSNIFF data", "Sniffer"),
    (b"ObserverPktBuffer", "Observer"),
    (b"\x05VNF", "Visual UpTime"),
    (b"\x01\x10\x4c\0\x01\x05", "LANalyzer"),
    (b"\0\0\0\x01\0\0\0\0\0\x07\xd0\0", "nettl"),
    (b"TR\0\x64\0\0\0\0", "nettl"),
    (b"iptrace ", "iptrace"),
    (b"\x7fver", "Peek"),
    (b"\xa1\xb2\xcd\x34", "big-endian modified pcap"),
    (b"+---------+---------------+", "K12 text"),
];
/// These start with a packet, so only their names tell.
const EXTENSIONS: [(&str, &str); 4] =
    [("erf", "ERF"), ("ncf", "CommView"), ("ncfx", "CommView"), ("etl", "Windows ETL")];

pub(crate) fn format(head: &[u8], path: &Path) -> Option<&'static str> {
    // Its first bytes are also a common filler, so the version counts too.
    let is_5view = head.starts_with(&[0xaa; 4]) && head.get(8..12) == Some(&[0, 0, 1, 0]);
    let by_name = || EXTENSIONS.iter().find(|known| has_extension(path, known.0)).map(|known| known.1);
    FORMATS
        .iter()
        .find(|known| head.starts_with(known.0))
        .map(|known| known.1)
        .or(is_5view.then_some("5View"))
        .or_else(by_name)
}

pub(crate) fn refusal(format: &str, path: &Path) -> Error {
    let shown = printable(&path.display().to_string());
    Error::new(
        format!("{shown} is a capture in the {format} format, which rexgate does not read"),
        format!(
            "convert it with Wireshark's `editcap -F pcapng '{}' converted.pcapng`",
            shown.replace('\'', r"'\''")
        ),
    )
}
