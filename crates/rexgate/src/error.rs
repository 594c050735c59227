//! Errors and diagnostics.

use std::fmt;
use std::path::Path;

/// Why a job failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options make no sense.
    #[error("error: {0}")]
    Usage(String),
    /// Bad input, a missing tool or a failed check, with every problem that was found.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Failed(Vec<Diagnostic>),
    /// The Verilog and the built-in simulator differ.
    #[error("{0}")]
    Mismatch(Box<crate::Mismatch>),
}

impl Error {
    /// A failure that has no place in a file.
    pub fn new(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Diagnostic::error(cause, help).into()
    }

    /// A failure to `verb` the file at `path`.
    pub fn io(verb: &str, path: &Path, error: &std::io::Error) -> Self {
        Diagnostic::io(verb, path, error).into()
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Failed(vec![diagnostic])
    }
}

/// A place in a file, with a window of its line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file, as the user named it.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// In bytes, from 1.
    pub column: usize,
    window: String,
    carets: std::ops::Range<usize>,
}

/// The bytes that a window shows before and after the start of a fault.
const CONTEXT: (usize, usize) = (40, 60);

/// Text that cannot steer a terminal, and is of a readable length.
pub(crate) fn printable(text: &str) -> String {
    let mut shown: String =
        text.chars().take(600).map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    if text.chars().nth(600).is_some() {
        shown.push_str("...");
    }
    shown
}

impl Place {
    /// `span` is a range of bytes in `text`, which is line number `line`.
    pub(crate) fn new(file: &str, line: usize, text: &[u8], span: std::ops::Range<usize>) -> Self {
        let text = text.trim_ascii_end();
        let start = span.start.min(text.len());
        let (from, to) = (start.saturating_sub(CONTEXT.0), text.len().min(start + CONTEXT.1));
        let show = |from: usize, to: usize| printable(&String::from_utf8_lossy(&text[from..to]));
        let before = format!("{}{}", if from > 0 { "..." } else { "" }, show(from, start));
        let first = before.chars().count();
        Self {
            file: file.into(),
            line,
            column: span.start + 1,
            window: format!("{before}{}{}", show(start, to), if to < text.len() { "..." } else { "" }),
            carets: first..first + show(start, span.end.clamp(start, to)).chars().count().max(1),
        }
    }
}

/// One problem: its place, its cause and the way out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// A warning fails no run.
    pub is_warning: bool,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub help: String,
    /// Where it is.
    pub place: Option<Box<Place>>,
    /// The rule that it is in.
    pub sid: Option<u64>,
}

impl Diagnostic {
    pub(crate) fn error(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { is_warning: false, cause: cause.into(), help: help.into(), place: None, sid: None }
    }

    pub(crate) fn warning(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { is_warning: true, ..Self::error(cause, help) }
    }

    pub(crate) fn io(verb: &str, path: &Path, error: &std::io::Error) -> Self {
        use std::io::ErrorKind;
        let help = match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::IsADirectory => "check the path",
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                "make room, and run this again"
            }
            ErrorKind::InvalidData | ErrorKind::InvalidInput | ErrorKind::UnexpectedEof => {
                "the file is damaged; get it again"
            }
            _ => "check the path and its permissions",
        };
        Self::error(format!("cannot {verb} {}: {error}", path.display()), help)
    }

    pub(crate) fn at(self, place: Place) -> Self {
        Self { place: Some(Box::new(place)), ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", if self.is_warning { "warning" } else { "error" }, printable(&self.cause))?;
        if let Some(Place { file, line, column, window, carets }) = self.place.as_deref() {
            let sid = self.sid.map(|sid| format!(" (sid {sid})")).unwrap_or_default();
            writeln!(f, "  --> {}:{line}:{column}{sid}", printable(file))?;
            writeln!(f, "   |  {window}\n   |  {}{}", " ".repeat(carets.start), "^".repeat(carets.len()))?;
        }
        write!(f, "   = help: {}", printable(&self.help))
    }
}
