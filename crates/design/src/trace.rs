//! A trace of the top module's ports in the built-in simulator, as a value change dump.

use crate::design::Design;
use crate::vectors;
use rexgate_diag::Error;
use rexgate_files::Output;
use rexgate_hardware::clocks::Clock;
use rexgate_hardware::verilog::ports;
use std::io;
use std::path::Path;
use vcd::{IdCode, TimescaleUnit, Writer};

/// The same as in the testbench.
const PERIOD_NS: u64 = 10;

pub(crate) struct Trace {
    out: Output,
    live: bool,
    clock: IdCode,
    /// Each port, with its last value.
    ports: Vec<(IdCode, String)>,
    clocks: u64,
    /// The first failure. Writing stops there.
    result: io::Result<()>,
}

impl Trace {
    pub fn create(design: &Design, path: &Path) -> Result<Self, Error> {
        Self::begin(design, Output::create(path)?).map_err(|error| Error::io("write", path, &error))
    }

    fn begin(design: &Design, mut output: Output) -> io::Result<Self> {
        let mut out = Writer::new(&mut output);
        let live = design.stack.port().has_registers;
        out.timescale(1, TimescaleUnit::NS)?;
        out.add_module(&design.options.name)?;
        let clock = out.add_wire(1, "clk")?;
        let all = ports::inputs(design.stack.port().width, live).into_iter().chain(ports::outputs(live));
        let ports = all
            .map(|(name, bits)| Ok((out.add_wire(bits as u32, name)?, String::new())))
            .collect::<io::Result<_>>()?;
        out.upscope()?;
        out.enddefinitions()?;
        Ok(Self { out: output, live, clock, ports, clocks: 0, result: Ok(()) })
    }

    pub fn add(&mut self, clock: &Clock) {
        if self.result.is_ok() {
            self.result = self.write(clock);
        }
    }

    fn write(&mut self, clock: &Clock) -> io::Result<()> {
        let mut out = Writer::new(&mut self.out);
        out.timestamp(PERIOD_NS * self.clocks)?;
        out.change_scalar(self.clock, false)?;
        for ((code, last), value) in self.ports.iter_mut().zip(vectors::fields(clock, self.live)) {
            if *last != value {
                out.change_vector(*code, value.bytes().map(|digit| (digit == b'1').into()))?;
                *last = value;
            }
        }
        out.timestamp(PERIOD_NS * self.clocks + PERIOD_NS / 2)?;
        self.clocks += 1;
        out.change_scalar(self.clock, true)
    }

    pub fn finish(self) -> Result<(), Error> {
        self.result.map_err(|error| self.out.fault(&error))?;
        self.out.finish()
    }
}
