//! The live bank: a table-driven DFA that the host rewrites while frames flow.

pub mod map;
mod model;
mod size;

use crate::automata::Automata;
use crate::engine::{Engine, Hardware, Module, Value};
pub use model::{BankModel, Judged};
use rexgate_circuit::{Cost, SYMBOL_BITS, Target, bits_for};
use rexgate_diag::SignatureId;
use rexgate_nfa::{EOF, Report, VOID};
pub use size::BankSize;

// Fitted to Yosys; `scripts/benchmark bank-area` checks them.
const CONTROL: Cost = Cost::logic(200.0, 150.0);
const SLOT_WITH_LUT6: Cost = Cost::logic(12.0, 21.0);
const SLOT_WITH_LUT4: Cost = Cost::logic(26.4, 21.0);
const MASK: Cost = Cost::logic(1.0, 0.0);

#[derive(Clone, Debug)]
pub struct Bank {
    pub size: BankSize,
    /// The slots of the automata, which come before its own and which it can mask.
    pub fixed: usize,
    report: Report,
    target: Target,
    /// The steps that its symbols wait, so that its results line up with those of the automata.
    delay: usize,
}

impl Bank {
    /// Enabled clocks from a symbol to the bank's match bits, with the least delay in front.
    pub const LATENCY: usize = 6;

    pub(crate) fn new(size: BankSize, automata: &Automata) -> Self {
        let (netlist, options) = (&automata.netlist, automata.options());
        let (fixed, delay) = (netlist.signature_count.max(1), netlist.latency + 1 - Self::LATENCY);
        Self { size, fixed, report: options.report, target: options.target, delay }
    }

    pub fn module(&self) -> Module {
        let (size, symbol) = (self.size, |symbol: u16| Value::Bits(SYMBOL_BITS as u32, symbol.into()));
        let own = [
            ("STATES", Value::Number(size.rows())),
            ("STATE_BITS", Value::Number(size.state_bits() as usize)),
            ("SLOTS", Value::Number(size.slots)),
            ("SLOT_BITS", Value::Number(size.slot_bits() as usize)),
            ("FIXED", Value::Number(self.fixed)),
            ("NUMBER_BITS", Value::Number(bits_for(self.fixed + size.slots) as usize)),
            ("ENDS", Value::Number((self.report == Report::Ends).into())),
            ("DELAY", Value::Number(self.delay)),
            ("VOID", symbol(VOID)),
            ("EOF", symbol(EOF)),
        ];
        Module { name: "bank", parameters: own.into_iter().chain(map::field_parameters()).collect() }
    }
}

impl Engine for Bank {
    type Model<'a> = BankModel;

    fn name(&self) -> &'static str {
        "bank"
    }

    /// It starts empty.
    fn signatures(&self) -> Vec<SignatureId> {
        Vec::new()
    }

    fn hardware(&self) -> Hardware<'_> {
        Hardware {
            netlist: None,
            modules: vec![self.module(), Module::new("rows", &[]), Module::new("kind", &[])],
        }
    }

    fn cost(&self) -> Cost {
        let size = self.size;
        let slot = if self.target.lut_inputs() == 6 { SLOT_WITH_LUT6 } else { SLOT_WITH_LUT4 };
        // Each table exists twice.
        let parts = [
            CONTROL,
            slot.times(size.slots as f64),
            MASK.times(self.fixed as f64),
            size.cost_of_rows(),
            Cost::ram(2 << size.slot_bits(), map::FIELD_BITS as usize, 1),
        ];
        parts.into_iter().sum()
    }

    fn model(&self) -> BankModel {
        BankModel::new(self.size, self.report)
    }
}
