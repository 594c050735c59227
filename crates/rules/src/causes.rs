//! The table of the causes of `unchecked`: each with its code, its name, what finds it, and its text.

use crate::dialect::Dialect;
use crate::escapes::carriers::*;
use crate::escapes::{Watch, binary, http, lines, names};
use Search::{ByHeaders, InFrame, InStream};
use rexgate_nfa::Expr;
use rexgate_packet::Test;
use serde::{Deserialize, Serialize};

const ALL: &[Dialect] = Dialect::ALL;
const SNORT: &[Dialect] = &[Dialect::Snort2, Dialect::Snort3];
const SNORT2: &[Dialect] = &[Dialect::Snort2];
const SNORT3: &[Dialect] = &[Dialect::Snort3];
const SURICATA: &[Dialect] = &[Dialect::Suricata];

/// What finds an escape. No field has a default, so a new one must say where it can stand.
struct Detector {
    /// Those whose IDS undoes it.
    dialects: &'static [Dialect],
    /// The packets that can have it.
    carriers: fn(Watch) -> Test,
    /// Only the headers of a whole packet tell it from ordinary traffic.
    needs_packets: bool,
    /// Something small that is in every frame which `search` finds, if no part of that is both small and rare.
    sign: Option<fn(Watch) -> Expr>,
    search: Search,
}

enum Search {
    /// A match that ends in a frame's history does not count, since its own segment has had the report.
    InStream(fn(Watch) -> Expr),
    /// Any match counts. Datagrams have no history.
    InFrame(fn(Watch) -> Expr),
    /// Every one of its carriers has it.
    ByHeaders,
}

/// The part of the circuit that gives an obstacle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finder {
    Parser,
    FlowTable,
    Filter,
    Tables,
}

macro_rules! causes {
    ($($(#[$about:meta])* $kind:ident by $finder:ty {
        $(#[doc = $text:literal] $cause:ident = $code:literal, $name:literal, $found:expr;)*
    })*) => {$(
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $kind {
            $(#[doc = $text] #[serde(rename = $name)] $cause = $code,)*
        }

        impl $kind {
            /// Every one, in the order of their codes.
            pub const ALL: &[Self] = &[$(Self::$cause),*];

            /// The cause in an `unchecked` report.
            pub fn code(self) -> u32 {
                self as u32
            }

            /// The name in the manifest and in `scan`.
            pub fn name(self) -> &'static str {
                match self { $(Self::$cause => $name,)* }
            }

            /// What it is, in a sentence.
            pub fn text(self) -> &'static str {
                match self { $(Self::$cause => $text.trim_ascii(),)* }
            }

            /// The one that has this code.
            pub fn with_code(code: u64) -> Option<Self> {
                match code { $($code => Some(Self::$cause),)* _ => None }
            }

            fn found_by(self) -> $finder {
                match self { $(Self::$cause => $found,)* }
            }
        }
    )*

        // Two causes with one code would be an unreachable pattern.
        #[deny(unreachable_patterns)]
        const _: () = match 0 { $($($code => (),)*)* _ => () };
    };
}

causes! {
    /// A kind of content that hides a match from a rule in hardware.
    Escape by Detector {
        /// A request line that is not strict, or whose URI has encoded letters, dot segments, doubled slashes or the like.
        Uri = 1, "uri", Detector {
            dialects: ALL, carriers: on_tcp, needs_packets: false, sign: Some(http::sign_of_head),
            search: InStream(http::uri),
        };
        /// Percent-encoded letters or digits anywhere: Snort 3 decodes them in headers and bodies too.
        Percent = 2, "percent", Detector {
            dialects: SNORT3, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(|_| http::percent()),
        };
        /// An HTTP body with a content encoding.
        Compressed = 3, "compressed", Detector {
            dialects: ALL, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(|_| http::compressed()),
        };
        /// An HTTP body with a transfer encoding.
        Chunked = 4, "chunked", Detector {
            dialects: ALL, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(|_| http::chunked()),
        };
        /// A part of a file: an HTTP range, or an SMB or NFS read or write.
        Partial = 5, "partial", Detector {
            dialects: ALL, carriers: on_tcp_or_udp, needs_packets: false, sign: None,
            search: InFrame(|watch| Expr::alt([http::range(), binary::part_of_file(watch)])),
        };
        /// HTTP/2, whose headers are compressed.
        Http2 = 6, "http2", Detector {
            dialects: ALL, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(|_| http::http2()),
        };
        /// A line of an HTTP head that is not strict: folded, oddly spaced, or with a bare line feed.
        HeaderForm = 7, "header-form", Detector {
            dialects: ALL, carriers: on_tcp, needs_packets: false, sign: Some(http::sign_of_head),
            search: InStream(http::header_form),
        };
        /// An HTTP header that comes twice.
        RepeatedHeader = 8, "repeated-header", Detector {
            dialects: ALL, carriers: on_tcp, needs_packets: false, sign: Some(http::sign_of_head),
            search: InFrame(|_| names::repeated_header()),
        };
        /// An HTTP head that goes on in the next packet, where no other escape can be told.
        SplitHead = 9, "split-head", Detector {
            dialects: ALL, carriers: on_tcp, needs_packets: false, sign: Some(http::sign_of_head),
            search: InStream(http::unfinished_head),
        };
        /// A MIME part that is encoded, or whose file's name is not in one piece.
        Mime = 10, "mime", Detector {
            dialects: ALL, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(|_| lines::mime()),
        };
        /// Text in UTF-7, UTF-16 or UTF-32, which Snort recodes.
        Charset = 11, "charset", Detector {
            dialects: SNORT, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(http::charset),
        };
        /// A file that Snort 2 unpacks: SWF, PDF streams or obfuscated script.
        PackedFile = 12, "packed-file", Detector {
            dialects: SNORT2, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(http::packed_file),
        };
        /// A DNS question whose name is compressed.
        DnsCompression = 13, "dns-compression", Detector {
            dialects: SURICATA, carriers: on_tcp_or_udp, needs_packets: false, sign: None,
            search: InFrame(binary::dns_compression),
        };
        /// A TLS handshake message in several records.
        TlsFragments = 14, "tls-fragments", Detector {
            dialects: SURICATA, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(|_| binary::tls_fragments()),
        };
        /// A name in a certificate whose value is no plain text, or whose key is rare.
        CertificateName = 15, "certificate-name", Detector {
            dialects: SURICATA, carriers: on_tcp, needs_packets: false, sign: None,
            // It is known only some bytes after its match, which may by then lie in the history.
            search: InFrame(|_| binary::certificate_name()),
        };
        /// An ONC RPC record in several fragments.
        RpcFragments = 16, "rpc-fragments", Detector {
            dialects: SNORT, carriers: on_rpc_ports, needs_packets: false, sign: None,
            search: InStream(binary::rpc_fragments),
        };
        /// A DCE/RPC call in several fragments, or in a pipe of SMB.
        DceFragments = 17, "dce-fragments", Detector {
            dialects: ALL, carriers: on_tcp_or_udp, needs_packets: false, sign: None,
            search: InFrame(binary::dce_fragments),
        };
        /// Telnet codes in text.
        Telnet = 18, "telnet", Detector {
            dialects: SNORT, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(lines::telnet),
        };
        /// An SMTP command with extra blanks.
        SmtpSpacing = 19, "smtp-spacing", Detector {
            dialects: SNORT, carriers: on_tcp, needs_packets: false, sign: None,
            search: InStream(lines::smtp_spacing),
        };
        /// An ICMP message in which the IDS also searches the last four bytes of the header.
        IcmpHeader = 20, "icmp-header", Detector {
            dialects: ALL, carriers: with_short_header, needs_packets: true, sign: None,
            search: ByHeaders,
        };
        /// Telnet's IAC on a port of FTP or telnet, whatever stands around it.
        Iac = 21, "iac", Detector {
            dialects: SNORT, carriers: on_iac_ports, needs_packets: true, sign: None,
            search: InStream(|_| Expr::literal(b"\xff", false)),
        };
    }

    /// Why the circuit cannot follow a packet.
    Obstacle by Finder {
        /// A fragment of an IP packet.
        Fragment = 32, "fragment", Finder::Parser;
        /// A packet that may carry another.
        Tunnel = 33, "tunnel", Finder::Parser;
        /// Neither TCP, UDP nor ICMP, or behind more extension headers than the parser follows.
        Protocol = 34, "protocol", Finder::Parser;
        /// A packet whose lengths or version are impossible, or that is cut short.
        Malformed = 35, "malformed", Finder::Parser;
        /// A TCP segment whose predecessor is not in the table.
        Segment = 36, "segment", Finder::FlowTable;
        /// A TCP segment with urgent data, which a receiver may take out of the stream.
        Urgent = 37, "urgent", Finder::FlowTable;
        /// A packet that the filter could not show to the matcher in time, or that is too long to wait.
        Overload = 38, "overload", Finder::Filter;
        /// A frame that has come before the tables in UltraRAM were loaded.
        Unloaded = 39, "unloaded", Finder::Tables;
    }
}

// The circuit takes an escape's code from its place.
const _: () = assert!(Escape::ALL[Escape::ALL.len() - 1] as usize == Escape::ALL.len());

#[doc(hidden)]
impl Escape {
    pub fn needs_packets(self) -> bool {
        self.found_by().needs_packets
    }

    /// Whether the IDS of one of these dialects undoes it.
    pub fn concerns(self, watch: Watch) -> bool {
        self.found_by().dialects.iter().any(|&dialect| watch.dialects.may_be(dialect))
    }

    pub fn carriers(self, watch: Watch) -> Test {
        (self.found_by().carriers)(watch)
    }

    pub fn sign(self, watch: Watch) -> Option<Expr> {
        self.found_by().sign.map(|sign| sign(watch))
    }

    /// `None` if every one of its carriers has it.
    pub fn detector(self, watch: Watch) -> Option<Expr> {
        match self.found_by().search {
            InStream(search) => Some(watch.only_new(search(watch))),
            InFrame(search) => Some(search(watch)),
            ByHeaders => None,
        }
    }
}

/// A set of escapes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Escapes(u32);

impl Escapes {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u32::MAX);

    pub const fn with(self, escape: Escape) -> Self {
        Self(self.0 | 1 << escape as u32)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn contains(self, escape: Escape) -> bool {
        self.meets(Self::NONE.with(escape))
    }

    pub fn iter(self) -> impl Iterator<Item = Escape> {
        Escape::ALL.iter().copied().filter(move |&escape| self.contains(escape))
    }
}

impl FromIterator<Escape> for Escapes {
    fn from_iter<I: IntoIterator<Item = Escape>>(escapes: I) -> Self {
        escapes.into_iter().fold(Self::NONE, Self::with)
    }
}

impl Obstacle {
    /// Whether only a design with a table of flows reports it.
    pub fn needs_flows(self) -> bool {
        self.found_by() == Finder::FlowTable
    }
}
