//! Literal windows: a chain of states is one AND of delayed class lines, which all chains share.
//!
//! ```text
//! s1 = a   s2 = s1@1 & b   s3 = s2@1 & c        becomes        s3 = a@2 & b@1 & c
//! ```

use crate::graph::{Builder, Graph, Inputs, Op};

/// About the inputs that an average LUT has to spare.
const MAX_COPIED_INPUTS: usize = 2;
/// Folding copies the inputs at each step, so a longer window would take quadratic time.
const MAX_WINDOW: usize = 256;

/// Folds each AND into the ANDs that read it, across delays, unless too many do.
pub(crate) fn flatten(mut graph: Graph) -> Graph {
    let fanouts = graph.fanouts();
    for index in 0..graph.nodes.len() {
        let op = graph.nodes[index].op;
        if !matches!(op, Op::And | Op::Or) {
            continue;
        }
        let mut flat = Inputs::new();
        for input in std::mem::take(&mut graph.nodes[index].inputs) {
            let (source, readers) = (&mut graph.nodes[input.index()], fanouts[input.index()] as usize);
            // A copy costs each further reader some LUT inputs, and saves a LUT that is mostly empty.
            let cheap = (readers - 1) * source.inputs.len().saturating_sub(1) <= MAX_COPIED_INPUTS;
            if source.op != op
                || input.inverted
                || input.index() >= index
                || !cheap
                || source.inputs.len() > MAX_WINDOW
            {
                flat.push(input);
            } else {
                flat.extend(source.inputs.iter().map(|inner| inner.delayed(input.delay)));
            }
        }
        flat.sort_unstable();
        flat.dedup();
        graph.nodes[index].inputs = flat;
    }
    graph.sweep()
}

/// Cuts each wide AND into a chain of LUTs, oldest inputs first. Each link then sits at the time of its
/// newest input, so no class line needs more delay than one LUT spans.
pub(crate) fn chain(graph: &Graph, lut_inputs: usize, shares: bool) -> Graph {
    let mut builder = Builder::new(shares);
    let outputs = graph.rebuild(&mut builder, 1, |builder, node, inputs| {
        let mut inputs: Inputs = inputs.iter().map(|lanes| lanes[0]).collect();
        if node.op == Op::And {
            inputs.sort_unstable();
            while inputs.len() > lut_inputs {
                let link = builder.and(inputs.drain(inputs.len() - lut_inputs..));
                inputs.push(link);
            }
        }
        vec![builder.copy(node.op, inputs)]
    });
    builder.finish(outputs.concat())
}
