//! The head of an HTTP/1 message, if every engine reads it in the same way.

use super::step::Strayed;
use httparse::{EMPTY_HEADER, Header, Request, Response, Status};
use rexgate_rules::Place;
use std::ops::Range;

/// Suricata gives up on a line of 18,000 bytes.
const MAX_BYTES: usize = 16 << 10;
const MAX_HEADERS: usize = 100;
/// Every engine detects HTTP by these, and none of them starts a tunnel.
const METHODS: [&str; 8] = ["GET ", "POST ", "HEAD ", "PUT ", "DELETE ", "OPTIONS ", "TRACE ", "PATCH "];
const VERSION: &str = "HTTP/1.";
const STATUS: Range<usize> = 9..12;

/// What tells the end of a body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Framing {
    Unstated,
    Length(usize),
    Chunks,
}

pub(super) struct Head {
    pub length: usize,
    /// `None` in a request.
    pub status: Option<u16>,
    pub framing: Framing,
    /// Its only content encoding is gzip.
    pub is_gzip: bool,
    pub has_repeated_header: bool,
    /// The host that Suricata takes may be another than that in `fields`.
    pub has_odd_host: bool,
    pub fields: Vec<(Place, Range<usize>)>,
}

/// Whether one of the two starts the other.
fn agree(bytes: &[u8], start: &str) -> bool {
    bytes.iter().zip(start.as_bytes()).all(|(own, other)| own == other)
}

fn values<'a>(headers: &[Header<'a>], name: &str) -> Vec<&'a [u8]> {
    headers
        .iter()
        .filter(|header| header.name.eq_ignore_ascii_case(name))
        .map(|header| header.value)
        .collect()
}

fn framing(headers: &[Header], is_current: bool) -> Result<Framing, Strayed> {
    let number =
        |digits: &[u8]| str::from_utf8(digits).ok().filter(|text| !text.starts_with('+'))?.parse().ok();
    match (&values(headers, "content-length")[..], &values(headers, "transfer-encoding")[..]) {
        ([], []) => Ok(Framing::Unstated),
        ([length], []) => number(length).map(|length: u32| Framing::Length(length as usize)).ok_or(Strayed),
        ([], [b"chunked"]) if is_current => Ok(Framing::Chunks),
        _ => Err(Strayed),
    }
}

impl Head {
    fn new(
        text: &[u8],
        status: Option<u16>,
        version: Option<u8>,
        headers: &[Header],
    ) -> Result<Self, Strayed> {
        // The parser also takes a bare line feed.
        if memchr::memchr_iter(b'\n', text).any(|at| !text[..at].ends_with(b"\r")) {
            return Err(Strayed);
        }
        let is_repeated =
            |at: usize| headers[..at].iter().any(|other| other.name.eq_ignore_ascii_case(headers[at].name));
        Ok(Self {
            length: text.len(),
            status,
            framing: framing(headers, version == Some(1))?,
            is_gzip: values(headers, "content-encoding") == [b"gzip"],
            has_repeated_header: (0..headers.len()).any(is_repeated),
            has_odd_host: false,
            fields: Vec::new(),
        })
    }

    fn of_request(text: &[u8], request: &Request) -> Result<Self, Strayed> {
        let mut head = Self::new(text, None, request.version, request.headers)?;
        let range = |part: &[u8]| {
            let start = part.first().and_then(|first| text.element_offset(first)).unwrap_or(0);
            start..start + part.len()
        };
        head.fields.push((Place::Method, 0..request.method.map_or(0, str::len)));
        head.fields.extend(request.path.map(|path| (Place::Uri, range(path.as_bytes()))));
        head.has_odd_host = !request.path.is_some_and(|path| path.starts_with('/'));
        for value in values(request.headers, "host") {
            let name = value.split(|&byte| byte == b':').next().unwrap_or_default();
            let is_plain = name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(byte));
            head.has_odd_host |= !is_plain || name.ends_with(b".");
            head.fields.push((Place::Host, range(name)));
        }
        head.fields.extend(
            values(request.headers, "user-agent").into_iter().map(|value| (Place::UserAgent, range(value))),
        );
        Ok(head)
    }

    /// The head that `bytes` start with, or `None` until all of it has come.
    pub fn parse(bytes: &[u8], is_request: bool) -> Result<Option<Self>, Strayed> {
        let starts: &[&str] = if is_request { &METHODS } else { &[VERSION] };
        if !starts.iter().any(|start| agree(bytes, start)) {
            return Err(Strayed);
        }
        let bytes = &bytes[..bytes.len().min(MAX_BYTES)];
        let partial = if bytes.len() < MAX_BYTES { Ok(None) } else { Err(Strayed) };
        let mut headers = [EMPTY_HEADER; MAX_HEADERS];
        if is_request {
            let mut request = Request::new(&mut headers);
            let Status::Complete(length) = request.parse(bytes).map_err(|_| Strayed)? else { return partial };
            return Self::of_request(&bytes[..length], &request).map(Some);
        }
        let mut response = Response::new(&mut headers);
        let Status::Complete(length) = response.parse(bytes).map_err(|_| Strayed)? else { return partial };
        let mut head = Self::new(&bytes[..length], response.code, response.version, response.headers)?;
        head.fields.push((Place::Status, STATUS));
        Ok(Some(head))
    }
}
