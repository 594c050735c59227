//! The engines of one design, and the encoder behind them.

use crate::automata::Automata;
use crate::bank::{Bank, BankModel, map};
use crate::encoder::{Encoder, UNCHECKED};
use crate::engine::{Beat, Engine, Module, Value};
use crate::gate::Gate;
use crate::packets::{Behind, Packets};
use crate::slave::{Content, Slave};
use crate::tables::{Layout, Tables};
use rexgate_circuit::{Cost, Options, bits_for};
use rexgate_nfa::Matcher;
use rexgate_packet::flows::Rows;
use rexgate_packet::{Fields, Obstacle, Test};

/// A counter, the length of a terminator that is repeated, and a choice for each bit of a report.
const GAPS: Cost = Cost::logic(75.0, 51.0);

/// What a plan hands to the engines.
pub struct Order<'a> {
    /// For each signature, and then for each cause of `unchecked`. `None` is never reported.
    pub matchers: Vec<Option<&'a Matcher>>,
    /// How many of those are causes.
    pub causes: usize,
    pub options: Options,
    /// If patches can change the set.
    pub slave: Option<Slave>,
    /// With one, `options` has its narrow width.
    pub gate: Option<Gate>,
    /// If frames are whole packets.
    pub packets: Option<PacketOrder<'a>>,
}

pub struct PacketOrder<'a> {
    /// For each matcher, the test of the headers.
    pub tests: &'a [Test],
    pub flows: Option<Rows>,
}

#[derive(Clone, Debug)]
pub struct Machine {
    pub automata: Automata,
    pub slave: Option<Slave>,
    /// The bank beside the automata. With live tables it stands behind those instead.
    pub bank: Option<Bank>,
    pub tables: Option<Tables>,
    pub gate: Option<Gate>,
    pub packets: Option<Packets>,
    pub encoder: Encoder,
}

impl Machine {
    pub fn new(Order { matchers, causes, mut options, mut slave, gate, packets }: Order) -> Self {
        let bank = slave.filter(|slave| slave.rules.is_none()).and_then(|slave| slave.bank);
        options.least_latency = bank.map_or(0, |_| Bank::LATENCY);
        let automata = Automata::new(&matchers, &options);
        let bank = bank.map(|size| Bank::new(size, &automata));
        // No vector may be empty.
        let fixed = (0..matchers.len().max(1)).map(|slot| matchers.get(slot).is_some_and(Option::is_some));
        let is_used: Vec<bool> =
            fixed.chain(vec![true; bank.as_ref().map_or(0, |bank| bank.size.slots)]).collect();
        let encoder =
            Encoder::new(&is_used, matchers.len() - causes..matchers.len(), &options, bank.is_none());
        let first = gate.as_ref().map_or(&automata, |gate| &gate.triggers);
        let outer = Options { width: first.options().width, ..options };
        let waiting_bits = gate.as_ref().map_or(0, Gate::ticket_queue_bits);
        let tables = slave.as_mut().and_then(|slave| {
            let layout = Layout::new(slave.rules?, matchers.len() - causes);
            // A patch serves only a design that hashes as it does.
            slave.design_id ^= layout.taps.iter().fold(0u64, |sum, taps| sum.rotate_left(1) ^ taps) as u32;
            Some(Tables::new(layout, slave.bank, &outer, waiting_bits))
        });
        let packets = packets.map(|PacketOrder { tests, flows }| {
            let slots =
                matchers.iter().zip(tests).map(|(matcher, test)| matcher.map(|_| test.clone())).collect();
            // Updates give out indexes far beyond those of the fixed signatures.
            let index_bits =
                if slave.is_some() { u32::BITS - 1 } else { bits_for(encoder.slots) + 1 } as usize;
            let behind =
                Behind { latency: first.netlist.latency, waiting_bits, lanes: encoder.lanes, index_bits };
            Packets::new(slots, gate.as_ref().map_or(&[], |gate| &gate.tests), flows, &outer, behind)
        });
        Self { automata, slave, bank, tables, gate, packets, encoder }
    }

    /// Whether it has the AXI4-Lite ports.
    pub fn is_live(&self) -> bool {
        self.slave.is_some()
    }

    /// What patches can write, in a freshly configured FPGA.
    pub fn content(&self) -> Option<Content> {
        let slave = self.slave?;
        let bank = slave.bank.map(|size| BankModel::new(size, self.encoder.report));
        Some(Content::new(slave, bank, self.tables.as_ref().map(Tables::model)))
    }

    /// Takes the matches out of a beat of the automata whose header tests fail.
    pub fn apply_tests(&self, beat: &mut Beat, fields: &Fields) {
        let Some(packets) = &self.packets else { return };
        beat.bits.retain(|bit| {
            packets.slots[bit / self.encoder.lanes].as_ref().is_some_and(|test| test.holds(fields))
        });
    }

    pub fn engines(&self) -> Vec<&dyn Engine> {
        let mut engines: Vec<&dyn Engine> = vec![&self.automata];
        engines.extend(self.bank.iter().map(|bank| bank as &dyn Engine));
        engines.extend(self.tables.iter().map(|tables| tables as &dyn Engine));
        engines.extend(self.gate.iter().map(|gate| gate as &dyn Engine));
        engines.extend(self.packets.iter().map(|packets| packets as &dyn Engine));
        engines
    }

    /// What flags a frame with a gap in `tkeep`. A parser does that itself, and a framer of one lane leaves the gaps out.
    pub fn gaps(&self) -> Option<Module> {
        let encoder = (self.encoder.levels.len() + 2) << self.encoder.queue_bits;
        let frames = encoder
            + (2 << self.automata.fifo_bits)
            + self.gate.as_ref().map_or(0, |gate| 2 << gate.ticket_queue_bits());
        let mut module =
            Module::new("gaps", &[("WIDTH", self.width()), ("COUNT_BITS", bits_for(2 * frames) as usize)]);
        let word = |value: u32| Value::Bits(u32::BITS, value);
        module
            .parameters
            .extend([("UNCHECKED", word(UNCHECKED)), ("CAUSE", word(Obstacle::Malformed.code()))]);
        (self.packets.is_none() && self.width() > 1).then_some(module)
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
        let passed_tests = self
            .gate
            .as_ref()
            .zip(self.packets.as_ref())
            .map(|(gate, packets)| gate.cost_of_tests(packets.tests.len()));
        self.engines()
            .iter()
            .map(|engine| engine.cost())
            .chain([self.encoder.cost()])
            .chain(self.slave.map(|_| Slave::COST))
            .chain(passed_tests)
            .chain(self.gaps().map(|_| GAPS))
            .sum()
    }
}
