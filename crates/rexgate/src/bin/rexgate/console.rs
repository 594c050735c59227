//! Standard output, standard error and progress bars. Nothing here panics on a closed pipe.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use rexgate::Error;
use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;

pub struct Console {
    out: BufWriter<Box<dyn Write>>,
    /// Files are still to be written, so the job goes on after the reader has gone.
    has_files: bool,
    is_terminal: bool,
    /// The reader has gone, which is no failure of the job.
    pub is_closed: bool,
}

/// Text that cannot steer a terminal or break a line.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.contains(char::is_control) { text.replace(char::is_control, " ").into() } else { text.into() }
}

pub fn tell(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

impl Console {
    pub fn new() -> Self {
        Self {
            out: BufWriter::new(Box::new(io::stdout())),
            has_files: false,
            is_terminal: io::stdout().is_terminal(),
            is_closed: false,
        }
    }

    /// Prepares for a job that writes these files too. If one takes standard output, the lines go to standard error.
    pub fn beside(&mut self, outputs: &[(&str, &Path)]) {
        self.has_files = !outputs.is_empty();
        if outputs.iter().any(|output| rexgate_files::is_standard(output.1)) {
            self.out = BufWriter::new(Box::new(io::stderr()));
        }
    }

    fn check(&mut self, result: io::Result<()>) -> Result<(), Error> {
        let is_closed = result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        if is_closed && self.has_files {
            self.out = BufWriter::new(Box::new(io::sink()));
            return Ok(());
        }
        self.is_closed |= is_closed;
        result.map_err(|error| Error::io("write", Path::new("standard output"), &error))
    }

    pub fn line(&mut self, text: impl Display) -> Result<(), Error> {
        let result = writeln!(self.out, "{text}");
        self.check(result)
    }

    pub fn json(&mut self, value: &impl serde::Serialize) -> Result<(), Error> {
        let result = serde_json::to_writer(&mut self.out, value).map_err(io::Error::from);
        self.check(result)?;
        self.line("")
    }

    /// A line that does not tear through `bar`.
    pub fn line_beside(&mut self, bar: &ProgressBar, text: impl Display) -> Result<(), Error> {
        if self.is_terminal { bar.suspend(|| self.line(text).and(self.flush())) } else { self.line(text) }
    }

    /// Writes to `path`, or to standard output if there is none.
    pub fn file(&mut self, path: Option<&Path>, bytes: &[u8]) -> Result<(), Error> {
        if let Some(path) = path.filter(|path| *path != Path::new("-")) {
            return rexgate::write_file(path, bytes);
        }
        let result = self.out.write_all(bytes);
        self.check(result)
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        let result = self.out.flush();
        self.check(result)
    }
}

pub fn show_count(bar: &ProgressBar, done: usize, total: usize) {
    bar.set_length(total as u64);
    bar.set_position(done as u64);
}

/// Runs `job`. If it takes over a second and standard error is a terminal, a bar shows meanwhile: a moving
/// one, until the job gives it a length.
pub fn progress<T>(what: &'static str, job: impl FnOnce(&ProgressBar) -> T) -> T {
    let bar = ProgressBar::hidden().with_message(what);
    std::thread::scope(|scope| {
        let (done, waiting) = mpsc::channel::<()>();
        let shown = bar.clone();
        scope.spawn(move || {
            if waiting.recv_timeout(Duration::from_secs(1)) == Err(mpsc::RecvTimeoutError::Timeout) {
                let template = if shown.length().is_some() {
                    "{msg} [{bar:30}] {pos}/{len} {elapsed}"
                } else {
                    "{spinner} {msg} {elapsed}"
                };
                shown.set_style(
                    ProgressStyle::with_template(template)
                        .expect("the template is valid")
                        .progress_chars("=> "),
                );
                shown.set_draw_target(ProgressDrawTarget::stderr());
                shown.enable_steady_tick(Duration::from_millis(120));
                waiting.recv().ok();
                shown.finish_and_clear();
            }
        });
        let result = job(&bar);
        drop(done);
        result
    })
}
