//! How the bytes of a parsed buffer stand on the wire in ordinary traffic, and what unusual traffic hides them.
//!
//! ```text
//! http_uri     a b        a(?: |%20|\+)b
//! http_header  a\r\nB     a\r\n(?:(?:set-)?cookie.*\n)?B
//! file.name    ab         a\0{0,2}b\0{0,2}
//! ```

use crate::buffer::{Buffer, Kind};
use crate::dialect::{Dialect, Dialects};
use crate::escapes::Escape;
use crate::scope::Scope;
use rexgate_nfa::{Expr, Symbols};
use std::sync::LazyLock;

static HIGH: LazyLock<Symbols> = LazyLock::new(|| Symbols::bytes(0x80..=0xff));

/// The bytes on the wire for one of the buffer: `%20`; in Snort, three such for a character of UTF-8.
const PERCENT_GROWTH: u32 = 3;
const UTF8_GROWTH: u32 = 9;
/// Suricata drops the zeros of a UTF-16 name. Two can stand between characters.
const MAX_ZEROS: u32 = 2;
/// Snort 3 takes all blanks and quotes out of the headers whose names start like this.
const SQUEEZED_FIELDS: [&str; 5] = ["content-", "transfer-", "upgrade", "x-forwarded-", "true-client-"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Blanks {
    #[default]
    Kept,
    /// Several become one, and those after a comma may go.
    Folded,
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
    /// Snort 3 turns `+` into a blank, and `\` into `/`.
    substitutes: bool,
    cookie_lines: bool,
    /// Snort 2 cuts out only the cookie's value.
    cookie_values: bool,
    blanks: Blanks,
    zeros: bool,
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
    pub fn of(buffer: &Buffer, dialects: Dialects) -> Self {
        let (snort2, snort3) = (dialects.may_be(Dialect::Snort2), dialects.may_be(Dialect::Snort3));
        let percent =
            matches!(buffer.kind, Kind::Uri | Kind::FileName) || (snort3 && is_decoded_by_snort3(buffer));
        let cuts_cookies =
            buffer.kind == Kind::Headers || (buffer.kind == Kind::RawHeaders && (snort2 || snort3));
        let is_squeezed = |field: &str| SQUEEZED_FIELDS.iter().any(|start| field.starts_with(start));
        Self {
            caseless: buffer.caseless,
            percent,
            twice: percent && (snort2 || snort3),
            substitutes: percent && snort3,
            cookie_lines: cuts_cookies,
            cookie_values: cuts_cookies && snort2,
            blanks: match buffer.field() {
                Some(field) if is_squeezed(field) => Blanks::Removed,
                Some(_) => Blanks::Folded,
                None => Blanks::Kept,
            },
            zeros: buffer.kind == Kind::FileName,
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
        sources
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
            (wide, growth) = (wide | bytes(b"\0"), growth.map(|growth| growth.max(1 + MAX_ZEROS)));
        }
        if self.blanks == Blanks::Removed || (self.blanks == Blanks::Folded && class.meets(bytes(b" ,"))) {
            (wide, growth) = (wide | bytes(b" \t\"'"), None);
        }
        if self.cookie_values && has(class, b'\r') {
            (wide, growth) = (wide | (Symbols::BYTES - bytes(b"\n")), None);
        }
        let max = max
            .zip(growth)
            .and_then(|(max, growth)| max.checked_mul(growth))
            .filter(|&max| max <= Expr::MAX_COUNT);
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

/// What can hide the bytes of `buffer` from their spelling.
pub(super) fn escapes(buffer: &Buffer, scope: &Scope, dialect: Dialect) -> Vec<Escape> {
    use Escape::*;
    const HEADER: &[Escape] = &[Http2, SplitHead, HeaderForm, RepeatedHeader];
    const BODY: &[Escape] = &[Http2, SplitHead, Compressed, Chunked];
    let mut escapes = match buffer.kind {
        Kind::StartLine | Kind::HeaderNames => vec![Http2],
        Kind::RawHeaders if dialect == Dialect::Suricata => vec![Http2],
        Kind::Uri => vec![Http2, SplitHead, Uri],
        Kind::Headers | Kind::AllHeaders | Kind::RawHeaders | Kind::Field => HEADER.to_vec(),
        Kind::Host => [HEADER, &[Uri]].concat(),
        Kind::Body | Kind::Parameter => BODY.to_vec(),
        Kind::File | Kind::FileName => {
            let carriers: [(&[&str], &[Escape]); 3] = [
                (
                    &["http", "http1", "http2"],
                    if buffer.kind == Kind::File {
                        BODY
                    } else {
                        &[Http2, SplitHead, Uri, HeaderForm, Compressed, Chunked]
                    },
                ),
                (&["smtp", "imap", "pop3"], &[Mime]),
                (
                    &["http", "http1", "http2", "smb", "netbios-ssn", "nfs"],
                    if buffer.kind == Kind::File { &[Partial] } else { &[] },
                ),
            ];
            carriers
                .into_iter()
                .filter(|carrier| scope.may_see(carrier.0))
                .flat_map(|carrier| carrier.1)
                .copied()
                .collect()
        }
        Kind::DnsName => vec![DnsCompression],
        Kind::Handshake => vec![TlsFragments],
        Kind::DistinguishedName => vec![TlsFragments, CertificateName],
        Kind::Stub => vec![DceFragments, Partial],
        Kind::Packet | Kind::Verbatim | Kind::Opaque => Vec::new(),
    };
    let is_response_body =
        buffer.kind == Kind::Body && buffer.name != "http_client_body" && buffer.name != "http.request_body";
    let others = [
        (Partial, is_response_body),
        (Percent, dialect == Dialect::Snort3 && is_decoded_by_snort3(buffer)),
        (Charset, dialect != Dialect::Suricata && buffer.kind == Kind::File),
        (PackedFile, dialect == Dialect::Snort2 && buffer.kind == Kind::File),
    ];
    escapes.extend(others.into_iter().filter(|other| other.1).map(|other| other.0));
    escapes
}
