//! The variables of a `suricata.yaml`. The parser is a port of libyaml, which Suricata uses, so it takes the same files.

use super::definition::{Definition, Holds};
use super::findings::{Findings, folder_of, locate};
use libyaml_safer::{EventData, Parser};
use rexgate_diag::{Diagnostic, Place};
use rexgate_files::TextFile;
use std::collections::HashMap;
use std::path::Path;

/// Suricata's own files nest seven deep.
const MAX_NESTING: usize = 64;

struct Reader<'a> {
    file: &'a TextFile,
    parser: Parser<&'a [u8]>,
    anchors: HashMap<String, String>,
    findings: &'a mut Findings,
    /// That of the main file, where the path of every include starts.
    folder: &'a Path,
    /// The files that include this one.
    depth: usize,
}

/// An event, and its line from 0.
type Event = (EventData, u64);

impl Reader<'_> {
    fn place(&self, line: u64) -> Place {
        self.file.place_of_line((line as usize + 1).min(self.file.line(self.file.text.len())))
    }

    fn fault(&self, line: u64, cause: &str) -> Diagnostic {
        Diagnostic::error(format!("this is no valid YAML: {cause}"), "check it with `suricata -T`")
            .at(self.place(line))
    }

    fn next(&mut self) -> Result<Event, Diagnostic> {
        match self.parser.parse() {
            Ok(event) => Ok((event.data, event.start_mark.line)),
            Err(error) => Err(self.fault(error.problem_mark().map_or(0, |mark| mark.line), error.problem())),
        }
    }

    /// Reads the file `name` as if it stood below `keys`.
    fn include(&mut self, name: &str, keys: &[String], line: u64) -> Result<(), Diagnostic> {
        let Some(path) = locate(self.folder, name) else {
            self.findings.miss(name, self.place(line));
            return Ok(());
        };
        let file = self.findings.include(&path, self.depth, &self.place(line))?;
        read_below(&file, keys, self.folder, self.depth + 1, self.findings)
    }

    /// Reads the node that starts with this event, below `keys`. Gives its scalars, unless it is a mapping.
    fn node(&mut self, (event, line): Event, keys: &[String]) -> Result<Option<Vec<String>>, Diagnostic> {
        if keys.len() > MAX_NESTING {
            return Err(self.fault(line, "it nests too deep"));
        }
        match event {
            EventData::Scalar { value, tag, .. } if tag.as_deref() == Some("!include") => {
                self.include(&value, keys, line).map(|()| None)
            }
            EventData::Scalar { value, anchor, .. } => {
                self.anchors.extend(anchor.map(|anchor| (anchor, value.clone())));
                Ok(Some(vec![value]))
            }
            EventData::Alias { anchor } => Ok(Some(Vec::from_iter(self.anchors.get(&anchor).cloned()))),
            EventData::SequenceStart { .. } => self.sequence(keys).map(Some),
            EventData::MappingStart { .. } => self.mapping(keys).map(|()| None),
            _ => Ok(None),
        }
    }

    fn sequence(&mut self, keys: &[String]) -> Result<Vec<String>, Diagnostic> {
        let inner = [keys, &[String::new()]].concat();
        let mut members = Vec::new();
        loop {
            match self.next()? {
                (EventData::SequenceEnd | EventData::StreamEnd, _) => return Ok(members),
                member => members.extend(self.node(member, &inner)?.into_iter().flatten()),
            }
        }
    }

    fn mapping(&mut self, keys: &[String]) -> Result<(), Diagnostic> {
        loop {
            let (key, line) = match self.next()? {
                (EventData::MappingEnd | EventData::StreamEnd, _) => return Ok(()),
                (key, line) => (self.node((key, line), &[keys, &[String::new()]].concat())?, line),
            };
            // Suricata takes `a.b: c` for `b: c` below `a`.
            let key = key.unwrap_or_default().concat();
            let inner: Vec<String> = keys.iter().cloned().chain(key.split('.').map(String::from)).collect();
            let value = self.next()?;
            let Some(values) = self.node(value, &inner)? else { continue };
            match &inner[..] {
                [.., last] if last == "include" => {
                    values.iter().try_for_each(|name| self.include(name, keys, line))?
                }
                [vars, group, name] if vars == "vars" => self.define(group, name, &values, line),
                _ => {}
            }
        }
    }

    fn define(&mut self, group: &str, name: &str, values: &[String], line: u64) {
        // Suricata reads `_` as `-` in every key but a variable's name.
        let holds = match group.replace('_', "-").as_str() {
            "address-groups" => Holds::Addresses,
            "port-groups" => Holds::Ports,
            _ => return,
        };
        let value = if let [only] = values { only.clone() } else { format!("[{}]", values.join(",")) };
        let mut definition = Definition::new(name, &value, holds, self.place(line));
        definition.is_known = !["", "[]", "~", "null", "Null", "NULL"].contains(&value.trim());
        self.findings.definitions.push(definition);
    }
}

fn read_below(
    file: &TextFile,
    keys: &[String],
    folder: &Path,
    depth: usize,
    findings: &mut Findings,
) -> Result<(), Diagnostic> {
    // A comment may be in any encoding.
    let text = String::from_utf8_lossy(&file.text);
    let mut reader = Reader { file, parser: Parser::new(), anchors: HashMap::new(), findings, folder, depth };
    reader.parser.set_input(text.as_bytes());
    loop {
        match reader.next()? {
            (EventData::StreamEnd, _) => return Ok(()),
            event => reader.node(event, keys)?,
        };
    }
}

pub(super) fn read(file: &TextFile, findings: &mut Findings) -> Result<(), Diagnostic> {
    read_below(file, &[], &folder_of(file), 0, findings)
}
