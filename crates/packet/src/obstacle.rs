//! Why the circuit cannot follow a packet.

/// Why the circuit cannot follow a packet. Its number is the cause in an `unchecked` report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Obstacle {
    /// A fragment of an IP packet.
    // The lower numbers are those of the escapes.
    Fragment = 32,
    /// It may carry another packet.
    Tunnel,
    /// Neither TCP, UDP nor ICMP, or behind more extension headers than the parser follows.
    Protocol,
    /// Its lengths or its version are impossible, or it is cut short.
    Malformed,
    /// A TCP segment whose predecessor is not in the table.
    Segment,
    /// A TCP segment with urgent data, which a receiver may take out of the stream.
    Urgent,
}

impl Obstacle {
    /// Every obstacle, in the order of their numbers.
    pub const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;

    /// The name in the manifest and in `scan`.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The cause in an `unchecked` report.
    pub fn code(self) -> u32 {
        self as u32
    }

    /// Whether only a design with a table of flows reports it.
    pub fn needs_flows(self) -> bool {
        matches!(self, Self::Segment | Self::Urgent)
    }
}
