//! The application protocols that the engines know, and what Snort does to the stream of each.

use crate::causes::Escape;
use crate::dialect::Dialect;

/// How the messages of a service can be told apart in a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Framing {
    /// A body follows an empty line, and ends anywhere.
    Http,
    /// A message ends with a line.
    Lines,
    /// The same, or with a bare CR.
    Keystrokes,
    /// A message starts with one of `FIRST_BYTES`.
    Binary,
    /// Only a length tells.
    Counted,
}

impl Framing {
    /// Its name in the identity of a rule, which designs have stored.
    pub fn stored_name(self) -> &'static str {
        match self {
            Self::Http => "Http",
            Self::Lines => "Lines",
            Self::Keystrokes => "Keystrokes",
            Self::Binary => "Binary",
            Self::Counted => "Counted",
        }
    }
}

/// NetBIOS, SSH, TPKT, DCE/RPC and DNP3, TLS, and NetBIOS again.
pub(crate) const FIRST_BYTES: [u8; 13] =
    [0x00, 0x03, 0x05, 0x14, 0x15, 0x16, 0x17, 0x18, 0x81, 0x82, 0x83, 0x84, 0x85];

pub(crate) struct Service {
    pub name: &'static str,
    /// Where it usually runs, and where else the stock `snort.conf` looks for it.
    ports: &'static [u16],
    snort2_ports: &'static [u16],
    /// Snort 3's stock wizard finds it on any port.
    pub is_detected: bool,
    pub framing: Framing,
    /// What Snort undoes before it searches `pkt_data`.
    pub escapes: &'static [Escape],
}

impl Service {
    pub fn ports(&self, dialect: Dialect) -> impl Iterator<Item = u16> {
        self.ports.iter().chain(if dialect == Dialect::Snort2 { self.snort2_ports } else { &[] }).copied()
    }
}

const fn service(name: &'static str, ports: &'static [u16], is_detected: bool, framing: Framing) -> Service {
    Service { name, ports, snort2_ports: &[], is_detected, framing, escapes: &[] }
}

pub(crate) const HTTP_BODY: &[Escape] =
    &[Escape::Http2, Escape::SplitHead, Escape::HeaderForm, Escape::Compressed, Escape::Chunked];
const TELNET: &[Escape] = &[Escape::Telnet, Escape::Iac];
const DCE: &[Escape] = &[Escape::DceFragments];
const RPC_PORTS: &[u16] = &[32770, 32772, 32773, 32774, 32775, 32776, 32777, 32778, 32779];

/// The services that have a splitter in Snort 3, by its stock configuration.
pub(crate) const SERVICES: &[Service] = &[
    Service { escapes: HTTP_BODY, ..service("http", &[80, 8080], true, Framing::Http) },
    Service { escapes: HTTP_BODY, ..service("http2", &[], true, Framing::Http) },
    Service { escapes: TELNET, snort2_ports: &[2100, 3535], ..service("ftp", &[21], true, Framing::Lines) },
    Service { escapes: TELNET, ..service("telnet", &[23], true, Framing::Keystrokes) },
    Service {
        escapes: &[Escape::SmtpSpacing],
        snort2_ports: &[465, 691],
        ..service("smtp", &[25, 587], true, Framing::Lines)
    },
    service("imap", &[143], true, Framing::Lines),
    service("pop3", &[110], true, Framing::Lines),
    service("sip", &[5060], true, Framing::Http),
    service("ssl", &[443], true, Framing::Binary),
    service("ssh", &[22], true, Framing::Binary),
    Service { escapes: DCE, ..service("netbios-ssn", &[139, 445], true, Framing::Binary) },
    Service { escapes: DCE, ..service("dcerpc", &[135], true, Framing::Binary) },
    service("dnp3", &[20000], true, Framing::Binary),
    Service {
        escapes: &[Escape::RpcFragments],
        snort2_ports: RPC_PORTS,
        ..service("sunrpc", &[111, 32771], false, Framing::Counted)
    },
    service("dns", &[53], false, Framing::Counted),
    service("modbus", &[502], false, Framing::Counted),
    service("iec104", &[2404], false, Framing::Counted),
    service("cip", &[44818], false, Framing::Counted),
    service("s7commplus", &[102], false, Framing::Binary),
    service("mms", &[102], false, Framing::Binary),
];

/// The services whose messages Snort 2 cuts in the same way, and for which a rule can say so.
pub(crate) const SNORT2_SPLITS: [&str; 2] = ["netbios-ssn", "dcerpc"];

/// The services that no engine finds in UDP, and the others that are known beside those of `SERVICES`.
const ONLY_ON_TCP: &str = "http http1 http2 ftp ftp-data smtp imap pop3 telnet ssh ssl tls smb netbios-ssn irc ircd mysql \
    rdp rfb mqtt pgsql modbus";
const OTHERS: &str =
    "bittorrent-dht dhcp doh2 enip ike ikev2 jabber krb5 ldap llmnr mdns nfs ntp quic snmp tftp websocket";

pub(crate) fn is_only_on_tcp(name: &str) -> bool {
    ONLY_ON_TCP.split(' ').any(|known| known == name)
}

pub(crate) fn is_known(name: &str) -> bool {
    is_only_on_tcp(name)
        || OTHERS.split(' ').chain(SERVICES.iter().map(|service| service.name)).any(|known| known == name)
}
