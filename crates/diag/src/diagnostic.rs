//! One problem, as users see it.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use std::fmt;
use std::path::Path;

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
    /// In bytes of `window`.
    carets: std::ops::Range<usize>,
}

/// The bytes that a window shows before and after the start of a fault.
const CONTEXT: (usize, usize) = (40, 60);

const MAX_SHOWN_CHARS: usize = 600;
/// Wide enough that the renderer never cuts a window again.
const COLUMNS: usize = 1000;

/// Text that cannot steer a terminal, and is of a readable length.
pub fn printable(text: &str) -> String {
    let mut shown: String = text
        .chars()
        .take(MAX_SHOWN_CHARS)
        .map(|letter| if letter.is_control() { ' ' } else { letter })
        .collect();
    if text.chars().nth(MAX_SHOWN_CHARS).is_some() {
        shown.push_str("...");
    }
    shown
}

impl Place {
    /// `span` is a range of bytes in `text`, which is line number `line`.
    #[doc(hidden)]
    pub fn new(file: &str, line: usize, text: &[u8], span: std::ops::Range<usize>) -> Self {
        let text = text.trim_ascii_end();
        let start = span.start.min(text.len());
        let (from, to) = (start.saturating_sub(CONTEXT.0), text.len().min(start + CONTEXT.1));
        let show = |from: usize, to: usize| printable(&String::from_utf8_lossy(&text[from..to]));
        let before = format!("{}{}", if from > 0 { "..." } else { "" }, show(from, start));
        let end = span.end.clamp(start, to);
        let marked = show(start, end);
        Self {
            file: file.into(),
            line,
            column: span.start + 1,
            window: format!("{before}{marked}{}{}", show(end, to), if to < text.len() { "..." } else { "" }),
            carets: before.len()..before.len() + marked.len(),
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
    #[doc(hidden)]
    pub fn error(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { is_warning: false, cause: cause.into(), help: help.into(), place: None, sid: None }
    }

    #[doc(hidden)]
    pub fn warning(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { is_warning: true, ..Self::error(cause, help) }
    }

    #[doc(hidden)]
    pub fn io(verb: &str, path: &Path, error: &std::io::Error) -> Self {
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

    #[doc(hidden)]
    pub fn of_rule(self, sid: Option<u64>) -> Self {
        Self { sid, ..self }
    }

    #[doc(hidden)]
    pub fn at(self, place: Place) -> Self {
        Self { place: Some(Box::new(place)), ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = if self.is_warning { Level::WARNING } else { Level::ERROR };
        let mut group = Group::with_title(level.primary_title(printable(&self.cause)));
        if let Some(Place { file, line, column, window, carets }) = self.place.as_deref() {
            // The window is only a part of its line, so the renderer cannot find the column by itself.
            let sid = self.sid.map(|sid| format!(" (sid {sid})")).unwrap_or_default();
            let origin = Origin::path(format!("{}:{line}:{column}{sid}", printable(file)));
            let mark = AnnotationKind::Primary.span(carets.clone());
            group = group.element(origin).element(Snippet::source(window).line_start(*line).annotation(mark));
        }
        let report = [group.element(Level::HELP.message(printable(&self.help)))];
        let text = Renderer::plain().term_width(COLUMNS).render(&report);
        // A snippet without a path of its own gets an empty heading.
        f.write_str(&text.lines().filter(|line| line.trim() != ":::").collect::<Vec<_>>().join("\n"))
    }
}
