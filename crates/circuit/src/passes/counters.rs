//! Gives each `Count` its counter. Those that count the same line can share one.
//!
//! ```text
//! n4 = Count(20) a   n7 = Count(90) a        becomes        one counter of a, with marks at 20 and 90
//! ```

use crate::graph::{Graph, NetId, Op, Ref};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Runs while its input holds, and starts anew when that fails.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Counter {
    pub input: Ref,
    /// Each `Count` node, with its steps.
    pub marks: Vec<(NetId, u32)>,
}

pub(crate) fn assign(graph: &Graph, shares: bool) -> Vec<Counter> {
    let mut marks: BTreeMap<(Ref, Option<usize>), Vec<_>> = BTreeMap::new();
    for (index, node) in graph.nodes.iter().enumerate() {
        if let Op::Count(steps) = node.op {
            let owner = (!shares).then_some(index);
            marks.entry((node.inputs[0], owner)).or_default().push((NetId::new(index), steps));
        }
    }
    marks.into_iter().map(|((input, _), marks)| Counter { input, marks }).collect()
}
