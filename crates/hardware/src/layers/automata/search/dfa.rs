//! A lazy DFA: a cache of the steps of a `Stepper`.
//!
//! When the cache is full it is cleared. If it fills too quickly to pay, a DFA of several automata asks to be split, and
//! one of a single automaton runs without a cache for a while.

use super::halves;
use super::stepper::{Accept, Position, SYMBOLS, Stepper, Token};
use indexmap::IndexSet;
use rexgate_nfa::{EOF, FINAL_LF, Nfa, Symbol, Symbols, VOID};
use rustc_hash::FxBuildHasher;

/// In the table: the step is not yet known; and the state that it leads to has a match to report.
const UNKNOWN: u32 = u32::MAX;
const ACCEPTING: u32 = 1 << 31;
/// What a cache may take. A state takes so much beside its row and its tokens.
const CACHE_BYTES: usize = 8 << 20;
const STATE_BYTES: usize = 96;
/// A cache pays if it has served this many bytes of text for each of its states.
const PAYING_BYTES: u64 = 16;
/// Several automata multiply each other's states, so their cache is smaller and must serve more: a state takes as long to
/// build as a second DFA takes for so many bytes.
const SHARED_CACHE_BYTES: usize = 4 << 20;
const SHARED_PAYING_BYTES: u64 = 20_000;
/// After a cache that did not pay, so many bytes run without one.
const UNCACHED_BYTES: u64 = 1 << 20;

pub(super) const LANES: usize = 8;
pub(super) const CHUNK_BYTES: usize = 32;

/// The part of a frame that is at hand.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    /// Without a final LF, which is a symbol of its own.
    pub bytes: &'a [u8],
    /// The offset of the first.
    pub base: u64,
    /// What follows them, if the frame ends here.
    pub closing: &'static [Symbol],
}

impl<'a> Text<'a> {
    pub fn new(bytes: &'a [u8], base: u64, is_last: bool) -> Self {
        match bytes.split_last() {
            // That may turn out to be the final one.
            Some((b'\n', bytes)) => {
                Self { bytes, base, closing: if is_last { &[FINAL_LF, EOF] } else { &[] } }
            }
            _ => Self { bytes, base, closing: if is_last { &[EOF] } else { &[] } },
        }
    }

    pub fn end(&self) -> u64 {
        self.base + self.bytes.len() as u64
    }

    fn between(&self, from: u64, to: u64) -> &'a [u8] {
        &self.bytes[(from - self.base) as usize..(to - self.base) as usize]
    }
}

/// Takes the number of an automaton and the end of its match, and tells whether to go on.
pub(super) type Sink<'a> = dyn FnMut(u32, u64) -> bool + 'a;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// The sink has had enough.
    Done,
    /// See `Dfa::split`.
    Crowded,
}

pub(super) struct Dfa<'a> {
    pub members: Vec<(u32, &'a Nfa)>,
    stepper: Stepper,
    /// An automaton's later matches in a frame count too.
    pub wants_all: bool,
    /// The column of each byte, and of the symbols after those.
    columns: [u16; SYMBOLS],
    /// A symbol of each column.
    heads: Vec<Symbol>,
    /// A row has two to this power of columns.
    row_bits: u32,
    /// Each entry is the start of the next state's row.
    table: Vec<u32>,
    states: IndexSet<(Position, Vec<Accept>), FxBuildHasher>,
    /// For each column, the state in which nothing has begun after it.
    idle: Vec<u32>,
    pub cache_bytes: usize,
    /// The bytes of text that the cache has served.
    pub served_bytes: u64,
    uncached_bytes: u64,
    /// The start of the current row. `None` while the stepper itself holds the position.
    row: Option<u32>,
    /// The row whose position the stepper has.
    loaded: Option<u32>,
    /// How often the cache was cleared.
    pub clearings: u32,
    /// The symbols of the frame that it has taken.
    pub offset: u64,
}

impl<'a> Dfa<'a> {
    pub fn new(members: Vec<(u32, &'a Nfa)>, wants_all: bool) -> Self {
        let stepper = Stepper::new(&members);
        let mut columns = [0; _];
        for (column, block) in (0..).zip(&stepper.blocks) {
            block.iter().for_each(|symbol| columns[usize::from(symbol)] = column);
        }
        Self {
            members,
            wants_all,
            columns,
            heads: stepper.blocks.iter().filter_map(|block| block.first()).collect(),
            row_bits: stepper.blocks.len().next_power_of_two().ilog2(),
            table: Vec::new(),
            states: IndexSet::default(),
            idle: vec![UNKNOWN; stepper.blocks.len()],
            stepper,
            cache_bytes: 0,
            served_bytes: 0,
            uncached_bytes: 0,
            row: None,
            loaded: None,
            clearings: 0,
            offset: 0,
        }
    }

    fn state(&self, row: u32) -> &(Position, Vec<Accept>) {
        &self.states[(row >> self.row_bits) as usize]
    }

    fn position(&mut self) -> Position {
        match self.row {
            Some(row) => self.state(row).0.clone(),
            None => self.stepper.position(),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.row.map_or(self.stepper.is_idle(), |row| self.state(row).0.tokens.is_empty())
    }

    pub fn is_anchored(&self) -> bool {
        self.stepper.is_anchored
    }

    /// The entry of the table that leads to this state.
    fn entry(&mut self, position: Position, accepts: Vec<Accept>) -> u32 {
        let flag = if accepts.is_empty() { 0 } else { ACCEPTING };
        let size =
            STATE_BYTES + size_of::<Token>() * position.tokens.len() + (size_of::<u32>() << self.row_bits);
        let (number, is_new) = self.states.insert_full((position, accepts));
        if is_new {
            self.table.resize((number + 1) << self.row_bits, UNKNOWN);
            self.cache_bytes += size;
        }
        flag | (number as u32) << self.row_bits
    }

    /// Starts at `offset`, as if nothing had begun before.
    pub fn restart(&mut self, text: &Text, offset: u64) {
        let prev = offset.checked_sub(1).map_or(VOID, |last| text.between(last, offset)[0].into());
        let column = usize::from(self.columns[usize::from(prev)]);
        self.offset = offset;
        if self.uncached_bytes > 0 {
            self.row = None;
            return self.stepper.load(&self.stepper.idle(prev));
        }
        if self.idle[column] == UNKNOWN {
            self.idle[column] = self.entry(self.stepper.idle(prev), Vec::new());
        }
        self.row = Some(self.idle[column]);
    }

    /// Empties the cache, and keeps the position.
    fn clear(&mut self) {
        let position = self.position();
        self.stepper.load(&position);
        self.row = None;
        self.loaded = None;
        self.clearings += 1;
        self.table = Vec::new();
        self.states = IndexSet::default();
        self.idle.fill(UNKNOWN);
        self.cache_bytes = 0;
        self.served_bytes = 0;
    }

    fn make_room(&mut self) -> Result<(), Stop> {
        let served = self.served_bytes / self.states.len() as u64;
        if self.members.len() > 1 && served < SHARED_PAYING_BYTES {
            return Err(Stop::Crowded);
        }
        self.uncached_bytes = if served < PAYING_BYTES { UNCACHED_BYTES } else { 0 };
        self.clear();
        Ok(())
    }

    /// Two DFAs at its position, which share its automata so that each has about as many states.
    pub fn split(&mut self) -> [Self; 2] {
        let Position { prev, tokens } = self.position();
        let positions: Vec<&[Token]> = self.states.iter().map(|state| &state.0.tokens[..]).collect();
        halves::split(&self.members, &positions, &tokens).map(|(members, tokens)| {
            let mut half = Self::new(members, self.wants_all);
            half.stepper.load(&Position { prev, tokens });
            half.offset = self.offset;
            half
        })
    }

    fn report(&self, accepts: &[Accept], sink: &mut Sink) -> Result<(), Stop> {
        let wants_more =
            accepts.iter().all(|accept| sink(accept.term, self.offset - 1 - u64::from(accept.lag)));
        if wants_more { Ok(()) } else { Err(Stop::Done) }
    }

    fn stepped(&mut self, symbol: Symbol) -> (Vec<Accept>, Symbols) {
        let mut accepts = Vec::new();
        let alike = self.stepper.step(symbol, &mut accepts);
        accepts.sort_unstable();
        accepts.dedup();
        (accepts, alike)
    }

    /// Fills in the step from `row` by `symbol`, and by all symbols that do the same there.
    fn learn(&mut self, row: u32, symbol: Symbol) {
        if self.loaded != Some(row) {
            self.stepper.load(&self.states[(row >> self.row_bits) as usize].0);
        }
        let (accepts, alike) = self.stepped(symbol);
        let position = self.stepper.position();
        // Some automata match at every byte, and a flag on each would end the fast loops.
        let before = &self.state(row).1;
        let is_news = self.wants_all || !accepts.iter().all(|accept| before.contains(accept));
        let flagged = self.entry(position, accepts);
        let entry = if is_news { flagged } else { flagged & !ACCEPTING };
        self.loaded = Some(entry & !ACCEPTING);
        for (cell, &head) in self.table[row as usize..].iter_mut().zip(&self.heads) {
            *cell = if alike.contains(head) { entry } else { *cell };
        }
    }

    /// Takes one symbol, whether its step is known or not.
    fn step(&mut self, symbol: Symbol, sink: &mut Sink) -> Result<(), Stop> {
        if self.cache_bytes > if self.members.len() > 1 { SHARED_CACHE_BYTES } else { CACHE_BYTES } {
            self.make_room()?;
        }
        self.offset += 1;
        if self.uncached_bytes > 0 {
            self.uncached_bytes -= 1;
            let (accepts, _) = self.stepped(symbol);
            return self.report(&accepts, sink);
        }
        let row = self.row.unwrap_or_else(|| {
            let position = self.stepper.position();
            self.entry(position, Vec::new())
        });
        let place = row as usize + usize::from(self.columns[usize::from(symbol)]);
        if self.table[place] == UNKNOWN {
            self.learn(row, symbol);
        }
        let entry = self.table[place];
        self.row = Some(entry & !ACCEPTING);
        self.served_bytes += 1;
        if entry & ACCEPTING == 0 { Ok(()) } else { self.report(&self.state(entry & !ACCEPTING).1, sink) }
    }

    /// Follows known steps without a match from `row` on. Gives the bytes that it has taken, and the row that it has come to.
    fn follow(&self, mut row: u32, bytes: &[u8]) -> (usize, u32) {
        for (taken, &byte) in bytes.iter().enumerate() {
            let entry = self.table[row as usize + usize::from(self.columns[usize::from(byte)])];
            if entry >= ACCEPTING {
                return (taken, row);
            }
            row = entry;
        }
        (bytes.len(), row)
    }

    /// The row at a frame's start, if steps are cached.
    pub fn first_row(&mut self) -> Option<u32> {
        self.restart(&Text::new(&[], 0, true), 0);
        self.row
    }

    pub fn row(&self) -> Option<u32> {
        self.row
    }

    /// Goes on from a row that `follow_lanes` has come to at this offset.
    pub fn resume(&mut self, row: u32, offset: u64) {
        self.row = Some(row);
        self.offset = offset;
    }

    /// Follows known steps without a match through a chunk in each lane. Gives a lane that has another step, and then changes
    /// no row.
    ///
    /// One lane would wait for each load from the table. Several keep the processor busy.
    pub fn follow_lanes(
        &self,
        rows: &mut [u32; LANES],
        chunks: &[[u8; CHUNK_BYTES]; LANES],
    ) -> Result<(), usize> {
        let mut current = *rows;
        for at in 0..CHUNK_BYTES {
            for (lane, (row, chunk)) in current.iter_mut().zip(chunks).enumerate() {
                // An entry with a flag lies past the table, so the next step notices it.
                *row = *self
                    .table
                    .get(*row as usize + usize::from(self.columns[usize::from(chunk[at])]))
                    .ok_or(lane)?;
            }
        }
        current.iter().position(|&row| row >= ACCEPTING).map_or(Ok(()), Err)?;
        *rows = current;
        Ok(())
    }

    /// Takes the bytes up to the offset `to`.
    pub fn run(&mut self, text: &Text, to: u64, sink: &mut Sink) -> Result<(), Stop> {
        while self.offset < to {
            if let Some(row) = self.row {
                let (taken, row) = self.follow(row, text.between(self.offset, to));
                self.row = Some(row);
                self.offset += taken as u64;
                self.served_bytes += taken as u64;
            }
            if let [byte, ..] = *text.between(self.offset, to) {
                self.step(byte.into(), sink)?;
            }
        }
        Ok(())
    }

    /// Takes all of `text`, and the frame's end if that is there.
    pub fn run_through(&mut self, text: &Text, sink: &mut Sink) -> Result<(), Stop> {
        self.run(text, text.end(), sink)?;
        let closed = (self.offset - text.end()) as usize;
        text.closing[closed..].iter().try_for_each(|&symbol| self.step(symbol, sink))
    }

    /// Goes past the offset `least`, and on until no match is under way.
    pub fn run_until_idle(&mut self, text: &Text, least: u64, sink: &mut Sink) -> Result<(), Stop> {
        /// The bytes between two looks.
        const STRIDE: u64 = 8;
        self.run(text, least.min(text.end()), sink)?;
        let mut stride = STRIDE;
        while self.offset < text.end() {
            if self.is_idle() {
                return Ok(());
            }
            self.run(text, (self.offset + stride).min(text.end()), sink)?;
            stride += stride / 2;
        }
        self.run_through(text, sink)
    }
}
