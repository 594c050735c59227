//! The variables of a `snort.conf`.

use super::definition::{Definition, declared, expand};
use super::findings::{Findings, folder_of, locate};
use crate::text::{entries, to_text};
use rexgate_diag::Diagnostic;
use rexgate_files::TextFile;
use std::collections::BTreeMap;

/// The stock file includes these, and they set no variables, so they need not be there.
const WITHOUT_VARIABLES: [&str; 4] =
    [".rules", "classification.config", "reference.config", "threshold.conf"];

/// The statements of a file without their comments, each with its offset. A final `\` continues a line.
fn statements(text: &[u8]) -> Vec<(usize, String)> {
    let mut statements = Vec::<(usize, String)>::new();
    let mut is_continued = false;
    for (offset, line) in entries(text) {
        let line = to_text(line);
        let line = line.split('#').next().unwrap_or_default().trim_end();
        match statements.last_mut().filter(|_| is_continued) {
            Some(last) => last.1 += line.trim_end_matches('\\'),
            None => statements.push((offset, line.trim_end_matches('\\').into())),
        }
        is_continued = line.ends_with('\\');
    }
    statements
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim())
}

struct Reader<'a> {
    findings: &'a mut Findings,
    values: BTreeMap<String, String>,
    /// The values when rules were first included. Those rules keep them, whatever is defined later.
    used: BTreeMap<String, String>,
    main: &'a TextFile,
}

impl Reader<'_> {
    fn read(&mut self, file: &TextFile, depth: usize) -> Result<(), Diagnostic> {
        for (offset, statement) in statements(&file.text) {
            let (keyword, rest) = first_word(&statement);
            let place = || file.place_of_line(file.line(offset));
            if let Some(holds) = declared(keyword.as_bytes()) {
                let (name, value) = first_word(rest);
                let expanded = expand(value, &self.values);
                let mut definition = Definition::new(name, value, holds, place());
                definition.is_known = self.used.get(name).is_none_or(|used| *used == expanded);
                self.findings.definitions.push(definition);
                self.values.insert(name.into(), expanded);
            } else if keyword == "include" {
                let name = expand(rest.trim_matches('"'), &self.values).replace('\\', "/");
                if name.ends_with(".rules") {
                    let first_used = std::mem::replace(&mut self.used, self.values.clone());
                    self.used.extend(first_used);
                }
                match [self.main, file].into_iter().find_map(|from| locate(&folder_of(from), &name)) {
                    Some(path) => {
                        let inner = self.findings.include(&path, depth, &place())?;
                        self.read(&inner, depth + 1)?;
                    }
                    None if WITHOUT_VARIABLES.iter().any(|end| name.ends_with(end)) => {}
                    None => self.findings.miss(&name, place()),
                }
            }
        }
        Ok(())
    }
}

pub(super) fn read(file: &TextFile, findings: &mut Findings) -> Result<(), Diagnostic> {
    Reader { findings, values: BTreeMap::new(), used: BTreeMap::new(), main: file }.read(file, 0)
}
