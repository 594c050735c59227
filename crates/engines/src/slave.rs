//! The AXI4-Lite slave that takes patches, and in software all that they have written.

use crate::bank::map::{self, Write};
use crate::bank::{BankModel, BankSize};
use crate::engine::{Module, Value};
use crate::tables::TablesModel;
use rexgate_circuit::Cost;

#[derive(Clone, Copy, Debug)]
pub struct Slave {
    /// What it answers to. It differs between designs that cannot take each other's patches.
    pub design_id: u32,
    pub bank: Option<BankSize>,
    /// The room of the live tables.
    pub rules: Option<usize>,
}

impl Slave {
    /// Fitted to Yosys; `scripts/benchmark bank-area` checks it.
    pub(crate) const COST: Cost = Cost::logic(250.0, 290.0);

    fn states(&self) -> usize {
        self.bank.map_or(0, |size| size.states)
    }

    fn slots(&self) -> usize {
        self.bank.map_or(0, |size| size.slots)
    }

    pub fn module(&self) -> Module {
        let sizes = [("STATES", self.states()), ("SLOTS", self.slots()), ("RULES", self.rules.unwrap_or(0))];
        let mut module = Module::new("slave", &sizes);
        module.parameters.push(("DESIGN", Value::Bits(u32::BITS, self.design_id)));
        module.parameters.extend(map::parameters());
        module
    }
}

/// How far a patch has got. Its first three writes name the design, the generation and the digest.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opening {
    Closed,
    Design,
    Generation,
    Open,
}

/// A rule set's generation, and its digest.
type Version = (u32, u32);

/// The slave's registers, and the memories behind it.
#[derive(Clone)]
pub struct Content {
    slave: Slave,
    opening: Opening,
    checksum: u32,
    current: Version,
    next: Version,
    pub bank: Option<BankModel>,
    pub tables: Option<TablesModel>,
}

impl Content {
    pub(crate) fn new(slave: Slave, bank: Option<BankModel>, tables: Option<TablesModel>) -> Self {
        Self { slave, opening: Opening::Closed, checksum: 0, current: (0, 0), next: (0, 0), bank, tables }
    }

    /// A reset abandons a patch, and keeps the memories.
    pub fn reset(&mut self) {
        self.opening = Opening::Closed;
    }

    /// Which copy of the tables counts. Generation 0 reads none.
    pub fn epoch(&self) -> Option<bool> {
        (self.current.0 > 0).then_some(self.current.0 % 2 == 1)
    }

    /// `None` is an error response.
    pub fn read(&self, address: u32, waits: bool) -> Option<u32> {
        match address % (1 << map::ADDRESS_BITS) {
            map::DESIGN => Some(self.slave.design_id),
            map::GENERATION => Some(self.current.0),
            map::DIGEST => Some(self.current.1),
            map::STATES => Some(self.slave.states() as u32),
            map::SLOTS => Some(self.slave.slots() as u32),
            map::STATUS => Some(waits.into()),
            map::RULES => self.slave.rules.map(|rules| rules as u32),
            _ => None,
        }
    }

    fn takes(&self, (address, data): Write) -> bool {
        let is_open = self.opening == Opening::Open;
        match address {
            map::DESIGN => data == self.slave.design_id,
            map::GENERATION => self.opening == Opening::Design && data == self.current.0,
            map::DIGEST => self.opening == Opening::Generation && data == self.current.1,
            map::COMMIT => is_open && data == self.checksum,
            map::NEXT_GENERATION | map::NEXT_DIGEST => is_open,
            map::POINTER | map::WORD => is_open && self.tables.is_some(),
            map::ROW | map::STORE_ACCEPTS | map::FILL..map::END => is_open && self.bank.is_some(),
            _ => false,
        }
    }

    /// Performs a write at once. False is an error response.
    pub fn write(&mut self, (address, data): Write) -> bool {
        let (write, epoch) = ((address % (1 << map::ADDRESS_BITS), data), self.epoch());
        let is_good = self.takes(write);
        self.checksum = map::checksum(self.checksum, write);
        match write.0 {
            _ if !is_good => self.opening = Opening::Closed,
            map::DESIGN => (self.opening, self.checksum) = (Opening::Design, 0),
            map::GENERATION => self.opening = Opening::Generation,
            map::DIGEST => self.opening = Opening::Open,
            map::NEXT_GENERATION => self.next.0 = data,
            map::NEXT_DIGEST => self.next.1 = data,
            map::COMMIT => (self.opening, self.current) = (Opening::Closed, self.next),
            map::POINTER | map::WORD => {}
            _ => self.bank.iter_mut().for_each(|bank| bank.write(write)),
        }
        self.tables.iter_mut().filter(|_| is_good).for_each(|tables| tables.write(write, epoch));
        is_good
    }
}
