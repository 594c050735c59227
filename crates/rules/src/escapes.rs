//! Content that an engine decodes before it searches, and the patterns that find it.
//!
//! Each pattern must find every frame that announces or holds such content, and few others. It sees no port,
//! so it asks for enough of its protocol around it that encrypted data rarely fits.

use rexgate_nfa::{Expr, Symbols};
use rexgate_packet::{Field, Ranges, Test, Transport};

/// A kind of content that hides a match from a rule in hardware. Its number is the cause in an `unchecked`
/// report.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Escape {
    /// A URI with encoded letters or digits, dot segments, doubled slashes, backslashes or UTF-8 in its path.
    Uri = 1,
    /// Percent-encoded letters or digits anywhere: Snort 3 decodes them in headers and bodies too.
    Percent,
    /// An HTTP body with a content encoding.
    Compressed,
    /// An HTTP body with a transfer encoding.
    Chunked,
    /// A part of a file: an HTTP range, or an SMB or NFS read or write.
    Partial,
    /// HTTP/2, whose headers are compressed.
    Http2,
    /// An HTTP header that is folded or oddly spaced, or ends with a bare line feed.
    HeaderForm,
    /// An HTTP header that comes twice.
    RepeatedHeader,
    /// An HTTP head that goes on in the next packet, where no other escape can be told.
    SplitHead,
    /// A MIME part that is encoded.
    Mime,
    /// Text in UTF-7, UTF-16 or UTF-32, which Snort recodes.
    Charset,
    /// A file that Snort 2 unpacks: SWF, PDF streams or obfuscated script.
    PackedFile,
    /// A DNS question whose name is compressed.
    DnsCompression,
    /// A TLS handshake message in several records.
    TlsFragments,
    /// A name in a certificate whose value is no plain text, or whose key is rare.
    CertificateName,
    /// An ONC RPC record in several fragments.
    RpcFragments,
    /// A DCE/RPC call in several fragments.
    DceFragments,
    /// Telnet codes in text.
    Telnet,
    /// An SMTP command with extra blanks.
    SmtpSpacing,
}

const METHOD: &str = r"(?:GET|POST|HEAD|PUT|DELETE|OPTIONS|TRACE|CONNECT|PATCH|PROPFIND|SEARCH)[ \t]";
/// Where the stock configurations of Snort put the fragments of a call together.
const RPC_PORTS: [(u128, u128); 2] = [(111, 111), (32770, 32779)];
const VERSION: &str = r"(?i:HTTP)/\d\.\d";
const ENCODED_LETTER: &str = r"%(?:25)?(?i:3\d|[46][1-9a-f]|[57][0-9a]|u[0-9a-f]{4}|c[01]%|e0%8)";
const TEXT: &str = r"[\t\r\n -~]";
/// The commands that Snort's stock configurations normalize, by their first letters.
const SMTP_COMMAND: &str = "(?i:ATRN|AUTH|BDAT|CHUN|DATA|DEBU|EHLO|EMAL|ESAM|ESND|ESOM|ETRN|EVFY|EXPN|HELO|HELP|\
    IDEN|MAIL|NOOP|ONEX|QUEU|QUIT|RCPT|RSET|SAML|SEND|SIZE|SOML|STAR|TICK|TIME|TURN|VERB|VRFY|X[-A-Z]{3})";

/// Header names are told apart by their length up to this, and by the class of their last letter. The classes
/// keep apart the common names of each length, such as `Host`, `Date`, `ETag` and `Vary`.
const LONGEST_NAME: u32 = 26;
const LAST_LETTERS: [&[u8]; 7] = [b"e", b"tc", b"nd", b"sg", b"rl", b"yh", b"ap"];

/// `.` takes any byte.
fn regex(text: &str) -> Expr {
    let flags = rexgate_syntax::Flags { dot_all: true, ..Default::default() };
    let pattern = rexgate_syntax::parse(text.as_bytes(), flags).expect("the patterns here are valid");
    rexgate_nfa::lower(&pattern, Default::default())
}

/// Up to the LF that ends a request line or a status line.
fn start_line() -> String {
    format!(r"(?:[ \t]{VERSION}[ \t]*\r?|{VERSION}[ \t]+\d\d\d[^\n]*|^{METHOD}[^\n]*)\n")
}

/// Up to the start of any later line of the same head, the empty one included.
fn header_line() -> String {
    format!(r"{}(?:[^\r\n][^\n]*\n)*", start_line())
}

fn unfinished_head() -> String {
    format!(r"(?:{}(?:[^\r\n][^\n]*|\r)?|(?:^|\n){METHOD}[^\n]*|^{VERSION}[^\n]*)\z", header_line())
}

const CHUNKED: &str = r"(?i)\nTransfer-Encoding[ \t]*:[^\n]*(?:chunked|\n[ \t])";

/// Finds a frame that may hold only some lines of an HTTP head: it goes on in the next frame or in a
/// trailer, or it began in the frame before.
pub fn split_head() -> Expr {
    let later_lines = format!(
        r"^(?![A-Z-]+ [^\n]* {VERSION}\r?\n|{VERSION} \d\d\d|\s*{METHOD})(?:[\w-]+:[^\n]*\n|[^\n]*\r\n(?:[\w-]+:|\r\n|\z))"
    );
    Expr::alt([&unfinished_head(), &later_lines, CHUNKED].map(regex))
}

fn odd_uri() -> Expr {
    let dot = r"(?:\.|%2[eE])";
    let slash = r"(?:/|%2[fF])";
    // The two slashes after a scheme are ordinary, and so is anything in a query that is not encoded.
    let in_path = format!(
        r"{slash}{dot}{{1,2}}(?:{slash}|[ \t?])|{slash}{slash}|%5[cC]|%25[25][cefCEF]|%[c-fC-F]|[\x80-\xff]"
    );
    let origin = r"[a-z]+://[^/%\s]*";
    let odd = format!(
        r"[ \t]*(?:[^\s]*(?:{ENCODED_LETTER}|\\)|(?:{origin}|(?![a-z]+://))[^\s?]*(?:{in_path})(?<!://)|[a-z]*(?:[A-Z]\w*://|://[^/\s]*%)|\S+[ \t]+(?![ \t]|{VERSION})\S)"
    );
    // An unknown method counts only at the start of a line, and before what looks like a URI.
    let method =
        format!(r"(?:{METHOD}(?=[ \t]*[/\\%.]|\w+://)|(?:^|\n)(?:{METHOD}|[A-Z-]{{3,20}}[ \t](?=/)))");
    regex(&format!("{method}{odd}"))
}

/// Two lines of one head whose names have the same length and a like last letter.
fn repeated_header() -> Expr {
    let in_head = regex(&format!(r"{}[^:\n]+", header_line())).behind();
    let mut classes: Vec<Symbols> =
        LAST_LETTERS.iter().map(|letters| Symbols::bytes(letters.iter().copied()).caseless()).collect();
    classes.push(classes.iter().fold(Symbols::BYTES, |rest, class| rest - *class));
    let shapes = (1..=LONGEST_NAME).flat_map(|length| match length {
        // Only their first letters tell `Keep-Alive` from `Set-Cookie`.
        10 => vec![r"[Kk][^:\n]{9}".into(), r"[^Kk:\n][^:\n]{9}".into()],
        LONGEST_NAME => vec![format!(r"[^:\n]{{{length},}}")],
        _ => vec![format!(r"[^:\n]{{{length}}}")],
    });
    let names = shapes.map(|shape: String| regex(&format!(r"\n{shape}")).behind());
    let twice = |name: &Expr, last: Symbols| {
        let colon =
            Expr::concat([in_head.clone(), name.clone(), Expr::prev(last), Expr::literal(b":", false)]);
        Expr::concat([colon.clone(), Expr::gap(0, None), colon])
    };
    Expr::alt(names.flat_map(|name| classes.iter().map(|&last| twice(&name, last)).collect::<Vec<_>>()))
}

/// A handshake record that is not exactly one message. Two numbers differ if some bit of them does.
fn tls_fragments() -> Expr {
    const MESSAGE_HEADER: u8 = 4;
    let with_bit = |bit: u8, value: u8, less: u8| {
        Expr::class(Symbols::bytes((0..=255u8).filter(|byte| byte.wrapping_sub(less) >> bit & 1 == value)))
    };
    let any = |count: u32| Expr::gap(count, Some(count));
    // A server packs the messages after its hello into one record, and that is no fragment.
    let kind = regex(r"[^\x02].");
    let mut forms = vec![regex(r"\x00[\x01-\x03]|[\x00-\x40].[^\x02][^\x00]")];
    for (bit, value) in (0..8).flat_map(|bit| [(bit, 0), (bit, 1)]) {
        let other = with_bit(bit, 1 - value, 0);
        let high = regex(r"[\x00-\x40]");
        forms.push(Expr::concat([
            high,
            with_bit(bit, value, MESSAGE_HEADER),
            kind.clone(),
            any(1),
            other.clone(),
        ]));
        for (borrow, low) in [(0, r"[\x04-\xff]"), (1, r"[\x00-\x03]")] {
            forms.push(Expr::concat([with_bit(bit, value, borrow), regex(low), kind.clone(), other.clone()]));
        }
    }
    // What follows a change of cipher is encrypted, and has no length to compare.
    Expr::concat([regex(r"(?<!\x14\x03.\x00\x01\x01)\x16\x03[\x00-\x04]"), Expr::alt(forms)])
}

impl Escape {
    /// Every escape, in the order of their numbers.
    pub const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;

    /// The name in the manifest and in `scan`.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The cause in an `unchecked` report.
    pub fn code(self) -> u32 {
        self as u32
    }

    /// The packets that can have it.
    #[doc(hidden)]
    pub fn carriers(self) -> Test {
        let on = |transports: &[Transport]| {
            Test::one_of(Field::Transport, transports.iter().map(|&one| one as u128))
        };
        match self {
            Self::Partial | Self::DnsCompression | Self::DceFragments => {
                on(&[Transport::Tcp, Transport::Udp])
            }
            Self::RpcFragments => on(&[Transport::Tcp])
                .and(&Test::within(Field::DestinationPort, &Ranges::new(RPC_PORTS)))
                .either_way(),
            _ => on(&[Transport::Tcp]),
        }
    }

    /// Finds where a cut of the stream may have hidden it from `detector`. That is so if its start and its end are further apart
    /// than a frame's history is long, so these find a start that the frame does not finish. `SplitHead` does that for all
    /// that lies in an HTTP head.
    #[doc(hidden)]
    pub fn cut_detector(self) -> Option<Expr> {
        let text = match self {
            Self::SplitHead => format!(r"(?:{METHOD}/|{VERSION} \d\d\d)[^\n]*\z|^[^\n \t]{{24,}}[ \t]{VERSION}"),
            Self::Partial => r"\xfeSMB.{8}[\x08\x09]\x00.{0,66}\z".into(),
            Self::Mime => r"(?i)Content-Transfer-Encoding[ \t]*(?::\s*[\w-]*)?\z".into(),
            Self::PackedFile => r#"(?i:unescape|decodeURI|fromCharCode)\w*\s*(?:\(\s*(?:["'][^"']*|\d+\s*)?)?\z"#.into(),
            Self::DnsCompression => {
                r"[\x00-\x07].\x00(?:\x01\x00{5}[\x00\x01][\x01-\x3f][^\x00]*(?:[\xc0-\xff]|\z)|[\x02-\x09]\x00{5}[\x00\x01][\x01-\x3f][ -~])".into()
            }
            Self::Telnet => format!(r"{TEXT}{{3}}\xff\xfa[\x00-\x31].{{0,63}}\z"),
            Self::SmtpSpacing => format!(r"(?:^|\n){SMTP_COMMAND} [^\n]*\z"),
            _ => return None,
        };
        Some(regex(&text))
    }

    /// Something small that is in every frame which its detectors find, if no part of those is both small and rare.
    #[doc(hidden)]
    pub fn sign(self) -> Option<Expr> {
        let is_of_head = matches!(self, Self::HeaderForm | Self::RepeatedHeader | Self::SplitHead);
        is_of_head.then(|| regex(&format!("{VERSION}|{METHOD}")))
    }

    /// Whether its anchored patterns are rare enough to be tried at each offset of a frame's history.
    #[doc(hidden)]
    pub fn may_start_in_history(self) -> bool {
        !matches!(self, Self::DnsCompression | Self::DceFragments | Self::Telnet)
    }

    #[doc(hidden)]
    pub fn detector(self) -> Expr {
        let header = |name: &str, value: &str| format!(r"(?i)\n{name}[ \t]*:(?:{value}|[ \t]*\r?\n[ \t])");
        let texts: Vec<String> = match self {
            Self::Uri => return odd_uri(),
            Self::RepeatedHeader => return repeated_header(),
            Self::TlsFragments => return tls_fragments(),
            Self::Percent => vec![ENCODED_LETTER.into()],
            Self::Compressed => vec![
                header("Content-Encoding", r"[^\n]*(?:zip|deflate|compress|lzma|br|zstd)"),
                header("Transfer-Encoding", r"[^\n]*(?:zip|deflate|compress)"),
            ],
            Self::Chunked => vec![CHUNKED.into()],
            Self::Partial => vec![
                r"(?i)\nContent-Range[ \t]*:|multipart/byteranges".into(),
                // SMB 2 at an offset other than 0, SMB 1, and NFS.
                r"\xfeSMB.{8}[\x08\x09]\x00.{50}\x31\x00.{6}\x00{0,7}[^\x00]".into(),
                r"\xffSMB[\x0a\x0b\x2c\x2e\x2f]".into(),
                r"\x00\x00\x00\x02\x00\x01\x86\xa3\x00\x00\x00(?:[\x02\x03]\x00\x00\x00[\x06-\x08]|\x04)".into(),
            ],
            Self::Http2 => vec![r"PRI \* HTTP/2\.0".into(), header("Upgrade", r"[^\n]*h2c")],
            Self::HeaderForm => {
                let odd = r"[ \t:\n]|\r[^\n]|[^:\r\n]+(?:[ \t]:|[\r\n\0])|[^:\n]+:(?:[^ ]| [ \t])|[^\n]*(?:[^:][ \t]\r|[^\r\n])\n";
                vec![format!("{}(?:{odd})", header_line()), format!(r"{}(?<!\r\n)", start_line())]
            }
            Self::SplitHead => vec![unfinished_head()],
            Self::Mime => vec![
                r"(?i)Content-Transfer-Encoding[ \t]*:\s*(?:base64|quoted-printable|(?:x-)?uue)".into(),
                // A line that starts with a dot has one more on the wire.
                format!(r"(?:^|{TEXT}\r\n)\.\.{TEXT}"),
            ],
            Self::Charset => vec![
                r#"(?i)charset=["']?(?:utf-?(?:7|16|32)|unicode)"#.into(),
                r"(?:^|\n\r?\n)(?:\xff\xfe.\x00|\xfe\xff\x00|\x00\x00\xfe\xff)".into(),
            ],
            Self::PackedFile => vec![
                r"(?:^|\n\r?\n)[CZ]WS[\x06-\x30]...\x00".into(),
                r#"/FlateDecode|(?i:unescape|decodeURI\w*)\s*\(\s*["'][^"']*[%\\]|(?i:fromCharCode)\s*\(\s*\d+\s*,"#.into(),
            ],
            Self::DnsCompression => vec![
                // Over UDP or TCP: a pointer in the first name, or anywhere among several questions.
                r"^(?:..)?....\x00[\x01-\xff]\x00.\x00.\x00.[^\x00\x40-\xbf][^\x00]*(?<=[\xc0-\xff])".into(),
                r"^(?:..)?..[\x00-\x07].\x00(?:[\x02-\xff]\x00.\x00.\x00.|\x01\x00{6})[\x01-\x3f].*[\xc0-\xfe]".into(),
                // A later query in the same segment.
                r"\x01[\x00\x10\x20]\x00[\x01-\x09]\x00{5}[\x00\x01][\x01-\x3f][ -~].*\xc0".into(),
            ],
            Self::CertificateName => {
                let known = r"\x03\x55\x04[\x03-\x11\x29-\x2e\x41\x61]|\x09\x2a\x86\x48\x86\xf7\x0d\x01\x09[\x01\x02]|\x0a\x09\x92\x26\x89\x93\xf2\x2c\x64\x01[\x01\x19]|\x0b\x2b\x06\x01\x04\x01\x82\x37\x3c\x02\x01[\x01-\x03]";
                let length = r"(?:[\x05-\x7f]|\x81.|\x82..)";
                vec![format!(r"\x31{length}\x30{length}\x06(?=[\x01-\x14])(?!(?:{known})[\x0c\x12-\x16\x19-\x1b]|.{{0,12}}\z)")]
            }
            Self::RpcFragments => vec![
                // A mark without its last-fragment bit, before a call or before less than a call's header.
                r"^\x00\x00......\x00{7}\x02|\x00\x00.[^\x00].{4}\x00{7}\x02\x00\x01\x86".into(),
                r"^\x00\x00\x00[\x01-\x0b].{1,11}[\x00\x80]\x00".into(),
            ],
            Self::DceFragments => {
                let flags = |wanted: fn(u8) -> bool| Symbols::bytes((0..=255).filter(|&byte| wanted(byte)));
                let (stream, datagram) = (flags(|flags| flags & 3 != 3), flags(|flags| flags & 4 != 0));
                vec![
                    format!(r"\x05[\x00\x01][\x00\x02]{stream}(?:\x10\x00\x00\x00[^\x00]|\x10\x00\x00\x00\x00[^\x00]|\x00{{4}}[\x00-\x16][^\x00]\x00[\x00-\x40]\x00\x00\x00[^\x00])"),
                    format!(r"^\x04[\x00\x02]{datagram}.[\x00\x10]\x00\x00"),
                ]
            }
            Self::Telnet => {
                let code = r"(?:\xff[\xf0-\xf9]|\xff[\xfb-\xfe].)";
                vec![format!(r"^{TEXT}*\xff[\xf0-\xfe]|{TEXT}{{3}}(?:{code}|\xff\xff){TEXT}{{3}}|{code}{TEXT}{{0,3}}{code}{TEXT}|{TEXT}\xff\xfa.{{1,64}}\xff\xf0")]
            }
            Self::SmtpSpacing => {
                let first = format!(r"^{SMTP_COMMAND}");
                let odd = r"(?:\t|[ \t][ \t]|[ \t]\r?\n)";
                vec![
                    format!(r"^[ \t]+{SMTP_COMMAND}|{first}[A-Za-z]*(?:{odd}| [^\n]*[ \t]\r?\n)"),
                    // A later command of the same segment.
                    format!(r"{first}[A-Za-z]*[ \r].*(?<=\n)(?:[ \t]+[A-Za-z]|[A-Za-z]{{4}}{odd})"),
                ]
            }
        };
        Expr::alt(texts.iter().map(|text| regex(text)))
    }
}
