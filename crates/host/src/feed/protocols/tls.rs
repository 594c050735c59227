//! TLS up to its first application data: the server's name, and the JA3 hashes of both hellos.

use super::step::{Step, Strayed};
use crate::feed::texts::Said;
use md5::{Digest, Md5};
use rexgate_rules::Place;
use tls_parser::{
    MAX_RECORD_LEN, TlsClientHelloContents, TlsExtension, TlsExtensionType, TlsMessage, TlsMessageHandshake,
    TlsRecordType, TlsServerHelloContents,
};

pub(super) const HANDSHAKE: u8 = TlsRecordType::Handshake.0;
const HEADER_BYTES: usize = 5;
/// The types of the client's hello and of the server's.
const HELLOS: [u8; 2] = [1, 2];
const MESSAGE_HEADER_BYTES: usize = 4;
const MAX_MESSAGE_BYTES: usize = 1 << 16;
const VERSIONS: std::ops::RangeInclusive<u16> = 0x0300..=0x0304;

#[derive(Default)]
struct Speaker {
    /// How far its stream has been read.
    at: usize,
    /// The start of a handshake message.
    message: Vec<u8>,
    has_hello: bool,
    has_partial_hello: bool,
    is_encrypted: bool,
    /// A gap has come after its hello. No engine reads on after that, and it is never established.
    is_lost: bool,
    /// Where its first record of application data ends.
    data_end: Option<usize>,
}

#[derive(Default)]
pub(in crate::feed) struct Tls {
    speakers: [Speaker; 2],
}

/// The values that RFC 8701 reserves. JA3 leaves them out.
fn is_grease(value: u16) -> bool {
    let [high, low] = value.to_be_bytes();
    high == low && low & 0x0f == 0x0a
}

fn listed(values: impl Iterator<Item = u16>) -> String {
    values.filter(|&value| !is_grease(value)).map(|value| value.to_string()).collect::<Vec<_>>().join("-")
}

fn add_hash(said: &mut Said, place: Place, text: &str) {
    said.add(place, hex::encode(Md5::digest(text)).as_bytes());
}

/// `None` unless each comes once.
fn extensions(mut rest: &[u8]) -> Option<Vec<(TlsExtensionType, &[u8])>> {
    let mut all: Vec<(TlsExtensionType, &[u8])> = Vec::new();
    while !rest.is_empty() {
        let (after, TlsExtension::Unknown(kind, data)) =
            tls_parser::parse_tls_extension_unknown(rest).ok()?
        else {
            return None;
        };
        if all.len() == usize::from(u8::MAX) || all.iter().any(|other| other.0 == kind) {
            return None;
        }
        all.push((kind, data));
        rest = after;
    }
    Some(all)
}

fn client_hello(hello: &TlsClientHelloContents, said: &mut Said) -> Option<()> {
    let extensions = extensions(hello.ext.unwrap_or_default())?;
    let mut curves = String::new();
    let mut formats = String::new();
    for &(kind, data) in &extensions {
        let parsed = match kind {
            TlsExtensionType::ServerName => tls_parser::parse_tls_extension_sni_content(data),
            TlsExtensionType::SupportedGroups => {
                tls_parser::parse_tls_extension_elliptic_curves_content(data)
            }
            TlsExtensionType::EcPointFormats => {
                tls_parser::parse_tls_extension_ec_point_formats_content(data)
            }
            _ => continue,
        };
        match parsed.ok()? {
            ([], TlsExtension::SNI(names)) if names.len() == 1 => said.add(Place::ServerName, names[0].1),
            ([], TlsExtension::EllipticCurves(groups)) => curves = listed(groups.iter().map(|group| group.0)),
            ([], TlsExtension::EcPointFormats(own)) => {
                formats = listed(own.iter().map(|&format| format.into()))
            }
            _ => return None,
        }
    }
    let ciphers = listed(hello.ciphers.iter().map(|cipher| cipher.0));
    let kinds = listed(extensions.iter().map(|extension| extension.0.0));
    add_hash(said, Place::Ja3, &format!("{},{ciphers},{kinds},{curves},{formats}", hello.version.0));
    (!ciphers.is_empty() && VERSIONS.contains(&hello.version.0)).then_some(())
}

fn server_hello(hello: &TlsServerHelloContents, said: &mut Said) -> Option<()> {
    let kinds = listed(extensions(hello.ext.unwrap_or_default())?.iter().map(|extension| extension.0.0));
    add_hash(said, Place::Ja3s, &format!("{},{},{kinds}", hello.version.0, hello.cipher.0));
    (!is_grease(hello.cipher.0) && VERSIONS.contains(&hello.version.0)).then_some(())
}

fn hello(message: &[u8], said: &mut Said) -> Option<()> {
    // The parser takes extensions that are cut short for none.
    let ends_with = |extensions: Option<&[u8]>, before: usize| match extensions {
        Some(extensions) => extensions.as_ptr_range().end == message.as_ptr_range().end,
        None => message.len() == before,
    };
    /// A message's header, the version, the random bytes, the session's length, and three bytes of lengths or of choices.
    const FIXED_BYTES: usize = MESSAGE_HEADER_BYTES + 2 + 32 + 1 + 3;
    let fixed = |session: Option<&[u8]>| FIXED_BYTES + session.map_or(0, <[u8]>::len);
    match tls_parser::parse_tls_message_handshake(message).ok()?.1 {
        TlsMessage::Handshake(TlsMessageHandshake::ClientHello(hello))
            if ends_with(hello.ext, fixed(hello.session_id) + 2 * hello.ciphers.len() + hello.comp.len()) =>
        {
            client_hello(&hello, said)
        }
        TlsMessage::Handshake(TlsMessageHandshake::ServerHello(hello))
            if ends_with(hello.ext, fixed(hello.session_id)) =>
        {
            server_hello(&hello, said)
        }
        _ => None,
    }
}

impl Speaker {
    /// Takes the handshake messages that are whole. The first must be the side's hello, and no other may be one.
    fn take_messages(&mut self, side: usize, said: &mut Said) -> Result<(), Strayed> {
        while let Some(&[kind, high, middle, low]) = self.message.first_chunk() {
            let length = MESSAGE_HEADER_BYTES + u32::from_be_bytes([0, high, middle, low]) as usize;
            let is_in_turn = if self.has_hello { !HELLOS.contains(&kind) } else { kind == HELLOS[side] };
            if !is_in_turn || length > MAX_MESSAGE_BYTES {
                return Err(Strayed);
            }
            let Some(message) = self.message.get(..length) else { break };
            if !std::mem::replace(&mut self.has_hello, true) {
                hello(message, said).ok_or(Strayed)?;
            }
            self.message.drain(..length);
        }
        Ok(())
    }
}

impl Tls {
    pub fn is_waiting(&self) -> bool {
        self.speakers.iter().any(|speaker| speaker.has_partial_hello)
    }

    pub fn size(&self) -> usize {
        self.speakers.iter().map(|speaker| speaker.message.capacity()).sum()
    }

    /// Whether each side has sent application data, and the other has acknowledged it.
    pub fn is_established(&self, acknowledged: [u64; 2]) -> bool {
        (self.speakers.iter().zip(acknowledged))
            .all(|(own, acknowledged)| own.data_end.is_some_and(|end| end as u64 <= acknowledged))
    }

    pub fn advance(&mut self, step: &mut Step) -> Result<(), Strayed> {
        let own = &mut self.speakers[step.side];
        own.is_lost |= step.is_gap && own.data_end.is_none();
        if own.is_lost && !own.has_hello {
            return Err(Strayed);
        }
        while own.data_end.is_none() && !own.is_lost {
            let rest = &step.said.stream[own.at..];
            let Ok((_, header)) = tls_parser::parse_tls_record_header(rest) else { break };
            let is_in_turn =
                header.record_type == TlsRecordType::Handshake || (own.has_hello && own.message.is_empty());
            if !is_in_turn
                || !VERSIONS.contains(&header.version.0)
                || !(1..=MAX_RECORD_LEN).contains(&header.len)
            {
                return Err(Strayed);
            }
            let Some(data) = rest[HEADER_BYTES..].get(..header.len.into()) else { break };
            own.at += HEADER_BYTES + data.len();
            match header.record_type {
                TlsRecordType::Handshake if !own.is_encrypted => {
                    own.message.extend(data);
                    own.take_messages(step.side, step.said)?;
                }
                TlsRecordType::ChangeCipherSpec => own.is_encrypted = true,
                TlsRecordType::ApplicationData => own.data_end = Some(own.at),
                TlsRecordType::Handshake | TlsRecordType::Alert => {}
                _ => return Err(Strayed),
            }
        }
        own.has_partial_hello = !own.has_hello;
        Ok(())
    }
}
