//! What a frame on the input stream is.

/// The bytes of a stream that stand before each segment. They take the place of its headers, so they cost no clock.
pub const HISTORY: usize = 32;
/// Stands for the bytes that are not known. It is rare in rules.
pub const FILL: u8 = 0xa7;

/// What a frame on the input stream is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Frames {
    /// Whole packets if a rule is among the sources, and else payloads. A compiled design never has this.
    #[default]
    Auto,
    /// The transport payload, without headers.
    Payload,
    /// A whole packet as a MAC gives it, without preamble and checksum.
    Ethernet,
}
