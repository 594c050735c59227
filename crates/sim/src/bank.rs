//! The live bank of `rtl/rexgate_bank.v`: its register map, its tables and its bus timing.

use crate::Beat;
use rexgate_circuit::Design;
use rexgate_nfa::{EOF, FINAL_LF, Report, Symbol, Symbols};
use std::collections::{HashMap, VecDeque};

/// A bus write: address and data.
pub type Write = (u32, u32);

/// Byte addresses.
pub mod map {
    pub const DESIGN: u32 = 0x00;
    pub const GENERATION: u32 = 0x04;
    pub const DIGEST: u32 = 0x08;
    pub const STATES: u32 = 0x0c;
    pub const SLOTS: u32 = 0x10;
    pub const NEXT_GENERATION: u32 = 0x20;
    pub const NEXT_DIGEST: u32 = 0x24;
    pub const COMMIT: u32 = 0x28;
    pub const ROW: u32 = 0x30;
    pub const STORE_ACCEPTS: u32 = 0x34;
    pub const FILL: u32 = 0x1_0000;
    pub const ACCEPTS: u32 = 0x2_0000;
    pub const SELECTS: u32 = 0x3_0000;
    pub const SLOT: u32 = 0x4_0000;
    pub const MASKS: u32 = 0x5_0000;
    /// Added to the last three for epoch 1.
    pub const EPOCH: u32 = 0x8000;

    /// In a slot's word, above the index.
    pub const HEAD: u32 = 1 << 24;
    pub const LINK: u32 = 1 << 25;
    pub const NEGATE: u32 = 1 << 26;
    pub const FIRST_KIND: u32 = 1 << 27;
}

/// The kinds of next symbol that a guarded accept can ask for.
pub fn kinds() -> [Symbols; 5] {
    let word = Symbols::bytes((0..128u8).filter(|byte| byte.is_ascii_alphanumeric() || *byte == b'_'));
    [
        Symbols::BYTES - word - Symbols::bytes([10]),
        word,
        Symbols::only(10),
        Symbols::only(FINAL_LF),
        Symbols::only(EOF),
    ]
}

/// Adds a write to the checksum that a patch's last write must carry.
pub fn checksum(sum: u32, (address, data): Write) -> u32 {
    sum.rotate_left(5).wrapping_add(data ^ address << 12)
}

#[derive(Clone, Copy, Debug, Default)]
pub struct LiteInputs {
    pub write: Option<Write>,
    pub response_ready: bool,
    pub read: Option<u32>,
    pub read_ready: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LiteOutputs {
    pub write_ready: bool,
    pub write_error: bool,
    pub response_valid: bool,
    pub read_data: u32,
    pub read_error: bool,
    pub read_valid: bool,
}

/// What a reset clears.
#[derive(Clone, Default)]
struct Control {
    ports: LiteOutputs,
    busy: bool,
    decoding: Option<Write>,
    fill_clocks: u32,
    /// How many of a patch's three opening writes have passed.
    opening: u8,
    frames: [u32; 2],
    /// For each beat on its way to the encoder: the slots that match, and the epoch whose masks apply.
    results: VecDeque<(Vec<usize>, Option<bool>)>,
}

#[derive(Clone)]
pub struct Bank {
    design_id: u32,
    size: rexgate_circuit::Bank,
    fixed: usize,
    ends: bool,
    control: Control,
    pub generation: u32,
    digest: u32,
    epoch: bool,
    checksum: u32,
    /// The words of the plain registers and tables, by address.
    words: HashMap<u32, u32>,
    staged: Vec<usize>,
    /// By the data of the `ROW` write: the next states, and the set accept bits.
    rows: HashMap<u32, (Vec<u32>, Vec<usize>)>,
}

impl Bank {
    /// The bank of a freshly configured FPGA, if the design has one.
    pub fn new(design: &Design, design_id: u32) -> Option<Self> {
        Some(Self {
            design_id,
            size: design.options.bank?,
            fixed: design.signature_count.max(1),
            ends: design.options.report == Report::Ends,
            control: Control::default(),
            generation: 0,
            digest: 0,
            epoch: false,
            checksum: 0,
            words: HashMap::new(),
            staged: Vec::new(),
            rows: HashMap::new(),
        })
    }

    pub(crate) fn reset(&mut self) {
        self.control = Control::default();
    }

    pub(crate) fn outputs(&self) -> LiteOutputs {
        self.control.ports
    }

    fn word(&self, table: u32, epoch: bool, index: usize) -> u32 {
        self.words.get(&(table + u32::from(epoch) * map::EPOCH + 4 * index as u32)).copied().unwrap_or(0)
    }

    fn bit(&self, table: u32, epoch: bool, index: usize) -> bool {
        self.word(table, epoch, index / 32) >> (index % 32) & 1 == 1
    }

    /// Performs a write at once. False is an error response.
    pub fn write(&mut self, (address, data): Write) -> bool {
        let (address, opening) = (address & 0xf_ffff, self.control.opening);
        let good = match address {
            map::DESIGN => data == self.design_id,
            map::GENERATION => opening == 1 && data == self.generation,
            map::DIGEST => opening == 2 && data == self.digest,
            map::COMMIT => opening == 3 && data == self.checksum,
            map::NEXT_GENERATION | map::NEXT_DIGEST | map::ROW | map::STORE_ACCEPTS | map::FILL..0x6_0000 => {
                opening == 3
            }
            _ => false,
        };
        self.checksum = checksum(self.checksum, (address, data));
        let (row, index) = (self.word(map::ROW, false, 0), (address & 0x7fff) as usize / 4);
        let blank = || (vec![0; 256], Vec::new());
        match address {
            _ if !good => self.control.opening = 0,
            map::DESIGN => (self.control.opening, self.checksum) = (1, 0),
            map::GENERATION | map::DIGEST => self.control.opening += 1,
            map::COMMIT => {
                (self.generation, self.digest) =
                    (self.word(map::NEXT_GENERATION, false, 0), self.word(map::NEXT_DIGEST, false, 0));
                (self.epoch, self.control.opening) = (self.generation % 2 == 1, 0);
            }
            map::STORE_ACCEPTS => self.rows.entry(row).or_insert_with(blank).1 = self.staged.clone(),
            map::FILL..map::ACCEPTS => {
                let next = &mut self.rows.entry(row).or_insert_with(blank).0;
                (0..fill_length((address, data)))
                    .for_each(|step| next[(index + step as usize) % 256] = data & 0xff_ffff);
            }
            map::ACCEPTS..map::SELECTS => {
                self.staged.extend((0..32).filter(|bit| data >> bit & 1 == 1).map(|bit| 32 * index + bit))
            }
            _ => {
                self.staged.retain(|_| address != map::ROW);
                self.words.insert(address, data);
            }
        }
        good
    }

    pub(crate) fn has_old_frames(&self) -> bool {
        self.control.frames[usize::from(!self.epoch)] > 0
    }

    pub(crate) fn clock(&mut self, inputs: LiteInputs, stalled: bool) {
        let (before, busy) = (self.control.ports, self.control.busy);
        let value = inputs.read.filter(|_| !before.read_valid).map(|address| match address & 0xf_ffff {
            map::DESIGN => Some(self.design_id),
            map::GENERATION => Some(self.generation),
            map::DIGEST => Some(self.digest),
            map::STATES => Some(self.size.states as u32),
            map::SLOTS => Some(self.size.slots as u32),
            _ => None,
        });
        let ports = &mut self.control.ports;
        ports.read_valid = value.is_some() || (before.read_valid && !inputs.read_ready);
        if let Some(value) = value {
            (ports.read_data, ports.read_error) = (value.unwrap_or(0), value.is_none());
        }
        ports.write_ready = inputs.write.is_some() && !before.write_ready && !busy && !stalled;
        let answered = before.response_valid && inputs.response_ready;
        ports.response_valid = (before.response_valid && !answered) || self.control.fill_clocks == 1;
        self.control.busy = (busy && !answered) || before.write_ready;
        self.control.fill_clocks = self.control.fill_clocks.saturating_sub(1);
        if let Some(write) =
            std::mem::replace(&mut self.control.decoding, inputs.write.filter(|_| before.write_ready))
        {
            let good = self.write(write);
            self.control.fill_clocks = if good && write.0 >> 16 & 15 == 1 { fill_length(write) } else { 0 };
            (self.control.ports.write_error, self.control.ports.response_valid) =
                (!good, self.control.fill_clocks == 0);
        }
    }

    /// Judges a frame by the current epoch, which no write can touch until the frame is reported.
    pub(crate) fn begin(&mut self, frame: &[u8]) {
        self.control.frames[usize::from(self.epoch)] += 1;
        let (epoch, slots, kinds) = (self.epoch, self.size.slots, kinds());
        let (mut state, mut found) = (0, vec![false; slots]);
        for offset in 0..=frame.len() {
            if self.generation == 0 {
                self.control.results.push_back((Vec::new(), None));
                continue;
            }
            let symbol = match frame.get(offset) {
                Some(b'\n') if offset + 1 == frame.len() => FINAL_LF,
                byte => byte.map_or(EOF, |&byte| Symbol::from(byte)),
            };
            let kind = map::FIRST_KIND << kinds.iter().position(|kind| kind.contains(symbol)).unwrap_or(0);
            let row =
                self.rows.get(&(u32::from(self.bit(map::SELECTS, epoch, state as usize)) << 31 | state));
            if self.ends {
                found.fill(false);
            }
            for &bit in row.iter().flat_map(|row| &row.1) {
                found[bit % slots] |= bit < slots || self.word(map::SLOT, epoch, bit - slots) & kind != 0;
            }
            state = row.zip(frame.get(offset)).map_or(0, |(row, &byte)| row.0[usize::from(byte)]);
            let is_reported = if self.ends { offset > 0 } else { offset == frame.len() };
            let heads = (0..slots).filter(|&slot| is_reported && self.holds(slot, &found)).collect();
            self.control.results.push_back((heads, Some(epoch)));
        }
    }

    fn holds(&self, head: usize, found: &[bool]) -> bool {
        let flag = |slot: usize, flag: u32| self.word(map::SLOT, self.epoch, slot) & flag != 0;
        let mut chain =
            (head..found.len().min(head + 4)).take_while(|&slot| slot == head || flag(slot - 1, map::LINK));
        flag(head, map::HEAD) && chain.all(|slot| found[slot] != flag(slot, map::NEGATE))
    }

    pub(crate) fn add_results(&mut self, beat: &mut Beat) {
        let (slots, epoch) = self.control.results.pop_front().expect("each beat's frame has begun");
        beat.bits.retain(|&bit| !epoch.is_some_and(|epoch| self.bit(map::MASKS, epoch, bit)));
        beat.bits.extend(slots.into_iter().map(|slot| self.fixed + slot));
    }

    /// The signature of a report that leaves the encoder.
    pub(crate) fn report(&mut self, number: usize) -> u32 {
        let epoch = self.epoch != self.has_old_frames();
        if number == self.fixed + self.size.slots {
            self.control.frames[usize::from(epoch)] -= 1;
        }
        number
            .checked_sub(self.fixed)
            .map_or(number as u32, |slot| self.word(map::SLOT, epoch, slot) & 0xff_ffff)
    }
}

fn fill_length((address, data): Write) -> u32 {
    (data >> 24).wrapping_sub(address >> 2) % 256 + 1
}
