//! Messages of the protocols that Suricata parses.

use super::conversation::{Conversation, Transport};

/// `body` behind its length in so many bytes.
fn counted(size: usize, body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32).to_be_bytes()[4 - size..], body].concat()
}

pub fn dns_name(name: &[u8]) -> Vec<u8> {
    let labels = name.split(|&byte| byte == b'.').filter(|label| !label.is_empty());
    labels.flat_map(|label| counted(1, &label[..label.len().min(63)])).chain([0]).collect()
}

/// A query with these names, each in its wire form.
pub fn dns_query(names: &[Vec<u8>], transport: Transport) -> Conversation {
    let header = [0x12, 0x34, 1, 0, 0, names.len() as u8, 0, 0, 0, 0, 0, 0];
    let message: Vec<u8> =
        header.into_iter().chain(names.iter().flat_map(|name| [name, &[0, 1, 0, 1][..]].concat())).collect();
    Conversation::new(
        transport,
        53,
        [(false, if transport == Transport::Tcp { counted(2, &message) } else { message })],
    )
}

fn der(tag: u8, body: &[u8]) -> Vec<u8> {
    match body.len() {
        0..128 => [&[tag][..], &counted(1, body)].concat(),
        128..256 => [&[tag, 0x81][..], &counted(1, body)].concat(),
        _ => [&[tag, 0x82][..], &counted(2, body)].concat(),
    }
}

pub const UTF8: u8 = 0x0c;
pub const BMP: u8 = 0x1e;

/// The last number of its key's OID under 2.5.4, the tag of its value, and the value.
pub type Attribute = (u8, u8, Vec<u8>);

/// `extra` goes into the public key.
pub fn certificate(issuer: &[Attribute], subject: &[Attribute], extra: &[u8]) -> Vec<u8> {
    let name = |attributes: &[Attribute]| {
        let one = |(key, tag, value): &Attribute| {
            der(0x31, &der(0x30, &[der(6, &[0x55, 4, *key]), der(*tag, value)].concat()))
        };
        der(0x30, &attributes.iter().flat_map(one).collect::<Vec<_>>())
    };
    let algorithm = der(0x30, &[der(6, b"\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0b"), der(5, b"")].concat());
    let validity = der(0x30, &[der(0x17, b"200101000000Z"), der(0x17, b"300101000000Z")].concat());
    let key = der(0x30, &[algorithm.clone(), der(3, &[&[0, 1], extra].concat())].concat());
    let signed = [der(2, &[1]), algorithm.clone(), name(issuer), validity, name(subject), key].concat();
    der(0x30, &[der(0x30, &signed), algorithm, der(3, &[0, 1])].concat())
}

/// A handshake message in records of at most `size` bytes.
fn records(kind: u8, body: &[u8], size: usize) -> Vec<u8> {
    let message = [&[kind][..], &counted(3, body)].concat();
    message.chunks(size).flat_map(|piece| [&[0x16, 3, 3][..], &counted(2, piece)].concat()).collect()
}

pub const WHOLE_RECORDS: usize = 1 << 14;

pub fn tls(server_name: &[u8], certificate: &[u8], record_size: usize) -> Conversation {
    let extension =
        [&[0, 0][..], &counted(2, &counted(2, &[&[0][..], &counted(2, server_name)].concat()))].concat();
    let client_hello =
        [&[3, 3][..], &[b'R'; 32], &[0, 0, 2, 0, 0x2f, 1, 0], &counted(2, &extension)].concat();
    let server_hello = [&[3, 3][..], &[b'S'; 32], &[0, 0, 0x2f, 0]].concat();
    let answer = [
        records(2, &server_hello, WHOLE_RECORDS),
        records(11, &counted(3, &counted(3, certificate)), record_size),
    ];
    Conversation::new(
        Transport::Tcp,
        443,
        [(false, records(1, &client_hello, record_size)), (true, answer.concat())],
    )
}

/// An HTTP message. Each line has its own line end.
#[derive(Clone, Default)]
pub struct Message {
    pub lines: Vec<Vec<u8>>,
    pub body: Vec<u8>,
}

/// How a message is spread over segments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    None,
    BeforeBody,
    /// Before this line of the head, and before the body.
    BeforeLine(usize),
}

impl Message {
    pub fn new(start_line: &[u8]) -> Self {
        Self { lines: vec![[start_line, b"\r\n"].concat()], body: Vec::new() }
    }

    pub fn header(&mut self, name: &[u8], value: &[u8]) {
        self.lines.push([name, b": ", value, b"\r\n"].concat());
    }

    pub fn set_body(&mut self, body: &[u8]) {
        self.header(b"Content-Length", body.len().to_string().as_bytes());
        self.body = body.to_vec();
    }

    fn segments(&self, cut: Cut) -> Vec<Vec<u8>> {
        let at = if let Cut::BeforeLine(at) = cut { at.min(self.lines.len()) } else { 0 };
        let parts = [
            self.lines[..at].concat(),
            [&self.lines[at..].concat()[..], b"\r\n"].concat(),
            self.body.clone(),
        ];
        if cut == Cut::None {
            vec![parts.concat()]
        } else {
            parts.into_iter().filter(|part| !part.is_empty()).collect()
        }
    }
}

pub fn http(request: &Message, response: &Message, cut: Cut) -> Conversation {
    let turns = [(false, request), (true, response)].into_iter();
    let turns = turns.flat_map(|(server, message)| {
        message.segments(cut).into_iter().map(move |segment| (server, segment))
    });
    Conversation::new(Transport::Tcp, 80, turns)
}

/// A mail with one attachment, whose data is given in its transfer encoding.
pub fn mail(name: &[u8], encoding: &str, data: &[u8]) -> Conversation {
    let head = format!(
        "MIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=\"B\"\r\n\r\n--B\r\nContent-Type: text/plain\r\n\
         Content-Transfer-Encoding: {encoding}\r\nContent-Disposition: attachment; filename=\""
    );
    let text = [head.as_bytes(), name, b"\"\r\n\r\n", data, b"\r\n--B--\r\n.\r\n"].concat();
    let turns: [&[u8]; 13] = [
        b"220 m.test ESMTP\r\n",
        b"EHLO n.test\r\n",
        b"250 ok\r\n",
        b"MAIL FROM:<x@n.test>\r\n",
        b"250 ok\r\n",
        b"RCPT TO:<y@m.test>\r\n",
        b"250 ok\r\n",
        b"DATA\r\n",
        b"354 go\r\n",
        &text,
        b"250 ok\r\n",
        b"QUIT\r\n",
        b"221 bye\r\n",
    ];
    Conversation::new(
        Transport::Tcp,
        25,
        turns.iter().enumerate().map(|(at, turn)| (at % 2 == 0, turn.to_vec())),
    )
}
