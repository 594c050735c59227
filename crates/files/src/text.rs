//! Files as people save and publish them: in any common encoding, compressed, or in an archive.

use flate2::read::MultiGzDecoder;
use rexgate_diag::{Diagnostic, Fault, Place};
use std::io::{self, Read};
use std::path::Path;

/// The most bytes of one text file or archive, once unpacked.
pub const MAX_FILE_BYTES: u64 = 256 << 20;

pub const GZIP_MAGIC: [u8; 3] = [0x1f, 0x8b, 0x08];

/// So many bytes tell a file's encoding.
const ENCODING_SAMPLE: usize = 400;

fn read_limited(reader: impl Read, path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    reader
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Diagnostic::io("read", path, &error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let cause = format!("{} holds more than the limit of {} MiB", path.display(), MAX_FILE_BYTES >> 20);
        return Err(Diagnostic::error(cause, "split it into several files"));
    }
    Ok(bytes)
}

/// Opens a file, or standard input for `-`.
pub fn open(path: &Path) -> Result<Box<dyn Read>, Diagnostic> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(std::fs::File::open(path).map_err(|error| Diagnostic::io("read", path, &error))?))
}

/// All bytes, unpacked if they are gzip.
pub fn unpack(reader: impl Read, path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let bytes = read_limited(reader, path)?;
    if bytes.starts_with(&GZIP_MAGIC) {
        read_limited(MultiGzDecoder::new(&bytes[..]), path)
    } else {
        Ok(bytes)
    }
}

pub fn is_tar(bytes: &[u8]) -> bool {
    const MAGIC_OFFSET: usize = 257;
    bytes.get(MAGIC_OFFSET..).is_some_and(|rest| rest.starts_with(b"ustar"))
}

/// Whether the name ends in `extension`, or in that and `.gz`, in any case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    name.strip_suffix(".gz").unwrap_or(&name).strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'))
}

/// Takes off a byte-order mark, turns UTF-16 into UTF-8, and lone CRs into LFs if there is no LF.
pub fn decode(bytes: Vec<u8>) -> Vec<u8> {
    // UTF-16 without a mark shows by the zero half of its ASCII characters.
    let sample = &bytes[..bytes.len().min(ENCODING_SAMPLE)];
    let is_mostly_zero = |first: usize| {
        sample.len() >= 2
            && sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 3 > sample.len()
    };
    let encoding = match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) => Some(encoding),
        None if is_mostly_zero(0) != is_mostly_zero(1) => {
            Some(if is_mostly_zero(1) { encoding_rs::UTF_16LE } else { encoding_rs::UTF_16BE })
        }
        None => None,
    };
    let mut text = match encoding {
        Some(encoding) if encoding == encoding_rs::UTF_8 => bytes[3..].to_vec(),
        Some(encoding) => encoding.decode_with_bom_removal(&bytes).0.into_owned().into_bytes(),
        None => bytes,
    };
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
