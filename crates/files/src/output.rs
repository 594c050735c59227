//! The files that a command writes: each all or nothing, and none in the place of something that it reads.

use crate::stored::OwnOutput;
use crate::text::is_standard;
use rexgate_diag::Error;
use same_file::Handle;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::{NamedTempFile, TempPath};

/// That of a pipe on Linux.
const BUFFER_BYTES: usize = 64 << 10;

/// The error for a write to `path` that has failed.
pub fn write_fault(path: &Path, error: &io::Error) -> Error {
    Error::io("write", if is_standard(path) { Path::new("standard output") } else { path }, error)
}

/// An empty file in the folder of `path`, ready to be renamed to it. It has the mode of the file that it will replace.
pub(crate) fn stage_beside(path: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let file = builder
        .prefix(".rexgate-")
        .tempfile_in(std::path::absolute(path)?.parent().unwrap_or(Path::new("/")))?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(file)
}

/// A file that takes its place only when it is finished. Standard output, a device or a pipe is simply written to.
pub struct Output {
    path: PathBuf,
    out: BufWriter<Box<dyn Write + Send>>,
    /// The staged file, and the place that it takes.
    staged: Option<(File, TempPath, PathBuf)>,
}

impl Output {
    pub fn create(path: &Path) -> Result<Self, Error> {
        let open = || -> io::Result<(Box<dyn Write + Send>, _)> {
            if is_standard(path) {
                return Ok((Box::new(io::stdout()), None));
            }
            if !is_plain_file(path) {
                return Ok((Box::new(File::create(path)?), None));
            }
            // A link stays one.
            let place = path.canonicalize().unwrap_or_else(|_| path.into());
            let (file, staged) = stage_beside(&place)?.into_parts();
            Ok((Box::new(file.try_clone()?), Some((file, staged, place))))
        };
        let (out, staged) = open().map_err(|error| Error::io("write", path, &error))?;
        Ok(Self { path: path.into(), out: BufWriter::with_capacity(BUFFER_BYTES, out), staged })
    }

    /// A file that is written in its place, so that it can be read while it grows.
    pub fn stream(path: &Path) -> Result<Self, Error> {
        if is_standard(path) {
            return Self::create(path);
        }
        let file = File::create(path).map_err(|error| write_fault(path, &error))?;
        Ok(Self {
            path: path.into(),
            out: BufWriter::with_capacity(BUFFER_BYTES, Box::new(file)),
            staged: None,
        })
    }

    /// The error for a write that has failed.
    pub fn fault(&self, error: &io::Error) -> Error {
        write_fault(&self.path, error)
    }

    pub fn finish(mut self) -> Result<(), Error> {
        let finished = self.out.flush().and_then(|()| {
            let Some((file, staged, place)) = self.staged.take() else { return Ok(()) };
            file.sync_all()?;
            Ok(staged.persist(place)?)
        });
        finished.map_err(|error| self.fault(&error))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Whether writing to `path` makes a plain file. The names of open files, such as `/dev/stdout`, must stay the same file.
pub fn is_plain_file(path: &Path) -> bool {
    let is_open_file =
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start));
    !is_standard(path) && !is_open_file && path.metadata().map_or(true, |metadata| metadata.is_file())
}

/// Writes one file all or nothing. `-` is standard output.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let mut output = Output::create(path)?;
    output.write_all(bytes).map_err(|error| output.fault(&error))?;
    output.finish()
}

/// What tells a plain file from all others, whatever its name. Opening a pipe could wait for ever, or take its data.
fn handle(path: &Path) -> Option<Handle> {
    match path.metadata() {
        _ if is_standard(path) => Handle::stdin().ok(),
        Ok(metadata) if metadata.is_file() => Handle::from_path(path).ok(),
        _ => None,
    }
}

/// The first of `inputs` that is the same file as `output`.
pub fn replaced_input<'a>(output: &Path, inputs: &'a [PathBuf]) -> Option<&'a Path> {
    let own = handle(output).filter(|_| !is_standard(output))?;
    inputs.iter().map(PathBuf::as_path).find(|input| handle(input).is_some_and(|input| input == own))
}

/// Fails unless each of `outputs`, given with its option, can be written without a loss.
pub fn check_outputs(outputs: &[(&str, &Path)], inputs: &[PathBuf]) -> Result<(), Error> {
    let place = |path: &Path| {
        let folder = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
        path.canonicalize().ok().or(Some(folder.join(path.file_name()?)))
    };
    for (at, &(option, path)) in outputs.iter().enumerate() {
        let is_shared = is_standard(path) || is_plain_file(path);
        if let Some((other, _)) =
            outputs[..at].iter().find(|other| is_shared && place(other.1) == place(path))
        {
            return Err(Error::Usage(format!(
                "{other} and {option} both name {}; give each a file of its own",
                path.display()
            )));
        }
        let lost = replaced_input(path, inputs).map(|_| "is an input");
        if let Some(role) = lost.or(OwnOutput::default().holds(path).then_some("belongs to a design")) {
            let cause = format!("{option} would replace {}, which {role}", path.display());
            return Err(Error::new(cause, "give the output a name of its own"));
        }
        if is_plain_file(path) || path.is_dir() {
            Output::create(path)?;
        }
    }
    Ok(())
}
