//! Compressed files and archives, told by their content.

use rexgate_diag::Diagnostic;
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Component, Path, PathBuf};

/// The most bytes of one text file or archive, once unpacked.
pub const MAX_FILE_BYTES: u64 = 256 << 20;
/// A name's last extension says nothing about its content if it is one of these.
pub(crate) const EXTENSIONS: [&str; 6] = ["gz", "xz", "zst", "zstd", "bz2", "zip"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Xz,
    Zstd,
    Bzip2,
}

impl Compression {
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 0x08, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            // The first block, or the end of an empty file.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, 0x45, ..] => Some(Self::Bzip2),
            _ => None,
        }
    }

    /// Each of these formats may hold several streams in a row.
    pub fn decoder<'a>(self, source: impl Read + 'a) -> Box<dyn Read + 'a> {
        match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(source)),
            Self::Xz => Box::new(lzma_rust2::XzReader::new(BufReader::new(source), true)),
            Self::Zstd => Box::new(zstd::Decoder::new(source).expect("only a dictionary can be refused")),
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(source)),
        }
    }
}

/// Fails on a kind of packing that rexgate does not undo.
pub fn refuse_other_packing(head: &[u8], path: &Path) -> Result<(), Diagnostic> {
    const OTHERS: [(&[u8], &str, &str); 4] = [
        (b"\x04\x22\x4d\x18", "LZ4", "lz4 -d"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip", "7z x"),
        (b"Rar!\x1a\x07", "RAR", "unrar x"),
        (b"LZIP\x01", "lzip", "lzip -d"),
    ];
    OTHERS.iter().find(|other| head.starts_with(other.0)).map_or(Ok(()), |(_, name, command)| {
        let cause = format!("{} is packed with {name}, which rexgate does not read", path.display());
        Err(Diagnostic::error(cause, format!("unpack it with `{command}`")))
    })
}

fn too_large(path: &Path) -> Diagnostic {
    let cause = format!("{} holds more than the limit of {} MiB", path.display(), MAX_FILE_BYTES >> 20);
    Diagnostic::error(cause, "split it into several files")
}

pub fn read_limited(reader: impl Read, path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    reader
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Diagnostic::io("read", path, &error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_large(path)) } else { Ok(bytes) }
}

/// All bytes, unpacked if they are compressed.
pub fn unpack(reader: impl Read, path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let bytes = read_limited(reader, path)?;
    refuse_other_packing(&bytes, path)?;
    match Compression::of(&bytes) {
        Some(compression) => read_limited(compression.decoder(&bytes[..]), path),
        None => Ok(bytes),
    }
}

pub fn is_tar(bytes: &[u8]) -> bool {
    const MAGIC_OFFSET: usize = 257;
    bytes.get(MAGIC_OFFSET..).is_some_and(|rest| rest.starts_with(b"ustar"))
}

pub fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

/// A member's name inside its archive. `None` if it is hidden, lies in a hidden folder, or is a note of macOS.
pub fn member_name(name: &Path) -> Option<PathBuf> {
    let parts = name.components().filter(|part| matches!(part, Component::Normal(_)));
    let is_hidden = |part: Component| {
        part.as_os_str().as_encoded_bytes().starts_with(b".") || part.as_os_str() == "__MACOSX"
    };
    (!parts.clone().any(is_hidden)).then(|| parts.collect())
}

/// The files of a tar or zip archive that are not hidden, in the order of their names.
pub fn members(bytes: &[u8], path: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>, Diagnostic> {
    let failed = |error: io::Error| Diagnostic::io("unpack", path, &error);
    let (mut members, mut total) = (Vec::new(), 0);
    let mut add = |name: &Path, content: &mut dyn Read| {
        let Some(name) = member_name(name) else { return Ok(()) };
        let content = read_limited(content, path)?;
        total += content.len() as u64;
        members.push((name, content));
        if total > MAX_FILE_BYTES { Err(too_large(path)) } else { Ok(()) }
    };
    if is_zip(bytes) {
        let refused = |error: zip::result::ZipError| {
            let help =
                "if it is not damaged, unpack it with `unzip`: rexgate reads no password and only deflate";
            Diagnostic::error(format!("cannot unpack {}: {error}", path.display()), help)
        };
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(refused)?;
        for number in 0..archive.len() {
            let mut member = archive.by_index(number).map_err(refused)?;
            if member.is_file() {
                add(Path::new(&String::from_utf8_lossy(member.name_raw()).replace('\\', "/")), &mut member)?;
            }
        }
    } else {
        for entry in tar::Archive::new(bytes).entries().map_err(failed)? {
            let mut entry = entry.map_err(failed)?;
            if entry.header().entry_type().is_file() {
                let name = entry.path().map_err(failed)?.into_owned();
                add(&name, &mut entry)?;
            }
        }
    }
    members.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(members)
}
