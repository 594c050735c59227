//! Tells what a file of data is, and hands it to its reader.

use super::sink::{Record, Sink};
use super::{capture, dump, foreign, hex};
use rexgate_diag::{Diagnostic, Error};
use rexgate_files::{self as files, Compression, TextFile, has_extension};
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

/// The longest frame: offsets in reports have 32 bits.
pub const MAX_FRAME_BYTES: u64 = u32::MAX as u64;
/// So much of a file tells its format. A tar archive needs the most.
const HEAD_BYTES: u64 = 512;
/// So much of a compressed file has that much of its content. A block of bzip2 needs the most.
const PACKED_HEAD_BYTES: u64 = 1 << 20;
/// An archive may hold itself.
const MAX_LAYERS: usize = 4;

/// What has been taken off some data.
#[derive(Clone, Copy, Default)]
pub(crate) struct Layers {
    count: usize,
    /// It may be far larger than its file. Only gzip has no such effect, since it packs by 1,000 at most.
    is_inflated: bool,
}

fn is_named_capture(path: &Path) -> bool {
    ["pcap", "pcapng"].iter().any(|kind| has_extension(path, kind))
}

/// The first bytes of `source`. They are more if it is compressed.
fn head(source: &mut dyn Read, path: &Path) -> Result<Vec<u8>, Error> {
    let (mut head, failed) = (Vec::new(), |error: std::io::Error| Error::io("read", path, &error));
    source.take(capture::MAGIC_BYTES).read_to_end(&mut head).map_err(failed)?;
    // A capture on a pipe may have no more for a long time.
    if !capture::is_capture(&head) {
        source.take(HEAD_BYTES - head.len() as u64).read_to_end(&mut head).map_err(failed)?;
    }
    if Compression::of(&head).is_some() {
        source.take(PACKED_HEAD_BYTES).read_to_end(&mut head).map_err(failed)?;
    }
    Ok(head)
}

/// The first bytes of the content, as far as `head` has them.
fn unpacked_head(head: &[u8]) -> Vec<u8> {
    let Some(compression) = Compression::of(head) else {
        return head[..head.len().min(HEAD_BYTES as usize)].into();
    };
    let mut inner = Vec::new();
    compression.decoder(head).take(HEAD_BYTES).read_to_end(&mut inner).ok();
    inner
}

/// Whether a file that the user did not name is data, and not a licence or the like.
fn holds_frames(head: &[u8], path: &Path) -> bool {
    let head = unpacked_head(head);
    capture::is_capture(&head)
        || foreign::format(&head, path).is_some()
        || is_named_capture(path)
        || has_extension(path, "hex")
}

/// The files of a folder. A capture program numbers its files without zeros in front, so `cap9` comes before `cap10`.
pub(crate) fn files_in(folder: &Path) -> impl Iterator<Item = Result<PathBuf, Diagnostic>> {
    files::files_in(folder, natord::compare)
}

impl Sink<'_> {
    /// Reads a file of a folder or an archive.
    fn member(&mut self, source: &mut dyn Read, path: &Path, layers: Layers) -> Result<(), Error> {
        self.file = Some(path.into());
        self.data(source, path, layers)
    }

    pub fn folder(&mut self, folder: &Path) -> Result<(), Error> {
        let mut is_empty = true;
        for path in files_in(folder) {
            let path = path?;
            let head = head(&mut files::open(&path)?, &path)?;
            let holds_capture = |member: &(PathBuf, Vec<u8>)| holds_frames(&member.1, &member.0);
            let members = || files::members(&files::unpack(files::open(&path)?, &path)?, &path);
            let is_archive = files::is_zip(&head) || files::is_tar(&unpacked_head(&head));
            // An archive that cannot be looked into is read, so that it gets its error.
            if holds_frames(&head, &path)
                || (is_archive && members().map_or(true, |members| members.iter().any(holds_capture)))
            {
                is_empty = false;
                self.member(&mut files::open(&path)?, &path, Layers::default())?;
            }
        }
        match is_empty {
            true => Err(Error::new(
                format!("the folder {} holds no capture and no .hex file", folder.display()),
                "to scan another file as one frame, name the file itself",
            )),
            false => Ok(()),
        }
    }

    pub fn data(&mut self, source: &mut dyn Read, path: &Path, layers: Layers) -> Result<(), Error> {
        let head = head(source, path)?;
        let mut whole = Cursor::new(&head).chain(source);
        let name = path.to_string_lossy().to_lowercase();
        let inner = unpacked_head(&head);
        let deeper = |is_inflated: bool| Layers {
            count: layers.count + 1,
            is_inflated: layers.is_inflated || is_inflated,
        };
        // A body in gzip is ordinary data to scan, unless its name or its content says otherwise.
        let is_wrapper = |compression: &Compression| {
            *compression != Compression::Gzip
                || name.ends_with("gz")
                || name == "-"
                || holds_frames(&head, path)
                || files::is_tar(&inner)
        };
        files::refuse_other_packing(&head, path)?;
        if layers.count > MAX_LAYERS {
            Err(Error::new(
                format!("{} is packed more than {MAX_LAYERS} times over", path.display()),
                "unpack it first",
            ))
        } else if capture::is_capture(&head) {
            capture::read(self, &mut whole, path)
        } else if let Some(compression) = Compression::of(&head).filter(is_wrapper) {
            self.data(&mut compression.decoder(whole), path, deeper(compression != Compression::Gzip))
        } else if files::is_zip(&head) {
            self.zip(files::read_limited(whole, path)?, path, deeper(true))
        } else if files::is_tar(&head) && (layers.count > 0 || has_extension(path, "tar")) {
            self.tar(&mut whole, path, deeper(false))
        } else if let Some(format) = foreign::format(&head, path) {
            Err(foreign::refusal(format, path))
        } else if has_extension(path, "hex") {
            let file =
                TextFile::new(path.display().to_string(), files::decode(files::read_limited(whole, path)?));
            if dump::is_dump(&file.text) { dump::read(self, &file) } else { hex::read(self, &file) }
        } else if is_named_capture(path) {
            Err(Error::new(
                format!("{} is no pcap or pcapng capture", path.display()),
                "convert it with `editcap -F pcapng`; to scan it as one frame, give it another extension",
            ))
        } else if layers.is_inflated {
            self.give(&files::read_limited(whole, path)?, true, Record::default())
        } else {
            self.frame(&mut whole, path)
        }
    }

    /// As a folder, if it holds a capture. A document or a program in that format is one frame as it stands.
    fn zip(&mut self, bytes: Vec<u8>, path: &Path, layers: Layers) -> Result<(), Error> {
        let mut members = files::members(&bytes, path)?;
        if members.iter().any(|member| holds_frames(&member.1, &member.0)) {
            members.retain(|member| holds_frames(&member.1, &member.0));
        } else if !has_extension(path, "zip") {
            return self.give(&bytes, true, Record::default());
        }
        members.sort_by(|a, b| natord::compare(&a.0.to_string_lossy(), &b.0.to_string_lossy()));
        members
            .iter()
            .try_for_each(|(name, content)| self.member(&mut &content[..], &path.join(name), layers))
    }

    /// It is streamed, since captures may be larger than the memory.
    fn tar(&mut self, source: &mut dyn Read, path: &Path, layers: Layers) -> Result<(), Error> {
        let failed = |error: std::io::Error| Error::io("read", path, &error);
        for entry in tar::Archive::new(source).entries().map_err(failed)? {
            let mut entry = entry.map_err(failed)?;
            let name = files::member_name(&entry.path().map_err(failed)?);
            if let Some(name) = name.filter(|_| entry.header().entry_type().is_file()) {
                self.member(&mut entry, &path.join(name), layers)?;
            }
        }
        Ok(())
    }

    fn frame(&mut self, source: &mut dyn Read, path: &Path) -> Result<(), Error> {
        let mut chunk = vec![0; 1 << 16];
        let start = self.traffic.bytes;
        let size = path.metadata().map_or(0, |metadata| metadata.len());
        loop {
            let count = source.read(&mut chunk).map_err(|error| Error::io("read", path, &error))?;
            if !self.is_endless && size.max(self.traffic.bytes - start + count as u64) > MAX_FRAME_BYTES {
                let cause =
                    format!("{} is longer than a frame's limit of {MAX_FRAME_BYTES} bytes", path.display());
                return Err(Error::new(cause, "split it"));
            }
            self.give(&chunk[..count], count == 0, Record::default())?;
            if count == 0 {
                return Ok(());
            }
        }
    }
}
