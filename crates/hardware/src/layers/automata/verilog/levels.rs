//! The wiring of the report encoder's levels. A vector between two of them is one or more parts: `bits_LEVEL_PART`.

use crate::layers::automata::encoder::{Encoder, Level};
use crate::verilog::text::concatenation;

/// The number of the parts that come into a level, or after the last into the report former, and the bits of each.
pub(crate) fn parts(encoder: &Encoder, level: usize) -> (usize, usize) {
    let Some(before) = level.checked_sub(1).map(|before| &encoder.levels[before]) else {
        let count = encoder.parts().len();
        return (count, encoder.levels[0].bits / count);
    };
    (before.columns, before.group_bits / before.columns)
}

/// What comes into a column: its part of each group.
pub(crate) fn column(encoder: &Encoder, number: usize, column: usize) -> String {
    let (level, (count, bits)): (&Level, _) = (&encoder.levels[number], parts(encoder, number));
    let part = |group: usize| match group * level.columns + column {
        part if part < count => format!("bits_{number}_{part}"),
        _ => format!("{bits}'d0"),
    };
    concatenation(&(0..level.column_bits() / bits).map(part).collect::<Vec<_>>())
}

/// The OR of the nets that are `prefix` and a number below `count`.
pub(crate) fn any(prefix: &str, count: usize) -> String {
    (0..count).map(|at| format!("{prefix}_{at}")).collect::<Vec<_>>().join(" | ")
}
