//! The flows that must pass and that there was no memory to remember: a Bloom filter, so when in doubt it says yes.

use super::key::Key;
use bitvec::vec::BitVec;
use std::hash::BuildHasher;
use std::time::Duration;

/// No engine keeps an idle flow as long as this, and a flow that goes on is put in again.
const GENERATION: Duration = Duration::from_secs(2 * 3600);
const LEAST_BITS: usize = 512;

pub(super) struct Forgotten {
    bits: usize,
    /// The newer one is first. They are empty until they are needed.
    generations: [BitVec; 2],
    since: Duration,
}

impl Forgotten {
    pub fn new(bytes: usize) -> Self {
        Self { bits: (bytes * 8 / 2).max(LEAST_BITS), generations: Default::default(), since: Duration::ZERO }
    }

    fn places(&self, key: &Key) -> [usize; 2] {
        let hash = foldhash::quality::FixedState::default().hash_one(key);
        [hash, hash.rotate_left(32)].map(|hash| hash as usize % self.bits)
    }

    pub fn insert(&mut self, key: &Key, now: Duration) {
        if self.generations[0].is_empty() || now > self.since + GENERATION {
            self.generations[1] =
                std::mem::replace(&mut self.generations[0], BitVec::repeat(false, self.bits));
            self.since = now;
        }
        self.places(key).into_iter().for_each(|place| self.generations[0].set(place, true));
    }

    pub fn may_hold(&self, key: &Key) -> bool {
        let holds = |bits: &BitVec| !bits.is_empty() && self.places(key).iter().all(|&place| bits[place]);
        self.generations.iter().any(holds)
    }
}
