//! Drawings for Graphviz.

use super::export::matcher;
use askama::Template;
use rexgate_automata::{EPSILON, Names, Nfa, State};
use rexgate_diag::{Error, printable};
use rexgate_plan::Set;
use std::collections::BTreeMap;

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
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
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

/// A Graphviz drawing of one signature's RE-NFAs.
pub fn draw_signature(set: &Set, index: usize) -> Result<String, Error> {
    let terms = matcher(set, index)?.all_terms();
    let title = quoted(&format!(
        "{} {}",
        set.signatures[index].id,
        set.signatures[index].msg.as_deref().unwrap_or_default()
    ));
    let mut graph = Graph { title, ..Graph::default() };
    for (term, rexgate_nfa::Term { nfa, negated }) in terms.enumerate() {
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
