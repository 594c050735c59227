//! The filter's Verilog under Verilator, driven by `sim/filter.cpp`.

use crate::common::*;
use rexgate_hardware::layers::filter::trailer::Trailer;
use std::collections::BTreeMap;

/// A folder whose design in `out` has been built.
pub struct Rig(pub Folder);

#[derive(Debug)]
pub struct Departure {
    /// Its place among all that were sent.
    pub number: usize,
    pub flag: bool,
    pub overload: bool,
    pub length: usize,
    pub bytes: Vec<u8>,
}

impl Departure {
    /// Checks that it is `sent`, with at most a trailer after it.
    pub fn trailer(&self, sent: &[u8]) -> Option<Trailer> {
        let added =
            self.bytes.strip_prefix(sent).unwrap_or_else(|| panic!("packet {} has changed", self.number));
        let (rest, trailer) = (!added.is_empty()).then(|| Trailer::split(added).unwrap())?;
        assert!(rest.is_empty());
        Some(trailer)
    }
}

pub struct Run {
    pub departures: Vec<Departure>,
    pub counters: BTreeMap<String, usize>,
    /// The other lines.
    pub log: String,
}

impl Rig {
    pub fn new(folder: Folder, parameters: &str) -> Self {
        let manifest = folder.manifest("out");
        let patches = if manifest["live"].is_null() { "" } else { "-CFLAGS -DTAKES_PATCHES" };
        folder
            .shell(&format!(
                "cd out; cp '{}' .; verilator --cc --exe --build -j 0 --top-module matcher_filter -GUSER_WIDTH=32 \
                 --x-initial unique -CFLAGS -DWIDTH={} {patches} -MAKEFLAGS OPT_FAST=-O0 {parameters} -f matcher.f filter.cpp",
                root().join("sim/filter.cpp").display(),
                manifest["bytes_per_cycle"]
            ))
            .ok();
        Self(folder)
    }

    /// Writes a file for the step `send`.
    pub fn put(&self, name: &str, packets: &[Vec<u8>], mut gap: impl FnMut(&[u8]) -> usize) -> &Self {
        let line = |packet: &Vec<u8>| format!("{} {}\n", gap(packet), hex::encode(packet));
        self.0.put(name, packets.iter().map(line).collect::<String>());
        self
    }

    pub fn run(&self, steps: &str) -> Run {
        let output = self
            .0
            .shell(&format!("out/obj_dir/Vmatcher_filter {steps} > log || {{ tail -n 1 log; false; }}"));
        output.ok();
        let mut run = Run { departures: Vec::new(), counters: BTreeMap::new(), log: String::new() };
        for line in self.0.get("log").lines() {
            match line.split(' ').collect::<Vec<_>>()[..] {
                ["packet", number, flag, overload, length, bytes] => run.departures.push(Departure {
                    number: number.parse().unwrap(),
                    flag: flag == "1",
                    overload: overload == "1",
                    length: length.parse().unwrap(),
                    bytes: hex::decode(bytes).unwrap(),
                }),
                [name, count] => _ = run.counters.insert(name.into(), count.parse().unwrap()),
                _ => run.log += &format!("{line}\n"),
            }
        }
        run
    }
}
