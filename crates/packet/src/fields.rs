//! What the parser finds in a packet's headers.

use serde::{Deserialize, Serialize};

/// `None` is no IP packet, or one whose headers are malformed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Version {
    #[default]
    None,
    Ipv4,
    Ipv6,
}

/// `None` is any packet whose payload the parser has not found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Transport {
    #[default]
    None,
    Tcp,
    Udp,
    Icmp,
}

/// A number that a test can look at. A test must ask for the version or the transport that a field belongs to, because
/// the circuit leaves any value in the others.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, strum::IntoStaticStr, Serialize, Deserialize,
)]
#[strum(serialize_all = "snake_case")]
pub enum Field {
    Version,
    Transport,
    /// After any extension headers.
    Protocol,
    /// IPv4 has options, or IPv6 extension headers.
    IsExtended,
    HasPayload,
    IsSameAddress,
    Ttl,
    Tos,
    Id,
    FragmentBits,
    FragmentOffset,
    SourceIpv4,
    DestinationIpv4,
    SourceIpv6,
    DestinationIpv6,
    SourcePort,
    DestinationPort,
    TcpSequence,
    TcpAcknowledgment,
    TcpFlags,
    TcpWindow,
    IcmpType,
    IcmpCode,
    IcmpId,
    IcmpSequence,
}

/// Where a field lies.
enum Place {
    /// The parser works it out.
    Derived,
    /// From this bit of `Fields::control` on.
    Control(u32),
    Address,
    /// From this byte of the transport header on.
    Transport(u32),
}

impl Field {
    #[inline(always)]
    fn layout(self) -> (u32, Place) {
        match self {
            Self::Version | Self::Transport => (2, Place::Derived),
            Self::Protocol => (8, Place::Derived),
            Self::IsExtended | Self::HasPayload | Self::IsSameAddress => (1, Place::Derived),
            Self::Ttl => (8, Place::Control(0)),
            Self::FragmentOffset => (13, Place::Control(8)),
            Self::FragmentBits => (3, Place::Control(21)),
            Self::Id => (16, Place::Control(24)),
            Self::Tos => (8, Place::Control(40)),
            Self::SourceIpv4 | Self::DestinationIpv4 => (32, Place::Address),
            Self::SourceIpv6 | Self::DestinationIpv6 => (128, Place::Address),
            Self::SourcePort => (16, Place::Transport(0)),
            Self::DestinationPort => (16, Place::Transport(2)),
            Self::TcpSequence => (32, Place::Transport(4)),
            Self::TcpAcknowledgment => (32, Place::Transport(8)),
            Self::TcpFlags => (8, Place::Transport(13)),
            Self::TcpWindow => (16, Place::Transport(14)),
            Self::IcmpType => (8, Place::Transport(0)),
            Self::IcmpCode => (8, Place::Transport(1)),
            Self::IcmpId => (16, Place::Transport(4)),
            Self::IcmpSequence => (16, Place::Transport(6)),
        }
    }

    /// The name of its net in the Verilog.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The parser's output that it is a part of, and its lowest bit there.
    pub fn slice(self) -> Option<(&'static str, u32)> {
        match self.layout() {
            (_, Place::Derived) => None,
            (_, Place::Control(bit)) => Some(("control", bit)),
            (bits, Place::Transport(byte)) => Some(("header", u128::BITS - 8 * byte - bits)),
            _ => Some((
                if matches!(self, Self::SourceIpv4 | Self::SourceIpv6) { "source" } else { "destination" },
                0,
            )),
        }
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.layout().0
    }

    #[inline]
    pub fn highest(self) -> u128 {
        u128::MAX >> (u128::BITS - self.bits())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fields {
    pub version: Version,
    pub transport: Transport,
    pub protocol: u8,
    pub is_extended: bool,
    pub has_payload: bool,
    /// IPv4's type of service, ID, fragment word and time to live, the last one lowest. Of IPv6, only the hop limit.
    pub control: u64,
    /// The IDs of the VLANs, the outer one highest.
    pub vlans: u32,
    pub source: u128,
    pub destination: u128,
    /// The first 16 bytes of the transport header, the first one highest.
    pub header: u128,
}

impl Fields {
    #[inline(always)]
    pub fn get(&self, field: Field) -> u128 {
        let (bits, place) = field.layout();
        let value = match (field, place) {
            (_, Place::Control(bit)) => u128::from(self.control >> bit),
            (_, Place::Transport(byte)) => self.header >> (u128::BITS - 8 * byte - bits),
            (Field::SourceIpv4 | Field::SourceIpv6, _) => self.source,
            (_, Place::Address) => self.destination,
            (Field::Version, _) => self.version as u128,
            (Field::Transport, _) => self.transport as u128,
            (Field::Protocol, _) => self.protocol.into(),
            (Field::IsExtended, _) => self.is_extended.into(),
            (Field::HasPayload, _) => self.has_payload.into(),
            _ => (self.source == self.destination).into(),
        };
        value & field.highest()
    }

    pub fn set(&mut self, field: Field, value: u128) {
        let change = self.get(field) ^ value;
        match (field, field.layout()) {
            (_, (_, Place::Control(bit))) => self.control ^= (change as u64) << bit,
            (_, (bits, Place::Transport(byte))) => self.header ^= change << (u128::BITS - 8 * byte - bits),
            (Field::SourceIpv4 | Field::SourceIpv6, _) => self.source = value,
            (_, (_, Place::Address)) => self.destination = value,
            (Field::Version, _) => {
                self.version = [Version::None, Version::Ipv4, Version::Ipv6][value as usize]
            }
            (Field::Transport, _) => {
                self.transport =
                    [Transport::None, Transport::Tcp, Transport::Udp, Transport::Icmp][value as usize]
            }
            (Field::Protocol, _) => self.protocol = value as u8,
            (Field::IsExtended, _) => self.is_extended = value == 1,
            (Field::HasPayload, _) => self.has_payload = value == 1,
            _ => self.destination = self.source ^ value ^ 1,
        }
    }

    /// The same packet in the other direction.
    pub fn reversed(mut self) -> Self {
        let ports = [Field::SourcePort, Field::DestinationPort].map(|field| self.get(field));
        (self.source, self.destination) = (self.destination, self.source);
        self.set(Field::SourcePort, ports[1]);
        self.set(Field::DestinationPort, ports[0]);
        self
    }
}
