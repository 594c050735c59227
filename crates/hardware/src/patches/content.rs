//! In software, the slave's registers and all that patches have written behind it.

use super::map;
use super::slave::Slave;
use crate::registers::{ADDRESS_BITS, Register, Write};

pub(crate) trait Bus {
    /// Performs a write at once. False is an error response.
    fn write(&mut self, write: Write) -> bool;
}

/// The memories behind a slave.
pub(crate) trait Memory {
    /// Takes each write that the slave has found good, also to its own registers. `epoch` is the one before it.
    fn write(&mut self, write: Write, epoch: Option<bool>);
}

/// What the memories tell the slave.
#[derive(Clone, Copy)]
pub(crate) struct Status {
    /// No write is taken.
    pub waits: bool,
    pub is_blank: bool,
}

/// How far a patch has got. Its first three writes name the design, the generation and the digest.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opening {
    Closed,
    Design,
    Generation,
    Open,
}

/// A rule set, as the slave knows it.
#[derive(Clone, Copy, Default)]
struct Version {
    generation: u32,
    digest: u32,
}

#[derive(Clone)]
pub(crate) struct Content<M> {
    slave: Slave,
    /// The registers of `memory`.
    targets: Vec<Register>,
    opening: Opening,
    checksum: u32,
    current: Version,
    next: Version,
    pub memory: M,
}

impl<M: Memory> Content<M> {
    /// A freshly configured FPGA that has then taken `writes`.
    pub fn new(slave: Slave, targets: Vec<Register>, memory: M, writes: &[Write]) -> Self {
        let first = Version::default();
        let mut content = Self {
            slave,
            targets,
            opening: Opening::Closed,
            checksum: 0,
            current: first,
            next: first,
            memory,
        };
        for &write in writes {
            content.write(write);
        }
        content
    }

    /// A reset abandons a patch, and keeps the memories.
    pub fn reset(&mut self) {
        self.opening = Opening::Closed;
    }

    /// Which copy of the tables counts. Generation 0 reads none.
    pub fn epoch(&self) -> Option<bool> {
        (self.current.generation > 0).then_some(self.current.generation % 2 == 1)
    }

    /// `None` is an error response.
    pub fn read(&self, address: u32, status: Status) -> Option<u32> {
        match address % (1 << ADDRESS_BITS) {
            map::DESIGN => Some(self.slave.design_id),
            map::GENERATION => Some(self.current.generation),
            map::DIGEST => Some(self.current.digest),
            map::STATUS => Some(u32::from(status.is_blank) << 1 | u32::from(status.waits)),
            other => self
                .slave
                .constants()
                .iter()
                .find(|constant| constant.0 == other)
                .map(|constant| constant.1 as u32),
        }
    }

    fn takes(&self, (address, data): Write) -> bool {
        let is_open = self.opening == Opening::Open;
        match address {
            map::DESIGN => data == self.slave.design_id,
            map::GENERATION => self.opening == Opening::Design && data == self.current.generation,
            map::DIGEST => self.opening == Opening::Generation && data == self.current.digest,
            map::COMMIT => is_open && data == self.checksum,
            map::NEXT_GENERATION | map::NEXT_DIGEST => is_open,
            _ => is_open && self.targets.iter().any(|register| register.has(address)),
        }
    }
}

impl<M: Memory> Bus for Content<M> {
    fn write(&mut self, (address, data): Write) -> bool {
        let write = (address % (1 << ADDRESS_BITS), data);
        let is_good = self.takes(write);
        self.checksum = map::checksum(self.checksum, write);
        if !is_good {
            self.opening = Opening::Closed;
            return false;
        }
        self.memory.write(write, self.epoch());
        match write.0 {
            map::DESIGN => {
                self.opening = Opening::Design;
                self.checksum = 0;
            }
            map::GENERATION => self.opening = Opening::Generation,
            map::DIGEST => self.opening = Opening::Open,
            map::NEXT_GENERATION => self.next.generation = data,
            map::NEXT_DIGEST => self.next.digest = data,
            map::COMMIT => {
                self.opening = Opening::Closed;
                self.current = self.next;
            }
            _ => {}
        }
        true
    }
}
