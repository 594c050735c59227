//! `--var` and `--vars`: the configuration of any of the three engines, with the files that it includes.

use super::definition::{Definition, declared, expand};
use super::findings::{Findings, folder_of};
use super::{conf, lua, yaml};
use crate::text::lines;
use rexgate_diag::Diagnostic;
use rexgate_files::TextFile;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The language of a configuration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    Conf,
    Yaml,
    Lua,
}

/// By what the file holds, and else by its name.
pub(crate) fn language(file: &TextFile) -> Option<Language> {
    let has_line = |holds: fn(&[u8]) -> bool| lines(&file.text).any(|line| holds(line.1));
    let assigns = |line: &[u8]| {
        let name = line.iter().take_while(|byte| byte.is_ascii_uppercase() || **byte == b'_').count();
        let value = line[name..].trim_ascii_start().strip_prefix(b"=").map(<[u8]>::trim_ascii_start);
        name > 0 && matches!(value, Some([b'\'' | b'"', ..] | [b'[', b'[', ..]))
    };
    match () {
        () if file.is_named(["lua"]) => Some(Language::Lua),
        () if has_line(|line| line.starts_with(b"%YAML") || line == b"address-groups:") => {
            Some(Language::Yaml)
        }
        () if has_line(|line| line.split(u8::is_ascii_whitespace).next().and_then(declared).is_some()) => {
            Some(Language::Conf)
        }
        () if file.is_named(["yaml", "yml"]) => Some(Language::Yaml),
        () => has_line(assigns).then_some(Language::Lua),
    }
}

/// The variables that do not come from the rule files.
#[derive(Clone, Debug, Default)]
pub struct Configuration {
    /// Those of the files, in order.
    pub(super) in_files: Vec<Definition>,
    /// Those of `--var`, which count before the others.
    pub(super) given: Vec<Definition>,
    pub warnings: Vec<Diagnostic>,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// Those of the files that were named. A path in a variable may start at one of them.
    pub(crate) folders: Vec<PathBuf>,
}

impl Configuration {
    pub fn read(paths: &[PathBuf], given: &[(String, String)]) -> Result<Self, Diagnostic> {
        Self::new(paths.iter().map(|path| TextFile::read(path)).collect::<Result<_, _>>()?, given)
    }

    pub fn new(files: Vec<TextFile>, given: &[(String, String)]) -> Result<Self, Diagnostic> {
        let mut configuration = Self {
            given: given
                .iter()
                .zip(1..)
                .map(|((name, value), number)| Definition::given(name, value, number))
                .collect(),
            files: files.iter().map(|file| PathBuf::from(&file.shown)).collect(),
            folders: files.iter().map(folder_of).collect(),
            ..Self::default()
        };
        let is_lua = |file: &TextFile| language(file) == Some(Language::Lua);
        let mut files = files.into_iter().peekable();
        while let Some(file) = files.next() {
            let name = file.shown.clone();
            let mut findings = Findings::default();
            match language(&file) {
                Some(Language::Lua) => {
                    let later = std::iter::from_fn(|| files.next_if(is_lua));
                    findings = lua::read([file].into_iter().chain(later).collect())?;
                }
                Some(Language::Yaml) => yaml::read(&file, &mut findings)?,
                Some(Language::Conf) | None => conf::read(&file, &mut findings)?,
            }
            if findings.definitions.is_empty() && findings.warnings.is_empty() {
                let help = "give a snort.conf, a snort.lua or a suricata.yaml, or use --var NAME=VALUE";
                return Err(Diagnostic::error(format!("{name} sets no variable"), help));
            }
            configuration.in_files.extend(findings.definitions);
            configuration.warnings.extend(findings.warnings);
            configuration.files.extend(findings.files);
        }
        Ok(configuration)
    }

    /// With `stored` values for the variables that it does not set.
    pub fn over(mut self, stored: &[(String, String)]) -> Self {
        let definitions =
            stored.iter().zip(1..).map(|((name, value), number)| Definition::given(name, value, number));
        self.in_files.splice(..0, definitions);
        self
    }

    /// In an order in which the last of a name counts.
    pub(super) fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.in_files.iter().chain(&self.given)
    }

    /// The texts that the path of an `include` can use.
    pub(crate) fn texts(&self) -> BTreeMap<String, String> {
        self.definitions().fold(BTreeMap::new(), |mut texts, definition| {
            texts.insert(definition.name.clone(), expand(&definition.value, &texts));
            texts
        })
    }
}
