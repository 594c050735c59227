//! What a protocol's reader works on.

use crate::feed::searcher::{Searcher, Sightings};
use crate::feed::texts::Said;
use rexgate_packet::Fields;

/// The stream is not in the strict form of its protocol, so the IDS may take it for anything.
pub(in crate::feed) struct Strayed;

/// One side's stream has grown.
pub(in crate::feed) struct Step<'a, 'b> {
    /// The client is 0.
    pub side: usize,
    pub said: &'a mut Said,
    /// Those of its packet.
    pub fields: &'a Fields,
    /// It has grown by zeros, in the place of lost segments.
    pub is_gap: bool,
    pub searcher: &'a mut Searcher<'b>,
    /// What was found in the new bytes. A reader adds to it, and takes out the escapes that hide nothing.
    pub sightings: &'a mut Sightings,
}
