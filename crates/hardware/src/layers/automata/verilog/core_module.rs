//! A core module: a framer, the class decoders and the stages.

use super::names::{self, Named};
use super::{classes, stage};
use crate::layers::automata::core::Core;
use crate::verilog::text::concatenation;
use crate::verilog::{File, apart};
use askama::Template;
use rayon::prelude::*;
use rexgate_circuit::{Netlist, Op, SYMBOL_BITS, Stage};

struct Instance {
    name: String,
    lines: String,
    outputs: usize,
}

/// One signature's bits of `match`.
struct Slot<'a> {
    named: &'a Named,
    /// Its stage, and its first output there. `None` is never reported.
    source: Option<(&'a str, usize)>,
}

#[derive(Template)]
#[template(path = "layers/automata/verilog/core.v")]
struct CoreModule<'a> {
    name: &'a str,
    design: &'a str,
    automata: &'a Core,
    width: usize,
    ends: bool,
    sharing: Sharing,
    lanes: usize,
    stages: Vec<Instance>,
    slots: Vec<Slot<'a>>,
    module: &'a str,
    vectors: Vec<(String, Vec<usize>)>,
}

impl CoreModule<'_> {
    /// The match bits of a slot. A design without signatures still has one.
    fn bits(&self, slot: usize) -> String {
        let reported = self.slots.get(slot).filter(|slot| slot.source.is_some());
        reported.map_or(format!("{}'d0", self.lanes), |slot| format!("{}_match", slot.named.prefix))
    }
}

/// The core with one `match`, around one that has it in parts.
#[derive(Template)]
#[template(path = "layers/automata/verilog/whole_core.v")]
struct WholeCore<'a> {
    name: &'a str,
    core: &'a CoreModule<'a>,
    width: usize,
}

impl WholeCore<'_> {
    fn joined(&self) -> String {
        let CoreModule { lanes, slots, vectors, .. } = self.core;
        let mut bits = vec![format!("{lanes}'d0"); slots.len()];
        for (vector, slots) in vectors {
            (0..)
                .zip(slots)
                .for_each(|(at, &slot)| bits[slot] = format!("{vector}[{} +: {lanes}]", at * lanes));
        }
        concatenation(&bits)
    }
}

/// The name and the slots of each match vector of a core.
pub(crate) fn vectors(parts: Option<&[&[usize]]>, slots: usize) -> Vec<(String, Vec<usize>)> {
    let part = |(number, slots): (usize, &&[usize])| (format!("match_{number}"), slots.to_vec());
    parts.map_or_else(
        || vec![("match".into(), (0..slots.max(1)).collect())],
        |parts| parts.iter().enumerate().map(part).collect(),
    )
}

/// What a core gives to what else runs on its symbols.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    None,
    /// `step`, `flushed` and `symbols`.
    Symbols,
}

/// Where a core stands in its design.
#[derive(Clone, Copy)]
pub(crate) struct CorePlace<'a> {
    /// The prefix of the fixed modules.
    pub design: &'a str,
    /// The prefix of the core's own modules.
    pub name: &'a str,
    pub sharing: Sharing,
    /// If its match bits are too many for one vector, the slots of each part.
    pub parts: Option<&'a [&'a [usize]]>,
}

/// The net of the core that an input of a stage reads.
fn line(netlist: &Netlist, input: Op) -> String {
    let symbols = if netlist.relays_symbols() { "next_symbols" } else { "symbols" };
    match input {
        Op::Class { class, lane } => format!("lane_{lane}[{}]", class.index()),
        Op::Bit { bit, lane } => format!("{symbols}[{}]", SYMBOL_BITS * usize::from(lane) + usize::from(bit)),
        _ => unreachable!("a stage has no other inputs"),
    }
}

/// `signatures` names each of the netlist's matchers.
pub(crate) fn modules(automata: &Core, place: CorePlace, signatures: &[Named]) -> Vec<File> {
    let (netlist, CorePlace { design, name, sharing, parts }) = (&automata.netlist, place);
    if let Err(fault) = netlist.validate() {
        panic!("a pass has left a broken netlist: {fault}");
    }
    let mut stages = vec![("control".to_string(), &netlist.control)];
    stages.extend(netlist.stages.iter().enumerate().map(|(index, stage)| (format!("stage_{index}"), stage)));
    let lanes = netlist.options.lanes();
    let mut slots: Vec<Slot> = signatures.iter().map(|named| Slot { named, source: None }).collect();
    for (name, stage) in &stages {
        for (position, signature) in stage.signatures.iter().enumerate() {
            slots[signature.index()].source = Some((name, position * lanes));
        }
    }
    let instance = |(name, stage): &(String, &Stage)| {
        let mut lines: Vec<String> = stage.lines().map(|input| line(netlist, input)).collect();
        lines.resize(lines.len().max(1), "1'b0".into());
        Instance { name: name.clone(), lines: concatenation(&lines), outputs: stage.graph.outputs.len() }
    };
    let module = &format!("{name}_core{}", if parts.is_some() { "_parts" } else { "" });
    let core = CoreModule {
        name,
        design,
        automata,
        width: netlist.options.width,
        ends: netlist.options.report.has_ends(),
        sharing,
        lanes,
        stages: stages.iter().map(instance).collect(),
        vectors: vectors(parts, slots.len()),
        slots,
        module,
    };
    let class_names = names::classes(&netlist.classes);
    let mut files = vec![File::render(format!("{module}.v"), &core)];
    let whole = WholeCore { name, core: &core, width: core.width };
    files.extend(parts.map(|_| File::render(format!("{name}_core.v"), &whole)));
    files.extend(classes::modules(automata, name, &class_names));
    let context = stage::Context { netlist, design, signatures, classes: &class_names };
    files.par_extend(
        stages.par_iter().map(|(own, stage)| stage::module(&context, stage, &format!("{name}_{own}"))),
    );
    files
}
