//! Copies of the pipeline's enable. One for a whole module would be its slowest net.

use rexgate_circuit::Target;

pub(crate) const REGISTERS_PER_ENABLE: usize = 384;
/// An SRL holds 16 or 32 bits, and Yosys puts a single bit beyond either into a flip-flop.
const SHORT_SRL_BITS: u32 = 16;

/// No fewer than the cells of a shift register, which each take its enable.
pub(crate) fn shift_cells(length: u32, target: Target) -> usize {
    (if target.has_srl() { length.div_ceil(SHORT_SRL_BITS) } else { length }) as usize
}

/// Deals out enables to users that have several cells each.
#[derive(Default)]
pub(crate) struct Enables {
    pub count: usize,
    /// The cells that the last one can still serve.
    room: usize,
}

impl Enables {
    /// The number of the enable for so many more cells.
    pub fn take(&mut self, cells: usize) -> usize {
        if cells > self.room {
            self.count += 1;
            self.room = REGISTERS_PER_ENABLE;
        }
        self.room = self.room.saturating_sub(cells);
        self.count - 1
    }
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_enable_is_dealt_by_cells_and_not_by_shift_registers() {
        let enables = |count, length| {
            let mut enables = Enables::default();
            (0..count).map(|_| enables.take(shift_cells(length, Target::Xilinx))).max()
        };
        assert_eq!(enables(384, 16), Some(0));
        assert_eq!(enables(385, 16), Some(1));
        // Each is an SRL and a flip-flop.
        assert_eq!(enables(193, 17), Some(1));
    }
}
