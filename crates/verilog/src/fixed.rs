//! The modules of `rtl/`, and the parameters of their instances.

use crate::file::File;
use rexgate_circuit::Target;
use rexgate_engines::{Module, Value};

macro_rules! sources {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../rtl/rexgate_", $name, ".v")))),*] };
}

const SOURCES: &[(&str, &str)] = &sources!(
    "spread",
    "framer",
    "collect",
    "peel",
    "emit",
    "shift",
    "lut",
    "ring",
    "delay",
    "bank",
    "verdict",
    "fifo",
    "narrow",
    "merge",
    "slide",
    "pick",
    "member",
    "parity",
    "grab",
    "parser",
    "flows",
    "cutter",
    "history",
    "answer",
    "skid",
    "gaps",
    "slave",
    "rows",
    "kind",
    "ram",
    "store",
    "switch",
    "hash",
    "bloom",
    "sieve",
    "walker",
    "mask",
    "join",
    "paced_bank"
);
const PARAMETERS_PER_LINE: usize = 5;
/// Up to so many bytes a clock, the logic of these modules is shallow however Yosys chains it.
const NARROW: usize = 8;

/// The modules with these names, each once, under the design's name.
pub(crate) fn files(design: &str, used: &[&str]) -> Vec<File> {
    assert!(
        used.iter().all(|name| SOURCES.iter().any(|source| source.0 == *name)),
        "`rtl/` lacks one of {used:?}"
    );
    let file = |(name, text): &(&str, &str)| File {
        name: format!("{design}_{name}.v"),
        text: text.replace("rexgate_", &format!("{design}_")),
    };
    SOURCES.iter().filter(|source| used.contains(&source.0)).map(file).collect()
}

/// What stands before an instance with long sums or wide tests, so that Yosys lets no other logic grow as deep.
/// Constants and unused outputs then stop at its ports. That leaves registers which nextpnr would put far away.
pub(crate) fn apart(target: Target, width: usize) -> &'static str {
    let is_apart = width > NARROW && !matches!(target, Target::Ecp5 | Target::Ice40);
    if is_apart { "`ifdef YOSYS\n(* keep_hierarchy *)\n`endif\n" } else { "" }
}

/// What follows the design's name in an instance, such as `_peel #(.BITS(4))`.
pub(crate) fn head(module: &Module) -> String {
    let parameter = |(name, value): &(&str, Value)| match value {
        Value::Number(number) => format!(".{name}({number})"),
        Value::Bits(width, bits) => format!(".{name}({width}'h{bits:x})"),
        Value::Words(words) => {
            let digits: Vec<String> = words.iter().map(|word| format!("{word:04x}")).collect();
            format!("\n    .{name}({}'h{})", 16 * words.len(), digits.join("_"))
        }
    };
    let line = |line: &[(&str, Value)]| line.iter().map(parameter).collect::<Vec<_>>().join(", ");
    let lines: Vec<String> = module.parameters.chunks(PARAMETERS_PER_LINE).map(line).collect();
    format!("_{} #(\n    {}\n)", module.name, lines.join(",\n    "))
}
