//! Reading captures never panics, and the parser and the table of flows take every packet in them.
#![no_main]

use rexgate::{Frames, Input};
use rexgate_hardware::layers::packets::{Rows, Unpacker};

const PCAP: [u32; 6] = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 1 << 16, 1];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let length = bytes.len() as u32;
    let as_packet = [
        PCAP.map(u32::to_le_bytes).concat(),
        [0, 0, length, length].map(u32::to_le_bytes).concat(),
        bytes.into(),
    ];
    for (name, content) in
        [("a.pcap", bytes.to_vec()), ("b.pcap", as_packet.concat()), ("c.hex", bytes.to_vec())]
    {
        std::fs::write(folder.path().join(name), content).unwrap();
        let (input, mut unpacker) =
            (Input::Path(folder.path().join(name)), Unpacker::new(Some(Rows::new(4))));
        input.stream(Frames::Payload, &mut |_| Ok(())).ok();
        let mut unpack = |piece: rexgate_packet::traffic::Piece| {
            assert!(unpacker.unpack(piece.bytes).frame.length() <= piece.bytes.len());
            Ok(())
        };
        input.stream(Frames::Ethernet, &mut unpack).ok();
    }
});
