//! Where the packets go that pass, and the counts of them.

use super::blame::Blame;
use foldhash::HashMap;
use rexgate_design::Design;
use rexgate_packet::traffic::Record;
use serde::Serialize;
use std::collections::BTreeMap;

/// So much traffic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Amount {
    /// The packets.
    pub packets: u64,
    /// Their captured bytes, without trailers.
    pub bytes: u64,
    /// The flows of TCP, UDP and ICMP that they belong to.
    pub flows: u64,
}

/// What a feed has done.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Fed {
    /// What it has read.
    #[serde(rename = "in")]
    pub read: Amount,
    /// What it has passed.
    #[serde(rename = "out")]
    pub passed: Amount,
    /// The bytes that each signature has released, by its ID. A packet counts for the first reason that it had.
    pub rules: BTreeMap<String, u64>,
    /// The same for each other reason.
    pub causes: BTreeMap<String, u64>,
    /// How often it ran out of memory, and released flows.
    pub out_of_memory: u64,
    /// The packets that no trailer of this design vouched for, and that passed for that.
    pub unmarked_packets: u64,
    /// Those whose trailers may have been lost, and that the host searched itself.
    pub searched_packets: u64,
}

/// Takes each packet that passes.
pub(crate) trait Taker {
    fn take(&mut self, bytes: &[u8], record: &Record, blame: Blame);
}

pub(super) struct Outlet<T: ?Sized = dyn Taker> {
    pub fed: Fed,
    released: HashMap<Blame, u64>,
    pub taker: T,
}

impl<T> Outlet<T> {
    pub fn new(taker: T) -> Self {
        Self { fed: Fed::default(), released: HashMap::default(), taker }
    }

    pub fn finish(mut self, design: &Design) -> (Fed, T) {
        for (blame, bytes) in self.released {
            let list =
                if let Blame::Signature(_) = blame { &mut self.fed.rules } else { &mut self.fed.causes };
            *list.entry(blame.name(design).into()).or_default() += bytes;
        }
        (self.fed, self.taker)
    }
}

impl Outlet {
    pub fn pass(&mut self, bytes: &[u8], record: &Record, blame: Blame) {
        self.fed.passed.packets += 1;
        self.fed.passed.bytes += bytes.len() as u64;
        *self.released.entry(blame).or_default() += bytes.len() as u64;
        self.taker.take(bytes, record, blame);
    }
}
