//! Bytes of a rule file, and where they stand in it.

use rexgate_syntax::Span;

/// A statement's text, joined from pieces of the file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Text {
    pub bytes: Vec<u8>,
    /// For each piece: where it starts here, in the file, and in its line.
    pieces: Vec<(usize, usize, usize)>,
}

impl Text {
    pub fn push(&mut self, bytes: &[u8], offset: usize, column: usize) {
        self.pieces.push((self.bytes.len(), offset, column));
        self.bytes.extend(bytes);
    }

    /// The offset in the file, and the column, of a byte of the text.
    pub fn place(&self, at: usize) -> (usize, usize) {
        let (start, offset, column) = self.pieces[self.pieces.partition_point(|piece| piece.0 <= at) - 1];
        (offset + at - start, column + at - start)
    }

    pub fn span(&self, range: Span) -> Span {
        self.place(range.start).0..self.place(range.end.saturating_sub(1).max(range.start)).0 + 1
    }
}

/// The offsets in `text` of each `wanted` that no backslash protects.
pub(crate) fn unescaped(text: &[u8], wanted: u8) -> impl Iterator<Item = usize> {
    let mut escaped = false;
    (0..text.len()).filter(move |&at| {
        let free = !escaped;
        escaped = free && text[at] == b'\\';
        free && text[at] == wanted
    })
}

/// Text for people: UTF-8 if it is that, and else Windows-1252.
pub fn to_text(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.to_string(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
    }
}

/// The lines of `text`, each with its offset, without the blanks around them.
pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    text.split(|&byte| byte == b'\n').scan(0, |offset, line| {
        let start = std::mem::replace(offset, *offset + line.len() + 1);
        Some((start + line.len() - line.trim_ascii_start().len(), line.trim_ascii()))
    })
}

/// Those of the [`lines`] that are neither empty nor comments.
pub(crate) fn entries(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    lines(text).filter(|(_, line)| !line.is_empty() && line[0] != b'#')
}
