//! The bank that stands alone. It runs on the symbols of the automata, and their encoder reports its slots too.

use super::map;
use super::memory::BankMemory;
use super::size::BankSize;
use crate::patches::map::FIELD_BITS;
use crate::patches::{Content, Slave};
use crate::registers::{Register, Write};
use crate::verilog::{Module, Value};
use rexgate_circuit::{Cost, Netlist, SYMBOL_BITS, Target, bits_for};
use rexgate_nfa::{Report, VOID};
use serde::{Deserialize, Serialize};

const MASK: Cost = Cost::logic(1.0, 0.0);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tap {
    pub slave: Slave,
    pub size: BankSize,
    /// The slots of the automata, which come before its own and which it can mask.
    pub fixed: usize,
    report: Report,
    target: Target,
    /// The steps that its symbols wait, so that its results line up with those of the automata.
    delay: usize,
}

impl Tap {
    /// Enabled clocks from a symbol to the bank's match bits, with the least delay in front.
    pub(crate) const LATENCY: usize = 6;

    /// `None` if the slave has no bank.
    pub(crate) fn new(slave: Slave, netlist: &Netlist) -> Option<Self> {
        Some(Self {
            slave,
            size: slave.bank?,
            fixed: netlist.signature_count.max(1),
            report: netlist.options.report,
            target: netlist.options.target,
            delay: netlist.latency + 1 - Self::LATENCY,
        })
    }

    pub(crate) fn registers(&self) -> Vec<Register> {
        [map::OF_BANK, map::OF_TAP].concat()
    }

    pub(crate) fn content(&self, writes: &[Write]) -> Content<BankMemory> {
        Content::new(self.slave, self.registers(), BankMemory::new(self.size, self.report), writes)
    }

    pub(crate) fn bank(&self) -> Module {
        self.size.module(self.report, false)
    }

    pub(crate) fn module(&self) -> Module {
        let numbers = [
            ("SLOTS", self.size.slots),
            ("SLOT_BITS", self.size.slot_bits() as usize),
            ("FIXED", self.fixed),
            ("NUMBER_BITS", bits_for(self.fixed + self.size.slots) as usize),
            ("DELAY", self.delay),
            ("FIELD_BITS", FIELD_BITS as usize),
        ];
        let mut module = Module::new("bank_tap", &numbers);
        module.parameters.push(("VOID", Value::Bits(SYMBOL_BITS as u32, VOID.into())));
        module
    }

    pub(crate) fn cost(&self) -> Cost {
        [self.size.cost(self.target), MASK.times(self.fixed as f64)].into_iter().sum()
    }
}
