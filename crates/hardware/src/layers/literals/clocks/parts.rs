//! What passes between the modules around the tables.

use rexgate_packet::Fields;
use std::rc::Rc;

/// One beat of a frame.
#[derive(Clone)]
pub(super) struct Beat {
    pub frame: Rc<[u8]>,
    pub fields: Fields,
    pub start: usize,
    pub count: usize,
    pub last: bool,
}

/// A report as the ports give it, or `None` for the end of a frame.
pub(super) type Report = Option<u64>;

pub(super) fn report(end: usize, index: u32) -> Report {
    Some((end as u64) << u32::BITS | u64::from(index))
}
