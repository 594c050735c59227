//! How the layers nest. No other file knows that.
//!
//! ```text
//! filter > packets or lines > literals > gate > automata
//! ```

use crate::clocks::ClockModel;
use crate::frames::{Focus, FrameModel};
use crate::layer::{Layer, Part, Place, Port, Wrapper};
use crate::layers::automata::{Automata, Slots};
use crate::layers::filter::Filter;
use crate::layers::gate::Gate;
use crate::layers::lines::Lines;
use crate::layers::literals::{Contents, Literals};
use crate::layers::packets::{Packets, Rows};
use crate::patches::{Patch, Slave};
use crate::registers::{Register, Write};
use crate::side_band::SideBand;
use crate::verilog::{File, Label, library};
use rexgate_circuit::{Cost, Options};
use rexgate_diag::Error;
use rexgate_packet::Test;
use serde::{Deserialize, Serialize};

/// What a plan asks of the hardware.
pub struct Order {
    pub slots: Slots,
    /// With a gate, these have its narrow width.
    pub options: Options,
    /// If patches can change the set.
    pub slave: Option<Slave>,
    pub gate: Option<Gate>,
    /// If the gate needs tables, or updates do.
    pub tables: Option<Contents>,
    /// If the part has UltraRAM: the block RAMs that the design should keep to.
    pub most_rams: Option<f64>,
    pub has_packets: bool,
    /// What its trailers call the design.
    pub stamp: u32,
    pub flows: Option<Rows>,
    /// Only its frame model will be used, so the automata need no logic.
    pub is_only_scanned: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stack {
    pub filter: Option<Filter>,
    pub packets: Option<Packets>,
    pub lines: Option<Lines>,
    pub literals: Option<Literals>,
    pub gate: Option<Gate>,
    pub automata: Automata,
}

fn wrapper(layer: &Option<impl Wrapper>) -> Option<&dyn Wrapper> {
    layer.as_ref().map(|layer| layer as &dyn Wrapper)
}

impl Stack {
    /// Builds from the inside out, each layer for the port of the one before.
    pub fn new(order: Order) -> Self {
        let Order {
            slots,
            options,
            slave,
            mut gate,
            tables,
            most_rams,
            has_packets,
            stamp,
            flows,
            is_only_scanned,
        } = order;
        let lone_bank = slave.filter(|slave| slave.rules.is_none());
        let mut automata = Automata::new(slots, &options, lone_bank, is_only_scanned);

        // The parser gives the tests' results and finds the gaps in `tkeep`. Without it, the outermost framer needs a guard.
        let tests = has_packets.then(|| Self::connect_tests(&mut automata, gate.as_mut()));
        match &mut gate {
            Some(gate) => gate.wrap(automata.port(), automata.most_frames(), !has_packets, tables.is_some()),
            None if !has_packets => automata.guard_gaps(),
            None => {}
        }

        let mut stack = Self { filter: None, packets: None, lines: None, literals: None, gate, automata };
        stack.literals = tables.map(|contents| Literals::new(contents, slave, &options, stack.port()));
        let tested: Vec<_> = stack.automata.slots.in_automata().collect();
        // A packet soon ends by itself, and a report on a whole frame has to wait for that.
        let cuts_lines = options.lines && options.report.has_ends() && !has_packets;
        let wrap = |stack: &mut Self| {
            stack.filter = None;
            stack.packets = None;
            stack.lines = None;
            stack.lines = cuts_lines.then(|| Lines::new(stack.port(), stack.gate.is_some(), options.target));
            stack.packets =
                tests.clone().map(|tests| Packets::new(tests, tested.clone(), flows, &options, stack.port()));
            stack.filter = has_packets.then(|| Filter::new(stack.port(), Some(stamp), &options));
        };
        wrap(&mut stack);
        // Tables in UltraRAM must be loaded by the host, so they go there only if they have to.
        if most_rams.is_some_and(|most| stack.cost().rams > most) {
            stack.literals.iter_mut().for_each(Literals::move_to_ultra_rams);
            wrap(&mut stack);
        }
        stack
    }

    /// Gives the tests of the side band, and tells each layer where its results are.
    fn connect_tests(automata: &mut Automata, gate: Option<&mut Gate>) -> Vec<Test> {
        let all = automata.slots.tests.clone();
        let of_slots: Vec<&Test> = automata.slots.in_automata().map(|slot| &all[slot.index()]).collect();
        let triggers = gate.as_ref().map(|gate| gate.tests.clone()).unwrap_or_default();
        let of_triggers: Vec<&Test> = triggers.iter().collect();
        let readers = [(&of_slots[..], automata.encoder.lanes), (&of_triggers[..], 1)];
        let side_band = SideBand::new(&readers);
        automata.connect(side_band.width(), side_band.places(readers[0]));
        gate.into_iter().for_each(|gate| gate.results = side_band.places(readers[1]).collect());
        side_band.tests()
    }

    /// From the outermost on.
    fn wrappers(&self) -> impl DoubleEndedIterator<Item = &dyn Wrapper> {
        [
            wrapper(&self.filter),
            wrapper(&self.packets),
            wrapper(&self.lines),
            wrapper(&self.literals),
            wrapper(&self.gate),
        ]
        .into_iter()
        .flatten()
    }

    fn layers(&self) -> impl DoubleEndedIterator<Item = &dyn Layer> {
        self.wrappers().map(|layer| layer as &dyn Layer).chain([&self.automata as &dyn Layer])
    }

    /// That of the outermost layer.
    pub fn port(&self) -> Port {
        self.layers().next().unwrap_or(&self.automata).port()
    }

    /// From the innermost on.
    pub fn parts(&self) -> Vec<Part> {
        self.layers().rev().flat_map(Layer::parts).collect()
    }

    pub fn cost(&self) -> Cost {
        self.parts().into_iter().map(|part| part.cost).sum()
    }

    /// The modules that are worth synthesizing apart, each with the number of its instances.
    pub fn large_modules(&self, name: &str) -> Vec<(String, usize)> {
        let modules = self.layers().flat_map(Layer::large_modules);
        modules.map(|(suffix, count)| (format!("{name}{suffix}"), count)).collect()
    }

    pub fn slave(&self) -> Option<Slave> {
        self.layers().find_map(Layer::slave)
    }

    /// In the order of their addresses.
    pub fn registers(&self) -> Vec<Register> {
        let of_slave = self.slave().into_iter().flat_map(Slave::registers);
        let mut registers: Vec<Register> = of_slave.chain(self.layers().flat_map(Layer::registers)).collect();
        registers.sort_by_key(|register| register.address);
        registers
    }

    /// The synthesizable files. `labels` tell of each signature, and then of each cause of `unchecked`.
    pub fn verilog(&self, name: &str, labels: &[Label]) -> Vec<File> {
        let options = self.automata.core.options();
        // Payloads get a filter too, but it is no part of their estimate or their scripts.
        let spare = self.filter.is_none().then(|| Filter::new(self.port(), None, options));
        let wrappers = || wrapper(&spare).into_iter().chain(self.wrappers());
        let layers = || wrappers().map(|layer| layer as &dyn Layer).chain([&self.automata as &dyn Layer]);
        let suffixes = [""].into_iter().chain(wrappers().map(Wrapper::inner_suffix));
        let target = options.target;
        let render = |(layer, suffix): (&dyn Layer, &str)| {
            let module = &format!("{name}{suffix}");
            layer.verilog(Place { name, module, labels, target, outer_width: self.port().width })
        };
        let mut files: Vec<File> = layers().zip(suffixes).flat_map(render).collect();
        let sources: Vec<_> = layers().flat_map(Layer::library).collect();
        files.extend(library::files(name, &files, &sources));
        files
    }

    /// The writes of `patches`, which must be whole, the design's own, and in order.
    pub fn take(&self, patches: &[Patch]) -> Result<Vec<Write>, Error> {
        let mut bus = self.layers().find_map(Layer::bus);
        for (patch, number) in patches.iter().zip(1..) {
            if !patch.is_taken_by(|write| bus.as_mut().is_some_and(|bus| bus.write(write))) {
                let help = "use the sources and options of the design that it was made for, and give every patch whole and in order";
                return Err(Error::new(format!("the design refuses patch {number}"), help));
            }
        }
        Ok(patches.iter().flat_map(Patch::writes).copied().collect())
    }

    /// Just after a reset, with these writes behind it.
    pub fn frame_model<'a>(&'a self, writes: &[Write]) -> Box<dyn FrameModel + 'a> {
        self.model_within(self.wrappers(), writes, Focus::Circuit)
    }

    /// The frame model behind the parser, which takes payloads with their histories and headers.
    pub fn payload_model<'a>(&'a self, writes: &[Write], focus: Focus) -> Box<dyn FrameModel + 'a> {
        let outer = usize::from(self.filter.is_some()) + usize::from(self.packets.is_some());
        self.model_within(self.wrappers().skip(outer), writes, focus)
    }

    fn model_within<'a>(
        &'a self,
        wrappers: impl Iterator<Item = &'a dyn Wrapper>,
        writes: &[Write],
        focus: Focus,
    ) -> Box<dyn FrameModel + 'a> {
        // No patch changes a cause.
        let wrappers = wrappers.filter(|_| !matches!(focus, Focus::OnlyCauses));
        let shells: Vec<_> = wrappers.filter_map(|layer| layer.frame_model(writes)).collect();
        let centre = self.automata.frame_model(writes, focus);
        shells.into_iter().rfold(centre, |inner, shell| Box::new((shell, inner)))
    }

    /// Of the top module, just after a reset, with these writes behind it.
    pub(crate) fn clock_model<'a>(&'a self, writes: &[Write]) -> Box<dyn ClockModel + 'a> {
        let shells = self.wrappers().filter_map(|layer| layer.clock_model(writes));
        shells.rfold(self.automata.clock_model(writes), |inner, shell| Box::new((shell, inner)))
    }
}
