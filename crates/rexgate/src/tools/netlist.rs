//! What decides the clock rate of a netlist that Yosys has written: its deepest logic and its most loaded net.

use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashMap};

/// These reach every register by their nature.
const GLOBAL_PORTS: [&str; 2] = ["clk", "rst"];
const LUTS: [&str; 5] = ["LUT", "INV", "SB_LUT", "MISTRAL_ALUT", "MISTRAL_NOT"];
/// The multiplexers and carries beside the LUTs. They take much less time.
const LINKS: [&str; 6] = ["MUXF", "CARRY", "PFUMX", "L6MUX", "CCU2", "SB_CARRY"];
const BUFFERS: [&str; 4] = ["IBUF", "BUFG", "MISTRAL_IB", "MISTRAL_CLKBUF"];

/// A net that holds a record.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Extreme {
    /// The LUTs before it, or the inputs that it drives.
    pub count: u64,
    /// The module that was mapped, and the net's name in it.
    pub net: String,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(untagged)]
enum Bit {
    Net(usize),
    Constant(serde::de::IgnoredAny),
}

#[derive(Deserialize)]
struct Wire {
    bits: Vec<Bit>,
}

#[derive(Deserialize)]
struct Cell {
    r#type: String,
    #[serde(default)]
    port_directions: HashMap<String, String>,
    connections: HashMap<String, Vec<Bit>>,
}

#[derive(Deserialize)]
struct Module {
    ports: HashMap<String, Wire>,
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Wire>,
}

#[derive(Deserialize)]
struct File {
    modules: HashMap<String, Module>,
}

/// Each net with its place in the vector.
fn nets(bits: &[Bit]) -> impl Iterator<Item = (usize, usize)> {
    bits.iter()
        .enumerate()
        .filter_map(|(at, bit)| if let Bit::Net(net) = bit { Some((at, *net)) } else { None })
}

impl Cell {
    fn is(&self, prefixes: &[&str]) -> bool {
        prefixes.iter().any(|prefix| self.r#type.starts_with(prefix))
    }

    /// The port, the place in it, and the net.
    fn pins<'a>(&'a self, direction: &'a str) -> impl Iterator<Item = (&'a str, usize, usize)> {
        let ports = self.port_directions.iter().filter(move |port| port.1 == direction);
        let ports = ports.filter_map(|(port, _)| self.connections.get_key_value(port));
        ports.flat_map(|(port, bits)| nets(bits).map(move |(at, net)| (port.as_str(), at, net)))
    }
}

fn depth(net: usize, drivers: &HashMap<usize, &Cell>, known: &mut HashMap<usize, u64>) -> u64 {
    let Some(cell) = drivers.get(&net) else { return 0 };
    if let Some(&depth) = known.get(&net) {
        return depth;
    }
    // A cell with several outputs can seem to feed itself.
    known.insert(net, 0);
    let before = cell.pins("input").map(|pin| depth(pin.2, drivers, known)).max().unwrap_or(0);
    let depth = before + u64::from(cell.is(&LUTS));
    known.insert(net, depth);
    depth
}

/// Of one module, which is flat but for the parts that are mapped by themselves.
pub(crate) struct Measures {
    pub deepest: Extreme,
    pub most_loaded: Extreme,
    /// The inputs that each bit of a port drives.
    port_loads: HashMap<(String, usize), u64>,
}

/// `None` if the text is no netlist with that module.
pub(crate) fn measure(json: &[u8], name: &str, parts: &HashMap<&str, Measures>) -> Option<Measures> {
    let module = serde_json::from_slice::<File>(json).ok()?.modules.remove(name)?;
    let mut loads = HashMap::new();
    let mut drivers = HashMap::new();
    let mut depths = HashMap::new();
    for cell in module.cells.values() {
        for (port, at, net) in cell.pins("input") {
            let inner =
                parts.get(cell.r#type.as_str()).and_then(|part| part.port_loads.get(&(port.into(), at)));
            *loads.entry(net).or_default() += inner.copied().unwrap_or(1);
        }
        drivers.extend(
            cell.pins("output").filter(|_| cell.is(&LUTS) || cell.is(&LINKS)).map(|pin| (pin.2, cell)),
        );
    }
    for net in module.cells.values().flat_map(|cell| cell.pins("output")).map(|pin| pin.2) {
        depth(net, &drivers, &mut depths);
    }
    // For some families, Yosys puts buffers behind the ports of the module that it maps.
    let ends = |cell: &Cell| Some((cell.pins("input").next()?.2, cell.pins("output").next()?.2));
    let buffers: HashMap<usize, usize> =
        module.cells.values().filter(|cell| cell.is(&BUFFERS)).filter_map(ends).collect();
    let mut port_loads = HashMap::new();
    for (port, wire) in &module.ports {
        for (at, net) in nets(&wire.bits) {
            let inner =
                std::iter::successors(Some(net), |net| buffers.get(net).copied()).last().unwrap_or(net);
            let load = if GLOBAL_PORTS.contains(&port.as_str()) {
                loads.remove(&inner)
            } else {
                loads.get(&inner).copied()
            };
            port_loads.insert((port.clone(), at), load.unwrap_or(0));
        }
    }
    let extreme = |counts: &HashMap<usize, u64>| {
        let (count, net) = counts.iter().map(|(&net, &count)| (count, net)).max().unwrap_or_default();
        let names = module.netnames.iter().filter(|(_, wire)| nets(&wire.bits).any(|bit| bit.1 == net));
        let shortest = names.map(|named| named.0).min_by_key(|own| (own.starts_with('$'), own.len()));
        Extreme { count, net: format!("{name}.{}", shortest.map_or("", String::as_str)) }
    };
    Some(Measures { deepest: extreme(&depths), most_loaded: extreme(&loads), port_loads })
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::{Value, json};

    fn cell(kind: &str, inputs: Value, output: usize) -> Value {
        json!({"type": kind, "port_directions": {"I": "input", "O": "output"}, "connections": {"I": inputs, "O": [output]}})
    }

    #[test]
    fn luts_count_through_carries_and_loads_through_parts() {
        let part = json!({
            "ports": {"I": {"bits": [2]}}, "netnames": {},
            "cells": {"a": cell("FDRE", json!([2]), 3), "b": cell("FDRE", json!([2]), 4), "c": cell("FDRE", json!([2]), 5)},
        });
        let top = json!({
            "ports": {"clk": {"bits": [2]}},
            "netnames": {"step": {"bits": [3]}, "$abc": {"bits": [6]}, "deep": {"bits": [6]}},
            "cells": {
                "a": cell("FDRE", json!([2, 2, 2, 2, 2, 2, 6]), 3), "b": cell("LUT2", json!([3, "0"]), 4),
                "c": cell("CARRY4", json!([4]), 5), "d": cell("LUT1", json!([5]), 6), "e": cell("part", json!([3]), 7),
            },
        });
        let text = json!({"modules": {"part": part, "top": top}}).to_string();
        let part = measure(text.as_bytes(), "part", &HashMap::new()).unwrap();
        let top = measure(text.as_bytes(), "top", &HashMap::from([("part", part)])).unwrap();
        assert_eq!(top.deepest, Extreme { count: 2, net: "top.deep".into() });
        assert_eq!(top.most_loaded, Extreme { count: 4, net: "top.step".into() });
    }
}
