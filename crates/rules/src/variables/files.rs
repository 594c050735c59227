//! `--vars`: the configuration of any of the three engines, with the files that it includes.

use super::definition::{Definition, Holds};
use super::{lua, yaml};
use crate::text::{lines, to_text};
use rexgate_diag::{Diagnostic, Place};
use rexgate_files::TextFile;
use std::path::Path;

/// Includes that name each other would never end.
const MAX_FILES: usize = 200;

#[derive(Default)]
struct Reader {
    definitions: Vec<Definition>,
    warnings: Vec<Diagnostic>,
    files: usize,
}

/// The words of a line of a `snort.conf`, and its offset. A final `\` continues it.
fn statements(text: &[u8]) -> Vec<(usize, String)> {
    let (mut statements, mut is_open) = (Vec::<(usize, String)>::new(), false);
    for (offset, line) in lines(text).filter(|line| !line.1.starts_with(b"#")) {
        let line = to_text(line);
        let line = line.split('#').next().unwrap_or_default().trim_end();
        match statements.last_mut().filter(|_| is_open) {
            Some(last) => last.1 += line.trim_end_matches('\\'),
            None => statements.push((offset, line.trim_end_matches('\\').into())),
        }
        is_open = line.ends_with('\\');
    }
    statements
}

/// What a statement of a `snort.conf` or a rule file declares with this keyword.
pub(crate) fn declared(keyword: &[u8]) -> Option<Holds> {
    match keyword {
        b"ipvar" => Some(Holds::Addresses),
        b"portvar" => Some(Holds::Ports),
        b"var" => Some(Holds::Anything),
        _ => None,
    }
}

impl Reader {
    /// `None`, with a warning, if there is no such file.
    fn included(
        &mut self,
        from: &TextFile,
        name: &str,
        place: Place,
    ) -> Result<Option<TextFile>, Diagnostic> {
        self.files += 1;
        if self.files > MAX_FILES {
            let cause = format!("the includes make a loop, or name more than {MAX_FILES} files");
            return Err(Diagnostic::error(cause, "remove this one").at(place));
        }
        let path = Path::new(&from.shown).with_file_name("").join(name);
        if !path.is_file() {
            let cause = format!(
                "the included file {} does not exist, so any variables in it are undefined",
                path.display()
            );
            self.warnings.push(
                Diagnostic::warning(cause, "put it beside this file, or give it with --vars").at(place),
            );
            return Ok(None);
        }
        TextFile::read(&path).map(Some)
    }

    fn conf(&mut self, file: &TextFile) -> Result<(), Diagnostic> {
        for (offset, statement) in statements(&file.text) {
            let word = |text: &str| {
                text.trim()
                    .split_once(char::is_whitespace)
                    .map(|(a, b)| (a.to_string(), b.trim().to_string()))
            };
            let (Some((keyword, rest)), place) = (word(&statement), file.place_of_line(file.line(offset)))
            else {
                continue;
            };
            if let Some(holds) = declared(keyword.as_bytes()) {
                let (name, value) = word(&rest).unwrap_or((rest, String::new()));
                self.definitions.push(Definition { name, value, holds, place });
            // The stock file includes a hundred rule files, and thresholds, which set no variables.
            } else if keyword == "include"
                && Path::new(&file.shown).with_file_name(&rest).is_file()
                && !rest.ends_with(".rules")
            {
                self.included(file, &rest, place)?.map_or(Ok(()), |inner| self.conf(&inner))?;
            }
        }
        Ok(())
    }

    fn yaml(&mut self, file: &TextFile, keys: &[String]) -> Result<(), Diagnostic> {
        for statement in yaml::read(file, keys)? {
            match statement {
                yaml::Statement::Define(definition) => self.definitions.push(definition),
                yaml::Statement::Include(name, line, keys) => {
                    let place = file.place_of_line(line.min(file.line(file.text.len())));
                    self.included(file, &name, place)?.map_or(Ok(()), |inner| self.yaml(&inner, &keys))?
                }
            }
        }
        Ok(())
    }

    fn lua(&mut self, file: &TextFile, globals: &mut lua::Globals) -> Result<(), Diagnostic> {
        lua::read(file, globals, &mut |globals, name, place| {
            self.included(file, name, place)?.map_or(Ok(()), |inner| self.lua(&inner, globals))
        })
    }
}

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
        () if has_line(|line| line.starts_with(b"%YAML") || line == b"address-groups:") => {
            Some(Language::Yaml)
        }
        () if has_line(|line| line.split(u8::is_ascii_whitespace).next().and_then(declared).is_some()) => {
            Some(Language::Conf)
        }
        () if file.is_named(["yaml", "yml"]) => Some(Language::Yaml),
        () if file.is_named(["lua"]) || has_line(assigns) => Some(Language::Lua),
        () => file.is_named(["conf"]).then_some(Language::Conf),
    }
}

/// The definitions of `files` in order, and the warnings about them.
pub fn read(files: &[TextFile]) -> Result<(Vec<Definition>, Vec<Diagnostic>), Diagnostic> {
    // One Lua file may use what an earlier one has set.
    let (mut reader, mut globals) = (Reader::default(), lua::Globals::default());
    for file in files {
        let before = reader.definitions.len();
        match language(file) {
            Some(Language::Yaml) => reader.yaml(file, &[])?,
            Some(Language::Lua) => {
                reader.lua(file, &mut globals)?;
                reader.definitions.extend(globals.definitions());
            }
            Some(Language::Conf) | None => reader.conf(file)?,
        }
        if reader.definitions.len() == before {
            let help = "give a snort.conf, a snort.lua or a suricata.yaml, or use --var NAME=VALUE";
            return Err(Diagnostic::error(format!("{} sets no variable", file.shown), help));
        }
    }
    Ok((reader.definitions, reader.warnings))
}
