//! What each option of the three engines means to hardware.

/// How a buffer's bytes relate to the frame's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wire {
    /// It is the frame.
    Packet,
    /// It is a stretch of the frame, unless the traffic is encoded.
    Verbatim,
    /// The same, but for the case of its letters.
    Caseless,
    /// A name whose dots are label lengths on the wire.
    DnsName,
    /// Header names, joined by CR LF.
    HeaderNames,
    /// `KEY=value` pairs, of which only the values are on the wire.
    DistinguishedName,
    /// It is computed, and stands nowhere in the frame.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transform {
    DotPrefix,
    Case,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keyword {
    /// Not about the payload: the host checks it.
    Host,
    /// A payload option that hardware can take.
    Payload,
    /// Belongs to the content before it.
    Modifier,
    /// A sticky buffer.
    Buffer(Wire),
    /// Sticky in Snort 3, and else a modifier.
    HttpModifier,
    Transform(Transform),
    /// A payload option that hardware leaves out.
    LeftOut {
        moves_cursor: bool,
    },
    Unknown,
}

const HOST: &str = "msg sid gid rev classtype priority metadata reference rem target service enable requires flow \
    flowbits flowint flowvar xbits hostbits noalert alert threshold detection_filter tag logto session resp react \
    replace activates activated_by count flags tcp.flags seq ack window tcp.seq tcp.ack tcp.window tcp.mss ttl tos id \
    ipopts fragbits fragoffset ip_proto sameip geoip iprep itype icode icmp_id icmp_seq icmpv6.mtu stream_size \
    stream_reassemble flow.age flow.pkts_toclient flow.pkts_toserver flow.bytes_toclient flow.bytes_toserver prefilter \
    filestore bypass tls.store config soid ipv4-csum tcpv4-csum tcpv6-csum udpv4-csum udpv6-csum icmpv4-csum \
    icmpv6-csum decode-event stream-event engine-event file_meta appids";
const MODIFIERS: &str = "nocase offset depth distance within startswith endswith rawbytes fast_pattern";
const HTTP_MODIFIERS: &str = "http_uri http_raw_uri http_header http_raw_header http_client_body http_server_body \
    http_method http_cookie http_raw_cookie http_stat_code http_stat_msg http_user_agent http_host http_raw_host";
const VERBATIM: &str = "file_data file.data file.name dce_stub_data dcerpc.stub_data sip_header sip_body http_raw_body \
    http_raw_request http_raw_status http_version http_param http_trailer http_raw_trailer http_true_ip \
    http_request_line http_response_line http_start http_protocol http_referer http_accept http_accept_enc \
    http_accept_lang http_connection http_content_len http_content_type http.uri http.uri.raw http.method \
    http.request_line http.request_body http.response_body http.response_line http.header http.header.raw \
    http.request_header http.response_header http.cookie http.user_agent http.accept http.accept_enc http.accept_lang \
    http.connection http.content_type http.content_len http.referer http.start http.protocol http.host.raw \
    http.stat_code http.stat_msg http.server http.location tls.sni tls_sni tls.certs tls.random tls.random_bytes \
    tls.alpn ssh.proto ssh_proto ssh.software ssh_software sip.method sip.uri sip.request_line sip.stat_code \
    sip.stat_msg sip.response_line sip.protocol snmp.community smtp.helo smtp.mail_from smtp.rcpt_to modbus_data \
    krb5_cname krb5_sname krb5.cname krb5.sname mqtt.publish.topic mqtt.publish.message mqtt.connect.clientid \
    mqtt.connect.username mqtt.connect.password mqtt.subscribe.topic rfb.name ftp.command ftp.command_data";
const OPAQUE: &str = "base64_data js_data vba_data dnp3_data ja3.hash ja3_hash ja3.string ja3_string ja3s.hash \
    ja3s.string ja4.hash tls.cert_fingerprint tls_cert_fingerprint tls.cert_serial tls_cert_serial ssh.hassh \
    ssh.hassh.string ssh.hassh.server ssh.hassh.server.string file.magic tcp.hdr udp.hdr ipv4.hdr ipv6.hdr icmpv4.hdr \
    icmpv6.hdr smb.named_pipe smb_named_pipe smb.share smb_share quic.sni quic.ua quic.version http2.header \
    http2.header_name frame gtp_info";
const TRANSFORMS: &str = "strip_whitespace compress_whitespace url_decode to_md5 to_sha1 to_sha256 xor pcrexform \
    from_base64 strip_pseudo_headers domain tld luaxform";
const MOVERS: &str = "byte_jump byte_extract regex md5 sha256 sha512 protected_content ber_data ber_skip sd_pattern \
    base64_decode so lua luajit";
const STAYERS: &str = "urilen asn1 cvs rpc ftpbounce dce_iface dce_opnum dcerpc.iface dcerpc.opnum ssl_state \
    ssl_version sip_method sip_stat_code gtp_type gtp_version modbus modbus_func modbus_unit dnp3_func dnp3_ind dnp3_obj \
    http_encode file_type file_group hash length app-layer-event app-layer-protocol tls.version tls.subject tls.issuerdn \
    tls.fingerprint tls_cert_notbefore tls_cert_notafter tls_cert_expired tls_cert_valid tls.cert_chain_len filename \
    fileext filemagic filemd5 filesha1 filesha256 filesize dataset datarep dns.opcode dns.rcode dns.rrtype \
    ssh.protoversion ssh.softwareversion snmp.version snmp.pdu_type krb5_msg_type krb5_err_code nfs_procedure \
    ftpdata_command cip_service enip_command entropy absent http_version_match http_num_headers http_num_cookies \
    http_num_trailers http_max_header_line http_max_trailer_line http_header_test http_trailer_test s7commplus_func \
    s7commplus_opcode iec104_apci_type iec104_asdu_func mms_func";

pub(crate) fn classify(name: &str) -> Keyword {
    static TABLE: std::sync::LazyLock<std::collections::HashMap<&str, Keyword>> =
        std::sync::LazyLock::new(|| {
            let lists = [
                (HOST, Keyword::Host),
                (
                    "content uricontent pcre isdataat dsize bufferlen bsize byte_test byte_math",
                    Keyword::Payload,
                ),
                (MODIFIERS, Keyword::Modifier),
                (HTTP_MODIFIERS, Keyword::HttpModifier),
                ("pkt_data raw_data", Keyword::Buffer(Wire::Packet)),
                (VERBATIM, Keyword::Buffer(Wire::Verbatim)),
                ("http.host", Keyword::Buffer(Wire::Caseless)),
                ("dns.query dns_query dns.query.name dns.queries.rrname", Keyword::Buffer(Wire::DnsName)),
                ("http.header_names http_header_names", Keyword::Buffer(Wire::HeaderNames)),
                (
                    "tls.cert_subject tls_cert_subject tls.cert_issuer tls_cert_issuer",
                    Keyword::Buffer(Wire::DistinguishedName),
                ),
                (OPAQUE, Keyword::Buffer(Wire::Opaque)),
                ("dotprefix", Keyword::Transform(Transform::DotPrefix)),
                ("to_lowercase to_uppercase header_lowercase", Keyword::Transform(Transform::Case)),
                (TRANSFORMS, Keyword::Transform(Transform::Other)),
                (MOVERS, Keyword::LeftOut { moves_cursor: true }),
                (STAYERS, Keyword::LeftOut { moves_cursor: false }),
            ];
            lists
                .into_iter()
                .flat_map(|(names, keyword)| names.split(' ').map(move |name| (name, keyword)))
                .collect()
        });
    TABLE.get(name).copied().unwrap_or(Keyword::Unknown)
}
