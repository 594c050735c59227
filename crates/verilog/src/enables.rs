//! Copies of the pipeline's enable. One for a whole module would be its slowest net.

pub(crate) const REGISTERS_PER_ENABLE: usize = 384;

/// A register that repeats `source` a clock later, and that no tool merges with its like.
pub(crate) fn own_copy(name: &str, source: &str) -> String {
    format!(
        "(* keep = \"true\", dont_merge, preserve *) reg {name};\n\
         (* keep = \"true\" *) always @(posedge clk) {name} <= {source};"
    )
}

/// For each part of a register of so many bits, the name of its enable and its range.
pub(crate) fn enabled_slices(register: &str, bits: usize) -> Vec<(String, String)> {
    let slice = |(number, first): (usize, usize)| {
        let last = bits.min(first + REGISTERS_PER_ENABLE) - 1;
        (format!("{register}_enable_{number}_reg"), format!("[{last}:{first}]"))
    };
    (0..bits).step_by(REGISTERS_PER_ENABLE).enumerate().map(slice).collect()
}
