//! The parameters of `rtl/patches/rexgate_patch_slave.v`.

use super::map;
use crate::layers::bank::size::BankSize;
use crate::registers::{ADDRESS_BITS, Register};
use crate::verilog::library::{Source, sources};
use crate::verilog::{Module, Value};
use rexgate_circuit::Cost;
use serde::{Deserialize, Serialize};

/// Updates give out indexes far beyond those of the fixed signatures.
pub(crate) const INDEX_BITS: u32 = u32::BITS - 1;
pub(crate) const LIBRARY: &[Source] = sources!("patches": "patch_slave");

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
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

    pub(crate) fn registers(self) -> impl Iterator<Item = Register> {
        map::OF_SLAVE.iter().copied()
    }

    /// The registers that always read the same, each with its value.
    pub(crate) fn constants(self) -> [(u32, usize); 3] {
        [
            (map::STATES, self.bank.map_or(0, |size| size.states)),
            (map::SLOTS, self.bank.map_or(0, |size| size.slots)),
            (map::RULES, self.rules.unwrap_or(0)),
        ]
    }

    /// `targets` are the registers of the memories behind it.
    pub(crate) fn module(self, targets: &[Register]) -> Module {
        let [states, slots, rules] = self.constants().map(|constant| constant.1);
        let numbers = [
            ("STATES", states),
            ("SLOTS", slots),
            ("RULES", rules),
            ("TARGETS", targets.len()),
            ("ADDRESS_BITS", ADDRESS_BITS as usize),
            ("CHECKSUM_ROTATION", map::CHECKSUM_ROTATION as usize),
        ];
        let mut module = Module::new("patch_slave", &numbers);
        module.parameters.push(("DESIGN", Value::Bits(u32::BITS, self.design_id)));
        module.parameters.push(("EPOCH", Value::Bits(ADDRESS_BITS, map::EPOCH)));
        let address = |register: Register| (register.parameter, Value::Bits(ADDRESS_BITS, register.address));
        module.parameters.extend(self.registers().map(address));
        module
    }
}
