//! Long conversations in the protocols that `feed` takes apart.

use super::conversation::{Conversation, Transport};
use super::messages::{self, Message, WHOLE_RECORDS};
use std::io::Write;

pub const SEGMENT_BYTES: usize = 1448;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// A message with this body, in chunks of this size if one is given.
pub fn message(head: &str, body: &[u8], is_packed: bool, chunk: Option<usize>) -> Vec<u8> {
    let mut message = Message::new(head.as_bytes());
    let packed = is_packed.then(|| gzip(body));
    let body = packed.as_deref().unwrap_or(body);
    packed.iter().for_each(|_| message.header(b"Content-Encoding", b"gzip"));
    match chunk {
        Some(size) => {
            message.header(b"Transfer-Encoding", b"chunked");
            let framed =
                |chunk: &[u8]| [format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat();
            message.body = body.chunks(size).chain([&[][..]]).flat_map(framed).collect();
        }
        None => message.set_body(body),
    }
    [message.lines.concat(), b"\r\n".into(), message.body].concat()
}

pub fn get(path: &str, agent: &str) -> Vec<u8> {
    format!("GET {path} HTTP/1.1\r\nHost: www.example.org\r\nUser-Agent: {agent}\r\n\r\n").into()
}

/// Turns of the client and of the server, one after the other.
pub fn in_turns(port: u16, turns: impl IntoIterator<Item = Vec<u8>>) -> Conversation {
    Conversation::new(Transport::Tcp, port, [false, true].into_iter().cycle().zip(turns))
}

pub fn download(path: &str, body: &[u8]) -> Conversation {
    in_turns(80, [get(path, "client/1"), message("HTTP/1.1 200 OK", body, false, None)])
}

/// A handshake, and then application data of each side in turn.
pub fn tls(server_name: &str, data: &[&[u8]]) -> Conversation {
    const CHANGE_OF_CIPHER: &[u8] = b"\x14\x03\x03\x00\x01\x01";
    let mut talk =
        messages::tls(server_name.as_bytes(), &messages::certificate(&[], &[], b""), WHOLE_RECORDS);
    let record = |data: &[u8]| [&[0x17, 3, 3][..], &(data.len() as u16).to_be_bytes(), data].concat();
    let records = data.iter().map(|data| data.chunks(WHOLE_RECORDS).flat_map(record).collect());
    talk.turns.extend(
        in_turns(443, [CHANGE_OF_CIPHER.into(), CHANGE_OF_CIPHER.into()].into_iter().chain(records)).turns,
    );
    talk
}

/// A client of SMB 2 reads or writes these pieces of a file, in this order.
pub fn smb(file: &[u8], pieces: &[std::ops::Range<usize>], writes: bool) -> Conversation {
    const FILE_ID: [u8; 16] = [7; 16];
    let mut turns = Vec::new();
    let mut exchange = |command: u16, request: Vec<u8>, response: Vec<u8>| {
        let id = turns.len() as u64 / 2;
        for (flags, body) in [(0u32, request), (1, response)] {
            let header = [
                &b"\xfeSMB\x40\0\0\0\0\0\0\0"[..],
                &command.to_le_bytes(),
                &[1, 0],
                &flags.to_le_bytes(),
                &[0; 4],
                &id.to_le_bytes(),
                &[0, 0, 0, 0, 1, 0, 0, 0],
                &[1; 8],
                &[0; 16],
            ]
            .concat();
            turns.push([&((header.len() + body.len()) as u32).to_be_bytes()[..], &header, &body].concat());
        }
    };
    let name = b"a\0.\0b\0";
    let create = [&[57, 0][..], &[0; 42], &[120, 0, name.len() as u8, 0], &[0; 8], name].concat();
    exchange(5, create, [&[89, 0][..], &[0; 62], &FILE_ID, &[0; 8]].concat());
    for piece in pieces {
        let (length, offset) = ((piece.len() as u32).to_le_bytes(), (piece.start as u64).to_le_bytes());
        let request =
            |data_offset: u8| [&[49, 0, data_offset, 0][..], &length, &offset, &FILE_ID, &[0; 16]].concat();
        let response = |data_offset: u8| [&[17, 0, data_offset, 0][..], &length, &[0; 8]].concat();
        match writes {
            true => exchange(9, [&request(112), &file[piece.clone()]].concat(), response(0)),
            false => {
                exchange(8, [request(0), vec![0]].concat(), [&response(80), &file[piece.clone()]].concat())
            }
        }
    }
    exchange(6, [&[24, 0][..], &[0; 6], &FILE_ID].concat(), [&[60, 0][..], &[0; 58]].concat());
    in_turns(445, turns)
}
