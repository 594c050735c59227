//! The buffers that payload options look in, and where in a conversation each comes from.

/// Who sent a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub enum Side {
    Client,
    Server,
}

/// What a buffer holds, as far as that decides its form on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The packet, the stream, or in Snort one message of it.
    Packet,
    /// An HTTP request line or status line, or a part of it as it stands.
    StartLine,
    /// The normalized URI.
    Uri,
    /// HTTP header lines, rebuilt and without the cookies.
    Headers,
    /// HTTP header lines, rebuilt.
    AllHeaders,
    /// HTTP header lines as they stand; in Snort without the cookies.
    RawHeaders,
    /// The value of one HTTP header.
    Field,
    /// The host, from its header or from the URI. Even the raw one is in lower case if it is from the URI.
    Host,
    /// Header names, joined by CR LF.
    HeaderNames,
    /// A parameter, from the URI or the body.
    Parameter,
    /// An HTTP body, without its transfer and content encodings.
    Body,
    /// A file, from whatever carries it.
    File,
    FileName,
    /// A name whose dots are label lengths on the wire.
    DnsName,
    /// A stretch of a TLS handshake message.
    Handshake,
    /// `KEY=value` pairs from a certificate, of which only the values are on the wire.
    DistinguishedName,
    /// The data of a DCE/RPC call.
    Stub,
    /// A stretch of some other message.
    Verbatim,
    /// It is computed, and stands nowhere in the frame.
    Opaque,
}

impl Kind {
    /// Whether it comes from the head of an HTTP message.
    pub fn is_in_head(self) -> bool {
        use Kind::*;
        matches!(self, StartLine | Uri | Headers | AllHeaders | RawHeaders | Field | Host | HeaderNames)
    }

    /// Whether its bytes are on the wire, in their order.
    pub fn is_in_order(self) -> bool {
        !matches!(self, Self::HeaderNames | Self::DistinguishedName | Self::Opaque)
    }
}

/// Each kind's keywords: those of both sides, of the client, and of the server.
const KEYWORDS: &[(Kind, [&str; 3])] = &[
    (Kind::Packet, ["pkt_data raw_data", "", ""]),
    (
        Kind::StartLine,
        [
            "http_version http_protocol http.protocol",
            "http_method http.method http_raw_uri http.uri.raw http_raw_request http_request_line http.request_line",
            "http_stat_code http.stat_code http_stat_msg http.stat_msg http_raw_status http_response_line \
             http.response_line",
        ],
    ),
    (Kind::Uri, ["", "http_uri http.uri", ""]),
    (Kind::Headers, ["http_header http.header", "", ""]),
    (Kind::AllHeaders, ["http_start http.start", "http.request_header", "http.response_header"]),
    (Kind::RawHeaders, ["http_raw_header http.header.raw", "", ""]),
    (
        Kind::Field,
        [
            "http_cookie http.cookie http_raw_cookie http_connection http.connection http_content_len \
             http.content_len http_content_type http.content_type",
            "http_user_agent http.user_agent http_referer http.referer http_accept http.accept http_accept_enc \
             http.accept_enc http_accept_lang http.accept_lang http_true_ip",
            "http.server http.location",
        ],
    ),
    (Kind::Host, ["", "http_host http.host http_raw_host http.host.raw", ""]),
    (Kind::HeaderNames, ["http_header_names http.header_names", "", ""]),
    (Kind::Parameter, ["", "http_param", ""]),
    (
        Kind::Body,
        [
            "http_raw_body http_trailer http_raw_trailer",
            "http_client_body http.request_body",
            "http_server_body http.response_body",
        ],
    ),
    (Kind::File, ["file_data file.data", "", ""]),
    (Kind::FileName, ["file.name", "", ""]),
    (Kind::DnsName, ["dns.query dns_query dns.query.name dns.queries.rrname", "", ""]),
    (Kind::Handshake, ["tls.sni tls_sni tls.certs tls.random tls.random_bytes tls.alpn", "", ""]),
    (Kind::DistinguishedName, ["tls.cert_subject tls_cert_subject tls.cert_issuer tls_cert_issuer", "", ""]),
    (Kind::Stub, ["dce_stub_data dcerpc.stub_data", "", ""]),
    (
        Kind::Verbatim,
        [
            "sip_header sip_body sip.method sip.uri sip.request_line sip.stat_code sip.stat_msg sip.response_line \
             sip.protocol ssh.proto ssh_proto ssh.software ssh_software snmp.community smtp.helo smtp.mail_from \
             smtp.rcpt_to modbus_data krb5_cname krb5_sname krb5.cname krb5.sname mqtt.publish.topic \
             mqtt.publish.message mqtt.connect.clientid mqtt.connect.username mqtt.connect.password \
             mqtt.subscribe.topic rfb.name ftp.command ftp.command_data",
            "",
            "",
        ],
    ),
    (
        Kind::Opaque,
        [
            "base64_data js_data vba_data dnp3_data ja3.hash ja3_hash ja3.string ja3_string ja3s.hash ja3s.string \
             ja4.hash tls.cert_fingerprint tls_cert_fingerprint tls.cert_serial tls_cert_serial ssh.hassh \
             ssh.hassh.string ssh.hassh.server ssh.hassh.server.string file.magic tcp.hdr udp.hdr ipv4.hdr \
             ipv6.hdr icmpv4.hdr icmpv6.hdr smb.named_pipe smb_named_pipe smb.share smb_share quic.sni quic.ua \
             quic.version http2.header http2.header_name frame gtp_info",
            "",
            "",
        ],
    ),
];

/// Each keyword that selects a buffer, with its kind and the side that it is bound to.
pub(crate) fn keywords() -> impl Iterator<Item = (&'static str, Kind, Option<Side>)> {
    KEYWORDS.iter().flat_map(|&(kind, lists)| {
        let sides = lists.into_iter().zip([None, Some(Side::Client), Some(Side::Server)]);
        sides.flat_map(move |(names, side)| names.split_whitespace().map(move |name| (name, kind, side)))
    })
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Buffer {
    /// The keyword, or the transform that made it opaque.
    pub name: String,
    pub kind: Kind,
    /// `None` if the rule's direction decides.
    pub side: Option<Side>,
    /// What follows the keyword, such as Snort 3's `field user-agent`, in lower case.
    pub argument: String,
    /// Its letters may have the other case on the wire.
    pub caseless: bool,
    pub dot_prefix: bool,
    /// Counts the sticky buffers so far, because each one starts the cursor anew.
    pub epoch: usize,
}

impl Buffer {
    pub fn new(name: &str, kind: Kind, side: Option<Side>, argument: &str, epoch: usize) -> Self {
        let argument = argument.to_ascii_lowercase();
        let has_word = |word: &str| argument.split([',', ' ']).any(|part| part == word);
        let is_field = kind == Kind::Headers && has_word("field");
        let named_side = match () {
            () if has_word("request") || has_word("to_server") => Some(Side::Client),
            () if has_word("to_client") => Some(Side::Server),
            () => None,
        };
        Self {
            name: name.into(),
            kind: if is_field { Kind::Field } else { kind },
            side: side.or(named_side),
            // Suricata gives some fields in its own case, such as an FTP command, and a list of those would lack one.
            caseless: is_field || matches!(kind, Kind::Host | Kind::DnsName | Kind::Verbatim),
            dot_prefix: false,
            argument,
            epoch,
        }
    }

    /// The header whose value Snort 3 normalizes for this buffer.
    pub fn field(&self) -> Option<&str> {
        let name = self.argument.split(',').find_map(|part| part.trim().strip_prefix("field"));
        name.filter(|_| self.kind == Kind::Field).map(|name| name.trim().trim_matches('"'))
    }
}
