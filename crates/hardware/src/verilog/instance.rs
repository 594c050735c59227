//! Instances of the modules of `rtl/`.

use rexgate_circuit::Target;

const PARAMETERS_PER_LINE: usize = 5;
/// Up to so many bytes a clock, the logic of these modules is shallow however Yosys chains it.
const NARROW: usize = 8;

/// An instance of a module of `rtl/`.
#[derive(Clone, Debug)]
pub(crate) struct Module {
    /// Without `rexgate_`.
    pub name: &'static str,
    pub parameters: Vec<(&'static str, Value)>,
}

impl Module {
    pub fn new(name: &'static str, numbers: &[(&'static str, usize)]) -> Self {
        Self {
            name,
            parameters: numbers.iter().map(|&(name, number)| (name, Value::Number(number))).collect(),
        }
    }
}

/// The value of a Verilog parameter.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    Number(usize),
    /// Its width in bits, and the bits.
    Bits(u32, u32),
    /// A list of numbers, as one vector.
    Words(Vec<u16>),
}

/// What follows the design's name in an instance, such as `_fifo #(.WIDTH(4))`.
impl std::fmt::Display for Module {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let parameter = |(name, value): &(&str, Value)| match value {
            Value::Number(number) => format!(".{name}({number})"),
            Value::Bits(width, bits) => format!(".{name}({width}'h{bits:x})"),
            Value::Words(words) => {
                let digits: Vec<String> = words.iter().map(|word| format!("{word:04x}")).collect();
                format!("\n    .{name}({}'h{})", 16 * words.len(), digits.join("_"))
            }
        };
        let line = |line: &[(&str, Value)]| line.iter().map(parameter).collect::<Vec<_>>().join(", ");
        let lines: Vec<String> = self.parameters.chunks(PARAMETERS_PER_LINE).map(line).collect();
        write!(f, "_{} #(\n    {}\n)", self.name, lines.join(",\n    "))
    }
}

/// What stands before an instance with long sums or wide tests, so that Yosys lets no other logic grow as deep.
/// Constants and unused outputs then stop at its ports. That leaves registers which nextpnr would put far away.
pub(crate) fn apart(target: Target, width: usize) -> &'static str {
    let is_apart = width > NARROW && target.family().tools.router.is_none();
    if is_apart { "`ifdef YOSYS\n(* keep_hierarchy *)\n`endif\n" } else { "" }
}
