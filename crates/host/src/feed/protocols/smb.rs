//! SMB 2, as far as it cuts files into pieces. The card has searched each piece, and the host searches the seams.
//!
//! The offsets of the fields are those of Microsoft's MS-SMB2, section 2.2.

use super::step::{Step, Strayed};
use foldhash::HashMap;
use rexgate_rules::{Clue, Escape, Escapes, Place};
use std::ops::Range;

pub(super) const PORTS: [u16; 2] = [139, 445];
/// NetBIOS puts a type and a length before each message.
const PREFIX_BYTES: usize = 4;
const SESSION_MESSAGE: u8 = 0;
const HEADER_BYTES: usize = 64;
const PLAIN: &[u8] = b"\xfeSMB";
const ENCRYPTED: &[u8] = b"\xfdSMB";
/// A client may offer SMB 2 in this message of SMB 1.
const NEGOTIATE: &[u8] = b"\xffSMB\x72";
const READ: u64 = 8;
const WRITE: u64 = 9;
const SUCCESS: u64 = 0;
const BUFFER_OVERFLOW: u64 = 0x8000_0005;
/// A clue that crosses a seam lies within so many bytes of it.
const EDGE_BYTES: usize = Clue::MAX_BYTES;
const ENTRY_BYTES: usize = 2 * (size_of::<Spot>() + size_of::<Seam>());

/// A little-endian field of a message.
#[derive(Clone, Copy)]
struct Field {
    at: usize,
    bytes: usize,
}

const STATUS: Field = Field { at: 8, bytes: 4 };
const COMMAND: Field = Field { at: 12, bytes: 2 };
const FLAGS: Field = Field { at: 16, bytes: 4 };
const NEXT_COMMAND: Field = Field { at: 20, bytes: 4 };
const MESSAGE_ID: Field = Field { at: 24, bytes: 8 };
const DATA_OFFSET: Field = Field { at: HEADER_BYTES + 2, bytes: 2 };
const DATA_LENGTH: Field = Field { at: HEADER_BYTES + 4, bytes: 4 };
const FILE_OFFSET: Field = Field { at: HEADER_BYTES + 8, bytes: 8 };
const FILE_ID: Range<usize> = HEADER_BYTES + 16..HEADER_BYTES + 32;
/// Where the data of a read's response and of a write usually starts.
const READ_DATA: usize = HEADER_BYTES + 16;
const WRITE_DATA: usize = HEADER_BYTES + 48;

impl Field {
    fn of(self, message: &[u8]) -> Result<u64, Strayed> {
        let bytes = message.get(self.at..self.at + self.bytes).ok_or(Strayed)?;
        Ok(bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
    }
}

/// A file, and an offset in it.
type Spot = ([u8; 16], u64);

/// The pieces that meet at a spot, as parts of the stream.
#[derive(Default)]
struct Seam {
    before: Option<Range<usize>>,
    after: Option<Range<usize>>,
}

#[derive(Default)]
pub(in crate::feed) struct Smb {
    /// How far each side's stream has been read.
    at: [usize; 2],
    has_partial_message: [bool; 2],
    /// What the reads ask for that have no answer yet, by their messages' IDs.
    reads: HashMap<u64, Spot>,
    /// For each side, where its pieces start and end.
    seams: [HashMap<Spot, Seam>; 2],
}

fn spot(request: &[u8]) -> Result<Spot, Strayed> {
    let file = request.get(FILE_ID).and_then(|id| id.try_into().ok()).ok_or(Strayed)?;
    Ok((file, FILE_OFFSET.of(request)?))
}

impl Seam {
    fn search(&self, step: &mut Step) -> Result<(), Strayed> {
        let (Some(before), Some(after)) = (self.before.clone(), self.after.clone()) else { return Ok(()) };
        let [before, after] = [before, after].map(|piece| &step.said.stream[piece]);
        // With a shorter piece, a match could cross two seams.
        let before = before.last_chunk::<EDGE_BYTES>().ok_or(Strayed)?;
        let after = &after[..after.len().min(EDGE_BYTES)];
        step.searcher.search_decoded(step.fields, before, after, step.sightings);
        let joined = [before, after].concat();
        step.said.add(Place::Body, &joined);
        Ok(())
    }
}

impl Smb {
    pub fn is_waiting(&self) -> bool {
        self.has_partial_message.contains(&true)
    }

    pub fn size(&self) -> usize {
        ENTRY_BYTES * (self.reads.len() + self.seams[0].len() + self.seams[1].len())
    }

    fn take_piece(
        &mut self,
        (file, offset): Spot,
        piece: Range<usize>,
        step: &mut Step,
    ) -> Result<(), Strayed> {
        let seams = &mut self.seams[step.side];
        // A pipe has all its pieces at offset 0. Suricata may join other pieces that start together in either order.
        if offset > 0 {
            let seam = seams.entry((file, offset)).or_default();
            seam.after.replace(piece.clone()).map_or(Ok(()), |_| Err(Strayed))?;
            seam.search(step)?;
        }
        let seam = seams.entry((file, offset.wrapping_add(piece.len() as u64))).or_default();
        seam.before = Some(piece);
        seam.search(step)
    }

    /// Takes one of the commands of a message, which lies at `range` of the stream.
    fn take_command(&mut self, range: Range<usize>, step: &mut Step) -> Result<(), Strayed> {
        let command = &step.said.stream[range.clone()];
        let is_response = FLAGS.of(command)? & 1 == 1;
        let id = MESSAGE_ID.of(command)?;
        let (spot, data) = match (COMMAND.of(command)?, is_response) {
            _ if !command.starts_with(PLAIN) || is_response != (step.side == 1) => return Err(Strayed),
            (READ, false) => return self.reads.insert(id, spot(command)?).map_or(Ok(()), |_| Err(Strayed)),
            (READ, true) if [SUCCESS, BUFFER_OVERFLOW].contains(&STATUS.of(command)?) => {
                (self.reads.remove(&id).ok_or(Strayed)?, READ_DATA)
            }
            (WRITE, false) => (spot(command)?, WRITE_DATA),
            _ => return Ok(()),
        };
        let piece = range.start + data..range.start + data + DATA_LENGTH.of(command)? as usize;
        match piece.len() {
            0 => Ok(()),
            _ if DATA_OFFSET.of(command)? != data as u64 || piece.end > range.end => Err(Strayed),
            _ => self.take_piece(spot, piece, step),
        }
    }

    fn take_message(&mut self, mut range: Range<usize>, step: &mut Step) -> Result<(), Strayed> {
        loop {
            let next = NEXT_COMMAND.of(&step.said.stream[range.clone()])? as usize;
            match next {
                0 => return self.take_command(range, step),
                _ if !(HEADER_BYTES..range.len()).contains(&next) => return Err(Strayed),
                _ => self.take_command(range.start..range.start + next, step)?,
            }
            range.start += next;
        }
    }

    pub fn advance(&mut self, step: &mut Step) -> Result<(), Strayed> {
        let side = step.side;
        step.sightings.escapes = step.sightings.escapes.without(Escapes::NONE.with(Escape::Partial));
        while let Some((&[kind, high, middle, low], rest)) =
            step.said.stream[self.at[side]..].split_first_chunk()
        {
            let length = u32::from_be_bytes([0, high, middle, low]) as usize;
            let is_known = |magic: &&[u8]| {
                length >= magic.len() && rest.iter().zip(*magic).all(|(own, other)| own == other)
            };
            if kind != SESSION_MESSAGE || ![PLAIN, ENCRYPTED, NEGOTIATE].iter().any(is_known) {
                return Err(Strayed);
            }
            if rest.len() < length {
                break;
            }
            let start = self.at[side] + PREFIX_BYTES;
            self.at[side] = start + length;
            if rest.starts_with(PLAIN) {
                self.take_message(start..start + length, step)?;
            }
        }
        self.has_partial_message[side] = self.at[side] < step.said.stream.len();
        Ok(())
    }
}
