//! The variables of a `suricata.yaml`.

use super::definition::{Definition, Holds};
use rexgate_diag::Diagnostic;
use rexgate_files::TextFile;
use std::collections::HashMap;
use yaml_rust2::parser::{Event, Parser};

/// Suricata's own files nest seven deep.
const MAX_DEPTH: usize = 64;

/// What a file says, in order.
pub(super) enum Statement {
    Define(Definition),
    /// A file's name and its line, and the keys that it stands under.
    Include(String, usize, Vec<String>),
}

struct Reader<'a> {
    file: &'a TextFile,
    parser: Parser<std::str::Chars<'a>>,
    anchors: HashMap<usize, String>,
    statements: Vec<Statement>,
}

impl Reader<'_> {
    fn fault(&self, line: usize, cause: &str) -> Diagnostic {
        let place = self.file.place_of_line(line.clamp(1, self.file.line(self.file.text.len())));
        Diagnostic::error(format!("this is no valid YAML: {cause}"), "check it with `suricata -T`").at(place)
    }

    fn next(&mut self) -> Result<(Event, usize), Diagnostic> {
        let next = self.parser.next_token().map(|(event, marker)| (event, marker.line()));
        next.map_err(|error| self.fault(error.marker().line(), error.info()))
    }

    /// Reads the node that starts with `event`, below the keys `path`. Gives its text if it is a scalar or a list.
    fn node(&mut self, (event, line): (Event, usize), path: &[String]) -> Result<Option<String>, Diagnostic> {
        if path.len() > MAX_DEPTH {
            return Err(self.fault(line, "it nests too deep"));
        }
        match event {
            Event::Scalar(text, _, _, tag) if tag.as_ref().is_some_and(|tag| tag.suffix == "include") => {
                self.statements.push(Statement::Include(text, line, path.to_vec()));
                Ok(None)
            }
            Event::Scalar(text, _, anchor, _) => {
                self.anchors.insert(anchor, text.clone());
                Ok(Some(text))
            }
            Event::Alias(anchor) => Ok(self.anchors.get(&anchor).cloned()),
            Event::SequenceStart(..) => self.sequence(path).map(Some),
            Event::MappingStart(..) => self.mapping(path).map(|()| None),
            _ => Ok(None),
        }
    }

    fn sequence(&mut self, path: &[String]) -> Result<String, Diagnostic> {
        let (mut members, inner) = (Vec::new(), [path, &[String::new()]].concat());
        loop {
            match self.next()? {
                (Event::SequenceEnd | Event::StreamEnd, _) => return Ok(format!("[{}]", members.join(","))),
                member => members.extend(self.node(member, &inner)?),
            }
        }
    }

    fn mapping(&mut self, path: &[String]) -> Result<(), Diagnostic> {
        loop {
            let (key, line) = match self.next()? {
                (Event::MappingEnd | Event::StreamEnd, _) => return Ok(()),
                (key, line) => (self.node((key, line), &[path, &[String::new()]].concat())?, line),
            };
            // Suricata takes `a.b: c` for `b: c` below `a`.
            let keys = key.iter().flat_map(|key| key.split('.')).map(String::from);
            let (inner, value): (Vec<String>, _) = (path.iter().cloned().chain(keys).collect(), self.next()?);
            let Some(value) = self.node(value, &inner)? else { continue };
            let (name, holds) = match &inner.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["vars", "address-groups", name] => (name.to_string(), Holds::Addresses),
                ["vars", "port-groups", name] => (name.to_string(), Holds::Ports),
                [.., "include"] => {
                    let names = value.trim_matches(['[', ']']).split(',').filter(|name| !name.is_empty());
                    self.statements
                        .extend(names.map(|name| Statement::Include(name.into(), line, path.to_vec())));
                    continue;
                }
                _ => continue,
            };
            let place = self.file.place_of_line(line.min(self.file.line(self.file.text.len())));
            self.statements.push(Statement::Define(Definition { name, value, holds, place }));
        }
    }
}

/// `path` are the keys that the file stands under.
pub(super) fn read(file: &TextFile, path: &[String]) -> Result<Vec<Statement>, Diagnostic> {
    let text = String::from_utf8_lossy(&file.text);
    let mut reader =
        Reader { file, parser: Parser::new_from_str(&text), anchors: HashMap::new(), statements: Vec::new() };
    loop {
        match reader.next()? {
            (Event::StreamEnd, _) => return Ok(reader.statements),
            event => drop(reader.node(event, path)?),
        }
    }
}
