//! Multi-character spatial stacking (Yang and Prasanna, 2009): one copy of the logic for each lane.
//!
//! A delay of `d` symbols becomes a step of `d` lanes, which wraps into a delay in beats. Unlike in the
//! paper, one-class loops and runs are not chained through the lanes but solved by prefix trees
//! (Brent and Kung), so their area is linear in the width and their depth logarithmic.
//!
//! ```text
//! s = a@1 & b        becomes, at 2 bytes        s0 = a1@1 & b0   s1 = a0 & b1
//! ```

use crate::graph::{Builder, Graph, Op, Ref};

/// With 6-input LUTs, a chain through so many lanes is two LUTs deep.
const RIPPLE_LANES: usize = 4;

/// Gives the lanes of each output.
pub(crate) fn stack(graph: &Graph, builder: &mut Builder, width: usize, lut_inputs: usize) -> Vec<Vec<Ref>> {
    graph.rebuild(builder, width, |builder, node, inputs| match node.op {
        Op::Class { class, .. } => (0..width)
            .map(|lane| builder.node(Op::Class { class, lane: lane as u8 }, Default::default()))
            .collect(),
        Op::Start => (0..width).map(|lane| if lane == 0 { inputs[0][0] } else { Ref::FALSE }).collect(),
        Op::Hold => hold(builder, Op::Or, &inputs[0], &inputs[1], lut_inputs),
        Op::Toggle => hold(builder, Op::Xor, &inputs[0], &inputs[1], lut_inputs),
        Op::Run(length) => run(builder, &inputs[0], length, lut_inputs),
        op => (0..width).map(|lane| builder.gate(op, inputs.iter().map(|lanes| lanes[lane]))).collect(),
    })
}

fn ripple(builder: &mut Builder, sum: Op, mut carry: Ref, set: &[Ref], keep: &[Ref]) -> Vec<Ref> {
    let lanes = set.iter().zip(keep).map(|(&set, &keep)| {
        let kept = builder.and([carry, keep]);
        carry = builder.gate(sum, [set, kept]);
        carry
    });
    lanes.collect()
}

/// Each lane is the `sum` of its `set`, and of its `keep` AND the lane before.
fn hold(builder: &mut Builder, sum: Op, set: &[Ref], keep: &[Ref], lut_inputs: usize) -> Vec<Ref> {
    if let (Op::Or, [set], [keep]) = (sum, set, keep) {
        return vec![builder.hold(*set, *keep)];
    }
    if set.len() <= if lut_inputs >= 6 { RIPPLE_LANES } else { 1 } {
        // So short a chain is smaller than a tree, and as fast.
        let last = builder.wire();
        let lanes = ripple(builder, sum, last.delayed(1), set, keep);
        builder.drive(last, lanes[lanes.len() - 1]);
        return lanes;
    }
    // Each lane of a group takes two inputs of its LUT.
    let radix = lut_inputs / 2;
    let groups = || set.chunks(radix).zip(keep.chunks(radix));
    let (group_set, group_keep): (Vec<Ref>, Vec<Ref>) = groups()
        .map(|(set, keep)| {
            (ripple(builder, sum, Ref::FALSE, set, keep)[set.len() - 1], builder.and(keep.iter().copied()))
        })
        .unzip();
    let ends = hold(builder, sum, &group_set, &group_keep, lut_inputs);
    let mut lanes = Vec::new();
    let mut carry = ends[ends.len() - 1].delayed(1);
    for ((set, keep), &end) in groups().zip(&ends) {
        lanes.extend(ripple(builder, sum, carry, &set[..set.len() - 1], keep));
        lanes.push(end);
        carry = end;
    }
    lanes
}

/// For each lane, the AND of the lanes up to it.
fn prefixes(builder: &mut Builder, lanes: &[Ref], radix: usize) -> Vec<Ref> {
    let totals: Vec<Ref> = lanes.chunks(radix).map(|group| builder.and(group.iter().copied())).collect();
    let ends = if totals.len() > 1 { prefixes(builder, &totals, radix) } else { totals };
    let prefix = |lane: usize| match lane / radix {
        group if lane + 1 == lanes.len().min((group + 1) * radix) => ends[group],
        group => builder.and(lanes[group * radix..=lane].iter().chain(ends[..group].last()).copied()),
    };
    (0..lanes.len()).map(prefix).collect()
}

/// A long run is a head in this beat, whole beats before it, and the tail of the beat that last broke it.
fn run(builder: &mut Builder, lanes: &[Ref], length: u32, lut_inputs: usize) -> Vec<Ref> {
    let width = lanes.len() as u32;
    let heads = prefixes(builder, lanes, lut_inputs - 1);
    let tails = prefixes(builder, &lanes.iter().rev().copied().collect::<Vec<_>>(), lut_inputs - 1);
    let full = heads[lanes.len() - 1];
    // The lanes need one of three counts of whole beats. One counter gives the least, and two gates the others.
    let fewest = (length - width) / width;
    let mut beats = vec![builder.unary(Op::Count(fewest), full)];
    for index in 0..2 {
        beats.push(builder.and([beats[index].delayed(1), full.delayed(1)]));
    }
    let lane = |lane: u32| {
        let before = length - lane - 1;
        let (whole, rest) = ((before / width - fewest) as usize, (before % width) as usize);
        let mut enough = beats[whole];
        if rest > 0 {
            let broken = builder.and([tails[rest - 1], !full]);
            let tail = builder.hold(broken, full).delayed(1);
            let exactly = builder.and([enough, tail]);
            enough = builder.or([beats[whole + 1], exactly]);
        }
        builder.and([heads[lane as usize], enough])
    };
    (0..width).map(lane).collect()
}
