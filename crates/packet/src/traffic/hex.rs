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
        let mut digits = Vec::new();
        for (at, &byte) in line.iter().enumerate().filter(|(_, byte)| !byte.is_ascii_whitespace()) {
            digits
                .push(char::from(byte).to_digit(16).ok_or_else(|| fault(at, "this is no hex digit"))? as u8);
        }
        if digits.len() % 2 == 1 {
            return Err(
                fault(line.trim_ascii_end().len() - 1, "this line has an odd number of hex digits").into()
            );
        }
        sink.give(
            &digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect::<Vec<_>>(),
            true,
            Record::default(),
        )?;
        offset += line.len();
    }
    Ok(())
}
