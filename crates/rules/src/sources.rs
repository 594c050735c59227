//! Finds every pattern and rule in the sources: through folders, archives and `include`.

use crate::dialect::Dialect;
use crate::item::Item;
use crate::kind::{self, Kind, Origin};
use crate::list::{self, Entry, entry};
use crate::read::read_rules;
use crate::text::entries;
use crate::variables::{Configuration, Definition, expand, names_in};
use rexgate_diag::Diagnostic;
use rexgate_files::{self as files, TextFile, file_name};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

const MAX_INCLUDE_DEPTH: usize = 64;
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
    /// The variables in the paths of includes.
    pub path_variables: BTreeSet<String>,
    /// The files that were read.
    pub files: Vec<PathBuf>,
    /// The texts of `--var` and `--vars`, and the folders of those files.
    given: BTreeMap<String, String>,
    folders: Vec<PathBuf>,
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

/// Warns of the first bare pattern of a list that is not named as one, and of the first that has lost blanks.
fn doubts_about_bare(entries: &[Entry], file: &TextFile, kind: Kind) -> Vec<Diagnostic> {
    let bare = || entries.iter().filter(|entry| entry.is_bare);
    let is_blank = |at: usize| matches!(file.text.get(at), Some(b' ' | b'\t'));
    let is_trimmed =
        |entry: &&Entry| is_blank(entry.span.end) || entry.span.start.checked_sub(1).is_some_and(is_blank);
    let doubts = [
        (
            bare().next().filter(|_| kind != Kind::Patterns),
            "this line has no delimiters as others have, and is read as a bare pattern",
            "write it as `/re/`, or give the file the extension `.patterns`",
        ),
        (
            bare().find(is_trimmed),
            "the blanks around a bare pattern are left out, so it matches more than for `grep`",
            "remove them, or keep them by writing it as `/ re /`",
        ),
    ];
    let warning = |(entry, cause, help): (Option<&Entry>, &str, &str)| {
        Some(Diagnostic::warning(cause, help).at(file.place(&entry?.span)))
    };
    doubts.into_iter().filter_map(warning).collect()
}

impl Loader {
    /// The variables that the headers and the includes use.
    pub fn used_variables(&self) -> BTreeSet<String> {
        let headers = self.found.iter().filter_map(|found| match &found.item {
            Item::Rule(rule) => Some(names_in(&rule.header.text)),
            _ => None,
        });
        let names: BTreeSet<&str> = headers.flatten().collect();
        names.into_iter().map(String::from).chain(self.path_variables.iter().cloned()).collect()
    }

    pub fn load(sources: &[Source], dialect: Option<Dialect>, configuration: &Configuration) -> Self {
        let mut loader = Self {
            dialect,
            given: configuration.texts(),
            folders: configuration.folders.clone(),
            ..Self::default()
        };
        let mut patterns = 0;
        for source in sources {
            match source {
                Source::Path(path) if path.is_dir() => loader.folder(path),
                Source::Path(path) => loader.file(path, file_name(path), Origin::Named),
                Source::Text { name, text } => {
                    loader.content(Path::new(name), name.clone(), text.clone(), Origin::Named)
                }
                Source::Pattern(text) => {
                    patterns += 1;
                    let item = Item::Pattern(entry(text, 0, 0));
                    let file = TextFile::new("-e".into(), text.clone());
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
        let mut own_output = files::OwnOutput::default();
        for path in files::files_in(folder, str::cmp) {
            match path {
                Ok(path) if own_output.holds(&path) => {}
                Ok(path) => {
                    let name = path.strip_prefix(folder).unwrap_or(&path).display().to_string();
                    self.file(&path, name, Origin::Stray)
                }
                Err(diagnostic) => self.diagnostics.push(diagnostic),
            }
        }
        self.diagnostics.extend(self.check_some_read(folder, before).err());
    }

    fn file(&mut self, path: &Path, name: String, origin: Origin) {
        let key = identity(path);
        if !self.loaded.insert(key.clone()) {
            self.files_read += 1;
            return;
        }
        let bytes = match self.members.remove(&key) {
            Some(bytes) => files::unpack(&bytes[..], path),
            None => {
                self.files.push(path.into());
                files::open(path).and_then(|reader| files::unpack(reader, path))
            }
        };
        self.including.push(key);
        match bytes {
            Ok(bytes) if (files::is_tar(&bytes) || files::is_zip(&bytes)) && self.including.len() == 1 => {
                let before = self.files_read;
                let read = self.archive(path, &bytes);
                // One in a folder may be about anything.
                let is_stray = origin == Origin::Stray;
                let checked =
                    read.and_then(|()| if is_stray { Ok(()) } else { self.check_some_read(path, before) });
                self.diagnostics.extend(checked.err());
            }
            Ok(bytes) => self.content(path, name, bytes, origin),
            Err(diagnostic) => self.diagnostics.push(diagnostic),
        }
        self.including.pop();
    }

    fn archive(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
        let members = files::members(bytes, path)?;
        let names: Vec<PathBuf> = members.iter().map(|member| member.0.clone()).collect();
        self.members.extend(members.into_iter().map(|(name, content)| (identity(&path.join(name)), content)));
        names.iter().for_each(|name| self.file(&path.join(name), name.display().to_string(), Origin::Stray));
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

    fn content(&mut self, path: &Path, name: String, bytes: Vec<u8>, origin: Origin) {
        let file = Arc::new(TextFile::new(path.display().to_string(), files::decode(bytes)));
        if origin == Origin::Stray && files::is_marked_as_own(&file.text) {
            // A later source may still name it, and it is no input yet.
            self.loaded.remove(&identity(path));
            self.files.pop_if(|last| last == path);
            return;
        }
        let kind = match kind::of(&file, origin, self.dialect.is_some()) {
            Ok(kind) => kind,
            Err(refusal) => {
                self.loaded.remove(&identity(path));
                return self.diagnostics.push(refusal);
            }
        };
        self.files_read += 1;
        if self.found.len() + entries(&file.text).count() > 2 * MAX_SIGNATURES {
            let cause =
                format!("{} has far more lines than the limit of {MAX_SIGNATURES} signatures", file.shown);
            return self.diagnostics.push(Diagnostic::error(cause, "split the set over several designs"));
        }
        let items = if kind == Kind::Rules {
            read_rules(&file.text, self.dialect)
        } else {
            let entries = list::read(&file.text, kind == Kind::Patterns);
            self.diagnostics.extend(doubts_about_bare(&entries, &file, kind));
            entries.into_iter().map(Item::Pattern).collect()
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

    /// Where the path of an `include` leads: from the including file, or else from a configuration.
    fn locate(&mut self, target: &str, including: &Path) -> PathBuf {
        let mut open = vec![target.to_string()];
        while let Some(text) = open.pop() {
            let new = names_in(&text).filter(|name| self.path_variables.insert(name.to_string()));
            open.extend(new.filter_map(|name| self.given.get(name).cloned()));
        }
        let target = expand(&expand(target, &self.given), &self.variables).replace('\\', "/");
        let beside = including.with_file_name("").join(&target);
        let others = self.folders.iter().map(|folder| folder.join(&target));
        [beside.clone()].into_iter().chain(others).find(|path| self.exists(path)).unwrap_or(beside)
    }

    fn exists(&self, path: &Path) -> bool {
        path.is_file() || self.members.contains_key(&identity(path)) || self.loaded.contains(&identity(path))
    }

    fn directive(&mut self, item: &Item, path: &Path, file: &TextFile) {
        match item {
            Item::Variable { name, value, holds, span } => {
                self.definitions.push(Definition::new(name, value, *holds, file.place(span)));
                self.variables.insert(name.clone(), expand(value, &self.variables));
            }
            Item::Include { path: target, span } => {
                let target = self.locate(target, path);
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
                } else if self.exists(&target) {
                    return self.file(&target, file_name(&target), Origin::Included);
                } else {
                    (
                        format!("the included file {} does not exist", target.display()),
                        "paths start at the including file's folder; set variables with `var`, --var or --vars",
                    )
                };
                self.diagnostics.push(Diagnostic::error(cause, help).at(file.place(span)));
            }
            Item::Fault(error) => self.diagnostics.push(file.diagnose(error)),
            Item::Pattern(_) | Item::Rule(_) => unreachable!("`content` keeps signatures"),
        }
    }
}
