//! A trace of the top module's ports in the built-in simulator, as a value change dump.

use crate::{Design, Error, vectors};
use rexgate_sim::Clock;
use rexgate_verilog::ports;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub(crate) struct Trace {
    path: PathBuf,
    out: BufWriter<std::fs::File>,
    live: bool,
    values: Vec<String>,
    clocks: u64,
    /// The first failure. Writing stops there.
    result: io::Result<()>,
}

impl Trace {
    pub fn create(design: &Design, path: &Path) -> Result<Self, Error> {
        let (width, live) = (design.circuit.options.width, design.circuit.options.bank.is_some());
        let mut out =
            BufWriter::new(std::fs::File::create(path).map_err(|error| Error::io("write", path, &error))?);
        let all = ports::inputs(width, live).into_iter().chain(ports::outputs(live));
        let variables: Vec<String> = all
            .enumerate()
            .map(|(code, (name, bits))| format!("$var wire {bits} p{code} {name} $end\n"))
            .collect();
        let name = &design.set.options.name;
        let result = write!(
            out,
            "$timescale 1ns $end\n$scope module {name} $end\n$var wire 1 c clk $end\n{}$upscope \
                $end\n$enddefinitions $end\n",
            variables.concat()
        );
        Ok(Self {
            path: path.into(),
            out,
            live,
            values: vec![String::new(); variables.len()],
            clocks: 0,
            result,
        })
    }

    pub fn add(&mut self, clock: &Clock) {
        if self.result.is_ok() {
            self.result = self.write(clock);
        }
    }

    fn write(&mut self, clock: &Clock) -> io::Result<()> {
        writeln!(self.out, "#{}\n0c", 10 * self.clocks)?;
        for (code, value) in vectors::fields(clock, self.live).into_iter().enumerate() {
            if self.values[code] != value {
                writeln!(self.out, "b{value} p{code}")?;
                self.values[code] = value;
            }
        }
        self.clocks += 1;
        writeln!(self.out, "#{}\n1c", 10 * self.clocks - 5)
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.result.and(self.out.flush()).map_err(|error| Error::io("write", &self.path, &error))
    }
}
