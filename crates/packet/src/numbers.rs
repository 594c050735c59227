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
/// The types that are known to carry no IP: ARP, Wake-on-LAN, RARP, IPX, AppleTalk and its ARP, pause frames, the slow
/// protocols, EAPOL, LLDP, PTP, fault management and loopback tests. Any other may be a tunnel that some engine follows.
pub const WITHOUT_IP: [u16; 13] =
    [0x0806, 0x0842, 0x8035, 0x8137, 0x809b, 0x80f3, 0x8808, 0x8809, 0x888e, 0x88cc, 0x88f7, 0x8902, 0x9000];
/// The same for the first two bytes of an 802.3 frame: spanning tree, IPX in two forms, NetBIOS and IS-IS.
pub const LLC_WITHOUT_IP: [u16; 5] = [0x4242, 0xe0e0, 0xffff, 0xf0f0, 0xfefe];
/// The same for the type after SNAP: ARP, AppleTalk and its ARP, and Cisco's PAgP, PVST, UDLD, CDP, VTP and DTP.
pub const SNAP_WITHOUT_IP: [u16; 9] =
    [0x0806, 0x809b, 0x80f3, 0x0104, 0x010b, 0x0111, 0x2000, 0x2003, 0x2004];
/// A lower type is the length of an 802.3 frame.
pub const LEAST_TYPE: u16 = 0x0600;
/// The first bytes of SNAP, and the size of its header, which ends with a type.
pub const SNAP: u16 = 0xaaaa;
pub const SNAP_BYTES: usize = 8;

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

pub const FIN: u8 = 0x01;
pub const SYN: u8 = 0x02;
pub const RST: u8 = 0x04;
pub const ACK: u8 = 0x10;
pub const URG: u8 = 0x20;
/// The IPv6 extension headers that the circuit's parser follows.
pub const MAX_EXTENSIONS: usize = 4;
