//! Text files as people save them: with a byte-order mark or without, and perhaps compressed.

use crate::packing::{EXTENSIONS, unpack};
use encoding_rs_io::DecodeReaderBytesBuilder;
use rexgate_diag::{Diagnostic, Fault, Place};
use std::io::{self, Read};
use std::path::Path;

/// Whether `path` stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// The last part of a path, which says nothing of the machine.
pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Opens a file, or standard input for `-`.
pub fn open(path: &Path) -> Result<Box<dyn Read + Send>, Diagnostic> {
    if is_standard(path) {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(std::fs::File::open(path).map_err(|error| Diagnostic::io("read", path, &error))?))
}

/// Whether the name ends in `extension`, or in that and one such as `.gz`, in any case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    let mut parts = name.rsplit('.').take(name.matches('.').count());
    parts.next().is_some_and(|last| {
        last == extension || (EXTENSIONS.contains(&last) && parts.next() == Some(extension))
    })
}

/// Takes off a byte-order mark, and turns the UTF-16 that one announces into UTF-8. Other bytes stay as they are, since a
/// pattern may hold any. In a file without an LF, each CR ends a line.
pub fn decode(bytes: Vec<u8>) -> Vec<u8> {
    let mut text = Vec::with_capacity(bytes.len());
    let mut decoder = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(&bytes[..]);
    decoder.read_to_end(&mut text).expect("memory does not fail");
    if !text.contains(&b'\n') {
        text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    text
}

/// A text file in memory, which can tell the place of any of its bytes.
pub struct TextFile {
    /// The path in diagnostics.
    pub shown: String,
    pub text: Vec<u8>,
    line_starts: std::sync::OnceLock<Vec<u32>>,
}

impl TextFile {
    pub fn new(shown: String, text: Vec<u8>) -> Self {
        Self { shown, text, line_starts: Default::default() }
    }

    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        Ok(Self::new(path.display().to_string(), decode(unpack(open(path)?, path)?)))
    }

    /// Whether its name has one of these extensions.
    pub fn is_named<'a>(&self, extensions: impl IntoIterator<Item = &'a str>) -> bool {
        extensions.into_iter().any(|extension| has_extension(Path::new(&self.shown), extension))
    }

    fn line_starts(&self) -> &[u32] {
        let breaks = || (1..).zip(&self.text).filter(|(_, byte)| **byte == b'\n').map(|(after, _)| after);
        self.line_starts.get_or_init(|| [0].into_iter().chain(breaks()).collect())
    }

    /// The number of the line that holds `offset`, from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start as usize <= offset)
    }

    pub fn place(&self, span: &std::ops::Range<usize>) -> Place {
        let line = self.line(span.start);
        let start = self.line_starts()[line - 1] as usize;
        let end = self.line_starts().get(line).map_or(self.text.len(), |&end| end as usize);
        Place::new(&self.shown, line, &self.text[start..end], span.start - start..span.end - start)
    }

    /// The place of all of line number `line`.
    pub fn place_of_line(&self, line: usize) -> Place {
        self.place(&(self.line_starts()[line - 1] as usize..self.text.len()))
    }

    pub fn diagnose(&self, error: &Fault) -> Diagnostic {
        Diagnostic::error(&error.cause, &error.help).at(self.place(&error.span))
    }
}
