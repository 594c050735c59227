//! Hex files: one frame a line.

use super::sink::{Record, Sink};
use rexgate_diag::{Diagnostic, Error};
use rexgate_files::TextFile;

pub(crate) fn read(sink: &mut Sink, file: &TextFile) -> Result<(), Error> {
    let mut offset = 0;
    for line in file.text.split_inclusive(|&byte| byte == b'\n') {
        let fault = |at: usize, cause: &str| {
            Diagnostic::error(cause, "write each byte as two hex digits")
                .at(file.place(&(offset + at..offset + at + 1)))
        };
        let digits: Vec<u8> = line.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
        let frame = hex::decode(digits).map_err(|_| {
            match line.iter().position(|byte| !byte.is_ascii_whitespace() && !byte.is_ascii_hexdigit()) {
                Some(at) => fault(at, "this is no hex digit"),
                None => fault(line.trim_ascii_end().len() - 1, "this line has an odd number of hex digits"),
            }
        })?;
        sink.give(&frame, true, Record::default())?;
        offset += line.len();
    }
    Ok(())
}
