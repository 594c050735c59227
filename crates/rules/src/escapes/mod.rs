//! Content that an engine decodes before it searches, and the patterns that find it.
//!
//! A list of odd forms always lacks one. So where a message has a strict form, its detector finds whatever an engine would
//! still parse that is not in it. A detector sees no port, so it asks for enough of its protocol that encrypted data rarely
//! fits.

mod binary;
mod forms;
mod http;
mod lines;

use crate::dialect::Dialect;
pub use forms::Watch;
pub(crate) use http::any_message as any_http_message;
pub use http::split_head;
use rexgate_nfa::Expr;
use rexgate_packet::numbers::{ICMP, ICMPV6};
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
    /// A request line that is not strict, or whose URI has encoded letters, dot segments, doubled slashes or the like.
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
    /// A line of an HTTP head that is not strict: folded, oddly spaced, or with a bare line feed.
    HeaderForm,
    /// An HTTP header that comes twice.
    RepeatedHeader,
    /// An HTTP head that goes on in the next packet, where no other escape can be told.
    SplitHead,
    /// A MIME part that is encoded, or whose file's name is not in one piece.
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
    /// A DCE/RPC call in several fragments, or in a pipe of SMB.
    DceFragments,
    /// Telnet codes in text.
    Telnet,
    /// An SMTP command with extra blanks.
    SmtpSpacing,
    /// An ICMP message in which an engine also searches the last four bytes of the header.
    IcmpHeader,
    /// Telnet's IAC on a port of FTP or telnet, whatever stands around it.
    Iac,
}

/// Where the stock configurations of Snort put the fragments of a call together, and where they take out IAC.
const RPC_PORTS: [(u128, u128); 2] = [(111, 111), (32770, 32779)];
const IAC_PORTS: [u128; 4] = [21, 23, 2100, 3535];
/// The ICMP types whose data starts after 8 bytes. Snort knows the echoes, and Suricata all of ICMPv4, and of ICMPv6 these
/// if their code is 0.
const ECHO_TYPES: [u128; 2] = [0, 8];
const ECHO_V6_TYPES: [u128; 2] = [128, 129];
const ERROR_V6_TYPES: [u128; 4] = [1, 2, 3, 4];

fn on(transports: &[Transport]) -> Test {
    Test::one_of(Field::Transport, transports.iter().map(|&transport| transport as u128))
}

fn on_ports(ports: &Ranges) -> Test {
    on(&[Transport::Tcp]).and(&Test::within(Field::DestinationPort, ports)).either_way()
}

/// The ICMP messages whose data an engine may start inside their header.
fn with_short_header(watch: Watch) -> Test {
    let other_than = |field: Field, values: &[u128]| {
        Test::within(field, &Ranges::of(values.iter().copied()).complement(field.highest()))
    };
    let protocol = |number: u8| Test::one_of(Field::Protocol, [number.into()]);
    let long_v6 = if watch.may_be_snort() {
        ECHO_V6_TYPES.to_vec()
    } else {
        [&ECHO_V6_TYPES[..], &ERROR_V6_TYPES].concat()
    };
    let mut tests = vec![protocol(ICMPV6).and(&other_than(Field::IcmpType, &long_v6))];
    if watch.may_be(Dialect::Suricata) {
        tests.push(protocol(ICMPV6).and(&other_than(Field::IcmpCode, &[0])));
    }
    if watch.may_be_snort() {
        tests.push(protocol(ICMP).and(&other_than(Field::IcmpType, &ECHO_TYPES)));
    }
    on(&[Transport::Icmp]).and(&Test::any(tests))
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

    /// Whether only the headers of a whole packet tell it from ordinary traffic.
    #[doc(hidden)]
    pub fn needs_packets(self) -> bool {
        matches!(self, Self::IcmpHeader | Self::Iac)
    }

    /// Whether one of these engines undoes it.
    #[doc(hidden)]
    pub fn concerns(self, watch: Watch) -> bool {
        match self {
            Self::Percent => watch.may_be(Dialect::Snort3),
            Self::PackedFile => watch.may_be(Dialect::Snort2),
            Self::Charset | Self::RpcFragments | Self::Telnet | Self::SmtpSpacing | Self::Iac => {
                watch.may_be_snort()
            }
            Self::DnsCompression | Self::TlsFragments | Self::CertificateName => {
                watch.may_be(Dialect::Suricata)
            }
            _ => true,
        }
    }

    /// The packets that can have it.
    #[doc(hidden)]
    pub fn carriers(self, watch: Watch) -> Test {
        match self {
            Self::Partial | Self::DnsCompression | Self::DceFragments => {
                on(&[Transport::Tcp, Transport::Udp])
            }
            Self::RpcFragments => on_ports(&Ranges::new(RPC_PORTS)),
            Self::Iac => on_ports(&Ranges::of(IAC_PORTS)),
            Self::IcmpHeader => with_short_header(watch),
            _ => on(&[Transport::Tcp]),
        }
    }

    /// Something small that is in every frame which its detector finds, if no part of that is both small and rare.
    #[doc(hidden)]
    pub fn sign(self, watch: Watch) -> Option<Expr> {
        matches!(self, Self::Uri | Self::HeaderForm | Self::RepeatedHeader | Self::SplitHead)
            .then(|| http::sign_of_head(watch))
    }

    /// `None` if every one of its carriers has it.
    #[doc(hidden)]
    pub fn detector(self, watch: Watch) -> Option<Expr> {
        let in_stream = match self {
            Self::IcmpHeader => return None,
            // These are also in datagrams, which have no history.
            Self::Partial => return Some(Expr::alt([http::range(), binary::part_of_file(watch)])),
            Self::DnsCompression => return Some(binary::dns_compression(watch)),
            Self::DceFragments => return Some(binary::dce_fragments(watch)),
            // It is known only some bytes after its match, which may by then lie in the history.
            Self::CertificateName => return Some(binary::certificate_name()),
            Self::Uri => http::uri(watch),
            Self::Percent => http::percent(),
            Self::Compressed => http::compressed(),
            Self::Chunked => http::chunked(),
            Self::Http2 => http::http2(),
            Self::HeaderForm => http::header_form(watch),
            Self::RepeatedHeader => http::repeated_header(watch),
            Self::SplitHead => http::unfinished_head(watch),
            Self::Mime => lines::mime(),
            Self::Charset => http::charset(watch),
            Self::PackedFile => http::packed_file(watch),
            Self::TlsFragments => binary::tls_fragments(),
            Self::RpcFragments => binary::rpc_fragments(watch),
            Self::Telnet => lines::telnet(watch),
            Self::SmtpSpacing => lines::smtp_spacing(watch),
            Self::Iac => Expr::literal(b"\xff", false),
        };
        Some(watch.only_new(in_stream))
    }
}
