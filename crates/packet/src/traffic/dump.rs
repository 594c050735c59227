//! Hex dumps with an offset on each line, as `od -tx1`, `xxd`, `hexdump -C` and Wireshark write them. Offset 0 starts a frame.
//!
//! ```text
//! 00000000: 4745 5420 2f0a      GET /.          000000 47 45 54 20 2f 0a
//! ```

use super::sink::{Record, Sink};
use rexgate_diag::{Diagnostic, Error};
use rexgate_files::{MAX_FILE_BYTES, TextFile};

/// No tool writes a shorter offset.
const OFFSET_DIGITS: usize = 4;
const USUAL_BYTES: usize = 16;
const REMEDY: &str = "dump it with `od -Ax -tx1 -v` or `xxd`, or write one frame a line without offsets";

fn is_hex(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// A line's offset, whether a colon follows that, and the rest.
fn split(line: &str) -> (&str, bool, &str) {
    let (first, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    (first.trim_start_matches("0x").trim_end_matches(':'), first.ends_with(':'), rest.trim_start())
}

/// What a line such as `Reassembled TCP (38 bytes):` says that the dump below it is. Wireshark writes those where it
/// has made more of a packet than its bytes.
fn caption(line: &str) -> Option<&str> {
    let (name, size) = line.rsplit_once(" (")?;
    let count = size.strip_suffix(" bytes):").or(size.strip_suffix(" byte):"))?;
    (count.parse::<u64>().is_ok() && !is_hex(split(line).0)).then_some(name)
}

/// Whether `text` starts like a dump, and not like a frame in groups of digits.
pub(crate) fn is_dump(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text);
    let mut lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && caption(line).is_none()).map(split);
    let Some((offset, has_colon, rest)) = lines.next() else { return false };
    let group = rest.split(' ').next().unwrap_or_default().len();
    let mut is_counted = || {
        // A line with nothing but zeros is a frame.
        lines.next().filter(|_| group > 0).is_some_and(|next| {
            next.0.len() == offset.len() && group != offset.len() && next.0.starts_with("00")
        })
    };
    offset.len() >= OFFSET_DIGITS
        && offset.bytes().all(|digit| digit == b'0')
        && (has_colon || group == 2 || is_counted())
}

/// The bytes of a line, without the column of text after them. `None` if they are in no form that is known.
fn bytes(rest: &str, has_colon: bool) -> Option<Vec<u8>> {
    let (mut bytes, mut blanks) = (Vec::new(), 0);
    for word in rest.split(' ') {
        blanks += 1;
        // Two blanks may also stand in the middle of a line.
        let is_text = blanks > 2
            || (blanks == 2 && (has_colon || bytes.len() >= USUAL_BYTES))
            || word.starts_with(['|', '>']);
        match word {
            "" => continue,
            _ if is_text => break,
            // Without a colon, longer groups are words in the byte order of some machine.
            _ if word.len() > 2 && !has_colon => return None,
            _ => bytes.extend(hex::decode(word).ok()?),
        }
        blanks = 0;
    }
    Some(bytes)
}

#[derive(Default)]
struct Frame {
    bytes: Vec<u8>,
    /// The length of the line before, if a `*` has said that it repeats.
    repeated: Option<usize>,
    last_length: usize,
    /// `od` counts in octal unless it is told otherwise.
    radix: Option<u32>,
}

impl Frame {
    /// Brings the frame to this offset. False if it cannot be that.
    fn reach(&mut self, digits: &str) -> bool {
        let length = self.bytes.len();
        let repeated = self.repeated.take();
        let fits = |offset: usize| match repeated {
            Some(step) => {
                offset > length && (offset - length).is_multiple_of(step) && offset as u64 <= MAX_FILE_BYTES
            }
            None => offset == length,
        };
        // Only `od` without `-Ax` writes seven digits.
        let radixes = self
            .radix
            .map_or(if digits.len() == 7 { vec![8, 10, 16] } else { vec![16, 10] }, |radix| vec![radix]);
        let read =
            |radix| Some((radix, usize::from_str_radix(digits, radix).ok().filter(|&offset| fits(offset))?));
        let Some((radix, offset)) = radixes.into_iter().find_map(read) else { return false };
        self.radix = Some(radix).filter(|_| offset >= USUAL_BYTES);
        (length..offset).for_each(|at| self.bytes.push(self.bytes[at - repeated.unwrap_or(0)]));
        true
    }
}

pub(crate) fn read(sink: &mut Sink, file: &TextFile) -> Result<(), Error> {
    let text = String::from_utf8_lossy(&file.text);
    let mut frame = Frame::default();
    let mut is_derived = false;
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if line.is_empty() || caption(line).is_some() {
            is_derived = caption(line).is_some_and(|name| !["Frame", "Packet"].contains(&name));
            continue;
        }
        if is_derived {
            continue;
        }
        let fault = |cause: &str| Diagnostic::error(cause, REMEDY).at(file.place_of_line(number));
        if line == "*" && frame.last_length > 0 {
            frame.repeated = Some(frame.last_length);
            continue;
        }
        let (offset, has_colon, rest) = split(line);
        let bytes = bytes(rest, has_colon)
            .filter(|_| is_hex(offset))
            .ok_or_else(|| fault("this is no line of a dump of single bytes"))?;
        if offset.bytes().all(|digit| digit == b'0') && !frame.bytes.is_empty() && frame.repeated.is_none() {
            sink.give(&std::mem::take(&mut frame).bytes, true, Record::default())?;
        }
        if !frame.reach(offset) {
            return Err(fault("this offset does not follow from the lines before").into());
        }
        frame.last_length = bytes.len();
        frame.bytes.extend(bytes);
    }
    if frame.repeated.is_some() {
        return Err(Error::new(
            format!("the dump {} ends with `*`, so its length is not known", file.shown),
            REMEDY,
        ));
    }
    sink.give(&frame.bytes, true, Record::default())
}
