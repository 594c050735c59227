//! The logic that sets a counter's mark, in LUTs of four inputs that are pinned one by one.
//!
//! Yosys lets all logic of a module grow as deep as the deepest that it has to pack itself. So a stage that is to keep its
//! packing must leave it none.

const LUT_INPUTS: u32 = 4;

/// A net and its value.
pub(crate) type Pinned = (String, String);

/// The next value of `mark`, and the LUTs before it. It holds while `input` does, from `state` of the counter on.
pub(crate) fn next(mark: &str, input: &str, counter: &str, bits: u32, state: u32) -> (String, Vec<Pinned>) {
    let mut luts = Vec::new();
    let mut pin = |value: String| {
        let net = format!("{mark}_part{}", luts.len());
        luts.push((net.clone(), value));
        net
    };
    let equals = |low: u32| {
        let size = LUT_INPUTS.min(bits - low);
        format!("({counter}[{low} +: {size}] == {size}'h{:x})", (state >> low) % (1 << size))
    };
    let mut parts: Vec<String> = (0..bits).step_by(LUT_INPUTS as usize).map(equals).collect();
    // Beside the input and the mark, the last LUT has room for two parts.
    let value = if parts.len() == 3 && !bits.is_multiple_of(LUT_INPUTS) {
        // A third fits if those two come as one, and the shortest part takes the input too.
        parts[2] += &format!(" & {input}");
        let all: Vec<String> = parts.into_iter().map(&mut pin).collect();
        format!("{} | {}", pin(format!("{input} & {mark}")), all.join(" & "))
    } else {
        parts = parts.into_iter().map(&mut pin).collect();
        if parts.len() > 2 {
            parts = parts.chunks(LUT_INPUTS as usize).map(|parts| pin(parts.join(" & "))).collect();
        }
        format!("{input} & ({mark} | {})", parts.join(" & "))
    };
    (value, luts)
}
