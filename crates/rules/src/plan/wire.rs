//! How the bytes of a parsed buffer stand on the wire in ordinary traffic, and what unusual traffic hides them.
//!
//! ```text
//! http_uri     a b        a(?: |%20|\+)b
//! http_header  a\r\nB     a\r\n(?:(?:set-)?cookie.*\n)?B
//! file.name    ab         a\0{0,2}b\0{0,2}
//! ```

use crate::buffer::{Buffer, Kind, Side};
use crate::causes::Escape;
use crate::dialect::{Dialect, Dialects};
use crate::scope::Scope;
use crate::services::HTTP_BODY;
use rexgate_nfa::{Expr, Symbols};
use std::sync::LazyLock;

static HIGH: LazyLock<Symbols> = LazyLock::new(|| Symbols::bytes(0x80..=0xff));

/// The bytes on the wire for one of the buffer: `%20`; in Snort, three such for a character of UTF-8.
const PERCENT_GROWTH: u32 = 3;
const UTF8_GROWTH: u32 = 9;
/// Suricata drops the zeros of a UTF-16 name. Two can stand between characters.
const MAX_ZEROS: u32 = 2;
const WHITE_SPACE: &[u8] = b" \t\n\x0b\x0c\r";
/// Snort 3 takes all blanks and quotes out of the headers whose names start like this.
const SQUEEZED_FIELDS: [&str; 5] = ["content-", "transfer-", "upgrade", "x-forwarded-", "true-client-"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Blanks {
    #[default]
    Kept,
    /// Several become one, and those after a comma may go.
    Folded,
    /// In a script, Snort 2 makes one blank of any white space.
    InScript,
    Removed,
}

/// What the engines may do to the wire's bytes on their way into one buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Spelling {
    caseless: bool,
    /// `%HH` becomes its byte.
    percent: bool,
    /// Snort also decodes `%25HH`, and UTF-8 to single bytes.
    twice: bool,
    /// Snort turns `+` into a blank, and `\` into `/`.
    substitutes: bool,
    cookie_lines: bool,
    /// Snort 2 cuts out only the cookie's value.
    cookie_values: bool,
    blanks: Blanks,
    zeros: bool,
    /// In `http.start`, Suricata 8 ends a status line twice.
    extra_line_end: bool,
}

fn bytes(text: &[u8]) -> Symbols {
    Symbols::bytes(text.iter().copied())
}

fn has(class: Symbols, byte: u8) -> bool {
    class.contains(byte.into())
}

fn optional(expr: Expr) -> Expr {
    expr.repeat(0, Some(1), true)
}

/// The members of `class` that ordinary clients encode, as the classes of their two hex digits.
fn hex_digits(class: Symbols) -> Option<[Symbols; 2]> {
    let encoded = || class.iter_bytes().filter(|byte| !byte.is_ascii_alphanumeric());
    let digits = |shift: u8| {
        Symbols::bytes(encoded().map(|byte| b"0123456789abcdef"[usize::from(byte >> shift & 15)]))
    };
    encoded().next().map(|_| [digits(4).caseless(), digits(0).caseless()])
}

/// From the start of a cookie's line to anywhere after it. One loop on any byte is far cheaper than lines.
fn cookie() -> Expr {
    let name = Expr::concat([optional(Expr::literal(b"set-", true)), Expr::literal(b"cookie", true)]);
    Expr::concat([name, Expr::gap(0, None)])
}

impl Spelling {
    /// It goes by all dialects that are possible, so that their readings of a rule stay equal.
    pub fn of(buffer: &Buffer, side: Option<Side>, dialects: Dialects) -> Self {
        let snort2 = dialects.may_be(Dialect::Snort2);
        let snort3 = dialects.may_be(Dialect::Snort3);
        let percent =
            matches!(buffer.kind, Kind::Uri | Kind::FileName) || (snort3 && is_decoded_by_snort3(buffer));
        let cuts_cookies =
            buffer.kind == Kind::Headers || (buffer.kind == Kind::RawHeaders && (snort2 || snort3));
        let is_squeezed = |field: &str| SQUEEZED_FIELDS.iter().any(|start| field.starts_with(start));
        Self {
            caseless: buffer.caseless,
            percent,
            twice: percent && (snort2 || snort3),
            substitutes: percent && (snort2 || snort3),
            cookie_lines: cuts_cookies,
            cookie_values: cuts_cookies && snort2,
            blanks: match buffer.field() {
                Some(field) if is_squeezed(field) => Blanks::Removed,
                Some(_) => Blanks::Folded,
                None if snort2 && buffer.name == "file_data" => Blanks::InScript,
                None => Blanks::Kept,
            },
            zeros: buffer.kind == Kind::FileName,
            extra_line_end: buffer.name.replace('.', "_") == "http_start" && side != Some(Side::Client),
        }
    }

    /// Whether each byte of the buffer is one and the same byte on the wire.
    pub fn is_verbatim(self) -> bool {
        self == Self::default()
    }

    /// Not for an expression with assertions.
    pub fn apply(self, expr: &Expr) -> Expr {
        expr.respelled(&|class, min, max| match (min, max) {
            (1, Some(1)) => self.single(self.sources(class)),
            _ => self.run(self.sources(class), min, max),
        })
    }

    /// The single bytes that can become one of `class`.
    fn sources(self, class: Symbols) -> Symbols {
        let mut sources = if self.caseless { class.caseless() } else { class };
        let substitutes = [
            (self.substitutes, b' ', b'+'),
            (self.substitutes, b'/', b'\\'),
            (self.blanks != Blanks::Kept, b' ', b'\t'),
        ];
        for (applies, result, source) in substitutes {
            sources = sources.with(source.into(), has(sources, source) || (applies && has(class, result)));
        }
        if self.is_script_blank(class) { sources | bytes(WHITE_SPACE) } else { sources }
    }

    fn is_script_blank(self, class: Symbols) -> bool {
        self.blanks == Blanks::InScript && has(class, b' ')
    }

    fn single(self, class: Symbols) -> Expr {
        let mut forms = vec![Expr::class(class)];
        if let Some(digits) = hex_digits(class).filter(|_| self.percent) {
            let starts: &[&[u8]] = if self.twice { &[b"%", b"%25"] } else { &[b"%"] };
            let encoded = |start: &&[u8]| {
                Expr::concat([Expr::literal(start, false)].into_iter().chain(digits.map(Expr::class)))
            };
            forms.extend(starts.iter().map(encoded));
        }
        if self.extra_line_end && class.meets(bytes(b"\r\n")) {
            forms.push(Expr::prev(bytes(b"\n")));
        }
        if self.twice && has(class, b'%') {
            forms.push(Expr::literal(b"%%", false));
        }
        if self.twice && class.meets(*HIGH) {
            // A loop is cheaper than a count.
            let encoded = *HIGH | bytes(b"%0123456789abcdef").caseless();
            let first = Symbols::bytes(0xc2..=0xef) | bytes(b"%");
            forms.push(Expr::concat([Expr::class(first), Expr::class(encoded).repeat(1, None, true)]));
        }
        let value = Expr::concat([
            Expr::prev(bytes(b": ")),
            Expr::class(Symbols::BYTES - bytes(b"\r\n")).repeat(1, None, true),
        ]);
        let before = (self.cookie_values && has(class, b'\r')).then(|| optional(value));
        let blanks = |set: &[u8]| Expr::class(bytes(set)).repeat(0, None, true);
        let after = match self.blanks {
            Blanks::Removed => Some(blanks(b" \t\"'")),
            Blanks::Folded if class.meets(bytes(b" ,")) => Some(blanks(b" \t")),
            _ if self.is_script_blank(class) => Some(blanks(WHITE_SPACE)),
            _ if self.zeros => Some(Expr::class(bytes(b"\0")).repeat(0, Some(MAX_ZEROS), true)),
            _ if self.cookie_lines && has(class, b'\n') => {
                let line_end = || Expr::prev(bytes(b"\n"));
                Some(optional(Expr::concat([line_end(), cookie(), line_end()])))
            }
            _ => None,
        };
        Expr::concat(before.into_iter().chain([Expr::alt(forms)]).chain(after))
    }

    /// A counted repeat stays one: its class takes all bytes of the other forms, and its count grows.
    fn run(self, class: Symbols, min: u32, max: Option<u32>) -> Expr {
        let (mut wide, mut growth) = (class, Some(1));
        if let Some([first, second]) = hex_digits(class).filter(|_| self.percent) {
            let utf8 = if self.twice && class.meets(*HIGH) {
                *HIGH | bytes(b"0123456789abcdef").caseless()
            } else {
                Symbols::NONE
            };
            wide = wide | first | second | utf8 | bytes(if self.twice { b"%25" } else { b"%" });
            growth = Some(if self.twice { UTF8_GROWTH } else { PERCENT_GROWTH });
        }
        if self.zeros {
            wide = wide | bytes(b"\0");
            growth = growth.map(|growth| growth.max(1 + MAX_ZEROS));
        }
        if self.blanks == Blanks::Removed || (self.blanks == Blanks::Folded && class.meets(bytes(b" ,"))) {
            wide = wide | bytes(b" \t\"'");
            growth = None;
        }
        if self.is_script_blank(class) {
            growth = None;
        }
        if self.cookie_values && has(class, b'\r') {
            wide = wide | (Symbols::BYTES - bytes(b"\n"));
            growth = None;
        }
        let max = max
            .zip(growth)
            .and_then(|(max, growth)| max.checked_mul(growth))
            .filter(|&max| max <= Expr::MAX_COUNT);
        let min =
            if self.extra_line_end && class.meets(bytes(b"\r\n")) { min.saturating_sub(2) } else { min };
        let plain = Expr::class(wide).repeat(min, max, true);
        let is_open = wide == Symbols::BYTES && max.is_none();
        if !self.cookie_lines || !has(class, b'\n') || is_open {
            return plain;
        }
        let across =
            Expr::concat([Expr::class(wide).repeat(0, max, true), Expr::prev(bytes(b"\n")), cookie()]);
        Expr::alt([plain, across])
    }
}

/// Snort 3 puts these through its URI normalizer too.
fn is_decoded_by_snort3(buffer: &Buffer) -> bool {
    let names = ["http_header", "http_cookie", "http_client_body", "http_param", "http_trailer"];
    names.contains(&buffer.name.as_str()) && buffer.field().is_none()
}

/// What can hide a file, or its name, in the protocols that the rule may see.
fn of_file(kind: Kind, scope: &Scope, dialect: Dialect) -> Vec<Escape> {
    use Escape::*;
    let mut escapes = Vec::new();
    if scope.may_see(&["http", "http1", "http2", "doh2"]) {
        escapes.extend(HTTP_BODY);
        escapes.extend(if kind == Kind::File { &[Partial][..] } else { &[Uri, RepeatedHeader, Mime] });
        // Snort also decodes the parts of an upload, and recodes text.
        escapes.extend([Mime, Charset].into_iter().filter(|_| dialect != Dialect::Suricata));
        escapes.extend((dialect == Dialect::Snort2).then_some(PackedFile));
    }
    escapes.extend(scope.may_see(&["smtp", "imap", "pop3"]).then_some(Mime));
    escapes.extend((kind == Kind::File && scope.may_see(&["smb", "netbios-ssn", "nfs"])).then_some(Partial));
    escapes
}

/// What can hide the bytes of `buffer` from their spelling.
pub(crate) fn escapes(buffer: &Buffer, scope: &Scope, dialect: Dialect) -> Vec<Escape> {
    use Escape::*;
    // The trailer of a chunked body joins the headers.
    const HEADER: &[Escape] = &[Http2, SplitHead, HeaderForm, RepeatedHeader, Chunked];
    let is_request_body = buffer.side == Some(Side::Client);
    let mut escapes = match buffer.kind {
        Kind::StartLine => vec![Http2],
        Kind::HeaderNames => vec![Http2, SplitHead, HeaderForm],
        Kind::Uri => vec![Http2, SplitHead, HeaderForm, Uri],
        Kind::Headers | Kind::AllHeaders | Kind::RawHeaders | Kind::Field => HEADER.to_vec(),
        Kind::Host => [HEADER, &[Uri]].concat(),
        Kind::Body if !is_request_body => [HTTP_BODY, &[Partial]].concat(),
        Kind::Body => HTTP_BODY.to_vec(),
        Kind::Parameter => [HTTP_BODY, &[Uri]].concat(),
        Kind::File | Kind::FileName => of_file(buffer.kind, scope, dialect),
        // Suricata 8 finds DNS in HTTP/2 too.
        Kind::DnsName => vec![DnsCompression, Http2],
        Kind::Handshake => vec![TlsFragments],
        Kind::DistinguishedName => vec![TlsFragments, CertificateName],
        Kind::Stub => vec![DceFragments],
        Kind::Packet | Kind::Verbatim | Kind::Opaque => Vec::new(),
    };
    if dialect == Dialect::Snort3 {
        escapes.extend(is_decoded_by_snort3(buffer).then_some(Percent));
        escapes.extend(matches!(buffer.kind, Kind::Body | Kind::Parameter).then_some(Charset));
    }
    escapes
}
