//! Takes what the branches of an alternation have in common out of their OR.
//!
//! That is mostly the token before the alternation. What remains tests only class lines, so every
//! signature with the same alternatives shares it.
//!
//! ```text
//! t@2 & a@1 & b | t@2 & c@1 & d        becomes        t@2 & (a@1 & b | c@1 & d)
//! ```

use crate::graph::{Builder, Graph, Op, Ref};

/// Wider alternations are left as they are, because the search is quadratic.
const MAX_BRANCHES: usize = 200;

fn sum(builder: &mut Builder, mut products: Vec<Vec<Ref>>) -> Ref {
    let mut terms = Vec::new();
    loop {
        let mut all: Vec<Ref> = products.iter().flatten().copied().collect();
        all.sort_unstable();
        let uses = all.chunk_by(|a, b| a == b).filter(|same| same.len() > 1);
        let Some(common) =
            uses.max_by_key(|same| (!builder.is_class(same[0]), same.len())).map(|same| same[0])
        else {
            break;
        };
        let (with, without): (Vec<_>, Vec<_>) =
            products.into_iter().partition(|product| product.contains(&common));
        let shared: Vec<Ref> = with[0]
            .iter()
            .copied()
            .filter(|input| with.iter().all(|product| product.contains(input)))
            .collect();
        let rest = sum(
            builder,
            with.into_iter()
                .map(|product| product.into_iter().filter(|input| !shared.contains(input)).collect())
                .collect(),
        );
        terms.push(builder.and(shared.into_iter().chain([rest])));
        products = without;
    }
    terms.extend(products.into_iter().map(|product| builder.and(product)));
    builder.or(terms)
}

pub(crate) fn factor(graph: &Graph, shares: bool) -> Graph {
    let (mut builder, fanouts) = (Builder::new(shares), graph.fanouts());
    let outputs = graph.rebuild(&mut builder, 1, |builder, node, inputs| {
        if node.op != Op::Or || inputs.len() > MAX_BRANCHES {
            return vec![builder.copy(node.op, inputs.iter().map(|lanes| lanes[0]).collect())];
        }
        let product = |(old, new): (&Ref, &Vec<Ref>)| {
            builder.factors(new[0]).filter(|_| fanouts[old.index()] == 1).unwrap_or(new.clone())
        };
        let products = node.inputs.iter().zip(inputs).map(product).collect();
        vec![sum(builder, products)]
    });
    builder.finish(outputs.concat())
}
