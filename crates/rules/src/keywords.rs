//! What each option of the three engines means to hardware.

use crate::buffer::{self, Kind, Side};
use std::collections::HashMap;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transform {
    DotPrefix,
    Case,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keyword {
    /// Says something about the rule, and tests nothing.
    Remark,
    /// Not about the payload: the host checks it.
    Host,
    /// A payload option that hardware can take.
    Payload,
    /// Belongs to the content before it.
    Modifier,
    /// A sticky buffer.
    Buffer(Kind, Option<Side>),
    /// Sticky in Snort 3, and else a modifier.
    HttpModifier(Kind, Option<Side>),
    Transform(Transform),
    /// A payload option that hardware leaves out.
    LeftOut {
        moves_cursor: bool,
    },
    Unknown,
}

const REMARKS: &str =
    "msg sid gid rev classtype priority metadata reference rem target service enable requires";
const HOST: &str = "flow flowbits flowint flowvar xbits hostbits noalert alert threshold detection_filter tag logto session resp react \
    replace activates activated_by count flags tcp.flags seq ack window tcp.seq tcp.ack tcp.window tcp.mss ttl tos id \
    ipopts fragbits fragoffset ip_proto sameip geoip iprep itype icode icmp_id icmp_seq icmpv6.mtu stream_size \
    stream_reassemble flow.age flow.pkts_toclient flow.pkts_toserver flow.bytes_toclient flow.bytes_toserver prefilter \
    filestore bypass tls.store config soid ipv4-csum tcpv4-csum tcpv6-csum udpv4-csum udpv6-csum icmpv4-csum \
    icmpv6-csum decode-event stream-event engine-event file_meta appids";
const MODIFIERS: &str = "nocase offset depth distance within startswith endswith rawbytes fast_pattern";
const HTTP_MODIFIERS: &str = "http_uri http_raw_uri http_header http_raw_header http_client_body http_server_body \
    http_method http_cookie http_raw_cookie http_stat_code http_stat_msg http_user_agent http_host http_raw_host";
/// With `absent` the buffer need not be there, so as after these nothing of it need be on the wire.
const TRANSFORMS: &str = "strip_whitespace compress_whitespace url_decode to_md5 to_sha1 to_sha256 xor pcrexform \
    from_base64 strip_pseudo_headers domain tld luaxform absent";
const MOVERS: &str = "byte_jump byte_extract regex md5 sha256 sha512 protected_content ber_data ber_skip sd_pattern \
    base64_decode so lua luajit";
const STAYERS: &str = "urilen asn1 cvs rpc ftpbounce dce_iface dce_opnum dcerpc.iface dcerpc.opnum ssl_state \
    ssl_version sip_method sip_stat_code gtp_type gtp_version modbus modbus_func modbus_unit dnp3_func dnp3_ind dnp3_obj \
    http_encode file_type file_group hash length app-layer-event app-layer-protocol tls.version tls.subject tls.issuerdn \
    tls.fingerprint tls_cert_notbefore tls_cert_notafter tls_cert_expired tls_cert_valid tls.cert_chain_len filename \
    fileext filemagic filemd5 filesha1 filesha256 filesize dataset datarep dns.opcode dns.rcode dns.rrtype \
    ssh.protoversion ssh.softwareversion snmp.version snmp.pdu_type krb5_msg_type krb5_err_code nfs_procedure \
    ftpdata_command cip_service enip_command entropy http_version_match http_num_headers http_num_cookies \
    http_num_trailers http_max_header_line http_max_trailer_line http_header_test http_trailer_test s7commplus_func \
    s7commplus_opcode iec104_apci_type iec104_asdu_func mms_func";

pub(crate) fn classify(name: &str) -> Keyword {
    static TABLE: LazyLock<HashMap<&str, Keyword>> = LazyLock::new(|| {
        let lists = [
            (REMARKS, Keyword::Remark),
            (HOST, Keyword::Host),
            ("content uricontent pcre isdataat dsize bufferlen bsize byte_test byte_math", Keyword::Payload),
            (MODIFIERS, Keyword::Modifier),
            ("dotprefix", Keyword::Transform(Transform::DotPrefix)),
            ("to_lowercase to_uppercase header_lowercase", Keyword::Transform(Transform::Case)),
            (TRANSFORMS, Keyword::Transform(Transform::Other)),
            (MOVERS, Keyword::LeftOut { moves_cursor: true }),
            (STAYERS, Keyword::LeftOut { moves_cursor: false }),
        ];
        let buffers = buffer::keywords().map(|(name, kind, side)| {
            let is_modifier = HTTP_MODIFIERS.split(' ').any(|modifier| modifier == name);
            (name, if is_modifier { Keyword::HttpModifier(kind, side) } else { Keyword::Buffer(kind, side) })
        });
        let others =
            lists.into_iter().flat_map(|(names, keyword)| names.split(' ').map(move |name| (name, keyword)));
        others.chain(buffers).collect()
    });
    TABLE.get(name).copied().unwrap_or(Keyword::Unknown)
}
