//! A trace of the top module's ports in the built-in simulator, as a value change dump.

use crate::design::Design;
use crate::vectors;
use rexgate_diag::Error;
use rexgate_sim::Clock;
use rexgate_verilog::ports;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use vcd::{IdCode, TimescaleUnit, Writer};

/// The same as in the testbench.
const PERIOD_NS: u64 = 10;

pub(crate) struct Trace {
    path: PathBuf,
    out: Writer<BufWriter<File>>,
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
        Self::begin(design, path).map_err(|error| Error::io("write", path, &error))
    }

    fn begin(design: &Design, path: &Path) -> io::Result<Self> {
        let (mut out, live) = (Writer::new(BufWriter::new(File::create(path)?)), design.machine.is_live());
        out.timescale(1, TimescaleUnit::NS)?;
        out.add_module(&design.set.options.name)?;
        let clock = out.add_wire(1, "clk")?;
        let all = ports::inputs(design.machine.width(), live).into_iter().chain(ports::outputs(live));
        let ports = all
            .map(|(name, bits)| Ok((out.add_wire(bits as u32, name)?, String::new())))
            .collect::<io::Result<_>>()?;
        out.upscope()?;
        out.enddefinitions()?;
        Ok(Self { path: path.into(), out, live, clock, ports, clocks: 0, result: Ok(()) })
    }

    pub fn add(&mut self, clock: &Clock) {
        if self.result.is_ok() {
            self.result = self.write(clock);
        }
    }

    fn write(&mut self, clock: &Clock) -> io::Result<()> {
        self.out.timestamp(PERIOD_NS * self.clocks)?;
        self.out.change_scalar(self.clock, false)?;
        for ((code, last), value) in self.ports.iter_mut().zip(vectors::fields(clock, self.live)) {
            if *last != value {
                self.out.change_vector(*code, value.bytes().map(|digit| (digit == b'1').into()))?;
                *last = value;
            }
        }
        self.out.timestamp(PERIOD_NS * self.clocks + PERIOD_NS / 2)?;
        self.clocks += 1;
        self.out.change_scalar(self.clock, true)
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.result.and(self.out.flush()).map_err(|error| Error::io("write", &self.path, &error))
    }
}
