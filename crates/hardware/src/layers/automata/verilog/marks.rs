//! The logic that sets a counter's mark, in LUTs that can be pinned one by one.
//!
//! Yosys lets all logic of a module grow as deep as the deepest that it has to pack itself. So a stage that is to keep its
//! packing must leave it none.

/// A net and its value.
pub(crate) type Part = (String, String);

/// A mark, which holds from `state` of its counter on, while `input` does.
pub(crate) struct Mark<'a> {
    pub net: &'a str,
    pub input: &'a str,
    pub counter: &'a str,
    pub bits: u32,
    pub state: u32,
}

impl Mark<'_> {
    /// The comparison of the counter, in pieces of so many bits.
    fn pieces(&self, most_bits: u32) -> Vec<String> {
        let equals = |low: u32| {
            let size = most_bits.min(self.bits - low);
            format!("({}[{low} +: {size}] == {size}'h{:x})", self.counter, (self.state >> low) % (1 << size))
        };
        (0..self.bits).step_by(most_bits as usize).map(equals).collect()
    }

    fn part(&self, value: String, parts: &mut Vec<Part>) -> String {
        let net = format!("{}_part{}", self.net, parts.len());
        parts.push((net.clone(), value));
        net
    }

    /// The AND of the pieces, each a LUT, in at most `room` inputs.
    fn joined(&self, pieces: Vec<String>, room: usize, lut_inputs: usize, parts: &mut Vec<Part>) -> String {
        let nets: Vec<String> = pieces.into_iter().map(|piece| self.part(piece, parts)).collect();
        if nets.len() <= room {
            return nets.join(" & ");
        }
        self.joined(nets.chunks(lut_inputs).map(|nets| nets.join(" & ")).collect(), room, lut_inputs, parts)
    }

    /// Its next value where a reset clears it. Adds the LUTs before that to `parts`.
    pub fn with_reset(&self, lut_inputs: usize, parts: &mut Vec<Part>) -> String {
        let mut pieces = self.pieces(lut_inputs as u32);
        let room = lut_inputs - 1;
        // The last LUT may have room for the shortest piece itself.
        let rest = self.bits as usize % lut_inputs;
        let own = pieces.pop_if(|_| rest > 0 && rest + self.bits as usize / lut_inputs <= room);
        let others = (!pieces.is_empty()).then(|| self.joined(pieces, room, lut_inputs, parts));
        format!("{} | {}", self.net, Vec::from_iter(others.into_iter().chain(own)).join(" & "))
    }

    /// The same where its own logic clears it.
    pub fn with_mask(&self, lut_inputs: usize, parts: &mut Vec<Part>) -> String {
        let (Self { net, input, .. }, mut pieces) = (self, self.pieces(lut_inputs as u32));
        let room = lut_inputs - 2;
        // One more piece fits if the input and the mark come as one, and the shortest piece takes the input too.
        if pieces.len() == room + 1 && !self.bits.is_multiple_of(lut_inputs as u32) {
            pieces[room] += &format!(" & {input}");
            let reached = self.joined(pieces, room + 1, lut_inputs, parts);
            return format!("{} | {reached}", self.part(format!("{input} & {net}"), parts));
        }
        format!("{input} & ({net} | {})", self.joined(pieces, room, lut_inputs, parts))
    }
}
