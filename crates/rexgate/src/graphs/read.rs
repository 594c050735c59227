//! Files of AT&T text, with the place of each fault.

use rexgate_automata::{Algorithm, Change, Incremental, Kind, MutationError, Names, Nfa};
use rexgate_diag::{Diagnostic, Error};
use rexgate_files::TextFile;
use std::path::Path;

fn locate(file: &TextFile, line: usize, cause: &str, help: &str) -> Error {
    Diagnostic::error(cause, help).at(file.place_of_line(line)).into()
}

/// Reads a file of AT&T acceptor text, in any encoding that rule files may have.
pub fn read(path: &Path, kind: Kind) -> Result<(Nfa, Names), Error> {
    let file = TextFile::read(path)?;
    Names::read(&file.text, kind == Kind::Xor)
        .map_err(|error| locate(&file, error.line, error.cause, error.help))
}

/// A file of mutations.
pub struct Mutations {
    file: TextFile,
    mutations: Vec<Vec<(usize, Change)>>,
}

impl Mutations {
    /// Reads `+` and `-` lines for the automaton that has `names`.
    pub fn read(path: &Path, names: &mut Names) -> Result<Self, Error> {
        let file = TextFile::read(path)?;
        let mutations = names
            .read_mutations(&file.text)
            .map_err(|error| locate(&file, error.line, error.cause, error.help))?;
        Ok(Self { file, mutations })
    }

    /// Applies them in order, up to the first that fails. Gives the buds that were processed.
    pub fn apply(
        &self,
        automaton: &mut Incremental,
        algorithm: Algorithm,
        max_states: usize,
    ) -> Result<usize, Error> {
        let apply = |mutation: &Vec<(usize, Change)>| {
            let changes: Vec<Change> = mutation.iter().map(|change| change.1).collect();
            automaton.mutate(&changes, algorithm, max_states).map(|changes| changes.processed).map_err(
                |error| {
                    let (at, help) = match error {
                        MutationError::NoSuchArc(at) => {
                            (at, "check its source, target and label, in this order")
                        }
                        MutationError::Removal(at) => (at, "use --algorithm sr"),
                        MutationError::TooManyStates(_) => (0, "raise the limit with --max-states"),
                    };
                    locate(&self.file, mutation[at].0, &error.to_string(), help)
                },
            )
        };
        self.mutations.iter().map(apply).sum()
    }
}
