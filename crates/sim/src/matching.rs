//! The matching logic of a whole design: frames in, results out.

use crate::engine::Engine;
use rexgate_circuit::Design;
use rexgate_nfa::{EOF, Report, Symbol, VOID};

/// What the core puts out for one beat of a frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Beat {
    pub last: bool,
    pub count: usize,
    /// The set bits of `match`, in order. With `Report::Frame`, only a last beat has any.
    pub bits: Vec<usize>,
}

pub struct Core<'a> {
    design: &'a Design,
    control: Engine,
    stages: Vec<Engine>,
    /// For each symbol, the classes that hold it.
    members: Vec<Vec<usize>>,
    symbols: Vec<Symbol>,
    /// The results still to come that belong to no beat.
    warm_up: usize,
}

impl<'a> Core<'a> {
    pub fn new(design: &'a Design) -> Self {
        let width = design.options.width;
        let members = |symbol| {
            (0..design.classes.len()).filter(|&class| design.classes[class].contains(symbol)).collect()
        };
        let mut core = Self {
            design,
            control: Engine::new(&design.control.graph, width),
            stages: design.stages.iter().map(|stage| Engine::new(&stage.graph, width)).collect(),
            members: (0..=EOF).map(members).collect(),
            symbols: Vec::new(),
            warm_up: design.shell.latency,
        };
        core.flush(&mut |_| {});
        core
    }

    /// Takes bytes of the current frame. Results come late, and in order.
    pub fn bytes(&mut self, bytes: &[u8], sink: &mut impl FnMut(Beat)) {
        bytes.iter().for_each(|&byte| self.push(byte.into(), sink));
    }

    pub fn end_frame(&mut self, sink: &mut impl FnMut(Beat)) {
        self.push(EOF, sink);
        while !self.symbols.len().is_multiple_of(self.design.options.width) {
            self.push(VOID, sink);
        }
    }

    /// Gives the results of all ended frames.
    pub fn flush(&mut self, sink: &mut impl FnMut(Beat)) {
        (0..(self.design.shell.latency + 64) * self.design.options.width).for_each(|_| self.push(VOID, sink));
    }

    fn push(&mut self, symbol: Symbol, sink: &mut impl FnMut(Beat)) {
        self.symbols.push(symbol);
        if self.symbols.len() == 64 * self.design.options.width {
            self.run(sink);
            self.symbols.clear();
        }
    }

    fn run(&mut self, sink: &mut impl FnMut(Beat)) {
        let Design { options, shell, .. } = self.design;
        let mut lines = vec![0u64; self.design.classes.len() * options.width];
        for (beat, symbols) in self.symbols.chunks(options.width).enumerate() {
            for (lane, &symbol) in symbols.iter().enumerate() {
                self.members[usize::from(symbol)]
                    .iter()
                    .for_each(|class| lines[class * options.width + lane] |= 1 << beat);
            }
        }
        self.control.run(&lines);
        let control: Vec<u64> =
            self.design.control.graph.outputs.iter().map(|&output| self.control.read(output)).collect();
        let valid = control[0] & (!0u64).checked_shl(self.warm_up as u32).unwrap_or(0);
        self.warm_up = self.warm_up.saturating_sub(64);
        let wanted = if options.report == Report::Ends { valid } else { valid & control[1] };
        let mut bits = vec![Vec::new(); 64];
        for (engine, stage) in self.stages.iter_mut().zip(&self.design.stages) {
            engine.run(&lines);
            for (position, &output) in stage.graph.outputs.iter().enumerate() {
                let mut word = engine.read(output) & wanted;
                while word != 0 {
                    bits[word.trailing_zeros() as usize].push(
                        stage.signatures[position / shell.lanes] * shell.lanes + position % shell.lanes,
                    );
                    word &= word - 1;
                }
            }
        }
        for (beat, mut bits) in bits.into_iter().enumerate().filter(|(beat, _)| valid >> beat & 1 == 1) {
            bits.sort_unstable();
            let count =
                control[2..].iter().rev().fold(0, |count, word| count << 1 | (word >> beat & 1) as usize);
            sink(Beat { last: control[1] >> beat & 1 == 1, count, bits });
        }
    }
}

/// The index of the report that the circuit could not judge a frame.
pub const UNCHECKED: u32 = 0xffff_fffe;

/// One report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    /// The frame's number, from 0.
    pub frame: u64,
    /// The offset at which the match ends, or 0 with frame reports. For `UNCHECKED`, the cause.
    pub end: u64,
    /// The signature's index.
    pub index: usize,
}

/// Turns a core's results into reports.
pub struct Scanner {
    lanes: usize,
    ends: bool,
    /// The frames whose reports are all given.
    pub frames: u64,
    offset: u64,
    cause_slots: std::ops::Range<usize>,
    is_unchecked: bool,
}

impl Scanner {
    pub fn new(design: &Design) -> Self {
        Self {
            lanes: design.shell.lanes,
            ends: design.options.report == Report::Ends,
            frames: 0,
            offset: 0,
            cause_slots: design.cause_slots(),
            is_unchecked: false,
        }
    }

    pub fn take(&mut self, beat: &Beat, hits: &mut Vec<Hit>) {
        let first = hits.len();
        for bit in &beat.bits {
            let (frame, index) = (self.frames, bit / self.lanes);
            if !self.cause_slots.contains(&index) {
                let end = if self.ends { self.offset + (bit % self.lanes) as u64 } else { 0 };
                hits.push(Hit { frame, end, index });
            } else if !std::mem::replace(&mut self.is_unchecked, true) {
                hits.push(Hit {
                    frame,
                    end: (index - self.cause_slots.start + 1) as u64,
                    index: UNCHECKED as usize,
                });
            }
        }
        self.is_unchecked &= !beat.last;
        hits[first..].sort_unstable_by_key(|hit| (hit.index == UNCHECKED as usize, *hit));
        self.offset = if beat.last { 0 } else { self.offset + beat.count as u64 };
        self.frames += u64::from(beat.last);
    }
}
