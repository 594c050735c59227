//! The engines of one design, and the encoder behind them.

use crate::automata::Automata;
use crate::bank::{Bank, BankSize, map};
use crate::encoder::Encoder;
use crate::engine::Engine;
use crate::gate::Gate;
use rexgate_circuit::{Cost, Options};
use rexgate_nfa::Matcher;

/// What a plan hands to the engines.
pub struct Order<'a> {
    /// For each signature, and then for each cause of `unchecked`. `None` is never reported.
    pub matchers: Vec<Option<&'a Matcher>>,
    /// How many of those are causes.
    pub causes: usize,
    pub options: Options,
    /// With the design's ID.
    pub bank: Option<(BankSize, u32)>,
    /// With one, `options` has its narrow width.
    pub gate: Option<Gate>,
}

#[derive(Clone, Debug)]
pub struct Machine {
    pub automata: Automata,
    pub bank: Option<Bank>,
    pub gate: Option<Gate>,
    pub encoder: Encoder,
}

impl Machine {
    pub fn new(Order { matchers, causes, mut options, bank, gate }: Order) -> Self {
        options.least_latency = bank.map_or(0, |_| Bank::LATENCY);
        let automata = Automata::new(&matchers, &options);
        let bank = bank.map(|(size, design_id)| Bank::new(size, design_id, &automata));
        // No vector may be empty.
        let slots = matchers.len().max(1) + bank.as_ref().map_or(0, |bank| bank.size.slots);
        let encoder = Encoder::new(slots, matchers.len() - causes..matchers.len(), &options);
        Self { automata, bank, gate, encoder }
    }

    pub fn engines(&self) -> Vec<&dyn Engine> {
        let mut engines: Vec<&dyn Engine> = vec![&self.automata];
        engines.extend(self.bank.iter().map(|bank| bank as &dyn Engine));
        engines.extend(self.gate.iter().map(|gate| gate as &dyn Engine));
        engines
    }

    /// The bytes of a beat at the top module's ports.
    pub fn width(&self) -> usize {
        self.gate.as_ref().map_or(self.automata.options().width, Gate::width)
    }

    /// The bits of an index that can differ between reports of signatures.
    pub fn index_bits(&self) -> u32 {
        if self.bank.is_some() { map::FIELD_BITS } else { self.encoder.number_bits - self.encoder.lane_bits }
    }

    /// Of the top module.
    pub fn cost(&self) -> Cost {
        self.engines().iter().map(|engine| engine.cost()).chain([self.encoder.cost()]).sum()
    }
}
