//! The synthesizable files of a design: the top, the core, and the fixed modules that they use.

use crate::text::{comment, concatenation};
use crate::{File, classes, stage};
use askama::Template;
use rayon::prelude::*;
use rexgate_circuit::{Bank, Design, Op, Shell, Stage, Target};
use rexgate_nfa::Report;

#[derive(Template)]
#[template(path = "top.v")]
struct Top<'a> {
    name: &'a str,
    design: &'a Design,
    shell: &'a Shell,
    width: usize,
    ends: u8,
    fixed: usize,
    index_bits: u32,
    bank: Option<Bank>,
    design_id: u32,
}

struct Instance {
    name: String,
    lines: String,
    outputs: usize,
}

#[derive(Template)]
#[template(path = "core.v")]
struct Core<'a> {
    name: &'a str,
    shell: &'a Shell,
    width: usize,
    ends: bool,
    live: bool,
    lanes: usize,
    match_bits: usize,
    class_count: usize,
    decoders: Vec<(usize, usize)>,
    stages: Vec<Instance>,
    /// For each signature, where its bits come from, and a comment.
    sources: Vec<(String, &'a str)>,
}

fn core(design: &Design, name: &str, stages: &[(String, &Stage)], comments: &[String]) -> File {
    let lanes = design.shell.lanes;
    let mut sources: Vec<_> =
        comments.iter().map(|comment| (format!("{lanes}'d0"), comment.as_str())).collect();
    if sources.is_empty() {
        sources.push((format!("{lanes}'d0"), "there is no signature"));
    }
    let mut instances = Vec::new();
    for (name, stage) in stages {
        for (position, &signature) in stage.signatures.iter().enumerate() {
            sources[signature].0 = format!("{name}_out[{} +: {lanes}]", position * lanes);
        }
        let mut lines: Vec<String> =
            stage::lines(stage).iter().map(|(class, lane)| format!("lane_{lane}[{class}]")).collect();
        lines.resize(lines.len().max(1), "1'b0".into());
        instances.push(Instance {
            name: name.clone(),
            lines: concatenation(&lines),
            outputs: stage.graph.outputs.len(),
        });
    }
    let core = Core {
        name,
        shell: &design.shell,
        width: design.options.width,
        ends: design.options.report == Report::Ends,
        live: design.options.bank.is_some(),
        lanes,
        match_bits: sources.len() * lanes,
        class_count: design.classes.len(),
        decoders: classes::decoders(design),
        stages: instances,
        sources,
    };
    File::render(format!("{name}_core.v"), &core)
}

/// `labels` tells of each signature, in the user's words. `design_id` is what a live bank answers to.
pub fn rtl(design: &Design, name: &str, labels: &[String], design_id: u32) -> Vec<File> {
    let Design { options, shell, .. } = design;
    let comments: Vec<String> = labels
        .iter()
        .enumerate()
        .map(|(index, label)| format!("signature {index}: {}", comment(label)))
        .collect();
    let mut stages = vec![("control".to_string(), &design.control)];
    stages.extend(design.stages.iter().enumerate().map(|(index, stage)| (format!("stage_{index}"), stage)));
    let top = Top {
        name,
        design,
        shell,
        width: options.width,
        ends: u8::from(options.report == Report::Ends),
        fixed: design.signature_count.max(1),
        index_bits: if options.bank.is_some() { 24 } else { shell.number_bits - shell.lane_bits },
        bank: options.bank,
        design_id,
    };
    let mut files = vec![File::render(format!("{name}.v"), &top), core(design, name, &stages, &comments)];
    files.extend(classes::modules(design, name));
    files.par_extend(
        stages
            .par_iter()
            .map(|(stage_name, stage)| stage::module(design, stage, name, stage_name, &comments)),
    );

    let has = |wanted: fn(Op) -> bool| {
        stages.iter().flat_map(|(_, stage)| &stage.graph.nodes).any(|node| wanted(node.op))
    };
    let fixed = [
        ("framer", include_str!("../rtl/rexgate_framer.v"), true),
        ("collect", include_str!("../rtl/rexgate_collect.v"), true),
        ("peel", include_str!("../rtl/rexgate_peel.v"), true),
        ("emit", include_str!("../rtl/rexgate_emit.v"), true),
        ("shift", include_str!("../rtl/rexgate_shift.v"), has(|op| matches!(op, Op::Shift(_)))),
        (
            "lut",
            include_str!("../rtl/rexgate_lut.v"),
            stages.iter().any(|(_, stage)| stage::pinned(design, stage).contains(&true)),
        ),
        ("ring", include_str!("../rtl/rexgate_ring.v"), has(|op| matches!(op, Op::Ring(_)))),
        ("delay", include_str!("../rtl/rexgate_delay.v"), has(|op| matches!(op, Op::Delay(_)))),
        ("bank", include_str!("../rtl/rexgate_bank.v"), options.bank.is_some()),
    ];
    // The block RAM of an ECP5 is too slow to have logic behind it.
    let fifo_style =
        if options.target == Target::Ecp5 && shell.fifo_bits <= 6 { "distributed" } else { "auto" };
    for (module, text, _) in fixed.into_iter().filter(|module| module.2) {
        let text = text.replace("module rexgate_", &format!("module {name}_"));
        let text = text.replace("ram_style = \"auto\"", &format!("ram_style = \"{fifo_style}\""));
        files.push(File { name: format!("{name}_{module}.v"), text });
    }
    files
}
