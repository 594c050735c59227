//! Finds every pattern and rule in the sources: through folders, archives and `include`.

use crate::dialect::Dialect;
use crate::item::Item;
use crate::list::{entry, is_delimited_list};
use crate::read::{read, read_rules};
use crate::strays;
use crate::variables::Definition;
use rexgate_diag::Diagnostic;
use rexgate_files::{self as files, TextFile};
use std::collections::{BTreeMap, HashSet};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

const MAX_INCLUDE_DEPTH: usize = 64;
/// A file is binary if so many of its first bytes hold more than so many control characters.
const BINARY_SAMPLE: usize = 4096;
const STRAY_CONTROLS: usize = 8;
/// Variables that refer to each other can double with each line.
const MAX_EXPANSION: usize = 4096;
/// The most signatures of one design.
pub const MAX_SIGNATURES: usize = 1_000_000;

/// Where signatures come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// A pattern list, a rule file, an archive or folder of them, or `-` for standard input.
    Path(PathBuf),
    /// One `/re/flags`, `ID:/re/flags` or bare pattern.
    Pattern(Vec<u8>),
    /// The content of a pattern list or rule file.
    Text {
        /// What diagnostics call it.
        name: String,
        /// Its bytes.
        text: Vec<u8>,
    },
}

impl Source {
    /// A file, an archive or a folder.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self::Path(path.into())
    }

    /// One pattern.
    pub fn pattern(pattern: impl Into<Vec<u8>>) -> Self {
        Self::Pattern(pattern.into())
    }

    /// A file's content.
    pub fn text(name: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        Self::Text { name: name.into(), text: text.into() }
    }
}

/// A pattern or a rule, with where it is from.
pub struct Found {
    pub item: Item,
    pub file: Arc<TextFile>,
    /// The file's name in the manifest, which holds no path of the machine.
    pub name: Arc<str>,
    pub line: usize,
}

#[derive(Default)]
pub struct Loader {
    dialect: Option<Dialect>,
    pub found: Vec<Found>,
    pub diagnostics: Vec<Diagnostic>,
    /// With the variables in their values written out.
    pub variables: BTreeMap<String, String>,
    pub definitions: Vec<Definition>,
    /// The members of the archives so far, as if each archive were a folder.
    members: BTreeMap<PathBuf, Vec<u8>>,
    loaded: HashSet<PathBuf>,
    /// The files that were taken as sources, each as often as it was met.
    files_read: usize,
    including: Vec<PathBuf>,
}

/// The path without `.` and `..`, for those that the file system does not know.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        path.components().filter(|part| *part != Component::CurDir).fold(PathBuf::new(), |mut path, part| {
            if part != Component::ParentDir || !path.pop() {
                path.push(part);
            }
            path
        })
    })
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

impl Loader {
    pub fn load(sources: &[Source], dialect: Option<Dialect>) -> Self {
        let mut loader = Self { dialect, ..Self::default() };
        let mut patterns = 0;
        for source in sources {
            match source {
                Source::Path(path) if path.is_dir() => loader.folder(path),
                Source::Path(path) => loader.file(path, file_name(path), false),
                Source::Text { name, text } => {
                    loader.content(Path::new(name), name.clone(), text.clone(), false)
                }
                Source::Pattern(text) => {
                    patterns += 1;
                    let (item, file) =
                        (Item::Pattern(entry(text, 0, 0)), TextFile::new("-e".into(), text.clone()));
                    loader.found.push(Found {
                        item,
                        file: Arc::new(file),
                        name: "-e".into(),
                        line: patterns,
                    });
                }
            }
        }
        loader
    }

    fn folder(&mut self, folder: &Path) {
        let before = self.files_read;
        for path in files::files_in(folder) {
            match path {
                Ok(path) => {
                    self.file(&path, path.strip_prefix(folder).unwrap_or(&path).display().to_string(), true)
                }
                Err(diagnostic) => self.diagnostics.push(diagnostic),
            }
        }
        self.diagnostics.extend(self.check_some_read(folder, before).err());
    }

    /// `is_stray` tells that the user did not name the file, so it may be a licence or the like.
    fn file(&mut self, path: &Path, name: String, is_stray: bool) {
        let key = identity(path);
        if !self.loaded.insert(key.clone()) {
            self.files_read += 1;
            return;
        }
        let bytes = match self.members.remove(&key) {
            Some(bytes) => files::unpack(&bytes[..], path),
            None => files::open(path).and_then(|reader| files::unpack(reader, path)),
        };
        self.including.push(key);
        match bytes {
            Ok(bytes) if (files::is_tar(&bytes) || files::is_zip(&bytes)) && self.including.len() == 1 => {
                let before = self.files_read;
                let read = self.archive(path, &bytes);
                // One in a folder may be about anything.
                let checked =
                    read.and_then(|()| if is_stray { Ok(()) } else { self.check_some_read(path, before) });
                self.diagnostics.extend(checked.err());
            }
            Ok(bytes) => self.content(path, name, bytes, is_stray),
            Err(diagnostic) => self.diagnostics.push(diagnostic),
        }
        self.including.pop();
    }

    fn archive(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
        let members = files::members(bytes, path)?;
        let names: Vec<PathBuf> = members.iter().map(|member| member.0.clone()).collect();
        self.members.extend(members.into_iter().map(|(name, content)| (identity(&path.join(name)), content)));
        names.iter().for_each(|name| self.file(&path.join(name), name.display().to_string(), true));
        Ok(())
    }

    /// A folder or an archive that adds nothing is the wrong one, or its files have names that are skipped.
    fn check_some_read(&self, path: &Path, before: usize) -> Result<(), Diagnostic> {
        let cause = format!("{} holds no rule file and no pattern list", path.display());
        if self.files_read > before {
            Ok(())
        } else {
            Err(Diagnostic::error(cause, "check the path, or name the files themselves"))
        }
    }

    fn content(&mut self, path: &Path, name: String, bytes: Vec<u8>, is_stray: bool) {
        let file = Arc::new(TextFile::new(path.display().to_string(), files::decode(bytes)));
        let is_binary =
            file.text.iter().take(BINARY_SAMPLE).filter(|&&byte| byte < b'\t').count() > STRAY_CONTROLS;
        let is_list = || is_delimited_list(&file.text);
        let mistaken = strays::mistaken(&file);
        let skipped = match is_binary {
            true => Some(strays::HOLDS_NEITHER),
            false => is_stray.then(|| strays::reason_to_skip(&file, mistaken.is_some())).flatten(),
        };
        let refusal = match (skipped, mistaken) {
            (Some(reason), _) if is_stray => Some(Diagnostic::warning(
                format!("{} {reason}, and is skipped", file.shown),
                "to read it, name the file itself",
            )),
            (Some(reason), _) if is_binary => Some(Diagnostic::error(
                format!("{} {reason}", file.shown),
                "name a text file; a capture goes after --input",
            )),
            // What a configuration includes is read as the engine reads it.
            (_, Some((kind, help))) if self.including.len() <= 1 => {
                Some(Diagnostic::error(format!("{} is {kind}, and holds no signatures", file.shown), help))
            }
            _ => None,
        };
        if let Some(refusal) = refusal {
            return self.diagnostics.push(refusal);
        }
        self.files_read += 1;
        if self.found.len()
            + file
                .text
                .split(|&byte| byte == b'\n')
                .filter(|line| !matches!(line.trim_ascii(), [] | [b'#', ..]))
                .count()
            > 2 * MAX_SIGNATURES
        {
            let cause =
                format!("{} has far more lines than the limit of {MAX_SIGNATURES} signatures", file.shown);
            return self.diagnostics.push(Diagnostic::error(cause, "split the set over several designs"));
        }
        // What is named or included as rules is read as rules even if all are broken, never as bare patterns.
        let items = match (file.is_named(["rules"]) || (self.including.len() > 1 && !is_stray)) && !is_list()
        {
            true => read_rules(&file.text, self.dialect),
            false => read(&file.text, self.dialect),
        };
        let name: Arc<str> = name.into();
        for item in items {
            let start = match &item {
                Item::Pattern(entry) => entry.span.start,
                Item::Rule(rule) => rule.span.start,
                other => {
                    self.directive(other, path, &file);
                    continue;
                }
            };
            self.found.push(Found { item, line: file.line(start), file: file.clone(), name: name.clone() });
        }
    }

    /// Replaces `$NAME` and `$(NAME)`, longest names first.
    fn expand(&self, text: &str) -> String {
        let expand = |text: String, (name, value): (&String, &String)| match text.len() {
            0..MAX_EXPANSION => {
                text.replace(&format!("$({name})"), value).replace(&format!("${name}"), value)
            }
            _ => text,
        };
        self.variables.iter().rev().fold(text.to_string(), expand)
    }

    fn directive(&mut self, item: &Item, path: &Path, file: &TextFile) {
        match item {
            Item::Variable { name, value, holds, span } => {
                let (holds, place) = (*holds, file.place(span));
                self.definitions.push(Definition { name: name.clone(), value: value.clone(), holds, place });
                let expanded = Some(self.expand(value)).filter(|expanded| expanded.len() < MAX_EXPANSION);
                self.variables.insert(name.clone(), expanded.unwrap_or(value.clone()));
            }
            Item::Include { path: target, span } => {
                let target =
                    path.parent().unwrap_or(Path::new("")).join(self.expand(target).replace('\\', "/"));
                let key = identity(&target);
                let (cause, help) = if self.including.contains(&key) {
                    (
                        format!("this `include` makes a loop: {} is already being read", target.display()),
                        "remove it",
                    )
                } else if self.including.len() > MAX_INCLUDE_DEPTH {
                    (
                        format!("includes nest deeper here than the limit of {MAX_INCLUDE_DEPTH}"),
                        "include the files from one place",
                    )
                } else if target.is_file() || self.members.contains_key(&key) || self.loaded.contains(&key) {
                    return self.file(&target, file_name(&target), false);
                } else {
                    (
                        format!("the included file {} does not exist", target.display()),
                        "paths start at the including file's folder; set variables with `var`",
                    )
                };
                self.diagnostics.push(Diagnostic::error(cause, help).at(file.place(span)));
            }
            Item::Fault(error) => self.diagnostics.push(file.diagnose(error)),
            Item::Pattern(_) | Item::Rule(_) => unreachable!("`content` keeps signatures"),
        }
    }
}
