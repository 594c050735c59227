//! The application protocols, as far as the host tells them apart.

use crate::buffer::{Buffer, Kind};
use crate::causes::Escape;
use crate::services::is_known;
use serde::{Deserialize, Serialize};

bitflags::bitflags! {
    /// For a flow, those that the IDS may take it for. For a rule, those that it can alert on.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
    pub struct Services: u8 {
        const HTTP = 1;
        const TLS = 1 << 1;
        /// TLS whose handshake is in the flow, or QUIC.
        const HANDSHAKE = 1 << 2;
        const DNS = 1 << 3;
        const SMB = 1 << 4;
        const SSH = 1 << 5;
        /// FTP and mail.
        const LINES = 1 << 6;
        const OTHER = 1 << 7;
    }
}

impl Services {
    const FILES: Self = Self::HTTP.union(Self::SMB).union(Self::LINES).union(Self::OTHER);

    /// `None` if no engine is known to have a protocol of this name.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "http" | "http1" | "http2" | "doh2" | "websocket" => Self::HTTP,
            "tls" | "ssl" => Self::TLS | Self::HANDSHAKE,
            "dns" => Self::DNS,
            "smb" | "netbios-ssn" => Self::SMB,
            "dcerpc" => Self::SMB | Self::OTHER,
            "ssh" => Self::SSH,
            "ftp" | "smtp" | "imap" | "pop3" => Self::LINES,
            _ => return is_known(name).then_some(Self::OTHER),
        })
    }

    pub(super) fn with_buffer(buffer: &Buffer) -> Self {
        let is_of_handshake =
            ["ja3", "ja4", "tls.cert_", "tls_cert_"].iter().any(|start| buffer.name.starts_with(start));
        match buffer.kind {
            kind if kind.is_in_head() => Self::HTTP,
            Kind::Body | Kind::Parameter => Self::HTTP,
            Kind::File | Kind::FileName => Self::FILES,
            Kind::DnsName => Self::DNS,
            Kind::Handshake | Kind::DistinguishedName => Self::HANDSHAKE,
            Kind::Opaque if is_of_handshake => Self::HANDSHAKE,
            Kind::Stub => Self::SMB | Self::OTHER,
            _ => Self::all(),
        }
    }

    /// Those in which an engine undoes `escape`.
    pub fn with_escape(escape: Escape) -> Self {
        use Escape::*;
        match escape {
            Uri | Percent | Compressed | Chunked | Http2 | HeaderForm | RepeatedHeader | SplitHead
            | Charset | PackedFile => Self::HTTP,
            Partial => Self::HTTP | Self::SMB | Self::OTHER,
            Mime => Self::HTTP | Self::LINES,
            DnsCompression => Self::DNS,
            TlsFragments | CertificateName => Self::HANDSHAKE,
            DceFragments => Self::SMB | Self::OTHER,
            SmtpSpacing => Self::LINES,
            RpcFragments | Telnet | Iac | IcmpHeader => Self::OTHER | Self::LINES,
        }
    }

    /// Those in both sets, or these if there are none.
    pub(super) fn narrowed(self, other: Self) -> Self {
        if self.intersects(other) { self & other } else { self }
    }
}
