//! Plain finite automata: determinization, mutation, minimization, and their text and drawings.
//!
//! ```
//! use rexgate::automaton::{Algorithm, Change, Incremental, Nfa, subset_construction};
//!
//! let nfa = Nfa::new(&[(0, 1, 1), (0, 1, 2), (2, 2, 3)], &[3]);
//! let dfa = subset_construction(&nfa, 1000)?;
//! let mut both = Incremental::new(nfa, &dfa);
//! let changes = both.mutate(&[Change::AddArc(3, 1, 4)], Algorithm::Isc, 1000)?;
//! assert_eq!((changes.added, changes.changed), (vec![3], vec![2]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use crate::input::files::TextFile;
use crate::{Diagnostic, Error, RuleSet};
use askama::Template;
pub use rexgate_automata::{
    Algorithm, Change, Changes, Dfa, EPSILON, Incremental, Kind, Label, Machine, MinimizeError,
    MinimizeOptions, Minimized, MutationError, Names, Nfa, State, TextError, TooManyStates, minimize,
    quick_subset_construction, subset_construction,
};
use rexgate_nfa::{EOF, FINAL_LF, Plain, Symbols};
use std::collections::BTreeMap;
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

#[derive(Default, Template)]
#[template(path = "graph.dot", escape = "none")]
struct Graph {
    title: String,
    /// Name, label and shape.
    nodes: Vec<(String, String, &'static str)>,
    edges: Vec<(String, String, String)>,
}

/// Text for a quoted Graphviz string, in which `\` and `&` start escapes.
fn quoted(text: &str) -> String {
    crate::error::printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// A Graphviz drawing of `nfa`.
pub fn draw(nfa: &Nfa, names: &Names) -> String {
    let mut graph = Graph::default();
    graph.nodes.push(("start".into(), String::new(), "point"));
    graph.edges.push(("start".into(), "s0".into(), String::new()));
    for state in 0..nfa.state_count() as State {
        graph.nodes.push((
            format!("s{state}"),
            names.state_name(state).to_string(),
            if nfa.is_final(state) { "doublecircle" } else { "circle" },
        ));
        let mut labels: BTreeMap<State, Vec<String>> = BTreeMap::new();
        for &(label, target) in nfa.arcs(state) {
            labels.entry(target).or_default().push(if label == EPSILON {
                "ε".into()
            } else {
                rexgate_rules::to_text(names.label_name(label))
            });
        }
        graph.edges.extend(
            labels.into_iter().map(|(target, labels)| {
                (format!("s{state}"), format!("s{target}"), quoted(&labels.join(", ")))
            }),
        );
    }
    graph.render().expect("templates only format values")
}

impl RuleSet {
    fn terms(&self, index: usize) -> Result<&[rexgate_nfa::Term], Error> {
        let matcher = self.matchers.get(index).and_then(Option::as_ref);
        matcher.map(|matcher| &matcher.terms[..]).ok_or_else(|| {
            Error::new(format!("signature {index} has no automaton"), "choose one that is in hardware")
        })
    }

    /// A Graphviz drawing of one signature's RE-NFAs.
    pub fn draw(&self, index: usize) -> Result<String, Error> {
        let (terms, mut graph) = (self.terms(index)?, Graph::default());
        graph.title = quoted(&format!(
            "{} {}",
            self.signatures[index].id,
            self.signatures[index].msg.as_deref().unwrap_or_default()
        ));
        for (term, rexgate_nfa::Term { nfa, negated }) in terms.iter().enumerate() {
            let verdict = if *negated { "must be absent" } else { "match" };
            let states = nfa.states.iter().map(|state| (state.label(), "box"));
            let gates = (0..nfa.gates.len()).map(|gate| (format!("g{gate}"), "diamond"));
            let accepts = (0..nfa.accepts.len()).map(|lag| {
                (if lag == 0 { verdict.into() } else { format!("{verdict}, {lag} back") }, "doublecircle")
            });
            graph.nodes.push((format!("t{term}"), "start".into(), "plaintext"));
            for (list, ((label, shape), edges)) in
                states.chain(gates).chain(accepts).zip(nfa.edge_lists()).enumerate()
            {
                graph.nodes.push((format!("t{term}_{list}"), quoted(&label), shape));
                let source = |edge: &rexgate_nfa::Edge| {
                    edge.from.map_or(format!("t{term}"), |from| format!("t{term}_{from}"))
                };
                graph.edges.extend(edges.iter().map(|edge| {
                    (source(edge), format!("t{term}_{list}"), quoted(edge.guard().to_string().trim()))
                }));
            }
        }
        Ok(graph.render().expect("templates only format values"))
    }

    /// One signature's RE-NFA as AT&T text. It accepts each frame at whose end a match ends. The label of
    /// a byte is its value plus 1, because label 0 is empty.
    pub fn export(&self, index: usize) -> Result<Vec<u8>, Error> {
        let refuse = |why: &str| {
            Error::new(
                format!("signature {index} has no plain automaton: {why}"),
                "draw it instead, or export a simpler pattern",
            )
        };
        let [rexgate_nfa::Term { nfa, negated: false }] = self.terms(index)? else {
            return Err(refuse("it is several conditions, or a negated one"));
        };
        let plain = Plain::of(nfa, self.options.max_states as usize)
            .ok_or_else(|| refuse("its repeats unroll past --max-states"))?;
        if !plain.is_exact || self.signatures[index].status != crate::Status::Exact {
            return Err(refuse(
                "it is approximated, or has lookaround or an anchor that plain arcs cannot hold",
            ));
        }
        let mut names = Names::default();
        (1..=256).for_each(|label| _ = names.label(label.to_string().as_bytes()));
        let mut machine = Machine {
            initials: vec![Plain::START],
            arcs: vec![Vec::new(); plain.state_count],
            finals: vec![false; plain.state_count],
        };
        for (source, bytes, target) in plain.all_arcs() {
            machine.arcs[source as usize]
                .extend((bytes - Symbols::only(FINAL_LF)).iter().map(|byte| (Label::from(byte) + 1, target)));
        }
        plain.accepts.iter().for_each(|&(state, next)| machine.finals[state as usize] |= next.contains(EOF));
        Ok(if machine.arcs[0].is_empty() && !machine.finals[0] {
            Vec::new()
        } else {
            names.write_machine(&machine)
        })
    }
}
