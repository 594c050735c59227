//! Counts the delimiters of `(?:c*d){n}` in binary, where `c` holds all of `d`.
//!
//! Such a pattern is a chain of loops. No delimiter ends a loop, so a token never falls behind a later one,
//! and the chain only counts the delimiters since the oldest token. One toggle halves that count.
//!
//! ```text
//! (?:.*,){8}    8 loops in a row        becomes        1 toggle, which passes every second comma, and 4 loops
//! ```

use crate::graph::{Graph, Op, Ref};
use rexgate_nfa::Symbols;

/// A shorter chain is no larger than its counter.
const LEAST: u32 = 6;

/// A loop that is entered by a delimiter after an earlier loop of the same class.
#[derive(Clone, Copy)]
struct Link {
    head: usize,
    delimiter: Ref,
    keep: Ref,
    /// The delimiters since `head`.
    count: u32,
}

fn link(graph: &Graph, index: usize, classes: &[Symbols]) -> Option<Link> {
    let inputs = |index: usize, op: Op| match graph.nodes[index].inputs[..] {
        [a, b] if graph.nodes[index].op == op && !a.inverted && !b.inverted => Some((a, b)),
        _ => None,
    };
    let class = |line: Ref| match graph.nodes[line.index()].op {
        Op::Class { class, .. } if line.delay == 0 => Some(classes[class.index()]),
        _ => None,
    };
    let (set, keep) = inputs(index, Op::Hold)?;
    let (delimiter, token) = inputs(set.index(), Op::And)?;
    let fits = (set.delay, token.delay) == (0, 1)
        && inputs(token.index(), Op::Hold)?.1 == keep
        && (class(delimiter)? - class(keep)?).is_empty();
    fits.then_some(Link { head: token.index(), delimiter, keep, count: 1 })
}

pub(crate) fn count(mut graph: Graph, classes: &[Symbols]) -> Graph {
    let fanouts = graph.fanouts();
    let mut links: Vec<Option<Link>> = Vec::with_capacity(graph.nodes.len());
    for index in 0..graph.nodes.len() {
        let own = link(&graph, index, classes);
        // A chain ends where something else reads it.
        let longer = own.and_then(|own| {
            let is_private = fanouts[own.head] == 1 && fanouts[graph.nodes[index].inputs[0].index()] == 1;
            let before =
                links.get_mut(own.head)?.take_if(|link| is_private && link.delimiter == own.delimiter)?;
            Some(Link { count: before.count + 1, ..before })
        });
        links.push(longer.or(own));
    }
    for (index, link) in links.into_iter().enumerate() {
        let Some(Link { head, delimiter, keep, mut count }) = link.filter(|link| link.count >= LEAST) else {
            continue;
        };
        let mut pulse = graph.push(Op::And, [delimiter, Ref::to(head).delayed(1)]);
        while count > 1 {
            let halves = count >= LEAST && count.is_multiple_of(2);
            let passes = graph.push(if halves { Op::Toggle } else { Op::Hold }, [pulse, keep]);
            pulse = graph.push(Op::And, [pulse, passes.delayed(1)]);
            count = if halves { count / 2 } else { count - 1 };
        }
        graph.nodes[index].inputs[0] = pulse;
    }
    graph.sweep()
}
