//! The numbers and sizes of the protocols. `rtl/rexgate_parser.v` gets the lists as parameters.

pub const ETHERNET_BYTES: usize = 14;
pub const TAG_BYTES: usize = 4;
pub const IPV4_BYTES: usize = 20;
pub const IPV6_BYTES: usize = 40;
pub const TCP_BYTES: usize = 20;
/// The header of UDP, and that of ICMP.
pub const DATAGRAM_BYTES: usize = 8;

pub const IPV4: u16 = 0x0800;
pub const IPV6: u16 = 0x86dd;
/// Ethernet in Ethernet.
pub const BRIDGED: u16 = 0x6558;
/// 802.1Q, 802.1ad and the older QinQ.
pub const TAGS: [u16; 3] = [0x8100, 0x88a8, 0x9100];
/// What else an engine may find IP in: bridging, PPP, MPLS, PPPoE, ERSPAN, MACsec, 802.1ah, FabricPath, Cisco's metadata,
/// VN-Tag, NSH, Arista's timestamps, and two more forms of QinQ.
pub const CARRIERS: [u16; 17] = [
    BRIDGED, 0x880b, 0x8847, 0x8848, 0x8863, 0x8864, 0x88be, 0x22eb, 0x88e5, 0x88e7, 0x8903, 0x8909, 0x8926,
    0x894f, 0xd28b, 0x9200, 0x9300,
];

pub const ICMP: u8 = 1;
pub const TCP: u8 = 6;
pub const UDP: u8 = 17;
pub const FRAGMENT: u8 = 44;
pub const ICMPV6: u8 = 58;
/// Hop-by-hop options, routing and destination options. The authentication header is not followed, because Suricata 7 takes
/// another length for it than its standard does.
pub const EXTENSIONS: [u8; 3] = [0, 43, 60];
/// IPv4, IPv6, GRE, EtherIP and MPLS.
pub const TUNNEL_PROTOCOLS: [u8; 5] = [4, 41, 47, 97, 137];
/// GTP in two versions, Teredo, VXLAN, Geneve, MPLS, and VXLAN on Linux.
pub const TUNNEL_PORTS: [u16; 7] = [2152, 3386, 3544, 4789, 6081, 6635, 8472];

pub const SYN: u8 = 0x02;
pub const ACK: u8 = 0x10;
pub const URG: u8 = 0x20;
