//! The filter as a layer.

use super::map::{self, Counter};
use super::size::{self, Filter};
use super::trailer;
use crate::clocks::ClockShell;
use crate::frames::FrameShell;
use crate::layer::{Layer, Part, Place, Port, Wrapper};
use crate::patches::map::{COMMIT, GENERATION};
use crate::registers::{ADDRESS_BITS, Register, Write};
use crate::verilog::library::{Source, sources};
use crate::verilog::{File, Module, Value};
use askama::Template;
use rexgate_rules::Obstacle;

const TAG: u32 = u32::from_le_bytes(trailer::TAG);
const OVERLOAD: u8 = Obstacle::Overload as u8;

#[derive(Template)]
#[template(path = "layers/filter/filter.v")]
struct Top<'a> {
    name: &'a str,
    filter: &'a Filter,
    width: usize,
    live: bool,
    counters: Vec<Counter>,
}

impl Top<'_> {
    fn apart(&self) -> &'static str {
        crate::verilog::apart(self.filter.target, self.width)
    }

    /// A bit for each counter.
    fn used(&self) -> u64 {
        self.counters.iter().map(|counter| 1 << counter.number).sum()
    }
}

/// Each with its bits, in Verilog.
fn plan_fields() -> impl Iterator<Item = (&'static str, String)> {
    let fields = size::PLAN_FIELDS.into_iter().map(|(name, bits)| (name, bits.to_string()));
    fields.chain([("marks", "MARKS*MARK_BITS".into())])
}

impl Filter {
    fn slave_module(&self) -> Module {
        let numbers =
            [("LIVE", usize::from(self.inner.has_registers)), ("ADDRESS_BITS", ADDRESS_BITS as usize)];
        let mut module = Module::new("filter_slave", &numbers);
        module.parameters.push(("STAMP", Value::Bits(u32::BITS, self.stamp)));
        let own = map::OF_FILTER.iter().map(|register| (register.parameter, register.address));
        let addresses = own.chain([("AT_GENERATION", GENERATION), ("AT_COMMIT", COMMIT)]);
        module.parameters.extend(addresses.map(|(name, address)| (name, Value::Bits(ADDRESS_BITS, address))));
        module
    }
}

impl Layer for Filter {
    fn port(&self) -> Port {
        self.inner
    }

    fn parts(&self) -> Vec<Part> {
        vec![Part::named("filter", Vec::new(), self.cost())]
    }

    fn verilog(&self, Place { name, .. }: Place) -> Vec<File> {
        let Port { width, has_registers: live, .. } = self.inner;
        vec![File::render(
            format!("{name}_filter.v"),
            &Top { name, filter: self, width, live, counters: map::counters() },
        )]
    }

    fn library(&self) -> Vec<Source> {
        Vec::from(sources!(
            "filter": "admission", "answer_collector", "counters", "departure_planner", "dispatcher", "filter_slave", "packet_measure",
            "queue_gauge", "test_frame", "test_reports", "trailer_appender"
        ))
    }

    fn registers(&self) -> Vec<Register> {
        map::OF_FILTER.to_vec()
    }
}

impl Wrapper for Filter {
    fn inner_suffix(&self) -> &'static str {
        ""
    }

    fn frame_model(&self, _: &[Write]) -> Option<Box<dyn FrameShell + '_>> {
        None
    }

    fn clock_model(&self, _: &[Write]) -> Option<Box<dyn ClockShell + '_>> {
        None
    }
}
